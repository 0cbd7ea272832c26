import json
import math
import re
from collections import defaultdict
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm
from skyfield.api import EarthSatellite, load, wgs84
from support import DATA, EXAMPLES, needs_shared, rows_of, written

import gss_torch as gss
from gss_torch.model.station import Station
from gss_torch.visibility.elements import Orbit
from gss_torch.visibility.passes import find_passes
from gss_torch.visibility.sites import Site, read_sites

TLE = (EXAMPLES / "constellation" / "orbits.tle").read_text()
STATIONS = EXAMPLES / "constellation" / "stations.csv"
START = int(datetime(2027, 1, 4, tzinfo=UTC).timestamp())
FORMATS = DATA / "formats"


def orbit(revolutions, inclination=60, eccentricity=0.001, anomaly=0, drag=0):
    model, angles = Satrec(), map(math.radians, (270, inclination, anomaly))
    model.sgp4init(
        WGS72, "i", 1, START / 86400 + 7306, drag, 0, 0, eccentricity, *angles, revolutions * math.tau / 1440, 0
    )
    return Orbit("test", "1", model)


def sky(one, site, seconds):
    scale = load.timescale(builtin=True)
    times = scale.utc(2027, 1, 4, 0, 0, seconds)
    times.gast, times.M = (
        times.gmst,
        np.repeat(np.eye(3)[:, :, None], len(seconds), axis=2),
    )  # they cancel, and are slow
    sight = EarthSatellite.from_satrec(one.model, scale) - wgs84.latlon(site.latitude, site.longitude, site.altitude)
    return [angle.degrees for angle in sight.at(times).altaz()[:2]]


