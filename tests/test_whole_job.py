"""The operator's job from Python: `contacts`, `score`, `export`, and the number of workers."""

import json
import os
import re
import warnings
from pathlib import Path

import pandas as pd
import pytest
from support import EXAMPLES, rows_of

import gss_torch as gss
from gss_torch.errors import InputWarning

NETWORK = gss.load_instance(EXAMPLES / "network")
ONE_LINK = gss.Rules(single_link=True)


@pytest.fixture(scope="module")
def front():
    return gss.plan(NETWORK, objectives="priority,cost", evaluations=300)


def test_contacts_are_the_rows_of_the_schedule(front):
    folder = front.save("front")
    for result in (front, gss.load_result(folder)):
        for row, file in ((None, "schedule.csv"), (1, "schedules/1.csv")):
            frame = result.contacts(id=row)
            assert str(frame.start.dt.tz) == "UTC"
            times = {name: frame[name].dt.strftime("%Y-%m-%dT%H:%M:%SZ") for name in ("start", "end")}
            assert frame.assign(**times).to_dict("records") == rows_of(folder / file)
    for wrong in (-1, len(front.schedules), "0", True):
        with pytest.raises(gss.InputError, match="no plan"):
            front.contacts(wrong)


@pytest.mark.parametrize("name", [EXAMPLES / "network", EXAMPLES / "one-day", "small-01"])
def test_score_takes_contacts_in_every_form_and_says_what_the_command_does(name, cli):
    instance = gss.load_instance(name)
    plan = gss.plan(instance, evaluations=200)
    schedule = plan.save("planned") / "schedule.csv"
    printed = json.loads(cli("score", name, schedule, "--single-link", "--json").out)
    assert printed["met"] == plan.met
    for contacts in (plan, plan.contacts(), plan.contacts().to_dict("records"), plan.schedule, schedule):
        with warnings.catch_warnings(action="error"):
            verdict = gss.score(instance, contacts, ONE_LINK)
        assert dict(verdict) == printed
        assert (verdict.broken, verdict.cost) == ([], printed["cost"])


def test_a_broken_rule_is_listed_with_its_row(front):
    contacts = front.contacts()
    contacts.loc[3, ["start", "end"]] += pd.Timedelta(days=30)
    verdict = gss.score(NETWORK, contacts, ONE_LINK)
    assert not verdict.flyable
    assert any(line.startswith("visibility: ") for line in verdict.broken)
    assert {one["place"] for one in verdict.violations if one["rule"] == "visibility"} == {"contacts, row 3"}


def test_an_empty_schedule_is_flyable_and_meets_nothing(front):
    for nothing in (front.contacts().iloc[:0], pd.DataFrame(), [], front.contacts(len(front.schedules) - 1)):
        verdict = gss.score(NETWORK, nothing)
        assert (verdict.flyable, verdict.contacts, verdict.met, verdict.worst) == (True, 0, [], 1)


def test_an_antenna_that_the_instance_cannot_have_gets_a_note():
    day = gss.load_instance(EXAMPLES / "one-day")
    with pytest.warns(InputWarning, match="antenna"):
        gss.score(day, gss.plan(day, evaluations=100).contacts().assign(antenna=2))


@pytest.mark.parametrize(("file", "kind"), [("a.ics", None), ("a.xml", None), ("a.json", "satnet")])
def test_export_writes_what_the_command_does(file, kind, front, cli):
    def timeless(path):
        return re.sub(r"DTSTAMP:\w+|generationTime=\S+", "", Path(path).read_text())

    flags = ["--format", kind] if kind else []
    cli("export", front.save("front"), "--id", 1, "--out", f"command-{file}", *flags)
    assert timeless(front.export(file, kind, id=1)) == timeless(f"command-{file}")
    with pytest.raises(gss.InputError, match="overwrite=True"):
        front.export(file, kind)
    assert timeless(front.export(file, kind, overwrite=True)) != timeless(f"command-{file}")


def test_a_schedule_in_minutes_is_exported_from_a_given_start(small):
    result = gss.optimize(small, evaluations=200, encoding="flyable", device="cpu")
    with pytest.raises(gss.InputError, match="start="):
        result.export("a.ics")
    assert "DTSTART:202701" in result.export("a.ics", start="2027-01-04T00:00Z").read_text()


def test_workers_follow_the_machine_only_under_a_time_limit(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(5)), raising=False)
    assert gss.plan(NETWORK, time_limit=0.01).settings["workers"] == 5
    assert gss.plan(NETWORK, evaluations=10).settings["workers"] == 2
    assert gss.plan(NETWORK, time_limit=9, evaluations=10).settings["workers"] == 2


@pytest.mark.parametrize("objectives", [None, "priority,cost"])
@pytest.mark.parametrize("workers", [1, 3, 8])
def test_a_seed_and_a_number_of_workers_give_one_flyable_plan(workers, objectives):
    first, second = (gss.plan(NETWORK, evaluations=400, workers=workers, objectives=objectives) for _ in range(2))
    assert first.schedule.tolist() == second.schedule.tolist()
    assert first.evaluations <= 400
    assert all(first.outcome.flyable)


def test_the_command_takes_workers(cli, refusal):
    cli("plan", EXAMPLES / "one-day", "--workers", 3, "--evaluations", 50, "--out", "out")
    assert gss.load_result("out").facts["settings"]["workers"] == 3
    assert "--workers must be" in refusal("plan", EXAMPLES / "one-day", "--workers", 0)
