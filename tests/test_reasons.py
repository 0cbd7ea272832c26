from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support import make_instance, random_network

import gss_torch as gss
from gss_torch.model.contact import Contact, by_start
from gss_torch.model.intervals import as_rows
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.station import Station
from gss_torch.model.window import WINDOW_DETAILS
from gss_torch.planner.explain import reasons
from gss_torch.planner.explain.reasons import Explainer
from gss_torch.rules.checker import RuleChecker
from gss_torch.rules.service import shortfalls

NOTHING = as_rows([], 6)
ONE_LINK = gss.Rules(single_link=True)


def lone(need=(0, 100, 30), outages=(), **terms):
    """Two passes of 20 minutes at one station, and another station that sees nothing."""
    return replace(
        make_instance([(0, 0, 10, 30), (0, 0, 60, 80)], [(0, *need)], outages=outages, stations=2),
        network=(Station(bands=("S",), rate=1.0), Station()),
        requests=(Request("a", "m", **terms),),
        window_details=np.array([(-1, np.nan, 10), (-1, np.nan, 50)], WINDOW_DETAILS),
    )


@pytest.mark.parametrize(
    ("rule", "instance"),
    [
        ("no window", lone((30, 60, 1))),
        ("too little visibility", lone((0, 100, 41))),
        ("stations", lone(stations=(1,))),
        ("band", lone(band="X")),
        ("min_peak", lone(min_peak=20.0)),
        ("whole_pass", lone((11, 100, 30), whole_pass=True)),
        ("outage", lone(outages=[(0, 0, 25)])),
        ("setup", lone(outages=[(0, 0, 10)], setup=11)),
        ("min_contact", lone(min_contact=21)),
        ("max_contacts", lone(max_contacts=1)),
        ("min_contacts", lone(min_contacts=3, setup=19)),
        ("max_gap", lone(max_gap=29)),
        ("volume", lone(volume=2401.0)),
        ("wanted", lone((0, 100, 5), wanted=10, whole_pass=True)),
        ("not scheduled in full, although there is room for it", lone(max_gap=30, volume=2400.0, max_contacts=2)),
    ],
)
def test_the_rule_in_the_way_is_named(rule, instance):
    (unmet,) = Explainer(Problem(instance, ONE_LINK))(NOTHING)
    assert unmet.reason.startswith(f"{rule}: ")


def test_rivals_are_named_by_request():
    instance = replace(
        make_instance(
            [(0, 0, 10, 30), (1, 0, 0, 50), (0, 1, 0, 50)], [(0, 0, 100, 10), (1, 0, 100, 5), (0, 0, 100, 9)]
        ),
        requests=(Request("loser", "m", stations=(0,)), Request("big", "m", teardown=15), Request("twin", "m")),
    )
    schedule = np.array([(1, 0, 0, 5, 1, 0), (0, 1, 21, 30, 2, 0)])
    (unmet,) = Explainer(Problem(instance, ONE_LINK))(schedule)
    assert unmet.reason == "stations taken by big (2 at 1, 0 to 5); spacecraft taken by twin (1 at 2, 21 to 30)"
    assert unmet.blockers == (0, 1)
    assert Explainer(Problem(instance))(schedule)[0].reason.endswith("room for it: 1 at 1, 20 to 30")


def test_a_second_antenna_is_room_without_requests():
    instance = make_instance([(0, 0, 0, 10), (1, 0, 0, 10)], [(0, 0, 100, 10)])
    for antennas, words in ((1, "stations taken by 2 at 1"), (2, "free for 10m")):
        explainer = Explainer(Problem(replace(instance, network=(Station(antennas),)), ONE_LINK))
        assert words in explainer(np.array([(1, 0, 0, 10)]))[0].reason


@pytest.mark.parametrize("seed", range(60))
def test_no_reason_is_false(seed, monkeypatch):
    """No one or two contacts meet what is called impossible or crowded out, and room that is found is flyable."""
    rng = np.random.default_rng(seed)
    instance, rules = random_network(rng, 8), gss.Rules(turnaround=seed % 2, single_link=seed % 3 > 0)
    checker, rooms, find_room = RuleChecker(instance, rules), {}, reasons.find_room
    monkeypatch.setattr(reasons, "find_room", lambda *given: rooms.setdefault(given[1], find_room(*given)))

    def has_way(row, beside):
        singles = [
            Contact(int(instance.requirements[row, 0]), station, start, end, row, antenna)
            for station in range(len(instance.stations))
            for antenna in range(instance.station(station).antennas)
            for start, end in combinations(range(9), 2)
        ]
        singles = [one for one in singles if not any(checker.of_one(one))]
        ways = [[one] for one in singles] + [by_start(two) for two in combinations(singles, 2)]
        ways = (way for way in ways if not any(shortfalls(checker.problem, row, way)))
        return any(not any(checker.broken(as_rows(beside + way, 6))) for way in ways)

    explainer, schedule = Explainer(checker.problem), []
    while True:
        rooms.clear()
        unmet = explainer(as_rows(schedule, 6))
        assert not checker(as_rows(schedule, 6))
        if not (room := next(filter(None, rooms.values()), None)):
            break
        schedule += room
    for row, _, reason, blockers in unmet:
        assert row in rooms or not has_way(row, schedule if blockers else []), reason
