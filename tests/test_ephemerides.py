"""Windows from CCSDS OEM and STK's ephemerides."""

import numpy as np
import pandas as pd
import pytest
from ephemerides import AHEAD_OF_UTC, TLE, kvn, segment, stamp, states, stk, xml
from support import DATA, EXAMPLES, needs_shared, written

import gss_torch as gss
from gss_torch.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::gss_torch.errors.InputWarning")
STATIONS = EXAMPLES / "constellation/stations.csv"
SAMPLES = DATA / "formats/ephemerides"
DAY = np.arange(0, 86_401, 60)
IN_A_PASS = 6 * 3600 + 50 * 60  # over Tromsø


def windows(*orbits):
    return gss.find_windows(list(orbits), STATIONS, start="2027-01-04T00:00Z", days=1, min_elevation=5)


def of_the_tle():
    return windows(written("one.tle", "\n".join(TLE[:3])))


def moment(second):
    return pd.Timestamp(stamp(second), tz="UTC")


def assert_alike(found, expected):
    assert len(expected)
    assert found[["spacecraft", "station"]].values.tolist() == expected[["spacecraft", "station"]].values.tolist()
    for column in ("start", "end"):
        assert np.abs(np.subtract(list(found[column]), list(expected[column]))).max() <= pd.Timedelta(seconds=1)
    assert found.max_elevation_deg.values == pytest.approx(expected.max_elevation_deg.values, abs=0.05)


@pytest.mark.parametrize("system", AHEAD_OF_UTC)
@pytest.mark.parametrize("frame", ["GCRF", "ICRF", "EME2000", "TEME", "ITRF2014"])
def test_each_frame_and_time_system_gives_the_windows_of_the_tle(frame, system):
    assert_alike(windows(written("craft.oem", kvn(segment(DAY, frame, system)))), of_the_tle())


@pytest.mark.parametrize("step", [10, 300, 480])
def test_xml_and_other_steps(step):
    assert_alike(windows(written("craft.xml", xml(segment(np.arange(0, 86_401, step), "EME2000", "TT")))), of_the_tle())


@pytest.mark.parametrize(
    ("system", "frame"), [("ICRF", "GCRF"), ("J2000", "EME2000"), ("TEMEOfDate", "TEME"), ("Fixed", "ITRF2014")]
)
def test_stk(system, frame):
    rows = states(DAY, frame)
    assert_alike(windows(written("TERN-1.e", stk(DAY, rows, system))), of_the_tle())
    in_kilometres = stk(DAY, rows[:, :3] / 1000, system, "DistanceUnit Kilometers", "EphemerisTimePos")
    assert_alike(windows(written("TERN-1.e", in_kilometres)), of_the_tle())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_with_days_of_the_year_and_accelerations(encoding):
    metadata, rows = segment(DAY)
    text = kvn((metadata, [(*row, "0", "0", "0") for row in rows]))
    text = text.replace("2027-01-04T", "2027-004T").replace("2027-01-05T", "2027-005T").replace("\n", "\r\n")
    assert_alike(windows(written("craft.txt", text.encode(encoding))), of_the_tle())


def test_ephemerides_stand_beside_tles_and_replace_one_of_their_name():
    all_eight = EXAMPLES / "constellation/orbits.tle"
    late = written("late.oem", kvn(segment(DAY, late=30)))
    with pytest.warns(InputWarning, match="TERN-1"):
        found = windows(all_eight, late)
    before = windows(all_eight)
    assert_alike(found[found.spacecraft == "TERN-1"], windows(late))
    assert_alike(found[found.spacecraft != "TERN-1"], before[before.spacecraft != "TERN-1"])