def seconds_of(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.fixture
def passes(cli):
    def call(orbits, stations=STATIONS, start="2027-01-04T00:00Z", days=1):
        notes = cli(
            "passes", "--orbits", orbits, "--stations", stations, "--start", start, "--days", days, "--overwrite"
        ).err
        return rows_of("windows.csv"), notes

    return call


@pytest.mark.parametrize(
    "one",
    [orbit(15.2), orbit(2.006, 63.4, 0.72), orbit(1.0027, 8, anomaly=100), orbit(2.3, 7, 0.73)],
    ids=["low", "molniya", "inclined geo", "transfer"],
)
def test_every_second_agrees_with_skyfield(one):
    """With masks just under a peak and just over a dip, for passes and gaps that fall between two samples."""
    seconds = np.arange(43_201)
    for place in (Site("", 50, -100, 300), Site("", -5, -40)):
        elevation, _ = sky(one, place, seconds)
        turns = elevation[1:-1][np.diff(np.sign(np.diff(elevation))) != 0]
        masks = [0, 10, *(mask for turn in turns[(turns > -9) & (turns < 89)] for mask in (turn - 0.002, turn + 0.002))]
        sites = [
            Site(str(index), place.latitude, place.longitude, place.altitude, mask) for index, mask in enumerate(masks)
        ]
        found = np.zeros((len(sites), len(seconds)), bool)
        for _, name, start, end, peak in next(find_passes([one], sites, START, START + 43_200, 0)):
            found[int(name), start - START : end - START + 1] = True
            assert peak == pytest.approx(elevation[start - START : end - START + 1].max(), abs=0.01)
        clearance = elevation - np.array(masks)[:, None]
        sure = clearance > 1e-4
        assert found[:, 1:][sure[:, 1:] & sure[:, :-1]].all()
        assert not found[clearance < -1e-4].any()


@pytest.mark.parametrize("mask", [None, 8])
def test_a_mask_by_azimuth_agrees_with_skyfield(mask):
    """The mast splits a pass."""
    one, seconds, plain = orbit(15.2), np.arange(30_001), Site("A", 50, -100)
    elevation, azimuth = sky(one, plain, seconds)
    mast = azimuth[np.flatnonzero(elevation > 15)[0]]
    points = {(mast + turn) % 360: height for turn, height in ((-1, 3), (0, 60), (1, 3), (120, 14), (240, 1))}
    sites = [Site("B", 50, -100), Site("A", 50, -100, 0, mask, tuple(sorted(points.items())))]
    found, windows = np.zeros(len(seconds), bool), next(find_passes([one], sites, START, START + 30_000, 2))
    for _, _, start, end, peak in (masked := [window for window in windows if window[1] == "A"]):
        found[start - START : end - START + 1] = True
        assert peak == pytest.approx(elevation[start - START : end - START + 1].max(), abs=0.01)
    clearance = elevation - np.maximum(np.interp(azimuth, [*points], [*points.values()], period=360), mask or 2)
    assert (found == (clearance > 0))[abs(clearance) > 1e-3].all()
    assert any(later[2] - earlier[3] < 60 for earlier, later in pairwise(masked))


def test_peaks_and_equipment_reach_the_instance(cli, refusal):
    content = "Station;Lat;Lon;Antennas;Bands;Turnaround (min);rate_mbps\nA;50;8;2;S|X;2;1,5\nB;60;9;;;;"
    command = "passes", "--orbits", written("o.tle", TLE), "--start", "2027-01-04T00:00Z", "--stations"
    theirs = written("out/stations.csv", "name\nC")
    assert "already exists" in refusal(*command, written("sites.csv", content), "--out", "out")
    assert list(theirs.parent.iterdir()) == [theirs]
    assert not cli(*command, "sites.csv", "--out", "out", "--overwrite").err
    cli(*command, own := written("own/stations.csv", content), "--out", "own", "--overwrite")
    assert own.read_text() == content
    for folder in ("out", "own"):
        instance = gss.load_instance(folder, daily="10m")
        assert instance.network == (Station(2, ("S", "X"), 120, 1.5), Station())
        assert 0 <= instance.details["peak"].min() < 45 < instance.details["peak"].max() <= 90
    cli(*command, written("plain.csv", "name,lat,lon\nA,50,8"), "--out", "plain")
    assert [path.name for path in own.parent.with_name("plain").iterdir()] == ["windows.csv"]


def test_passes_are_cut_at_the_ends_of_the_horizon():
    one, sites = orbit(15.2), [Site("A", 50, -100)]
    first, second, *_ = next(find_passes([one], sites, START, START + 86400, 0))
    start, end = first[2] + 30, second[3] - 30
    assert [window[:4] for window in next(find_passes([one], sites, start, end, 0))] == [
        ("test", "A", start, first[3]),
        ("test", "A", second[2], end),
    ]


def test_geostationary_craft_are_always_or_never_in_view():
    sites = [Site(str(longitude), 0, longitude) for longitude in (170, -10)]
    assert next(find_passes([orbit(1.0027, 0.01)], sites, START, START + 259_200, 5)) == [
        ("test", "170", START, START + 259_200, pytest.approx(50, abs=40))
    ]


@pytest.mark.parametrize("days_later", [0, 400])
def test_a_decayed_object_is_named_and_stays_down(days_later):
    start = START + days_later * 86400
    with pytest.warns(UserWarning) as notes:
        windows = next(find_passes([orbit(16.2, drag=0.002)], [Site("A", 50, 0)], start, start + 13 * 86400, 0))
    assert "test has decayed" in str(notes[-1].message)
    assert ("stale" in str(notes[0].message)) == (not windows) == bool(days_later)
    assert all(window[3] < START + 10 * 86400 for window in windows)


def omm_records():
    lines = TLE.splitlines()
    return [
        export_omm(Satrec.twoline2rv(lines[row + 1].replace("U         ", "U 27001A  "), lines[row + 2]), lines[row])
        for row in range(0, len(lines), 3)
    ]


def test_every_form_of_the_elements_gives_the_same_windows(passes):
    expected, records = passes(written("orbits.tle", TLE))[0], omm_records()
    segments = ("".join(f"<{key}>{value}</{key}>" for key, value in record.items()) for record in records)
    for content in (
        re.sub(r"(?m)^(?=[A-Z])", "\n0 ", TLE).replace("\n", "  \r\n").encode("utf-16"),
        json.dumps(records),
        json.dumps([{key: str(value) for key, value in record.items()} for record in records]),
        "\n".join(";".join(map(str, row)) for row in [records[0], *(record.values() for record in records)]),
        "<ndm>" + "".join(f"<omm><body><segment>{segment}</segment></body></omm>" for segment in segments) + "</ndm>",
    ):
        assert passes(written("orbits.txt", content))[0] == expected
    assert len(expected) > 100


def test_names_stay_apart(passes):
    numbers = {row["spacecraft"] for row in passes(written("two.tle", re.sub(r"(?m)^[A-Z].*\n", "", TLE)))[0]}
    assert numbers == set(map(str, range(90001, 90009)))
    windows, notes = passes(written("same.tle", TLE.replace("TERN-2", "TERN-1") + TLE[TLE.index("PETREL-2") :]))
    assert {"TERN-1 (90001)", "TERN-1 (90002)", "PETREL-2"} < {row["spacecraft"] for row in windows}
    assert "several element sets for PETREL-2" in notes
    assert len({tuple(row.values()) for row in windows}) == len(windows)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TLE.replace("97.5000", "97.6000", 1), "line 2: line 2 of the TLE fails its checksum"),
        (TLE[:-80], "cut"),
        (re.sub(" +", " ", TLE), "line 2"),
        ("", "no orbits"),
        ('[{"EPOCH": "2027-01-04T00:00:00"}]', "object 1: no MEAN_MOTION"),
        ('[{"EPOCH": ', "truncated JSON"),
    ],
)
def test_bad_orbits_are_refused(refusal, content, cause):
    assert cause in refusal("passes", "--orbits", written("bad.txt", content), "--stations", STATIONS)


