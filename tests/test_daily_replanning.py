"""Replanning day after day: the past keeps its data, its cost, its antennas and its identifiers."""

import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from icalendar import Calendar
from support import EXAMPLES, random_bits, rows_of, service_of, values_of, written

import gss_torch as gss
from gss_torch.model.clock import DAY, iso_time
from gss_torch.objectives.registry import MEASURES

pytestmark = pytest.mark.filterwarnings("ignore::gss_torch.errors.InputWarning")
MONDAY = 1_799_020_800  # 2027-01-04
NOON = "2027-01-04T12:00Z"


def at(day, hour, minute=0, second=0):
    return iso_time(MONDAY + (day - 4) * DAY + 3600 * hour + 60 * minute + second)


def dump_tables(folder, windows, stations="name,rate_mbps,cost_per_min\nNorth,100,2\nSouth,100,3\n", name="dump"):
    written(f"{folder}/windows.csv", "\n".join(["spacecraft,station,start,end", *windows]))
    period = f"{at(4, 0)},{at(5, 0)}"
    written(f"{folder}/requirements.csv", f"request,spacecraft,start,end,required_mbit\n{name},Sat,{period},60000\n")
    written(f"{folder}/stations.csv", stations)
    return folder


def window(station, day, hour, shift=0):
    return f"Sat,{station},{at(day, hour, 0, shift)},{at(day, hour, 10, shift)}"


def events(folder):
    found = Calendar.from_ical(Path(folder, "schedule.ics").read_bytes()).walk("VEVENT")
    return {str(one["UID"]): (one["DTSTART"].dt.day, one.get("SEQUENCE", 0), "STATUS" in one) for one in found}


@pytest.fixture
def plan(cli):
    return lambda *words: cli("plan", *words, "--evaluations", 200)


LATER_TABLES = {
    "shifted": ([window("North", 4, 1, 5)],),
    "only later windows": ([window("North", 4, 15)],),
    "another station": ([window("South", 4, 15)],),
    "other rate and price": ([window("North", 4, 1)], "name,rate_mbps,cost_per_min\nNorth,500,9\n"),
    "renamed": ([window("North", 4, 15)], "name,rate_mbps,cost_per_min\nNorth,100,2\n", "images"),
}


@pytest.mark.parametrize("case", LATER_TABLES)
def test_a_frozen_contact_keeps_its_data_and_its_cost(case, plan, cli):
    plan(dump_tables("one", [window("North", 4, 1)]), "--out", "first")
    dump_tables("two", *LATER_TABLES[case])
    for earlier, out in (("first", "second"), ("second", "third")):
        replanning = ["--from", earlier, "--freeze-before", NOON]
        plan("two", *replanning, "--out", out)
        result = gss.load_result(out)
        assert gss.diff("first", out).counts == "1 kept, 0 moved, 0 added, 0 dropped"
        assert (len(result.met), rows_of(f"{out}/unmet.csv")) == (1, [])
        assert values_of(result.instance, result.rules, result.schedules[0], ["volume", "cost"]) == {
            "volume": 60_000,
            "cost": 20,
        }
        scored = json.loads(cli("score", "two", f"{out}/schedule.csv", *replanning, "--json").out)
        assert [scored[name] for name in ("flyable", "priority", "volume", "cost")] == [True, 1, 60_000, 20]


@pytest.mark.parametrize("case", ["shifted", "only later windows"])
def test_a_frozen_contact_from_a_plain_table_has_its_stations_rate(case, plan):
    earlier = written("earlier.csv", f"spacecraft,station,start,end\n{window('North', 4, 1)}\n")
    plan(dump_tables("two", *LATER_TABLES[case]), "--from", earlier, "--freeze-before", NOON, "--out", "second")
    assert (gss.load_result("second").met, len(rows_of("second/schedule.csv"))) == (["dump"], 1)


