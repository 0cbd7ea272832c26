"""Figures count only what can be flown, and an operator sees those that apply to their model."""

import json
import re
from pathlib import Path

import pytest
from support import EXAMPLES, rows_of, written

import gss_torch as gss

pytestmark = pytest.mark.filterwarnings("ignore::gss_torch.errors.InputWarning")
DAY = {"start": "2027-01-04T00:00Z", "end": "2027-01-05T00:00Z"}


def contact(station, start, end):
    return f"Sat,{station},2027-01-04T{start}Z,2027-01-04T{end}Z"


def write_tables(terms, antennas=1):
    windows = [contact(station, "01:00", "02:00") for station in ("North", "South")]
    written("week/windows.csv", "\n".join(["spacecraft,station,start,end", *windows]))
    written("week/stations.csv", f"name,antennas,bands,cost_per_contact\nNorth,{antennas},S,5\nSouth,1,X,5\n")
    written("week/outages.csv", "station,start,end\nNorth,2027-01-04T01:50Z,2027-01-04T02:00Z\n")
    need = {"spacecraft": "Sat", **DAY, "required_s": "1200"} | terms
    written("week/requirements.csv", f"{','.join(need)}\n{','.join(need.values())}\n")


FIRST, SECOND = contact("North", "01:00", "01:10"), contact("North", "01:20", "01:30")


@pytest.mark.parametrize(
    ("terms", "antennas", "second"),
    [
        ({}, 1, contact("North", "05:00", "05:10")),
        ({"request": "a"}, 1, contact("North", "05:00", "05:10")),
        ({"request": "a"}, 1, FIRST),
        ({"request": "a"}, 2, FIRST),
        ({"request": "a"}, 1, contact("North", "01:01", "01:11")),
        ({"request": "a"}, 1, contact("North", "01:45", "01:55")),
        ({"band": "S"}, 1, contact("South", "01:20", "01:30")),
        ({"stations": "North"}, 1, contact("South", "01:20", "01:30")),
        ({"max_contacts": "1"}, 1, SECOND),
    ],
)
def test_a_contact_that_breaks_a_rule_meets_nothing(terms, antennas, second, cli):
    write_tables(terms, antennas)
    schedule = written("mine.csv", f"spacecraft,station,start,end\n{FIRST}\n{second}\n")
    facts = json.loads(cli("score", "week", schedule, "--json").out)
    assert [facts[name] for name in ("flyable", "met", "priority", "cost")] == [False, [], 0, 10]
    assert facts["time"] == pytest.approx(1 / 6)
    cli("report", "week", schedule)
    assert "met only with contacts that break a rule" in Path("mine.html").read_text()


def test_two_sound_contacts_meet_it(cli):
    write_tables({"request": "a"})
    schedule = written("mine.csv", f"spacecraft,station,start,end\n{FIRST}\n{SECOND}\n")
    assert json.loads(cli("score", "week", schedule, "--json").out)["met"] == ["a"]


def two_missions():
    """One asks for time, and the other for data twice. There is room for only one of the three."""
    windows = {"spacecraft": ["A", "B"], "station": "North", "start": "2027-01-04T01:00Z", "end": "2027-01-04T01:10Z"}
    needs = {"spacecraft": ["A", "B", "B"], **DAY, "required_s": [600, 0, 0], "required_mbit": [None, 600, 600]}
    return gss.Instance.from_tables(windows | {"rate_mbps": 1}, needs | {"priority": [1, 5, 5]})


def test_a_mission_that_asks_for_no_time_is_served_by_its_share_of_requests():
    front = gss.plan(two_missions(), objectives="priority,fairness", evaluations=2000)
    assert front.objectives.tolist() == [[5, pytest.approx((1.25 / 2) ** 0.5)], [1, pytest.approx(0.5**0.5)]]


def test_an_operator_is_not_shown_the_papers_figures(cli):
    network = EXAMPLES / "network"
    planned = cli("plan", network, "--evaluations", 200, "--out", "out").out
    scored = cli("score", network, "out/schedule.csv", "--single-link").out
    page = json.loads(re.search(r'\{"summary".*\}', Path("out/report.html").read_text())[0])
    for text in (planned, scored, page["front"][0]["described"], repr(gss.load_result("out"))):
        assert not re.search("clash|access", text)
    assert not page["showsObjectives"]
    assert re.search(r"Contact time: ([\d.]+) h", planned)[1] == re.search(r"(?m)^time +([\d.]+)", scored)[1]
    assert "clash" in json.loads(cli("score", network, "out/schedule.csv", "--json").out)


@pytest.mark.parametrize("terms", ["", ",setup_s"])
@pytest.mark.parametrize("flags", [[], ["--only-required"], ["--objectives", "priority,time"]])
@pytest.mark.parametrize(("priorities", "met", "total"), [("0,0,0.5,0", "r3,r4", 0.5), ("0,0,0,0", "r1,r2,r4", 0)])
def test_a_priority_of_0_is_served_where_it_costs_no_other(priorities, met, total, flags, terms, cli):
    windows = [contact("North", "01:00", "01:10").replace("Sat", name) for name in "ABC"]
    written(
        "week/windows.csv", "\n".join(["spacecraft,station,start,end", *windows, contact("North", "03:00", "03:10")])
    )
    needs = zip(("A", "B", "C", "Sat"), (300, 300, 600, 600), priorities.split(","), strict=True)
    rows = [f"{name},{DAY['start']},{DAY['end']},{seconds},{priority}" for name, seconds, priority in needs]
    written("week/requirements.csv", "\n".join([f"spacecraft,start,end,required_s,priority{terms}", *rows]))
    assert "a priority of 0 is the lowest" in cli("plan", "week", *flags, "--evaluations", 500, "--out", "out").err
    result = gss.load_result("out")
    assert result.met == met.split(",")
    assert result.facts["bounds"]["priority"] == {"reached": total, "bound": total}
    assert len(rows_of("out/unmet.csv")) == 4 - len(result.met)