@pytest.mark.parametrize("form", ["oem", "stk"])
def test_nothing_is_interpolated_across_a_manoeuvre(form):
    """It comes in the middle of a pass, and moves the spacecraft by 150 km."""
    before, after = DAY[DAY <= IN_A_PASS], DAY[DAY >= IN_A_PASS]
    if form == "oem":
        text = kvn(segment(before), segment(after, late=20))
    else:
        boundaries = f"BEGIN SegmentBoundaryTimes\n0\n{IN_A_PASS}\n86400\nEND SegmentBoundaryTimes"
        text = stk(np.r_[before, after], np.vstack([states(before), states(after, late=20)]), "ICRF", boundaries)
    found = windows(written(f"TERN-1.{form}", text))
    early, late = of_the_tle(), windows(written("late.oem", kvn(segment(DAY, late=20))))
    for column in ("start", "end"):
        expected = [time for time in early[column] if time < moment(IN_A_PASS)]
        expected += [time for time in late[column] if time >= moment(IN_A_PASS)]
        assert np.abs(np.subtract(sorted(found[column]), sorted(expected))).max() <= pd.Timedelta(seconds=1)


def test_a_jump_within_a_segment_is_refused():
    (metadata, before), (_, after) = segment(DAY[:700]), segment(DAY[700:], late=20)
    with pytest.raises(gss.InputError, match="start a new segment at each manoeuvre"):
        windows(written("craft.oem", kvn((metadata, before + after))))


def test_windows_end_with_the_usable_span():
    path = written("craft.oem", kvn(segment(DAY, system="GPS", USEABLE_STOP_TIME=stamp(IN_A_PASS, "GPS"))))
    with pytest.warns(InputWarning, match="TERN-1 ends at 2027-01-04T06:50:00Z, before the horizon does"):
        assert windows(path).end.max() == moment(IN_A_PASS)


def test_a_gap_between_segments_splits_a_pass():
    path = written("craft.oem", kvn(segment(DAY[DAY <= IN_A_PASS]), segment(DAY[DAY >= IN_A_PASS + 120])))
    with pytest.warns(InputWarning, match="no data from 2027-01-04T06:50:00Z to 2027-01-04T06:52:00Z"):
        found = windows(path)
    assert moment(IN_A_PASS) in list(found.end)
    assert moment(IN_A_PASS + 120) in list(found.start)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("= EARTH", "= MOON", "MOON"),
        ("= GCRF", "= TOD", "TOD"),
        ("= UTC", "= TDB", "TDB"),
        ("TIME_SYSTEM = UTC\n", "", "no TIME_SYSTEM"),
        ("T00:02:00.000 ", "T00:00:30.000 ", "line 15: the time goes back"),
        ("T00:02:00.000 ", "T00:02:00.000 x", "line 15: a state must be all numbers"),
        ("T00:02:00.000 ", "T00:02:00.000\n", "line 15: not a time with a position"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(old, new, named, refusal):
    path = written("craft.oem", kvn(segment(DAY)).replace(old, new))
    assert named in refusal("passes", "--orbits", path, "--stations", STATIONS, "--start", "2027-01-04T00:00Z")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (lambda: kvn(segment(DAY[::20])), "a step of 1,200 s is too coarse"),
        (lambda: stk(DAY, states(DAY), "TrueOfDate"), "TrueOfDate"),
        (lambda: stk(DAY, states(DAY), "ICRF").replace("Earth", "Mars"), "Mars"),
        (lambda: stk(DAY, states(DAY) / 1000, "ICRF"), "check the unit"),
        (lambda: "\n".join(stk(DAY, states(DAY), "ICRF").splitlines()[:500]), "cut short"),
    ],
)
def test_coarse_foreign_and_cut_files_are_refused(text, named):
    with pytest.raises(gss.InputError, match=named):
        windows(written("craft.e", text()))


@needs_shared
def test_the_two_samples_of_one_orbit_agree():
    grid = [(latitude, longitude) for latitude in range(-60, 61, 20) for longitude in range(-180, 180, 20)]
    stations = [{"name": f"site {row}", "lat_deg": lat, "lon_deg": lon} for row, (lat, lon) in enumerate(grid)]
    fine, coarse = (
        gss.find_windows(SAMPLES / name, stations, start="2020-06-01T12:00Z") for name in ("LEO_10s.oem", "LEO_60s.oem")
    )
    assert len(fine) > 10
    assert_alike(coarse, fine)


@needs_shared
@pytest.mark.parametrize("name", ["v2_0_sample02", "v2_0_sample04", "v2_0_sample11", "v3_0_sample01"])
def test_the_standards_samples_are_of_mars(name):
    with pytest.raises(gss.InputError, match="MARS BARYCENTER"):
        windows(SAMPLES / f"{name}.oem")
