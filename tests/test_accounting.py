"""Commands say what they read, what they leave unused, and how it ended."""

import json
from pathlib import Path

import numpy as np
import pytest
import torch
from icalendar import Calendar
from support import EXAMPLES, random_instance, rows_of, written

import gss_torch as gss
from gss_torch.cli import progress
from gss_torch.model.problem import Problem
from gss_torch.objectives.paper import OBJECTIVES, weighted
from gss_torch.planner.explain import reasons

DAY, BOOKED = EXAMPLES / "one-day", EXAMPLES / "one-day" / "booked.csv"
SHORT = ("--evaluations", 200, "--max-events", 10)


def test_each_command_says_what_it_read(cli):
    windows = len(rows_of(DAY / "windows.csv"))
    start = f"Read {windows} windows, 4 spacecraft, 2 stations, 4 requirements"
    for command, end in [
        (("plan", DAY, "--evaluations", 50, "--keep", BOOKED, "--out", "out"), ", 1 outage and 1 booked contact."),
        (("run", DAY, *SHORT, "--daily", "5m"), " and 1 outage; --daily adds 4 requirements."),
        (("score", DAY, BOOKED), ", 1 outage and 1 contact."),
        (("report", DAY, BOOKED, "--out", "a.html"), ", 1 outage and 1 contact."),
        (("export", "out", "--out", "a.ics"), ", 1 outage and {} contacts."),
    ]:
        said = cli(*command)
        lines = [line for line in said.out.splitlines() if line.startswith("Read ")]
        assert lines == [start + end.format(len(rows_of("out/schedule.csv")))]
    read = json.loads(cli("score", DAY, BOOKED, "--json").out)["read"]
    assert read == {"windows": windows, "spacecraft": 4, "stations": 2, "requirements": 4, "outages": 1, "contacts": 1}


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        (("export", BOOKED, "--out", "a.ics"), ("--organization", "Us")),
        (("export", BOOKED, "--out", "a.xml"), ("--start", "2027-01-01T00:00Z")),
        (("instances",), ("--seed", 0)),
        (("plan", DAY, "--evaluations", 50), ("--overwrite",)),
        (("run", DAY, "--evaluations", 100, "--encoding", "flyable"), ("--max-events", 10)),
    ],
)
def test_a_flag_with_no_effect_gets_a_note(cli, command, flag):
    assert f"note: {flag[0]} has no effect" in cli(*command, *flag).err
    for path in Path().glob("a.*"):
        path.unlink()
    assert "no effect" not in cli(*command).err


def test_check_turns_a_broken_rule_into_a_status(cli):
    cli("score", DAY, BOOKED, "--check")
    cli("score", DAY, BOOKED, "--min-contact", "9h")
    cli("score", DAY, BOOKED, "--min-contact", "9h", "--check", status=1)
    cli("score", DAY, BOOKED, "--min-contact", "9h", "--check", "--json", status=1)


def test_resuming_refuses_another_daily(cli, refusal):
    cli("run", DAY, *SHORT, "--daily", "30m", "--out", "daily")
    cli("run", DAY, *SHORT, "--out", "plain")
    cli("run", "--resume", "--daily", "0.5h", "--out", "daily")
    for arguments in (["--out", "daily"], [DAY, "--out", "daily"], ["--out", "plain"]):
        assert "--daily" in refusal("run", "--resume", "--daily", "1h", *arguments)


def test_the_ga_recommends_by_its_own_weights(cli):
    cli("run", "--algorithm", "ga", "--weights", "0,0,0,1", "--evaluations", 60, "--out", "out")
    front, scores = rows_of("out/front.csv"), json.loads(cli("score", "small-01", "out/schedule.csv", "--json").out)
    assert scores["usage"] == pytest.approx(max(float(row["usage"]) for row in front))
    assert scores["weighted"] < max(weighted([float(row[name]) for name in OBJECTIVES]) for row in front)


