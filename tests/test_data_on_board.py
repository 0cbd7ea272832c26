"""The data on board: the plain definition, the tensors, the planner and its bound agree."""

import importlib.util
import json
from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pandas as pd
import pytest
import torch
from support import (
    DEVICES,
    EXAMPLES,
    SHARED,
    checker,
    make_instance,
    needs_shared,
    random_bits,
    random_network,
    rows_of,
    service_of,
    values_of,
    with_random_data,
)
from torch._subclasses import FakeTensorMode

import gss_torch as gss
from gss_torch import blocks
from gss_torch.model.clock import Clock
from gss_torch.model.intervals import as_rows
from gss_torch.model.labels import ALGORITHMS
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.spacecraft import RECORDING, Spacecraft
from gss_torch.model.station import Station
from gss_torch.planner.data.bound import most_delivered
from gss_torch.rules.checker import RuleChecker

NAMES = ["delivered", "lost", "age"]
ONE_LINK = gss.Rules(single_link=True)
MONDAY = 1_799_020_800
ONE_STATION = (Station(rate=10.0),)
IMAGING = gss.load_instance(EXAMPLES / "imaging")


def with_data(windows, fleet, recordings=(), network=ONE_STATION, horizon=100, requirements=()):
    """In ticks of a second."""
    plain = make_instance(windows, requirements, horizon, spacecraft=len(fleet), stations=len(network))
    recordings = np.array(list(recordings), RECORDING)
    return replace(plain, clock=Clock(MONDAY), network=network, fleet=tuple(fleet), recordings=recordings)


def tiny(rng, horizon=7):
    """No two windows of a pair touch, as the independent checker asks. Its times reach both ends of the horizon."""
    windows = []
    for spacecraft, station in product(range(2), range(2)):
        start = int(rng.integers(horizon - 1))
        if rng.random() < 0.8 or spacecraft == station:
            windows.append((spacecraft, station, start, min(horizon, start + int(rng.integers(2, 5)))))
    network = tuple(
        Station(rate=float(rng.integers(1, 5)), cost_per_contact=float(rng.integers(1, 4))) for _ in range(2)
    )
    instance = with_random_data(rng, with_data(windows, [Spacecraft()] * 2, network=network, horizon=horizon))
    throughout = np.array([(0, 0, horizon, 0.5)], RECORDING)
    return replace(instance, recordings=np.r_[instance.recordings, throughout])


def all_schedules(instance, rules):
    """Each flyable way to give every tick of every station to a spacecraft. Touching contacts are one."""
    check, of_stations = RuleChecker(instance, rules), []
    for station in range(len(instance.stations)):
        in_view = [
            [
                None,
                *(
                    craft
                    for craft, at, start, end in instance.windows.tolist()
                    if at == station and start <= tick < end
                ),
            ]
            for tick in range(instance.horizon)
        ]
        ways = []
        for users in product(*in_view):
            runs = [(craft, [tick for tick, _ in run]) for craft, run in groupby(enumerate(users), lambda one: one[1])]
            ways.append([(craft, station, ticks[0], ticks[-1] + 1) for craft, ticks in runs if craft is not None])
        of_stations.append([way for way in ways if not check(way)])
    return [both for one, other in product(*of_stations) if not any(check.broken(both := one + other))]


def test_by_hand():
    recorder = Spacecraft(storage=100, stored=20, fill=1, records_in_contact=False)
    instance = with_data([(0, 0, 0, 100)], [recorder], [(0, 10, 30, 4), (0, 20, 50, 1)])
    # It is full at 23 1/3, and loses 40 until 30 and 20 until 40. The contact forgoes 10, and has emptied it at 51 1/9.
    (account,) = service_of(instance, ONE_LINK, [(0, 0, 40, 60)]).accounts
    assert (account.delivered, account.lost, account.left) == pytest.approx((120, 70, 40))
    times = [0, 10, 20, 70 / 3, 30, 40, 50, 460 / 9, 60, 100]
    assert [point.time for point in account.points] == pytest.approx(times)
    assert account.waiting == pytest.approx(np.trapezoid([20, 30, 80, 100, 100, 100, 10, 0, 0, 40], times))
    assert values_of(instance, ONE_LINK, [(0, 0, 40, 60)], ["age"])["age"] == pytest.approx(
        account.waiting / 160 / 3600
    )


