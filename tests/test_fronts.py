"""Fronts in the operators' objectives, caps on cost, and plans that replace earlier ones."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from exhaustive import TooMany, all_schedules
from support import make_instance, random_network, values_of

import gss_torch as gss
from gss_torch.model.request import Request
from gss_torch.model.station import Station
from gss_torch.objectives.registry import MEASURES
from gss_torch.rules.checker import RuleChecker

pytestmark = pytest.mark.filterwarnings("ignore:every plan has", "ignore:max_cost has no")
ONE_LINK = gss.Rules(single_link=True)


def unbeaten(points, names):
    gains = np.unique(np.round(points, 9) * [1 if MEASURES[name].maximize else -1 for name in names], axis=0)
    return {tuple(one) for one in gains if ((gains >= one).all(axis=1).sum() == 1)}


def test_the_objectives_by_hand():
    windows = [(0, 0, 0, 300), (1, 0, 0, 600), (1, 1, 0, 600)]
    instance = replace(
        make_instance(windows, [(0, 0, 300, 60), (1, 60, 600, 30), (1, 0, 600, 90)], 600, priorities=[2, 3, 7]),
        network=(Station(rate=2.0, cost_per_minute=1.5), Station(rate=1.0, cost_per_contact=10.0)),
        requests=(Request("a", "A", 120), Request("b", "B", volume=5400.0, min_contacts=2), Request("c", "B")),
    )
    schedule = np.array([(0, 0, 30, 120, 0, 0), (1, 0, 120, 150, 1, 0), (1, 1, 240, 300, 1, 0)])
    rules = gss.Rules(earlier=[(0, 0, 30, 120), (1, 0, 120, 150, 2, 0), (1, 1, 240, 301), (-1, 0, 0, 5)])
    assert values_of(instance, rules, schedule) == pytest.approx(
        {
            "priority": 5,
            "time": 3,
            "volume": 60 * (2 * 120 + 60),
            "delivered": 0,
            "lost": 0,
            "age": 0,
            "cost": 1.5 * 120 + 10,
            "fairness": np.sqrt((0.25**2 + 0.75**2) / 2),
            "worst": 0.75,
            "gap": 8,
            "latency": (90 + 240 + 600) / 3 / 60,
            "changes": 3,
        }
    )


def test_tiny_fronts_equal_those_of_exhaustive_search():
    """Time and volume are left to the next test, where no request can be given more than it needs."""
    rng, cases, pairs = np.random.default_rng(0), 0, list(combinations(("priority", "cost", "fairness", "latency"), 2))
    while cases < 24:
        instance, names = (
            random_network(rng, int(rng.integers(5, 8))),
            [*pairs, ("priority", "cost", "fairness"), ("worst", "cost")][cases % 8],
        )
        try:
            schedules = all_schedules(instance, ONE_LINK, most=500)
        except TooMany:
            continue
        if len(schedules) > 5:
            plan = gss.plan(instance, objectives=names, evaluations=8000)
            assert unbeaten(plan.objectives, names) == unbeaten(
                [list(values_of(instance, ONE_LINK, one, names).values()) for one in schedules], names
            )
            cases += 1


@pytest.mark.parametrize(
    "names", [("time", "cost"), ("volume", "cost", "priority"), ("gap", "cost"), ("time", "gap", "latency", "cost")]
)
def test_tiny_fronts_of_whole_passes(names):
    rng = np.random.default_rng(1)
    for _ in range(4):
        instance = random_network(rng, 30, 3, 6, rarity=0.15)
        requests = (replace(one, whole_pass=True, wanted=60, volume=0.0, max_gap=None) for one in instance.requests)
        instance = replace(instance, requests=tuple(requests))
        plan = gss.plan(instance, objectives=names, evaluations=12_000)
        points = [
            list(values_of(instance, ONE_LINK, one, names).values())
            for one in all_schedules(instance, ONE_LINK, most=10**5, ways=10**5)
        ]
        assert unbeaten(plan.objectives, names) == unbeaten(points, names)


@pytest.mark.parametrize("by_request", [True, False])
def test_fronts_are_flyable_truly_scored_in_order_and_within_the_cap(by_request):
    rng = np.random.default_rng(2)
    for _ in range(12):
        instance, cap = random_network(rng, 200, 10, 30, by_request, 0.15), rng.choice([None, 0, 150])
        names = rng.choice(list(MEASURES)[:-1], rng.integers(5), replace=False).tolist()
        plan = gss.plan(instance, objectives=names or None, max_cost=cap, evaluations=300)
        check = RuleChecker(instance, ONE_LINK)
        values = [values_of(instance, ONE_LINK, one) for one in plan.schedules]
        assert [check(schedule) for schedule in plan.schedules] == [[]] * len(plan.schedules)
        assert cap is None or max(one["cost"] for one in values) <= cap
        assert plan.priority.reached == values[0]["priority"]
        if names:
            assert plan.objectives.tolist() == [
                list(values_of(instance, ONE_LINK, one, names).values()) for one in plan.schedules
            ]
            gains = (plan.objectives.round(9) * [1 if MEASURES[name].maximize else -1 for name in names]).tolist()
            assert list(map(tuple, gains)) == sorted(unbeaten(plan.objectives, names), reverse=True)


def test_the_best_priority_under_a_cap():
    rng, cases = np.random.default_rng(3), 0
    while cases < 15:
        instance, cap = random_network(rng, 6, rarity=0.15), int(rng.integers(1, 8))
        try:
            schedules = all_schedules(instance, ONE_LINK, most=500)
        except TooMany:
            continue
        values = [values_of(instance, ONE_LINK, one, ["priority", "cost"]) for one in schedules]
        best = max(one["priority"] for one in values if one["cost"] <= cap)
        assert gss.plan(instance, max_cost=cap, evaluations=3000).priority.reached == best
        cases += 1


@pytest.mark.parametrize("by_request", [True, False])
def test_a_plan_that_cannot_gain_comes_back_as_it_was(by_request):
    rng = np.random.default_rng(4)
    for _ in range(15):
        instance = random_network(rng, 200, 6, 20, by_request, 0.15)
        first = gss.plan(instance, evaluations=2000)
        again = gss.plan(instance, replace(ONE_LINK, earlier=first.schedule), evaluations=600, seed=1)
        assert sorted(again.schedules[-1].tolist()) == sorted(first.schedule.tolist())
        assert len(again.schedules) == 1 or again.priority.reached > first.priority.reached


@pytest.mark.parametrize("terms", [None, {}, {"wanted": 500}, {"whole_pass": True}], ids=str)
@pytest.mark.parametrize("shift", [-3, 2])
def test_a_window_that_shifts_keeps_its_one_contact(terms, shift):
    windows = np.array(
        [
            (craft, craft % 2, 100 + 90 * craft + 900 * turn, 240 + 90 * craft + 900 * turn)
            for craft in range(6)
            for turn in range(3)
        ]
    )
    instance = make_instance(windows, [(craft, 0, 3000, 200) for craft in range(6)], 3000)
    instance = replace(
        instance, requests=tuple(Request(f"r{row}", "m", **terms) for row in range(6)) if terms is not None else ()
    )
    first = gss.plan(instance, evaluations=1000)
    moved = replace(instance, windows=windows + np.array([0, 0, shift, shift]))
    again = gss.plan(moved, replace(ONE_LINK, earlier=first.schedule), evaluations=1000)
    assert RuleChecker(moved, ONE_LINK)(again.schedule) == []
    assert again.requirements.reached == 6
    assert again.schedule.shape == first.schedule.shape
    assert np.abs(again.schedule - first.schedule).max() <= 2 * abs(shift)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objectives": "priority,costs"}, "unknown objective 'costs'"),
        ({"objectives": ["cost", "cost"]}, "different"),
        ({"objectives": list(MEASURES)[:5]}, "one to 4"),
        ({"objectives": "priority,changes"}, "earlier plan"),
        ({"max_cost": -1}, "max_cost"),
    ],
)
def test_bad_choices_are_refused(small, options, cause):
    with pytest.raises(gss.InputError, match=cause):
        gss.plan(small, **options)
