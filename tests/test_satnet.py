import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import DATA, SHARED, needs_shared, rows_of, written

HOUR, MONDAY = 3600, 1_520_208_000
MAINTENANCE = f"""week,year,starttime,endtime,antenna
10.0,2018,{MONDAY + 9 * HOUR},{MONDAY + 10 * HOUR},DSS-24
1.0,2018,1514765400,1514801700,DSS-24
"""
CONVERT = ("convert", "problems.json", "--week", "W10", "--maintenance", "maintenance.csv", "--out", "week")


def request(name, subject, least, most, views, **more):
    periods = {
        key: [{"RISE": 0, "TRX ON": MONDAY + on * HOUR, "TRX OFF": MONDAY + off * HOUR} for on, off in spans]
        for key, spans in views.items()
    }
    times = {"setup_time": 60, "teardown_time": 15, "time_window_start": MONDAY, "time_window_end": MONDAY + 48 * HOUR}
    owner = {"track_id": name, "subject": subject, "duration_min": least, "duration": most}
    return owner | times | {"resource_vp_dict": periods} | more


def write_week(*requests):
    written("problems.json", json.dumps({"W10": requests, "W11": []}))
    written("maintenance.csv", MAINTENANCE)


def tracks(cli):
    cli("plan", "week", "--evaluations", 500, "--out", "planned")
    assert not cli("export", "planned", "--format", "satnet", "--out", "tracks.json").err
    return json.loads(Path("tracks.json").read_text())


def test_a_week_goes_in_and_its_tracks_come_out(cli):
    write_week(
        request("array", 1, 2, 2, {"DSS-25_DSS-24": [(0, 2)]}),
        request("split", 2, 6.4, 8, {"DSS-24": [(20, 24), (30, 34)]}),
        request("across two views", 3, 3, 3, {"DSS-25": [(10, 12), (12, 14)]}),
        request("set-up in maintenance", 4, 1, 1, {"DSS-24": [(10, 11)]}),
        request("short", 5, 2, 8, {"DSS-26": [(0, 3), (10, 12)]}),
        request("never in view", 6, 1, 1, {}),
    )
    said = cli(*CONVERT)
    assert not said.err
    assert "Read 6 requests, 6 missions, 8 view periods, 3 antennas and 1 outage." in said.out
    assert "other weeks (W11); fields (RISE); rows of maintenance at other times or antennas (1)" in said.out
    found = tracks(cli)
    hours = {
        (one["TRACK_ID"], one["SC"], one["RESOURCE"], *((one[key] - MONDAY) / HOUR for key in one if "ING" in key))
        for one in found
    }
    assert hours == {
        ("array", 1, "DSS-24", 0, 2),
        ("array", 1, "DSS-25", 0, 2),
        ("split", 2, "DSS-24", 20, 24),
        ("split", 2, "DSS-24", 30, 34),
        ("short", 5, "DSS-26", 0, 3),
    }
    assert {(one["TRACKING_ON"] - one["START_TIME"], one["END_TIME"] - one["TRACKING_OFF"]) for one in found} == {
        (3600, 900)
    }


def test_parts_are_never_under_four_hours_and_strange_fields_are_named(cli):
    write_week(request("a", 1, 2, 8, {"DSS-24": [(0, 5), (20, 23)]}, rank=1))
    notes = cli(*CONVERT).err
    assert "no track under 4 h" in notes
    assert "'rank'" in notes
    (row,) = rows_of("week/requirements.csv")
    assert (row["required_s"], row["min_contact_s"], row["max_contacts"]) == ("7200", "14400", "")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"track_id": "a"}, "request 2: the track_id 'a' is used twice"),
        ({"duration": None}, "request 2: no duration"),
        ({"duration": "long"}, "duration must be a number"),
        ({"duration_min": 5}, "under its duration_min"),
        ({"subject": [1]}, "subject must be text"),
        ({"resource_vp_dict": []}, "must list the view periods"),
        ({"resource_vp_dict": {"A": [{"TRX ON": 5, "TRX OFF": 1}]}}, "'A': TRX OFF is before TRX ON"),
    ],
)
def test_bad_requests_are_refused_and_nothing_is_written(refusal, change, cause):
    write_week(request("a", 1, 1, 1, {"DSS-24": [(0, 2)]}), request("b", 1, 1, 1, {}) | change)
    assert cause in refusal(*CONVERT)
    assert not Path("week").exists()


def test_the_week_must_be_clear_and_the_folder_free(cli, refusal):
    write_week(request("a", 1, 1, 1, {"DSS-24": [(0, 2)]}))
    assert "one of 'W10', 'W11'" in refusal("convert", "problems.json")
    assert "no week 'W12'" in refusal("convert", "problems.json", "--week", "W12")
    mine = written("week/outages.csv", MAINTENANCE)
    assert "already exists" in refusal(*CONVERT)
    assert "never replaced" in refusal(*CONVERT, "--maintenance", mine, "--overwrite")
    assert list(Path("week").iterdir()) == [mine]
    cli(*CONVERT, "--overwrite")
    assert len(rows_of(mine)) == 1


def test_tracks_need_a_result_with_requests(refusal):
    table = written("contacts.csv", "spacecraft,station,start,end\nA,B,2027-01-04T10:00Z,2027-01-04T11:00Z")
    assert "give a result folder" in refusal("export", table, "--format", "satnet", "--out", "tracks.json")


@needs_shared
def test_a_real_week_passes_the_independent_checker(cli):
    problems, maintenance = DATA / "satnet" / "problems.json", DATA / "satnet" / "maintenance.csv"
    assert not cli("convert", problems, "--week", "W10_2018", "--maintenance", maintenance, "--out", "week").err
    tracks(cli)
    words = [sys.executable, SHARED / "tools" / "check_satnet.py", problems, maintenance, "W10_2018", "tracks.json"]
    verdict = json.loads(subprocess.run(words, capture_output=True, check=False).stdout)
    assert not verdict["broken"]
    assert verdict["requests"] > 200
    outages = [(row["antenna"], int(row["starttime"]), int(row["endtime"])) for row in rows_of(maintenance)]
    check_as_the_simulator_does(json.loads(Path("tracks.json").read_text()), outages)


def check_as_the_simulator_does(found, outages):
    """No track touches another use of its antenna, or leaves the week."""
    uses = [(one["RESOURCE"], one["START_TIME"], one["END_TIME"]) for one in found]
    for antenna, start, end in uses:
        assert MONDAY <= start < end <= MONDAY + 180 * HOUR
        assert sum(other == antenna and low <= end and high >= start for other, low, high in uses + outages) == 1


def test_tracks_keep_apart_and_inside_the_week(cli):
    whole = {"time_window_end": MONDAY + 180 * HOUR}
    requests = [request(f"early {number}", number, 1, 7, {"DSS-24": [(0, 9)]}) for number in (1, 2, 3)]
    requests += [request("late", 4, 1, 7, {"DSS-24": [(178, 180)]}, **whole)]
    written("problems.json", json.dumps({"W10_2018": requests}))
    cli("convert", "problems.json", "--maintenance", written("maintenance.csv", MAINTENANCE), "--out", "week")
    found = tracks(cli)
    assert len(found) == 4
    assert {(one["TRACKING_ON"] - one["START_TIME"], one["END_TIME"] - one["TRACKING_OFF"]) for one in found} == {
        (3600, 900)
    }
    check_as_the_simulator_does(found, [("DSS-24", MONDAY + 9 * HOUR, MONDAY + 10 * HOUR)])