@needs_shared
def test_the_independent_checker_agrees():
    checker()
    spec = importlib.util.spec_from_file_location("check_storage", SHARED / "tools" / "check_storage.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    rng = np.random.default_rng(0)
    for case, instance in enumerate([IMAGING, *(tiny(rng, 30) for _ in range(12))]):
        plan = gss.plan(instance, gss.Rules(case % 3, 1 + case % 2, True), evaluations=100)
        folder = plan.save(f"plan-{case}")
        judged = module.judge(folder / "instance", folder / "schedule.csv", case % 3, 1 + case % 2)
        verdict = gss.score(instance, plan.contacts(), plan.rules)
        assert judged["broken"] == verdict.broken == []
        assert [judged[name] for name in NAMES] == pytest.approx([verdict[name] for name in NAMES], abs=1e-6)
        assert plan.delivered.reached == pytest.approx(judged["delivered"])


def test_clamped_cumsum_equals_its_loop():
    rng = np.random.default_rng(0)
    for count in (1, 2, 5, 64, 77):
        steps, low = rng.integers(-9, 10, (2, 3, count))
        high, expected, level = low + rng.integers(0, 20, low.shape), [], 0
        for at in range(count):
            expected.append(level := np.clip(level + steps[:, at], low[:, at], high[:, at]))
        assert (
            blocks.clamped_cumsum(*map(torch.from_numpy, (steps, low, high))).T.tolist() == np.array(expected).tolist()
        )


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("backend", ["tensor", "auto"])
@pytest.mark.parametrize("encoding", ["paper", "flyable"])
def test_tensors_give_the_plain_values_without_requirements(encoding, backend, device, monkeypatch):
    monkeypatch.setattr("gss_torch.blocks.on_board._EDGES_AT_ONCE", 100)
    rng = np.random.default_rng(1)
    names = [*NAMES, "priority", "volume", "fairness", "worst", "latency", "requirements", "usage"]
    for _ in range(10):
        instance = tiny(rng, 20)
        evaluator = gss.Evaluator(instance, 5, device, backend, encoding=encoding, objectives=names)
        population = random_bits(rng, 5, evaluator.encoding)
        schedules = evaluator.encoding.decode(population).schedules()
        expected = [[*values_of(instance, gss.Rules(), one, names[:-2]).values(), 0] for one in schedules]
        assert np.allclose(evaluator(population)[:, :-1].cpu(), expected, atol=1e-9)


def test_the_block_reads_nothing_from_a_device():
    with FakeTensorMode(allow_non_fake_inputs=True):
        evaluator = gss.Evaluator(tiny(np.random.default_rng(0)), 6, "cuda", objectives=NAMES)
        assert evaluator(evaluator.encoding.sample(5, seed=0)).shape == (5, 3)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_algorithms_search_them(algorithm):
    names = ["delivered", "cost"]
    result = gss.optimize(IMAGING, algorithm, 48, population=12, encoding="flyable", objectives=names, device="cpu")
    assert np.allclose(
        result.objectives, [list(values_of(IMAGING, gss.Rules(), one, names).values()) for one in result.schedules]
    )
    assert result.objectives[:, 0].max() > 0
    assert all(result.outcome.flyable)


@pytest.mark.parametrize("seed", range(30))
def test_tiny_plans_equal_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    instance, rules = tiny(rng), gss.Rules(int(rng.integers(2)), int(rng.integers(1, 3)), single_link=seed % 4 > 0)
    problem, names = Problem(instance, rules), [*NAMES, "time", "cost"]
    every = pd.DataFrame([values_of(instance, rules, one, names) for one in all_schedules(instance, rules)]).round(9)

    def planned(**arguments):
        plan = gss.plan(instance, rules, evaluations=6000, **arguments)
        assert all(plan.outcome.flyable)
        return plan, pd.Series(values_of(instance, rules, plan.schedule, names)).round(9)

    plan, values = planned()
    best = every[every.delivered == every.delivered.max()]
    assert (values.delivered, values.time) == (best.delivered.max(), best.time.min())
    assert plan.delivered.reached == pytest.approx(values.delivered)
    assert most_delivered(problem, 0.0, np.inf) >= values.delivered
    assert planned(max_cost=3)[1].delivered == every[every.cost <= 3].delivered.max()
    other = NAMES[1 + seed % 2]
    assert planned(objectives=other)[1][other] == every[other].min()
    front, _ = planned(objectives="delivered,cost")
    most_for = every.groupby("cost").delivered.max().cummax().drop_duplicates()
    assert front.objectives.round(9).tolist() == [[delivered, cost] for cost, delivered in most_for.items()][::-1]


def sends_nothing_at_an_end(instance, rules, schedule):
    """The contacts that serve no request, and could be a tick shorter at no loss."""

    def merit(rows):
        values = values_of(instance, rules, rows, ["priority", "delivered"])
        return values["priority"], round(values["delivered"], 6)

    found, before = [], merit(schedule)
    for row, (_, _, start, end, *more) in enumerate(schedule.tolist()):
        if end - start > rules.min_contact and (not instance.requests or more[0] < 0):
            for column, step in ((2, 1), (3, -1)):
                shorter = schedule.copy()
                shorter[row, column] += step
                if merit(shorter) >= before:
                    found.append(row)
    return found


@pytest.mark.parametrize("by_request", [True, False])
def test_beside_requirements_plans_are_flyable_within_the_bound_and_waste_no_time(by_request):
    rng, sending = np.random.default_rng(2), 0
    for case in range(25):
        plain = random_network(rng, int(rng.choice([12, 60])), 5, 14, by_request, 0.15)
        instance, rules = with_random_data(rng, plain), gss.Rules(case % 2, 1 + case % 3, single_link=case % 5 > 0)
        plan = gss.plan(instance, rules, evaluations=3000)
        values = values_of(instance, rules, plan.schedule)
        assert RuleChecker(instance, rules)(plan.schedule) == []
        assert (
            plan.priority.reached
            == values["priority"]
            == gss.plan(
                replace(
                    instance,
                    fleet=tuple(Spacecraft(rate=one.rate) for one in instance.fleet),
                    recordings=plain.recordings,
                ),
                rules,
                evaluations=3000,
            ).priority.reached
        )
        assert plan.delivered.reached == pytest.approx(values["delivered"])
        assert values["delivered"] <= most_delivered(Problem(instance, rules), 0.0, np.inf)
        assert sends_nothing_at_an_end(instance, rules, plan.schedule) == []
        losses = plan.outcome.assessments[0].losses
        assert sum(map(sum, losses)) == pytest.approx(values["lost"], abs=1e-2)
        front = gss.plan(
            instance,
            rules,
            evaluations=300,
            objectives=rng.choice([*NAMES, "priority", "cost", "gap"], 2, False).tolist(),
        )
        assert all(front.outcome.flyable)
        sending += values["delivered"] > 0
    assert sending > 15


def test_a_contact_may_serve_no_request_only_if_its_spacecraft_has_data():
    windows, needs = [(0, 0, 0, 50), (1, 0, 50, 100)], [(0, 0, 100, 10), (1, 0, 100, 10)]
    instance = with_data(windows, [Spacecraft(stored=400), Spacecraft()], requirements=needs)
    instance = replace(instance, requests=(Request("a", "m", wanted=10), Request("b", "m")))
    plan = gss.plan(instance, evaluations=500)
    contacts = plan.contacts()
    assert (plan.met, plan.delivered.reached) == (["a", "b"], 400)
    assert (contacts.end - contacts.start).dt.seconds.groupby(contacts.request).sum().to_dict() == {
        "": 30,
        "a": 10,
        "b": 10,
    }
    assert gss.load_result(plan.save("out")).met == gss.score(instance, contacts).met == ["a", "b"]
    again = gss.plan(instance, earlier="out", evaluations=100)
    assert again.schedule.tolist() == plan.schedule.tolist()
    second = replace(instance, requirements=as_rows([(0, 0, 100, 10), (1, 0, 40, 10)], 4))
    assert gss.score(second, [(1, 0, 50, 60)]).broken[0].startswith("request: ")


@pytest.mark.parametrize(
    ("windows", "fleet", "reason"),
    [
        ([(0, 0, 90, 100)], [Spacecraft(storage=10, fill=1)], "out of view"),
        ([(0, 0, 0, 100)], [Spacecraft(storage=10, fill=2, rate=1)], "too slow a link"),
        (
            [(0, 0, 0, 100), (1, 0, 0, 100)],
            [Spacecraft(storage=10, fill=1, rate=1), Spacecraft(fill=10)],
            "stations taken",
        ),
    ],
)
def test_each_loss_has_its_reason(windows, fleet, reason):
    instance = with_data(windows, fleet)
    assert gss.plan(instance, evaluations=500).outcome.assessments[0].losses[0].reason == reason


def test_a_loss_that_a_free_antenna_could_prevent_says_so():
    instance = with_data(
        [(0, 0, 0, 100)], [Spacecraft(storage=10, fill=1)], network=(Station(rate=10.0, cost_per_contact=1.0),)
    )
    assert gss.plan(instance, max_cost=0, evaluations=50).outcome.assessments[0].losses[0] == (0, 0, 0, 90)


def test_frozen_contacts_have_sent_their_data_whatever_the_new_tables_say():
    instance = with_data([(0, 0, 0, 20), (0, 0, 50, 100)], [Spacecraft(stored=500)])
    first = gss.plan(instance, gss.Rules(keep=[(0, 0, 0, 20)], single_link=True), evaluations=200)
    slower = replace(instance, network=(Station(rate=8.0),), windows=instance.windows[1:])
    second = gss.plan(slower, earlier=first, freeze_before=30, objectives="delivered", evaluations=200)
    assert second.delivered.reached == 500
    assert (second.schedule[:, 3] - second.schedule[:, 2]).tolist() == [20, 38]
    evaluator = gss.Evaluator(slower, device="cpu", encoding="flyable", rules=second.rules, objectives=["delivered"])
    events = gss.Events(*([[value]] for value in (1, 0, 0, 0, 20)))
    assert evaluator.score_events(events).tolist() == [[200]]


def test_replanning_keeps_its_contacts_and_sends_what_an_outage_stopped():
    first = gss.plan(IMAGING, evaluations=2000)
    assert gss.diff(first, gss.plan(IMAGING, earlier=first, evaluations=500)).moved == []
    closed = replace(IMAGING, outages=as_rows([(first.schedule[0, 1], 0, IMAGING.horizon // 2)], 3))
    second = gss.plan(closed, earlier=first, evaluations=2000)
    still_flyable = first.schedule[RuleChecker(closed, ONE_LINK).counted(first.schedule)]
    assert len(gss.diff(first, second).kept) == len(still_flyable) < len(first.schedule)
    assert second.delivered.reached > values_of(closed, ONE_LINK, still_flyable)["delivered"]


def test_the_commands_tell_of_the_data(cli):
    printed = cli("plan", EXAMPLES / "imaging", "--evaluations", 500, "--out", "out").out
    assert "Data delivered: " in printed
    assert "Requirements met" not in printed
    scores = json.loads(cli("score", EXAMPLES / "imaging", "out/schedule.csv", "--json").out)
    assert sum(float(row["delivered_mbit"]) for row in rows_of("out/losses.csv")) == pytest.approx(scores["delivered"])
    levels = pd.read_csv("out/storage.csv").assign(time=lambda table: pd.to_datetime(table.time, format="ISO8601"))
    waiting = sum(
        np.trapezoid(own.level_mbit, (own.time - own.time.min()).dt.total_seconds())
        for _, own in levels.groupby("spacecraft")
    )
    assert waiting / 3600 / (IMAGING.offered.sum() - scores["lost"]) == pytest.approx(scores["age"])
    assert levels.groupby("spacecraft").lost_mbit.max().sum() == pytest.approx(scores["lost"])