def test_an_empty_calendar_has_the_component_that_it_must(cli):
    cli("export", written("none.csv", "spacecraft,station,start,end\n"), "--out", "none.ics")
    parts = Calendar.from_ical(Path("none.ics").read_bytes()).walk()
    assert [part.name for part in parts] == ["VCALENDAR", "VTIMEZONE", "STANDARD"]
    assert set(parts[2]) == {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO"}


@pytest.mark.parametrize("error", [torch.OutOfMemoryError("Tried 2 GiB"), RuntimeError("CUDA error: out of memory")])
def test_a_full_device_is_one_line(cli, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(gss.Evaluator, "_packed_scorer", lambda _: fail)
    assert cli("run", *SHORT, status=1).err.splitlines()[-1].strip().startswith("gss-torch: error: out of memory")


def test_a_bars_pace_leaves_out_the_first_step_and_compiling(monkeypatch):
    with progress.progress_bar("", 100) as bar:
        show = progress.pacer(bar)
        bar.start_t -= 1000
        show(10)
        assert (bar.initial, bar.n) == (10, 10)
        began, working_time = bar.start_t, progress.working_time
        assert bar.format_dict["elapsed"] < 1000
        monkeypatch.setattr(progress, "working_time", lambda: working_time() - 500)
        show(20)
        assert (bar.n, round(bar.start_t - began, -2)) == (20, 500)


@pytest.mark.parametrize("seed", range(40))
def test_reasons_agree_with_a_count_of_ticks(seed, monkeypatch):
    monkeypatch.setattr(reasons, "_STRETCHES_AT_ONCE", 7)
    rng = np.random.default_rng(seed)
    instance, rules = random_instance(rng, 60), gss.Rules(turnaround=seed % 3, single_link=seed % 2 == 0)
    starts = rng.integers(55, size=seed // 2)
    owners = [rng.integers(len(names), size=len(starts)) for names in (instance.spacecraft, instance.stations)]
    schedule = np.column_stack([*owners, starts, starts + rng.integers(1, 20, len(starts))])
    for row, _, reason, blockers in reasons.Explainer(Problem(instance, rules))(schedule):
        craft, opens, closes, need = instance.requirements[row]
        free = {
            (station, tick)
            for owner, station, start, end in instance.visibility
            for tick in range(max(start, opens), min(end, closes))
            if owner == craft
        }
        taken = {}
        for other in np.lexsort((schedule[:, 2], schedule[:, 1])):
            owner, station, start, end = schedule[other]
            held = free & {(station, tick) for tick in range(start - rules.turnaround, end + rules.turnaround)}
            if owner != craft and held:
                taken[other], free = len(held), free - held
        left = len({tick for _, tick in free} if rules.single_link else free)
        if not reason.startswith("too little"):
            assert blockers == (tuple(sorted(taken, key=lambda one: -taken[one])) if left < need else ())
            assert blockers or f"free for {instance.clock.duration(left)} " in reason


def test_other_peoples_contacts_are_named_and_resumed(cli, refusal):
    written("one/windows.csv", "spacecraft,station,start,end\nMine,North,2027-01-04T10:00Z,2027-01-04T11:00Z")
    for name, end in (("a.csv", "10:50"), ("b.csv", "10:55")):
        written(name, f"spacecraft,station,start,end\nTheirs,North,2027-01-04T10:00Z,2027-01-04T{end}Z")
    given = ("one", "--daily", "30m", "--keep", "a.csv")
    assert "stations blocked by 1 contact of others" in cli("plan", *given, "--out", "out").out
    (unmet,) = rows_of("out/unmet.csv")
    assert unmet["reason"].startswith("stations taken by someone else's contact at North, 2027-01-04T10:00:00Z")
    assert "and 0 contacts" in cli("score", *given[:1], "a.csv", *given[1:], "--check").out
    cli("run", *given, *SHORT, "--out", "run")
    cli("run", "--resume", "--out", "run")
    cli("run", "--resume", "--out", "run", "--keep", "a.csv")
    assert "blocked was other contacts" in refusal("run", "--resume", "--out", "run", "--keep", "b.csv")
