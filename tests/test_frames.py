import pickle
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES

from gss_torch.errors import InputError, InputWarning
from gss_torch.files.formats.instances import Instance, load_instance

FOLDER = EXAMPLES / "one-day"
NOON = datetime(2027, 1, 1, 12, tzinfo=UTC)
WINDOWS = {"spacecraft": ["a", "b"], "station": "x", "start": NOON, "end": NOON + timedelta(hours=1)}
pytestmark = pytest.mark.filterwarnings("error")


def timed(change):
    return lambda frame: frame.assign(**{key: change(pd.to_datetime(frame[key])) for key in ("start", "end")})


def frames():
    paths = (FOLDER / f"{kind}.csv" for kind in ("windows", "requirements", "outages"))
    return [pd.read_csv(path) for path in paths if path.exists()]


zoned = timed(lambda times: times.dt.tz_convert("Asia/Kathmandu"))
FORMS = {
    "text": lambda frame: frame,
    "zoned": zoned,
    "nanoseconds": timed(lambda times: times.dt.as_unit("ns")),
    "datetimes": timed(lambda times: times.dt.tz_convert("America/Denver").dt.to_pydatetime()),
    "unix": timed(lambda times: times.dt.as_unit("s").astype("int64")),
    "lists": lambda frame: zoned(frame).to_dict("list"),
    "series": lambda frame: dict(zoned(frame).items()),
    "dicts": lambda frame: frame.to_dict(),
    "rows": lambda frame: zoned(frame).to_dict("records"),
    "index": lambda frame: zoned(frame).set_index(list(frame.columns[:3])),
    "index kept": lambda frame: frame.set_index("start", drop=False),
    "categories": lambda frame: zoned(frame).astype("category"),
    "nullable": lambda frame: frame.convert_dtypes().reindex(range(len(frame) + 1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_give_the_instance_of_their_files_and_stay_unchanged(form):
    tables = list(map(FORMS[form], frames()))
    before = repr(tables)
    instance = Instance.from_tables(*tables, name="mine")
    assert (instance.name, instance.fingerprint) == ("mine", load_instance(FOLDER).fingerprint)
    assert repr(tables) == before
    assert type(pickle.loads(pickle.dumps(instance))) is type(load_instance("small-01")) is Instance


@pytest.mark.parametrize("unit", ["h", "m", "s", "ms", "us", "ns"])
@pytest.mark.parametrize("holder", [np.array, list])
def test_datetime64_of_any_unit_is_utc_with_a_note(unit, holder):
    times = {key: holder(np.full(2, f"2027-01-01T{hour}", f"M8[{unit}]")) for key, hour in (("start", 12), ("end", 13))}
    with pytest.warns(InputWarning, match="windows: times without a zone"):
        instance = Instance.from_tables(WINDOWS | times, daily="1m")
    assert instance.fingerprint == Instance.from_tables(WINDOWS, daily="1m").fingerprint


def test_numbers_durations_fractions_and_empty_cells():
    start = pd.Series([NOON + timedelta(milliseconds=1), NOON])
    needs = {
        "spacecraft": np.array([7.0, 25544.0]),
        "start": NOON,
        "end": WINDOWS["end"],
        "required_min": pd.to_timedelta(["90s", "100.5s"]),
        "priority": np.array([np.nan, 1.125], np.float32),
    }
    instance = Instance.from_tables(WINDOWS | {"spacecraft": [7, 25544], "station": "#1", "start": start}, needs, [])
    assert (instance.spacecraft, instance.stations) == (("7", "25544"), ("#1",))
    assert instance.windows[:, 2].tolist() == [1, 0]
    assert (instance.requirements[:, 3].tolist(), instance.priorities.tolist()) == ([90, 101], [1, 1.125])


@pytest.mark.parametrize(
    ("windows", "cause"),
    [
        (WINDOWS | {"end": [NOON, pd.NaT]}, "windows, row 1, column end: the cell is empty"),
        (pd.DataFrame(WINDOWS | {"station": ["x", None]}, [5, 9]), "row 9, column station: the cell is empty"),
        (WINDOWS | {"end": NOON - timedelta(1)}, "row 0: it ends before it starts"),
        (WINDOWS | {"station": ["x"]}, "differ in length"),
        (WINDOWS | {"station": ["x", ["x", "y"]]}, "several values"),
        (WINDOWS | {"spacecraft": ["Sat 1", "sat-1"]}, "sat-1"),
        (WINDOWS | {"start": pd.Series([NOON] * 2), "station": pd.Series(["x", "y"], [1, 0])}, "another index"),
        ({"spacecraft": ["a"]}, "the table needs"),
        ("windows.csv", "load_instance"),
        ([], "no windows"),
    ],
)
def test_bad_tables_are_refused_with_their_place(windows, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_tables(windows, daily="1m")


def test_what_is_not_used_gets_a_note():
    with pytest.warns(InputWarning) as notes:
        Instance.from_tables(WINDOWS | {"tags": [[1], [2]]}, stations={"name": ["y"]}, daily="1m")
    assert [str(note.message) for note in notes] == [
        "windows: the column 'tags' is not used",
        "stations, row 0: the station 'y' has no window, so it is left out",
    ]
