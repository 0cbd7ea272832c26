"""The planner's kernels against the plain rules, and against exhaustive search, with an operator's rules mixed."""

from dataclasses import replace

import numpy as np
import pytest
from exhaustive import TooMany, all_schedules
from support import make_instance, random_bits, random_network, service_of

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.model.station import Station
from gss_torch.planner import candidates
from gss_torch.rules.checker import RuleChecker


def random_rules(rng, instance):
    """Half of them with contacts that are booked already, by us or by others."""
    step = max(2, instance.horizon // 8)
    rules = gss.Rules(rng.integers(step) * rng.integers(2), rng.integers(step) * rng.integers(2), bool(rng.integers(2)))
    if rng.integers(2):
        return rules
    rules = replace(
        rules, blocked=[(0, start, start + step) for start in rng.integers(instance.horizon, size=rng.integers(2))]
    )
    earlier = gss.plan(instance, rules, evaluations=20).schedule
    return replace(rules, keep=earlier[rng.random(len(earlier)) < 0.3])


def merit(instance, rules, schedule):
    service = service_of(instance, rules, schedule)
    return instance.priorities @ service.met, np.minimum(service.delivered, instance.wanted).sum()


@pytest.mark.parametrize("by_request", [True, False])
def test_plans_and_genomes_keep_every_rule(by_request):
    rng, contacts = np.random.default_rng(0), 0
    for case in range(80):
        instance = random_network(rng, int(rng.choice([8, 40, 500])), 12, 50, by_request, rng.choice([0.1, 0.3]))
        rules = random_rules(rng, instance)
        plan = gss.plan(instance, rules, evaluations=600, only_required=case % 3 == 0)
        encoding = gss.Evaluator(instance, device="cpu", backend="tensor", encoding="flyable", rules=rules).encoding
        check = RuleChecker(instance, rules)
        for schedule in [*plan.schedules, *encoding.decode(random_bits(rng, 2, encoding)).schedules()]:
            assert schedule.shape[1] == instance.schedule_columns
            assert check(schedule) == []
        priority, given = merit(instance, rules, plan.schedule)
        assert priority == plan.priority.reached <= plan.priority.bound
        assert len(plan.met) == sum(service_of(instance, rules, plan.schedule).met) <= plan.requirements.bound
        assert not by_request or given / 60 == pytest.approx(plan.hours.reached)
        contacts += len(plan.schedule)
    assert contacts > 150


def test_a_request_gets_no_more_than_its_rules_need():
    rng = np.random.default_rng(1)
    for _ in range(50):
        instance = random_network(rng, 40, 8, 40)
        instance = replace(instance, requests=tuple(replace(one, wanted=None) for one in instance.requests))
        schedule, check = (
            gss.plan(instance, evaluations=400).schedule,
            RuleChecker(instance, gss.Rules(single_link=True)),
        )
        met = service_of(instance, check.problem.rules, schedule).names_met
        for row in range(len(schedule)):
            assert service_of(instance, check.problem.rules, np.delete(schedule, row, axis=0)).names_met != met
            for column, step in ((2, 1), (3, -1)):
                shorter = schedule.copy()
                shorter[row, column] += step
                assert check(shorter)


def test_tiny_instances_against_exhaustive_search():
    rng, cases = np.random.default_rng(2), 0
    while cases < 60:
        instance = random_network(rng, int(rng.integers(5, 9)))
        rules = gss.Rules(rng.integers(2), rng.integers(1, 3), bool(rng.integers(2)))
        try:
            schedules = all_schedules(instance, rules)
        except TooMany:
            continue
        if len(schedules) > 2:
            merits, plan = (
                [merit(instance, rules, one) for one in schedules],
                gss.plan(instance, rules, evaluations=4000),
            )
            assert merit(instance, rules, plan.schedule) == max(merits)
            assert max(merits)[0] <= plan.priority.bound
            assert max(given for _, given in merits) / 60 <= plan.hours.bound + 1e-9
            assert max(sum(service_of(instance, rules, one).met) for one in schedules) <= plan.requirements.bound
            cases += 1


def test_with_too_many_openings_a_sample_is_planned_and_no_bound_is_drawn_from_it(monkeypatch):
    instance = random_network(np.random.default_rng(3), 500, 12, 400, rarity=0.1)
    whole = gss.plan(instance, evaluations=3000)
    monkeypatch.setattr(candidates, "MOST_CANDIDATES", 20)
    with pytest.warns(InputWarning, match="sample"):
        sampled = gss.plan(instance, evaluations=3000)
    assert RuleChecker(instance, sampled.rules)(sampled.schedule) == []
    assert 0 < sampled.priority.reached <= whole.priority.reached <= sampled.priority.bound


def test_an_array_whose_members_have_unlike_turnarounds():
    network = (Station(2, turnaround=2), Station(2, turnaround=77), Station(members=(0, 1)))
    windows = [(0, 2, 0, 400), (1, 0, 0, 400), (0, 0, 100, 300)]
    needs = [(craft, 40 * turn, 40 * turn + 40, 12) for craft in (0, 1) for turn in range(10)]
    instance = replace(make_instance(windows, needs, 400), network=network)
    for seed in range(10):
        plan = gss.plan(instance, evaluations=300, seed=seed)
        assert [RuleChecker(instance, plan.rules)(one) for one in plan.schedules] == [[]] * len(plan.schedules)
