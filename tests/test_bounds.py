"""The bounds hold under an operator's rules, and are exact where that is plain to see."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import make_instance, random_network, service_of
from test_requests import random_rules

import gss_torch as gss
from gss_torch.model.contact import total_time
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.station import Station
from gss_torch.model.window import WINDOW_DETAILS
from gss_torch.planner.bounds import contact_time
from gss_torch.planner.bounds.remaining import Remaining
from gss_torch.planner.bounds.weight import most_weight
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.priority_first import PriorityFirst
from gss_torch.rules.checker import RuleChecker

ONE_ANTENNA = (Station(rate=1.0),)


def rivals(count, required, network=ONE_ANTENNA, windows=((0, 100),), **terms):
    """Spacecraft that all see the last station at the same times, with a request each."""
    plain = make_instance(
        [(craft, len(network) - 1, *span) for craft in range(count) for span in windows],
        [(craft, 0, 100, required) for craft in range(count)],
    )
    return replace(plain, network=network, requests=tuple(Request(f"r{row}", "m", **terms) for row in range(count)))


def most_met(instance, seconds=math.inf):
    candidates = Candidates(Problem(instance, gss.Rules(single_link=True)))
    return most_weight(Remaining(candidates), candidates.weights.values, seconds)


@pytest.mark.parametrize(
    ("instance", "most"),
    [
        (rivals(9, 30), 3),
        (rivals(9, 30, (Station(2),)), 6),
        (rivals(9, 30, (Station(2), Station(), Station(members=(0, 1)))), 3),
        (rivals(9, 20, (Station(turnaround=15),)), 3),
        (rivals(9, 20, setup=10, teardown=5, max_contacts=1), 3),
        (rivals(9, 1, min_contact=40), 2),
        (rivals(9, 1, min_contact=20, min_contacts=2), 2),
        (rivals(9, 0, volume=60.0 * 40), 2),
        (rivals(9, 1, windows=((0, 30), (50, 90)), whole_pass=True), 2),
        (replace(rivals(9, 20, (Station(2, turnaround=15),)), requests=()), 6),
    ],
)
def test_rivals_share_the_antennas(instance, most):
    assert most_met(instance) == most


@pytest.mark.parametrize(
    "terms",
    [
        {"max_contacts": 1},
        {"max_gap": 30},
        {"volume": 60.0 * 41},
        {"min_contacts": 3, "min_contact": 15},
        {"min_contact": 15, "min_contacts": 2, "wanted": 25},
    ],
)
def test_a_request_that_is_impossible_alone_drops_out(terms):
    instance = rivals(1, 25, windows=((0, 20), (60, 80)), **terms)
    plan = gss.plan(instance, evaluations=200)
    assert plan.optimal
    assert plan.requirements.bound == plan.hours.bound == plan.usage.bound == 0


def test_a_contact_may_straddle_windows_of_different_rates():
    instance = rivals(1, 15, windows=((0, 10), (10, 20)), min_contact=15, max_contacts=1, volume=60.0 * 30)
    instance = replace(instance, window_details=np.array([(-1, 1, 0), (-1, 2, 0)], WINDOW_DETAILS))
    assert RuleChecker(instance, gss.Rules())(np.array([[0, 0, 0, 20, 0, 0]])) == []
    remaining = Remaining(Candidates(Problem(instance)))
    assert most_met(instance) == 1
    assert contact_time.most_time(remaining) >= 20
    assert contact_time.most_given_time(remaining) == 15


def test_with_no_time_the_bound_is_all_that_is_possible_alone():
    assert most_met(rivals(9, 30), seconds=0) == 9


@pytest.mark.parametrize("by_request", [True, False])
def test_no_plan_passes_the_bounds(by_request, monkeypatch):
    rng, cases, tight = np.random.default_rng(5), 20, 0
    for case in range(cases):
        instance = random_network(rng, int(rng.choice([8, 40, 500])), 12, 30, by_request, rng.choice([0.1, 0.3]))
        if case % 4 == 0:
            instance.window_details["rate"] = rng.integers(1, 3, len(instance.windows))
        with monkeypatch.context() as unbounded:  # or a bound that is too low would end the search and hide itself
            for name in ("_has_most_priority", "_has_best_time"):
                unbounded.setattr(PriorityFirst, name, lambda *_: False)
            rules = random_rules(rng, instance)
            schedule = gss.plan(instance, rules, evaluations=400, only_required=case % 3 == 0).schedule
        candidates, planned = Candidates(Problem(instance, rules)), service_of(instance, rules, schedule)
        remaining, booked, weights = Remaining(candidates), candidates.booked, candidates.weights.values
        value, most = weights @ (planned.met & ~booked.met), most_weight(remaining, weights, math.inf)
        busy = total_time(planned.contacts) - total_time(booked.contacts)
        given = np.minimum(planned.delivered, instance.wanted) - np.minimum(booked.delivered, instance.wanted)
        assert value <= most
        assert busy <= contact_time.most_time(remaining)
        assert given.sum() <= contact_time.most_given_time(remaining)
        assert not planned.met[remaining.is_possible].all() or busy >= contact_time.least_time(remaining)
        tight += value == most
    assert tight > cases / 3
