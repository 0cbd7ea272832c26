"""Choosing among plans: what `score`, the summary, front.csv and the page say of the operators' objectives."""

import json
from dataclasses import replace

from support import EXAMPLES, rows_of, written
from test_outputs import NAMES, browse, trace  # noqa: F401 (a fixture)
from test_shown import FLOWN, NETWORK

import gss_torch as gss
from gss_torch.model.request import Request
from gss_torch.model.station import Station
from gss_torch.objectives.registry import MEASURES
from gss_torch.results.front import Front
from gss_torch.results.opening import open_source
from gss_torch.results.report.page import format_report
from gss_torch.results.summary import summarise

PRICED = replace(
    NETWORK,
    network=(Station(2, cost_per_minute=2.0), Station(cost_per_contact=5.0), Station(members=(0, 1))),
    requests=(Request("a", NAMES[0]), Request("b", NAMES[3]), Request("c", NAMES[0])),
)


def cells(page, table):
    return [row.locator("td").all_text_contents() for row in page.locator(f"#{table} tr").all()[1:]]


def test_score_has_the_eight_objectives_and_prints_those_that_tell(cli):
    written("own/windows.csv", "spacecraft,station,start,end\nA,X,2027-01-04T00:00Z,2027-01-04T04:00Z")
    written("own/requirements.csv", "spacecraft,start,end,required_s\nA,2027-01-04T00:00Z,2027-01-04T04:00Z,1800")
    mine = written("mine.csv", "spacecraft,station,start,end\nA,X,2027-01-04T01:00Z,2027-01-04T02:00Z")

    def printed():
        return {words[0]: words[1] for words in map(str.split, cli("score", "own", mine).out.splitlines()[:-1])}

    assert not printed().keys() & MEASURES.keys()
    written("own/stations.csv", "name,cost_per_min\nX,20")
    scores = json.loads(cli("score", "own", mine, "--json").out)
    assert [scores[name] for name in MEASURES] == [1, 1, 0, 0, 0, 0, 1200, 0, 0, 2, 1.5, 0]
    assert {name: text for name, text in printed().items() if name in MEASURES} == {
        "priority": "1",
        "time": "1.00",
        "cost": "1,200.00",
        "gap": "2.00",
        "latency": "1.50",
    }
    earlier = written("earlier.csv", mine.read_text().strip() + "\nA,X,2027-01-04T03:00Z,2027-01-04T04:00Z")
    assert json.loads(cli("score", "own", mine, "--from", earlier, "--json").out)["changes"] == 1
    assert cli("score", "own", mine, "--from", earlier, "--freeze-before", "2027-01-04T03:30Z", "--check", status=1)


def test_the_first_plan_is_the_schedule_even_if_empty():
    found = gss.plan(PRICED, objectives="cost,priority", max_cost=30, evaluations=300)
    front = rows_of(found.save("out") / "front.csv")
    assert [(float(row["cost"]), float(row["priority"])) for row in front] == [(0, 0), (5, 1), (25, 2)]
    assert not rows_of("out/schedule.csv")
    text = "\n".join(summarise(found.outcome))
    assert "3 plans" in text
    assert "cost 0.00 to 25.00 (less is better), priority 0 to 2 (more is better)" in text
    assert "a cap of 30.00" in text
    assert "optimal" not in text


def test_the_page_shows_the_chosen_plan_and_its_changes(browse):  # noqa: F811
    folder = gss.plan(PRICED, objectives="priority,cost", evaluations=300).save("out")
    page = browse(folder / "report.html")
    assert [row[1:3] for row in cells(page, "plans")] == [["3", "70.00"], ["2", "25.00"], ["1", "5.00"], ["0", "0.00"]]
    assert [row[3] for row in cells(page, "costs")] == ["20.00", "5.00", "45.00"]
    box = page.locator("#pairs .point").nth(1).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    page.wait_for_function("document.getElementById('command').textContent.includes('--id 2 ')")
    assert [row[:3] for row in cells(page, "shares")] == [[NAMES[0], "0 of 2", "0.0%"], [NAMES[3], "1 of 1", "100.0%"]]
    page.locator("#plans td").nth(1).click()
    page.keyboard.press("ArrowDown")
    assert page.input_value("#schedule") == "1"
    assert page.inner_text("#costs-title") == "Cost by station: 25.00 in all"
    assert len(trace(page, "contacts")["x"]) == 2
    assert page.locator("body img, body b").count() == 0
    assert page.is_hidden("#changes-section")

    table = """spacecraft,station,start,end,request,antenna
Ada,North,2027-01-04T00:11Z,2027-01-04T00:21Z,<a>,2
Bo,North,2027-01-04T00:10Z,2027-01-04T00:20Z,b,2
<b>Cy</b>,South,2027-01-04T00:30Z,2027-01-04T00:40Z,d,1
Di,<b>Gone</b>,2027-01-04T00:40Z,2027-01-04T00:50Z,e,1"""
    earlier = open_source(written("earlier.csv", table)).history
    page = browse(written("page.html", format_report(Front(NETWORK, gss.Rules(), [FLOWN], {}, earlier=earlier))))
    assert page.inner_text("#changes-title").endswith("1 kept, 1 moved, 1 added, 2 dropped")
    assert [[cell.split(",")[0] for cell in row] for row in cells(page, "changes")] == [
        ["moved", "<a>", "Ada", "North/2", "North/1"],
        ["dropped", "d", "<b>Cy</b>", "South", ""],
        ["dropped", "e", "Di", "<b>Gone</b>", ""],
        ["added", "c", "Ada", "", "North/2+South"],
    ]
    lanes = {kind: list(map(round, trace(page, kind)["y"])) for kind in ("moved from", "moved", "added", "dropped")}
    assert lanes == {"moved from": [1], "moved": [0], "added": [1, 2], "dropped": [2]}
    assert page.is_hidden("#costs-section")
    assert page.is_hidden("#shares-section")


def test_a_cap_is_named_where_it_may_keep_a_request_out():
    plan = gss.plan(gss.load_instance(EXAMPLES / "network"), max_cost=500, evaluations=100)
    with_room = [one.reason for one in plan.unmet if "there is room" in one.reason]
    assert with_room
    assert all(reason.endswith("for the sake of the cap on cost") for reason in with_room)
