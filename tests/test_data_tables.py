"""Reading the spacecraft and their recordings."""

import json
import math
import warnings

import pandas as pd
import pytest
from support import DATA, EXAMPLES, needs_shared, rows_of, written

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.model.spacecraft import Spacecraft

TABLES = {
    "windows": "spacecraft,station,start,end\nEye,North,2027-01-04T01:00Z,2027-01-04T01:10Z\n",
    "spacecraft": "name,storage_mbit,stored_mbit,record_mbps,rate_mbps\nEye,8000,800,40,10\n",
    "recordings": "spacecraft,start,end\nEye,2027-01-04T00:00Z,2027-01-04T00:05Z\n",
}


def loaded(**changes):
    for name, text in (TABLES | changes).items():
        written(f"day/{name}.csv", text)
    return gss.load_instance("day")


def test_a_folder_with_data_needs_no_requirements_and_its_recordings_count_towards_the_horizon():
    with warnings.catch_warnings(action="error"):
        instance = loaded()
    assert (instance.horizon, len(instance.requirements)) == (4200, 0)
    assert instance.fleet == (Spacecraft(storage=8000, stored=800, rate=10),)
    assert instance.recordings.tolist() == [(0, 0, 300, 40)]
    frames = {name: pd.read_csv(f"day/{name}.csv") for name in TABLES}
    assert gss.Instance.from_tables(**frames).fingerprint == instance.fingerprint


@pytest.mark.parametrize(
    "text",
    [
        "Satellite;Storage (GB);Stored (MB);Recording rate (MB/s);Downlink rate (Mbps)\nEye;1;100;5;10\n",
        "spacecraft,memory,initial level,record rate,tx rate\nEye,8 Gbit,800 Mbit,40 Mbps,10000 kbps\n",
        "name,capacity_gbit,stored_mbyte,record_mbps,rate_mbps,records_in_contact,fill_mbps\nEye,8,100,40,10,TRUE,-\n",
    ],
)
def test_other_titles_and_units(text):
    assert loaded(spacecraft=text).fingerprint == loaded().fingerprint


def test_a_fill_by_the_day_and_no_limit():
    instance = loaded(spacecraft="name,storage_mbit,Fill (GB/day),record_mbps,rate_mbps\nEye,unlimited,10.8,40,10\n")
    assert instance.fleet == (Spacecraft(storage=math.inf, fill=1, rate=10),)


def test_a_recordings_own_rate_or_volume_goes_first():
    span = "Eye,2027-01-04T00:00Z,2027-01-04T00:05Z"
    instance = loaded(
        recordings=f"spacecraft,start,end,rate_mbps,volume_mbit\n{span},7,\n{span},,600\n{span},3,900\n{span},,\n"
    )
    assert instance.recordings["rate"].tolist() == [7, 2, 3, 40]


def test_a_contact_runs_at_the_lesser_rate():
    assert loaded(stations="name,rate_mbps\nNorth,4\n").rates.tolist() == [4]
    assert loaded(stations="name,rate_mbps\nNorth,40\n").rates.tolist() == [10]


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        (
            "spacecraft",
            TABLES["spacecraft"].replace("800,40", "8001,40"),
            "spacecraft.csv, row 2: 'Eye' has more stored",
        ),
        ("spacecraft", TABLES["spacecraft"].replace(",40,", ",,"), "recordings.csv, row 2: the recording has no rate"),
        ("spacecraft", TABLES["spacecraft"].replace(",10\n", ",\n"), "spacecraft.csv, row 2: .* no downlink rate"),
        ("spacecraft", TABLES["spacecraft"] + "Eye,1,0,1,1\n", "spacecraft.csv, row 3"),
        ("spacecraft", TABLES["spacecraft"].replace("Eye", "EYE"), "spacecraft.csv, row 2"),
        ("spacecraft", TABLES["spacecraft"].replace("8000", "-1"), "row 2, column storage"),
        ("spacecraft", TABLES["spacecraft"].replace("storage_mbit", "storage"), "has no unit"),
        ("spacecraft", TABLES["spacecraft"].replace("storage_mbit", "storage_used_mbit"), "looks like the storage"),
        (
            "recordings",
            TABLES["recordings"].replace("Eye", "Ghost"),
            "recordings.csv, row 2: unknown spacecraft 'Ghost'",
        ),
        (
            "recordings",
            "spacecraft,start,end,rate_mbps,volume_mbit\nEye,2027-01-04T00:00Z,2027-01-04T00:05Z,1,900\n",
            "row 2: its rate gives 300 Mbit",
        ),
    ],
)
def test_contradictions_are_refused_with_their_row(table, text, words):
    with pytest.raises(gss.InputError, match=words):
        loaded(**{table: text})


