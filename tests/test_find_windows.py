"""`find_windows` gives what `gss-torch passes` writes, from files and from tables in memory."""

import doctest
import json
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from support import EXAMPLES, written

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.visibility import windows as windows_module

ORBITS = EXAMPLES / "constellation" / "orbits.tle"
STATIONS = EXAMPLES / "constellation" / "stations.csv"
START = "2027-01-04T00:00Z"
AZORES = {"name": "Azores", "lat_deg": 36.99, "lon_deg": -25.14}

pytestmark = pytest.mark.filterwarnings("error::gss_torch.errors.InputWarning")


def find(orbits=ORBITS, stations=STATIONS, **options):
    return gss.find_windows(orbits, stations, **{"start": START} | options)


def tle_frame():
    lines = ORBITS.read_text().splitlines()
    return pd.DataFrame({"name": lines[0::3], "line1": lines[1::3], "line2": lines[2::3]})


@pytest.fixture(scope="module")
def expected():
    return find()


def test_the_docstring_example_runs():
    failed, attempted = doctest.testmod(windows_module)
    assert attempted > 0
    assert failed == 0


def test_it_gives_and_writes_what_the_command_writes(cli):
    stations = pd.read_csv(STATIONS).drop(columns="min_elevation_deg").assign(antennas=2, bands="S;X")
    stations.to_csv("sites.csv", index=False)
    flags = ("--start", START, "--days", 1.5, "--min-elevation", 7, "--out", "command")
    cli("passes", "--orbits", ORBITS, "--stations", "sites.csv", *flags)
    windows = find(str(ORBITS), stations, days=1.5, min_elevation=7, out="python")

    saved = pd.read_csv("command/windows.csv", parse_dates=["start", "end"])
    pd.testing.assert_frame_equal(windows, saved.astype(windows.dtypes))
    for name in ("windows.csv", "stations.csv"):
        assert Path("python", name).read_bytes() == Path("command", name).read_bytes()
    in_memory = gss.Instance.from_tables(windows, stations=stations, daily="30m", name="command")
    assert in_memory.fingerprint == gss.load_instance("command", daily="30m").fingerprint


def test_nothing_is_written_unless_asked():
    assert len(find()) > 0
    assert list(Path().iterdir()) == []


def test_tables_in_memory_give_what_files_give(expected):
    orbits, stations = tle_frame(), pd.read_csv(STATIONS)
    for given in (
        (orbits, stations),
        (orbits.set_index("name"), stations.set_index("name")),
        (orbits.to_dict("records"), stations.to_dict("records")),
        (orbits.to_dict("list"), stations.to_dict("list")),
        ([orbits[:1], written("rest.csv", orbits[1:].to_csv(index=False))], STATIONS),
    ):
        pd.testing.assert_frame_equal(find(*given), expected)


def test_a_frame_of_omm_gives_what_its_file_gives():
    records = []
    for name, first, second in tle_frame().itertuples(index=False):
        model = Satrec.twoline2rv(first, second)
        model.intldesg = "27001A"
        records.append(export_omm(model, name))
    from_file = find(written("omm.json", json.dumps(records)))
    assert len(from_file) > 0
    pd.testing.assert_frame_equal(find(pd.DataFrame(records)), from_file)


@pytest.mark.parametrize("horizon", [[(0, 5), (90, 30.5), (200, 3)], {0: 5, 90: 30.5, 200: 3}])
def test_a_mask_by_azimuth_may_be_pairs(horizon):
    as_text = find(stations=[AZORES | {"horizon": "0:5; 90:30.5; 200:3"}])
    pd.testing.assert_frame_equal(find(stations=[AZORES | {"horizon": horizon}]), as_text)
    assert not as_text.equals(find(stations=[AZORES]))


@pytest.mark.parametrize(
    "start", [datetime(2027, 1, 4, 1, tzinfo=timezone(timedelta(hours=1))), pd.Timestamp("2027-01-04", tz="UTC")]
)
def test_a_start_with_a_zone(start, expected):
    pd.testing.assert_frame_equal(find(start=start), expected)


@pytest.mark.parametrize("start", ["2027-01-04", datetime(2027, 1, 4).date(), np.datetime64("2027-01-04T00:00")])
def test_a_start_without_a_zone_is_utc_with_a_warning(start, expected):
    with pytest.warns(InputWarning, match="start: times without a zone are read as UTC"):
        pd.testing.assert_frame_equal(find(start=start), expected)


def test_the_default_start_is_today(monkeypatch, expected):
    monkeypatch.setattr("time.time", datetime(2027, 1, 4, 15, tzinfo=UTC).timestamp)
    pd.testing.assert_frame_equal(find(start=None), expected)


def test_no_window_gives_an_empty_frame_of_the_same_types(expected):
    with pytest.warns(InputWarning, match="no window for"):
        windows = find(stations=[AZORES], min_elevation=90)
    assert windows.empty
    assert windows.dtypes.equals(expected.dtypes)


def test_unused_input_gets_a_warning():
    with pytest.warns(InputWarning, match="stations: the column 'owner' is not used"):
        find(stations=[AZORES | {"owner": "us"}])
    with pytest.warns(InputWarning, match="overwrite has no effect"):
        find(overwrite=True)


def test_progress_rises_to_one():
    shares = []
    find(tle_frame()[:2], progress=shares.append)
    assert shares == [0.5, 1]


def test_earlier_output_is_replaced_only_on_request():
    find(out="week")
    with pytest.raises(gss.InputError, match=r"already exists.*overwrite=True"):
        find(out="week", days=2)
    assert len(find(out="week", days=2, overwrite=True)) == len(pd.read_csv("week/windows.csv"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 0}, "^days must be a number"),
        ({"days": "2"}, "^days must be a number"),
        ({"min_elevation": 91}, "^min_elevation must be a number"),
        ({"start": "tomorrow"}, "^start: 'tomorrow' is not a full date"),
        ({"start": "1900-01-01T00:00Z"}, "^the year of start"),
        ({"out": True}, "^out must be the path"),
        ({"progress": True}, "^progress must be a function"),
        ({"orbits": "absent.tle"}, "^absent.tle: cannot be read"),
        ({"orbits": []}, "^orbits: no orbits"),
        ({"orbits": None}, "^orbits: expected a DataFrame"),
        ({"orbits": {"name": ["A"]}}, "^orbits: no header row has the columns line1, line2"),
        ({"orbits": [ORBITS, pd.DataFrame({"line1": ["1 x"], "line2": ["2 x"]})]}, r"^orbits\[1\], row 0: line 1"),
        ({"stations": pd.DataFrame()}, "^stations: no stations"),
        ({"stations": [AZORES | {"lat_deg": 99}]}, "^stations, row 0: the latitude"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(gss.InputError, match=message):
        find(**options)