def point(coordinates, **properties):
    feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": coordinates}, "properties": properties}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


@pytest.mark.parametrize(
    "content",
    [
        "name,lat_deg,lon_deg,alt_m,min_elevation_deg\nTromsø,69.5,-18.25,1200,7.5",
        "Sites\nMask;Longitude;Latitude;Height (km);Station\n7,5;-18,25;69,5;1,2;Tromsø".encode("cp1252"),
        "site\tlat\tlng\televation (m)\tmin el\nTromsø\t69°30'N\t18.25 W\t1 200 m\t7.5°",
        point([-18.25, 69.5, 1200], name="Tromsø", min_elevation=7.5),
        point([-18.25, 69.5], Name="Tromsø", alt_m=1200, mask="7.5"),
    ],
)
def test_stations_as_people_write_them(content):
    assert read_sites(written("sites", content)) == [Site("Tromsø", 69.5, -18.25, 1200, 7.5)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,lat,lon\nМосква,1,2".encode("cp1251"), "save it as UTF-8"),
        ("name,lat,lon\nTromsø,1,2\n".encode() + b"\xe9,3,4", "save it as UTF-8"),
        ("name,lat,lon\nA,NaN,34", "'NaN' is not an angle"),
        ("name,lat,lon\nA,118,34", "row 2: the latitude"),
        ("name,lat,lon,elevation\nA,1,2,10", "ambiguous"),
        ("name,lat (rad),lon (rad)\nA,1,2", "give degrees"),
        ("name,lat,lon\nA,1,2\nA,3,4", "row 3: a second, different station"),
        (point([1, 2]), "object 1: the station has no name"),
        (point([[1, 2], [3, 4]], name="A"), "object 1: not a GeoJSON Point"),
    ],
)
def test_bad_stations_are_refused(content, cause):
    with pytest.raises(gss.InputError, match=cause):
        read_sites(written("sites", content))


@needs_shared
def test_the_published_passes(passes):
    truth = FORMATS / "truth"
    found = passes(truth / "bugsat1.tle", truth / "bugsat1_site.csv", "2014-10-23T00:00Z", 2.2)[0]
    times = [re.findall(r"\d{4}/\S+ \S+", line) for line in (truth / "bugsat1_passes.txt").read_text().splitlines()[3:]]
    expected = [seconds_of(row[side].replace("/", "-") + "Z") for row in times if row for side in (0, 2)]
    assert [seconds_of(row[side]) for row in found for side in ("start", "end")] == pytest.approx(
        expected, abs=2, rel=0
    )


@needs_shared
def test_a_real_constellation_from_tle_and_omm(passes, cli):
    found = defaultdict(lambda: ([], []))
    for side, name in enumerate(("planet.tle", "planet.omm.json")):
        for row in passes(FORMATS / "orbits" / name, FORMATS / "stations" / "aws.json", "2026-04-28T00:00Z")[0]:
            found[row["spacecraft"]][side].extend(seconds_of(row[edge]) for edge in ("start", "end"))
    assert len(found) == 136
    assert all(tle == pytest.approx(omm, abs=1, rel=0) for tle, omm in found.values())
    rules = ("--turnaround", "2m", "--min-contact", "3m", "--single-link")
    cli("plan", ".", "--daily", "30m", *rules, "--evaluations", 500, "--out", "out")
    assert "\nFlyable." in cli("score", ".", "out/schedule.csv", *rules).out


@needs_shared
@pytest.mark.parametrize(
    ("name", "start"),
    [("sample_omm.csv", "2020-10-13"), ("sample_omm.xml", "2020-10-13"), ("geo_first20.tle", "2026-04-28")],
)
def test_the_other_specimens(passes, name, start):
    assert len(passes(FORMATS / "orbits" / name, FORMATS / "stations" / "ksat.json", start)[0]) > 50