@pytest.mark.parametrize(("table", "name"), [("spacecraft", "satellites"), ("recordings", "recording")])
def test_a_table_under_another_name_is_refused(table, name, tmp_path):
    loaded()
    (tmp_path / "day" / f"{table}.csv").rename(f"day/{name}.csv")
    with pytest.raises(gss.InputError, match=f"save it as {table}.csv"):
        gss.load_instance("day")


def test_a_list_of_orbits_under_that_name_changes_nothing():
    written("day/windows.csv", TABLES["windows"])
    plain = gss.load_instance("day", daily="1m")
    written("day/spacecraft.csv", "name,norad\nEye,90001\nOther,90002\n")
    with pytest.warns(InputWarning, match="norad"):
        assert gss.load_instance("day", daily="1m").fingerprint == plain.fingerprint


def test_a_spacecraft_that_is_never_in_view_loses_its_data_with_a_note():
    with pytest.warns(InputWarning, match="'Far away' has no window"):
        instance = loaded(
            spacecraft="name,storage_mbit,fill_mbps,record_mbps,rate_mbps\nEye,,,40,10\nFar away,200,1,,\n"
        )
    folder = gss.plan(instance, evaluations=10).save("out")
    assert [(row["lost_mbit"], row["reason"]) for row in rows_of(folder / "losses.csv")] == [
        ("0.0", ""),
        ("4000.0", "out of view"),
    ]
    assert gss.load_result(folder).instance.fingerprint == instance.fingerprint
    assert json.loads((folder / "result.json").read_text())["format_version"] == 4


def test_daily_requirements_move_the_recordings_with_the_horizon():
    instance = loaded(recordings=TABLES["recordings"].replace("T00:0", "T00:3")).with_daily("1m")
    assert instance.recordings.tolist() == [(0, 1800, 2100, 40)]


def test_the_example_reads_without_a_note():
    with warnings.catch_warnings(action="error"):
        assert gss.load_instance(EXAMPLES / "imaging").has_data


AREA_REPORT = """AreaTarget-Alps-To-Satellite-Eye:  Access Summary Report

Alps-To-Eye
-----------
    Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
    ------    ------------------------    ------------------------    --------------
         1     4 Jan 2027 00:00:00.400     4 Jan 2027 00:05:00.900           300.500
         2    14 Jan 2027 00:00:00.000    14 Jan 2027 00:01:00.000            60.000
"""


def test_an_areas_accesses_become_recordings(cli, refusal):
    report = written("alps.txt", AREA_REPORT)
    assert "--as recordings" in cli("convert", report, "--out", "day").err
    assert not cli("convert", report, "--as", "recordings", "--out", "day").err
    assert rows_of("day/recordings.csv") == [
        {"spacecraft": "Eye", "start": "2027-01-04T00:00:01Z", "end": "2027-01-04T00:05:00Z"},
        {"spacecraft": "Eye", "start": "2027-01-14T00:00:00Z", "end": "2027-01-14T00:01:00Z"},
    ]
    assert "already exists" in refusal("convert", report, "--as", "recordings", "--out", "day")


@needs_shared
def test_the_recordings_of_sitronics(cli):
    printed = cli("convert", *sorted(DATA.glob("sitronics/Russia-*.txt")), "--as", "recordings").out
    assert "Read 19,413 recordings" in printed
    assert "of 200 spacecraft" in printed
