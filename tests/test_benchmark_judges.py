"""The judges of benchmarks/planner agree with the independent checkers, and refuse broken schedules."""

import json
import runpy
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from support import DATA, ROOT, SHARED, checker, needs_shared, rows_of, written

sys.path.append(str(ROOT / "benchmarks" / "planner"))

from inputs.afscn import read_day, write_day
from inputs.files import HOUR, MINUTE, unix_time
from inputs.satnet import read_weeks
from judges.afscn import Booking, left_out
from judges.satnet import judge
from judges.storage import delivered
from judges.verdict import BrokenRule

PROBLEMS, MAINTENANCE = DATA / "satnet" / "problems.json", DATA / "satnet" / "maintenance.csv"


def satnet_checker(problems, maintenance, week, tracks):
    Path("checked.json").write_text(json.dumps(tracks))
    judge_files = runpy.run_path(str(SHARED / "tools" / "check_satnet.py"))["judge_files"]
    return judge_files(problems, maintenance, week, Path("checked.json"))


@needs_shared
@pytest.mark.parametrize("name", ["W10_2018", "W40_2018"])
def test_the_satnet_judge_scores_a_plan_as_the_checker_does(cli, name):
    cli("convert", PROBLEMS, "--week", name, "--maintenance", MAINTENANCE, "--out", "week")
    cli("plan", "week", "--evaluations", 200, "--out", "planned")
    cli("export", "planned", "--format", "satnet", "--out", "tracks.json")
    tracks = json.loads(Path("tracks.json").read_text())
    (week,) = read_weeks(DATA / "satnet", [name])

    expected = satnet_checker(PROBLEMS, MAINTENANCE, name, tracks)
    assert expected.pop("broken") == []
    assert expected["requests"] > 0
    assert judge(week, tracks)._asdict() == pytest.approx(expected)


def request(name, mission, least, asked, resources=("A", "B")):
    """In view for 40 hours, with an hour of set-up and half an hour of teardown."""
    return {
        "track_id": name,
        "subject": mission,
        "duration_min": least,
        "duration": asked,
        "setup_time": 60,
        "teardown_time": 30,
        "time_window_start": 0,
        "time_window_end": 40 * HOUR,
        "resource_vp_dict": {resource: [{"TRX ON": 0, "TRX OFF": 40 * HOUR}] for resource in resources},
    }


def track(name, antenna, start, end, setup=1, teardown=0.5):
    """Times are in hours."""
    hours = {"START_TIME": start - setup, "TRACKING_ON": start, "TRACKING_OFF": end, "END_TIME": end + teardown}
    return {"TRACK_ID": name, "RESOURCE": antenna} | {key: round(value * HOUR) for key, value in hours.items()}


@pytest.fixture
def small_week(tmp_path):
    """Antenna A is in maintenance from hour 30 to hour 32."""
    requests = [
        request("short", mission=1, least=2, asked=3),
        request("long", mission=1, least=6, asked=10),
        request("array", mission=2, least=2, asked=2, resources=["A_B"]),
    ]
    (tmp_path / "problems.json").write_text(json.dumps({"W": requests}))
    (tmp_path / "maintenance.csv").write_text(f"antenna,starttime,endtime\nA,{30 * HOUR},{32 * HOUR}\n")
    return read_weeks(tmp_path, ["W"])[0]


def test_the_satnet_judge_takes_a_split_an_array_and_uses_that_touch(small_week):
    tracks = [
        track("long", "A", 1, 5),
        track("long", "B", 5, 9),
        track("array", "A", 10.5, 12.5),
        track("array", "B", 10.5, 12.5),
    ]
    shortfall = 5 / 13  # of mission 1; mission 2 has none
    assert judge(small_week, tracks) == pytest.approx((2, 10, shortfall / 2**0.5, shortfall))


BROKEN_TRACKS = [
    ("no view period", [track("short", "A", 39, 41)]),
    ("no view period", [track("array", "A", 1, 3)]),
    ("set-up or teardown", [track("short", "A", 1, 3, setup=0.5)]),
    ("set-up or teardown", [track("short", "A", 1, 3, teardown=0)]),
    ("maintenance", [track("short", "A", 32.5, 35)]),
    ("less than its least", [track("short", "A", 1, 2)]),
    ("more time than it asks", [track("short", "A", 1, 5)]),
    ("too short to be split", [track("short", "A", 1, 2), track("short", "A", 5, 6)]),
    ("a part is too short", [track("long", "A", 1, 6), track("long", "A", 10, 13)]),
    ("antenna A is booked twice", [track("short", "A", 1, 3), track("long", "A", 4, 10)]),
    ("mission 1 is booked twice", [track("short", "A", 1, 3), track("long", "B", 2, 8)]),
]


@pytest.mark.parametrize(("reason", "tracks"), [*BROKEN_TRACKS, ("has no request", [track("other", "A", 1, 3)])])
def test_the_satnet_judge_refuses_a_broken_schedule(small_week, reason, tracks):
    with pytest.raises(BrokenRule, match=reason):
        judge(small_week, tracks)