@pytest.mark.parametrize("with_requests", [True, False])
@pytest.mark.parametrize("antennas", [1, 2])
def test_a_frozen_contact_keeps_an_antenna_that_is_gone(antennas, with_requests, plan, cli):
    def tables(folder, count):
        windows = [window("A+B", 4, 1).replace("Sat", name) for name in "XYZ"]
        written(f"{folder}/windows.csv", "\n".join(["spacecraft,station,start,end", *windows]))
        needs = [f"{name},{at(4, 0)},{at(5, 0)},600" + ",60" * with_requests for name in "XYZ"]
        header = "spacecraft,start,end,required_s" + ",setup_s" * with_requests
        written(f"{folder}/requirements.csv", "\n".join([header, *needs]))
        written(f"{folder}/stations.csv", f"name,antennas\nA,{count}\nB,{count}\n")
        return folder

    plan(tables("one", 3), "--out", "first")
    plan(tables("two", antennas), "--from", "first", "--freeze-before", NOON, "--out", "second")
    assert len({row["antenna"] for row in rows_of("first/schedule.csv")}) == 3
    assert sorted(map(str, rows_of("second/schedule.csv"))) == sorted(map(str, rows_of("first/schedule.csv")))
    assert not cli("export", "second", "--out", "again.ics").err
    assert events("second") == events("first")


def daily_tables(folder, days, with_requests):
    windows = [window("North", day, 1) for day in days]
    written(f"{folder}/windows.csv", "\n".join(["spacecraft,station,start,end", *windows]))
    if with_requests:
        written(
            f"{folder}/requirements.csv",
            f"request,spacecraft,start,end,required_s\nx,Sat,{at(days[0], 5)},{at(days[0], 6)},1",
        )
    return folder


@pytest.mark.parametrize("with_requests", [False, True])
def test_yesterdays_contact_is_neither_moved_nor_cancelled(with_requests, plan):
    plan(daily_tables("one", (4, 5), with_requests), "--daily", "10m", "--out", "first")
    said = plan(daily_tables("two", (5, 6), with_requests), "--daily", "10m", "--from", "first", "--out", "second")
    assert "changes 0" in said.out
    assert "1 kept, 0 moved, 1 added, 0 dropped" in said.out
    changes = gss.diff("first", "second")
    assert (changes.counts, [one.start for one in changes.past]) == (
        "1 kept, 0 moved, 1 added, 0 dropped",
        [MONDAY + 3600],
    )
    (fourth, fifth), now = events("first"), events("second")
    assert fourth not in now
    assert now[fifth][0] == 5
    assert not any(is_cancelled for *_, is_cancelled in now.values())
    plan("two", "--daily", "10m", "--from", "second", "--out", "third")
    assert gss.load_result("third").outcome.earlier.retired == (("Sat", "North", MONDAY + 3600, MONDAY + 4200),)


@pytest.mark.parametrize("with_requests", [False, True])
def test_a_contact_does_not_move_to_another_days_requirement(with_requests, plan):
    plan(daily_tables("one", (4, 5), with_requests), "--daily", "10m", "--out", "first")
    written("two/outages.csv", f"station,start,end\nNorth,{at(5, 0)},{at(5, 2)}\n")
    plan(daily_tables("two", (5, 6), with_requests), "--daily", "10m", "--from", "first", "--out", "second")
    assert gss.diff("first", "second").counts == "0 kept, 0 moved, 1 added, 1 dropped"


def test_yesterdays_booking_does_not_stop_todays_plan(plan):
    booked = written("booked.csv", f"spacecraft,station,start,end\n{window('North', 4, 1)}\n")
    plan(daily_tables("one", (4, 5), False), "--daily", "10m", "--keep", booked, "--out", "first")
    for flags in (["--from", "first"], ["--keep", booked]):
        plan(daily_tables("two", (5, 6), False), "--daily", "10m", *flags, "--out", "second", "--overwrite")
        assert len(rows_of("second/schedule.csv")) == 2


@pytest.mark.parametrize("more_terms", [False, True])
def test_a_renamed_request_keeps_its_contact_under_a_higher_sequence(more_terms, plan):
    plan(dump_tables("one", [window("North", 4, 1)]), "--out", "first")
    needs = Path(dump_tables("two", [window("North", 4, 1)], name="images"), "requirements.csv")
    if more_terms:
        needs.write_text(needs.read_text().replace("60000", "59999"))
    said = plan("two", "--from", "first", "--out", "second").out
    assert "changes 0" in said
    assert "1 kept, 0 moved" in said
    assert events("second") == dict.fromkeys(events("first"), (4, 1, False))


def test_a_new_band_raises_the_sequence(plan):
    plan(dump_tables("one", [window("North", 4, 1)]), "--out", "first")
    dump_tables("two", [window("North", 4, 1)], "name,rate_mbps,bands\nNorth,100,X\n")
    plan("two", "--from", "first", "--out", "second")
    assert events("second") == dict.fromkeys(events("first"), (4, 1, False))


