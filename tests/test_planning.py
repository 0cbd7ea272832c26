import itertools
from dataclasses import replace

import numpy as np
import pytest
import torch
from support import DATA, checker, make_instance, needs_shared, random_bits, random_instance

import gss_torch as gss
from gss_torch.objectives.paper import PlainScorer
from gss_torch.rules.checker import RuleChecker
from gss_torch.search.settings import ALGORITHMS


def random_rules(rng, instance):
    """Half of them with contacts that are already booked."""
    scale = max(2, instance.horizon // 8)
    rules = gss.Rules(
        rng.integers(scale) * rng.integers(2), rng.integers(scale) * rng.integers(2), bool(rng.integers(2))
    )
    if rng.integers(2):
        return rules
    earlier = gss.plan(instance, rules, evaluations=20, only_required=bool(rng.integers(2))).schedule
    return replace(rules, keep=earlier[rng.random(len(earlier)) < 0.3])


def assert_flyable(instance, rules, schedule):
    """Tick by tick, and so independently of the product's own checker."""
    visible = np.zeros((len(instance.spacecraft), len(instance.stations), instance.horizon), bool)
    for craft, station, start, end in instance.windows:
        visible[craft, station, start:end] = True
    for station, start, end in instance.outages:
        visible[:, station, start:end] = False
    held = np.zeros((len(instance.stations), instance.horizon + rules.turnaround), int)
    links = np.zeros((len(instance.spacecraft), instance.horizon), int)
    for craft, station, start, end in schedule:
        assert 0 <= start <= end - rules.min_contact <= instance.horizon - rules.min_contact
        assert visible[craft, station, start:end].all()
        held[station, start : end + rules.turnaround] += 1
        links[craft, start:end] += 1
    assert held.max() <= 1
    assert links.max() <= 1 or not rules.single_link
    contacts = set(map(tuple, schedule.tolist()))
    assert contacts >= set(rules.keep)
    new = contacts - set(rules.keep)
    assert not {(craft, station, start) for craft, station, start, _ in new} & {(*one[:2], one[3]) for one in new}
    assert RuleChecker(instance, rules)(schedule) == []


def met(instance, schedule):
    return np.array(PlainScorer(instance).delivered(schedule.tolist())) >= instance.requirements[:, 3]


def test_every_genome_decodes_to_a_flyable_schedule():
    rng = np.random.default_rng(0)
    for _ in range(150):
        instance = random_instance(rng, int(rng.choice([3, 20, 300])))
        rules = random_rules(rng, instance)
        fused, tensor = (
            gss.Evaluator(instance, device="cpu", backend=name, encoding="flyable", rules=rules)
            for name in ("fused", "tensor")
        )
        population = random_bits(rng, 5, fused.encoding)
        schedules = fused.encoding.decode(population).schedules()
        for schedule in schedules:
            assert_flyable(instance, rules, schedule)
        expected = [list(PlainScorer(instance)(schedule.tolist())) for schedule in schedules]
        assert fused(population).tolist() == tensor(population).tolist() == expected
        assert fused(population[3:]).tolist() == expected[3:]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_runs_on_the_flyable_encoding(small, algorithm):
    rules = gss.Rules(turnaround=400, min_contact=200, single_link=True)
    result = gss.optimize(small, algorithm, 600, population=20, encoding="flyable", rules=rules)
    assert (result.objectives[:, :2] == 100).all()
    assert result.trace[-1].weighted > result.trace[0].weighted
    assert_flyable(small, rules, result.schedules[0])


def test_the_flyable_genome_grows_with_the_instance():
    instance = gss.load_instance("large-01")
    evaluator = gss.Evaluator(instance, encoding="flyable")
    assert evaluator.encoding.slots == len(instance.requirements) > 150
    assert evaluator(evaluator.encoding.sample(30, seed=0))[:, 2].max() == 100
    assert evaluator(torch.zeros((0, evaluator.encoding.n_bits), dtype=torch.bool, device=evaluator.device)).shape == (
        0,
        4,
    )


@pytest.mark.parametrize("only_required", [False, True])
def test_random_plans_are_flyable_and_truly_reported(only_required):
    rng = np.random.default_rng(1)
    for _ in range(120):
        instance = random_instance(rng, int(rng.choice([3, 20, 300])))
        rules = random_rules(rng, instance)
        plan = gss.plan(instance, rules, evaluations=1500, only_required=only_required)
        for schedule in plan.schedules:
            assert_flyable(instance, rules, schedule)
        done = met(instance, plan.schedule)
        assert [one.requirement for one in plan.unmet] == np.flatnonzero(~done).tolist()
        assert done.sum() == plan.requirements.reached <= plan.requirements.bound
        assert instance.priorities[done].sum() == plan.priority.reached <= plan.priority.bound
        assert plan.objectives[0, 3] == plan.usage.reached <= plan.usage.bound
        priorities = [instance.priorities[met(instance, schedule)].sum() for schedule in plan.schedules]
        assert (np.diff(priorities) < 0).all()
        assert (np.diff(plan.objectives[:, 3]) > 0).all()
        for row, contact in enumerate(plan.schedule if only_required else []):
            if tuple(contact) not in rules.keep:
                assert met(instance, np.delete(plan.schedule, row, axis=0)).sum() < done.sum()


def exhaustive(instance, rules):
    """The priority met, the count met and the busy time of every flyable schedule."""
    scorer, by_station = PlainScorer(instance), []
    for station in range(len(instance.stations)):
        seen = [
            [-1]
            + [craft for craft in range(len(instance.spacecraft)) if scorer.visible(craft, station, tick, tick + 1)]
            for tick in range(instance.horizon)
        ]
        lines = []
        for line in itertools.product(*seen):
            runs = [
                (craft, [tick for tick, _ in run])
                for craft, run in itertools.groupby(enumerate(line), lambda pair: pair[1])
            ]
            contacts = [(ticks[0], ticks[-1] + 1) for craft, ticks in runs if craft >= 0]
            if all(end - start >= rules.min_contact for start, end in contacts) and all(
                b[0] - a[1] >= rules.turnaround for a, b in itertools.pairwise(contacts)
            ):
                lines.append(line)
        by_station.append(lines)
    grids = np.array(list(itertools.product(*by_station)))  # [schedules, stations, ticks]
    links = np.stack([(grids == craft).sum(axis=1) for craft in range(len(instance.spacecraft))], axis=1)
    links = links[links.max(axis=(1, 2)) <= 1] if rules.single_link else links
    done = np.stack(
        [links[:, craft, start:end].sum(axis=1) >= need for craft, start, end, need in instance.requirements], axis=1
    )
    return done @ instance.priorities, done.sum(axis=1), links.sum(axis=(1, 2))


def test_tiny_instances_against_exhaustive_search():
    rng = np.random.default_rng(2)
    for case in range(120):
        horizon, stations = (9, 1) if case % 2 else (5, 2)
        instance = random_instance(rng, horizon, 3, stations, 12, 6)
        rules = gss.Rules(rng.integers(3), rng.integers(1, 4), bool(rng.integers(2)))
        priority, count, busy = exhaustive(instance, rules)
        percent = 100 * busy / (horizon * len(instance.stations))
        most, least = (gss.plan(instance, rules, evaluations=6000, only_required=flag) for flag in (False, True))
        assert most.priority.reached == least.priority.reached == priority.max() <= most.priority.bound
        assert most.usage.reached == percent[priority == priority.max()].max()
        assert least.usage.reached == percent[priority == priority.max()].min()
        assert count.max() <= most.requirements.bound
        assert percent.max() <= most.usage.bound


def test_a_requirement_is_split_and_priorities_decide():
    windows = [(0, 0, 0, 30), (0, 0, 60, 100), (1, 0, 0, 100)]
    needs = [(0, 0, 100, 70), (1, 0, 100, 50), (0, 30, 60, 1)]
    for priorities, winner in [([3, 1, 9], 0), ([1, 3, 9], 1)]:
        instance = make_instance(windows, needs, priorities=priorities)
        plan = gss.plan(instance, evaluations=2000, only_required=True)
        assert plan.schedule[:, 0].tolist() == [[0, 0], [1]][winner]
        loser, impossible = plan.unmet
        assert loser.reason.startswith(f"stations taken by {winner + 1} at 1, ")
        assert set(loser.blockers) == set(range(len(plan.schedule)))
        assert impossible.reason == "too little visibility: 0s of the 1m needed"


def test_the_same_seed_and_budget_give_the_same_plan(small):
    rules = gss.Rules(turnaround=400, min_contact=200, single_link=True)
    one, again, other = (gss.plan(small, rules, evaluations=5001, seed=seed) for seed in (1, 1, 2))
    assert one.evaluations == 5001
    assert np.array_equal(one.schedule, again.schedule)
    assert not np.array_equal(one.schedule, other.schedule)


def test_a_time_limit_or_a_callback_ends_the_search(small):
    rules = gss.Rules(turnaround=400, min_contact=200, single_link=True)
    assert gss.plan(small, rules, time_limit="0.2s").seconds >= 0.2
    assert 0 < gss.plan(small, rules, evaluations=10**6, callback=lambda share: share > 0.002).evaluations < 10**4


def test_booked_contacts_that_break_the_rules_are_refused(small):
    craft, station, start, _ = small.visibility[0]
    keep = [(craft, station, start, start + 10), (craft, station, start + 12, start + 30)]
    with pytest.raises(gss.InputError, match=r"booked contact 1.*turnaround"):
        gss.plan(small, gss.Rules(turnaround=5, keep=keep))


@needs_shared
def test_every_benchmark_instance_is_solved():
    for path in sorted((DATA / "xhafa").glob("*.xml")):
        instance, theirs = gss.load_instance(path), checker().load(path)
        plan = gss.plan(instance, gss.Rules(), evaluations=100_000)
        contacts = [
            (str(craft + 1), str(station + 1), start, end) for craft, station, start, end in plan.schedule.tolist()
        ]
        assert checker().broken_rules(theirs, contacts) == []
        assert checker().score(theirs, contacts)[2] == 100
        assert plan.optimal
        assert plan.usage.reached >= 0.995 * checker().usage_ceiling(theirs)


@needs_shared
@pytest.mark.parametrize(("week", "least"), [("w10", 215), ("w40", 236)])
def test_oversubscribed_weeks(week, least):
    instance, theirs = gss.load_instance(DATA / "dsn" / week), checker().load(DATA / "dsn" / week)
    plan = gss.plan(instance, gss.Rules(4500, 3600, single_link=True), evaluations=40_000)
    contacts = [
        (*names, checker().tick(start), checker().tick(end))
        for *names, start, end in map(instance.named, plan.schedule)
    ]
    assert checker().broken_rules(theirs, contacts, 4500, 3600, True) == []
    assert checker().score(theirs, contacts) == tuple(plan.objectives[0])
    assert least <= plan.requirements.reached <= plan.requirements.bound < len(instance.requirements)