@needs_shared
@pytest.mark.parametrize(("reason", "tracks"), BROKEN_TRACKS)
def test_the_satnet_checker_refuses_the_same_schedules(small_week, reason, tracks):
    assert satnet_checker(small_week.problems_file, small_week.maintenance_file, "W", tracks)["broken"], reason


def afscn_checker(day, bookings):
    """The rules broken, and the requests left out. The checker knows no set-up, so here it is part of the contact."""
    windows, requirements = defaultdict(list), []
    for name, alternatives in day.items():
        for antenna, start, end, _, setup in alternatives:
            windows[name, antenna].append((start - setup, end))
        requirements.append((name, 0, sys.maxsize, alternatives[0].setup + alternatives[0].duration))
    instance = checker().Instance(stations=1, horizon=(0, sys.maxsize), windows=windows, requirements=requirements)
    contacts = [(name, antenna, start - day[name][0].setup, end) for name, antenna, start, end in bookings]
    _, _, percent_met, _ = checker().score(instance, contacts)
    return checker().broken_rules(instance, contacts), round(len(day) * (1 - percent_met / 100))


@needs_shared
@pytest.mark.parametrize(("number", "requests"), [(12, 322), (13, 302), (14, 309)])
def test_the_afscn_judge_agrees_with_the_checker(cli, number, requests):
    day = read_day(DATA / "afscn", number)
    assert len(day) == requests
    write_day(day, Path("day"))
    cli("plan", "day", "--evaluations", 200, "--out", "planned")
    bookings = [
        Booking(row["request"], row["station"], unix_time(row["start"]), unix_time(row["end"]))
        for row in rows_of("planned/schedule.csv")
    ]
    assert afscn_checker(day, bookings) == ([], left_out(day, bookings))

    # A minute's delay takes some contacts out of their windows, runs some into a set-up, and leaves others valid.
    verdicts = set()
    for row in range(0, len(bookings), 5):
        booking, delayed = bookings[row], bookings.copy()
        delayed[row] = booking._replace(start=booking.start + MINUTE, end=booking.end + MINUTE)
        broken, expected = afscn_checker(day, delayed)
        verdicts.add(bool(broken))
        if broken:
            with pytest.raises(BrokenRule):
                left_out(day, delayed)
        else:
            assert left_out(day, delayed) == expected
    assert verdicts == {True, False}


@pytest.fixture
def small_day(tmp_path):
    """Two requests of 10 minutes, each with 5 of set-up."""
    (tmp_path / "reqlf1.dat").write_text("1 A 0 60 10 5 0\n1 B 0 60 10 5 0\n")
    (tmp_path / "requp1.dat").write_text("1 A 0 60 10 5 0\n1 PIKE-B 0 60 10 5 0\n")
    return read_day(tmp_path, 1)


def booked(day, *rows):
    """Each row is a request, an antenna, and a start and an end in minutes."""
    zero = day["lf1"][0].start
    return [Booking(name, antenna, zero + start * MINUTE, zero + end * MINUTE) for name, antenna, start, end in rows]


def test_the_afscn_judge_counts_the_requests_left_out(small_day):
    assert left_out(small_day, booked(small_day, ("lf1", "B", 50, 60))) == 1
    assert left_out(small_day, booked(small_day, ("lf1", "A", 0, 10), ("up1", "A", 15, 25))) == 0


@pytest.mark.parametrize(
    ("reason", "rows"),
    [
        ("two contacts", [("lf1", "A", 0, 10), ("lf1", "B", 20, 30)]),
        ("antenna A is booked twice", [("lf1", "A", 0, 10), ("up1", "A", 14, 24)]),
        ("fits none", [("lf1", "A", 51, 61)]),
        ("fits none", [("lf1", "A", 0, 9)]),
        ("fits none", [("lf1", "A", 0, 11)]),
        ("fits none", [("up1", "PIKE-B", 0, 10)]),
        ("fits none", [("other", "A", 0, 10)]),
    ],
)
def test_the_afscn_judge_refuses_a_broken_schedule(small_day, reason, rows):
    with pytest.raises(BrokenRule, match=reason):
        left_out(small_day, booked(small_day, *rows))


def test_the_storage_judge_follows_the_data_and_refuses_a_short_turnaround():
    times = [f"2027-01-04T00:{minute:02}:00Z" for minute in range(11)]
    written("task/windows.csv", f"spacecraft,station,start,end\nEye,North,{times[0]},{times[10]}\n")
    written("task/recordings.csv", f"spacecraft,start,end\nEye,{times[0]},{times[4]}\n")
    written("task/spacecraft.csv", "name,storage_mbit,record_mbps,rate_mbps,records_in_contact\nEye,150,2,1,no\n")
    spans = f"Eye,North,{times[2]},{times[3]}\nEye,North,{times[5]},{times[10]}\n"
    schedule = written("schedule.csv", f"spacecraft,station,start,end\n{spans}")
    assert delivered(Path("task"), schedule, turnaround=120, min_contact=60) == 60 + 150
    with pytest.raises(BrokenRule):
        delivered(Path("task"), schedule, turnaround=121, min_contact=60)