def shifted(instance, rng, most=20):
    windows = instance.windows.copy()
    windows[:, 2:] += rng.integers(-most, most + 1, (len(windows), 1))
    return replace(instance, windows=windows.clip(0, instance.horizon))


def test_shifted_windows_take_nothing_from_the_example_networks_past():
    instance, rng = gss.load_instance(EXAMPLES / "network"), np.random.default_rng(0)
    first = gss.plan(instance, evaluations=500)
    second = gss.plan(shifted(instance, rng), earlier=first, freeze_before="2027-01-08T00:00Z", evaluations=10)
    assert (second.met, second.priority.reached) == (first.met, first.priority.reached)

    third = gss.plan(shifted(instance, rng), earlier=first, freeze_before="2027-01-05T12:00Z", evaluations=10)
    names = [name for name in MEASURES if name not in ("delivered", "lost", "age")]
    evaluator = gss.Evaluator(third.instance, device="cpu", encoding="flyable", rules=third.rules, objectives=names)
    genomes = random_bits(rng, 2, evaluator.encoding)
    plain = [
        values_of(third.instance, third.rules, one, names) for one in evaluator.encoding.decode(genomes).schedules()
    ]
    assert np.allclose(evaluator(genomes), [list(one.values()) for one in plain], rtol=1e-12)


def random_tables(rng):
    """Windows, requests and stations for four days, with a request for each spacecraft and day."""
    passes = [
        (craft, station, MONDAY + day * DAY + int(rng.integers(600, DAY - 1800)), int(rng.integers(300, 900)))
        for craft in "AB"
        for station in ("North", "South")
        for day in (0, 0, 1, 1, 2, 2, 3, 3)
    ]
    kinds = [
        {"required_s": 500},
        {"required_mbit": 40_000},
        {"min_contacts": 2},
        {"required_mbit": 9000, "whole_pass": "y"},
    ]
    requests = [
        {"request": f"{craft} {day}", "spacecraft": craft, "start": at(day, 0), "end": at(day + 1, 0), "required_s": 0}
        | kinds[rng.integers(len(kinds))]
        for craft in "AB"
        for day in range(4, 8)
    ]
    return passes, requests


def tables_from(first_second, passes, requests, rng):
    """With only the windows that are still to come, each shifted, and with new rates, prices and antennas."""
    starts = [start + int(rng.integers(-20, 21)) for _, _, start, _ in passes]
    windows = [
        {"spacecraft": craft, "station": station, "start": iso_time(start), "end": iso_time(start + length)}
        | {"rate_mbps": rng.choice([50, 100])}
        for (craft, station, _, length), start in zip(passes, starts, strict=True)
        if start + length > first_second
    ]
    stations = {"name": ["North", "South"], "antennas": rng.integers(1, 3, 2), "cost_per_min": rng.integers(1, 9, 2)}
    return gss.Instance.from_tables(windows, requests, stations=stations)


def in_the_past(result, now):
    """The requests that the contacts before then meet, those contacts, and their data and cost."""
    schedule = result.schedules[0]
    past = schedule[schedule[:, 2] + result.instance.clock.origin < now]
    met = set(service_of(result.instance, result.rules, past).names_met)
    contacts = {one for one in result.outcome.history(0).contacts if one.start < now}
    return met, contacts, pytest.approx(values_of(result.instance, result.rules, past, ["volume", "cost"]))


@pytest.mark.parametrize("seed", range(6))
def test_what_was_met_in_the_frozen_past_stays_met_through_a_chain_of_days(seed):
    rng = np.random.default_rng(seed)
    passes, requests = random_tables(rng)
    earlier = gss.plan(tables_from(MONDAY, passes, requests, rng), evaluations=100)
    for day in range(3):
        now = MONDAY + day * DAY + int(rng.integers(DAY // 2, DAY))
        instance = tables_from(now, passes, requests, rng)
        later = gss.plan(instance, earlier=earlier, freeze_before=iso_time(now), evaluations=100)
        if seed % 2:
            with warnings.catch_warnings(action="error"):
                later = gss.load_result(later.save(f"day-{day}"))
            shutil.rmtree(f"day-{day}")
        met, contacts, amounts = in_the_past(earlier, now)
        assert met <= set(later.met)
        assert in_the_past(later, now) == (met, contacts, amounts.expected)
        assert later.outcome.flyable[0]
        earlier = later
    assert len(met) > 1
