"""Calls that are easy to get wrong do what was meant, or say why not."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import torch
from support import EXAMPLES

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.search.settings import ALGORITHMS

SMALL = {"population": 16, "max_events": 30, "device": "cpu"}
each_engine = pytest.mark.parametrize("engine", ["pymoo", "fused", "evotorch"])


def penalised(penalty, most_events, maximize=False):
    def airtime(events, instance):
        time = (events.duration * events.active).sum(dim=1).double()
        values = torch.where(events.active.sum(dim=1) > most_events, penalty, time)
        return -values if maximize else values

    return ["requirements", gss.Objective("airtime", airtime, maximize=maximize)]


@each_engine
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_huge_penalty_gives_the_search_that_a_large_one_gives(algorithm, engine, small):
    def search(*how):
        return gss.optimize(small, algorithm, 320, engine=engine, objectives=penalised(*how), **SMALL).genomes

    assert torch.equal(search(1e30, 15), search(1e7, 15))


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("most_events", [9, 15, 20])  # all, some and none of the first population have the penalty
def test_a_penalty_may_come_at_any_time_and_be_of_any_size(most_events, maximize, small):
    options = SMALL | {"mutation_rate": 0.02}
    huge, large = (
        gss.optimize(small, "spea2", 800, objectives=penalised(penalty, most_events, maximize), **options)
        for penalty in (1e300, 1e7)
    )
    assert sorted(huge.genomes.tolist()) == sorted(large.genomes.tolist())


def test_huge_real_values_are_no_penalties(small):
    def search(unit):
        time = gss.Objective("time", lambda events, _: (events.duration * events.active).sum(dim=1) * unit, False)
        return gss.optimize(small, "nsga2", 320, objectives=["requirements", time], **SMALL).genomes

    assert torch.equal(search(2.0**70), search(1.0))


@pytest.mark.parametrize("evaluations", [32, 4000])
@pytest.mark.parametrize("algorithm", ["gde3", "nsga2"])
def test_constrained_reports_as_constraints_do(algorithm, evaluations, small):
    papers = gss.Evaluator(small, device="cpu")
    lacks = [lambda events, _, column=column: 100 - papers.score_events(events)[:, column] for column in (0, 1)]
    flagged = gss.optimize(small, algorithm, evaluations, constrained=True, **SMALL)
    given = gss.optimize(small, algorithm, evaluations, constraints=lacks, **SMALL)
    assert torch.equal(flagged.genomes, given.genomes)
    assert torch.equal(flagged.violations, given.violations)
    assert (flagged.hypervolume, flagged.trace) == (given.hypervolume, given.trace)
    assert evaluations > 32 or ("INFEASIBLE" in repr(flagged) and flagged.hypervolume == 0)
    assert np.array_equal(gss.load_result(flagged.save("out")).violations, flagged.violations)


@pytest.mark.parametrize(
    ("returned", "stops"),
    [(io.StringIO().write("x"), False), ("done", False), (torch.ones(3), False), (torch.tensor(2.0), False)]
    + [(value, True) for value in (True, np.True_, torch.tensor(True))],
)
def test_only_true_stops_a_search_or_a_plan(returned, stops, small):
    options = {"evaluations": 160, "callback": lambda _: returned}
    assert (gss.optimize(small, **options, **SMALL).evaluations < 160) == stops
    assert (gss.optimize_many(small, [0], **options, **SMALL)[0].evaluations < 160) == stops
    assert (gss.plan(gss.load_instance(EXAMPLES / "network"), **options).evaluations < 160) == stops


@each_engine
@pytest.mark.parametrize("steps", [0, 3])
def test_assigned_genomes_are_scored(steps, engine, evaluator):
    search, rows = (
        gss.Search(evaluator, evaluations=160, population=16, engine=engine),
        evaluator.encoding.sample(16, 9),
    )
    for _ in range(steps):
        search.step()
    search.ask()
    search.genomes = rows
    if not steps:
        search.step()
    assert torch.equal(search.genomes, rows)
    assert torch.equal(search.objectives, evaluator(rows))
    result = search.run()
    assert torch.equal(result.objectives, evaluator(result.genomes))
    with pytest.raises(gss.InputError, match="16 rows"):
        search.genomes = rows[:5]


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
@pytest.mark.parametrize("backend", ["fused", "tensor"])
def test_changing_the_events_in_place_is_an_error(backend, mode, small):
    careless = gss.Objective("careless", lambda events, _: events.duration.mul_(events.active).sum(dim=1))
    evaluator = gss.Evaluator(small, device="cpu", backend=backend, objectives=[careless, "usage"])
    with mode(), pytest.raises(gss.InputError, match=r"'careless' changed events\.duration in place"):
        evaluator(evaluator.encoding.sample(4, seed=0))


def test_a_constraint_that_returns_bools_gets_a_warning(small):
    evaluator = gss.Evaluator(small, device="cpu", constraints=[lambda events, _: events.active.sum(dim=1) <= 40])
    with pytest.warns(InputWarning, match="True counts as a violation"):
        evaluator.violations(evaluator.encoding.sample(4, seed=0))


def test_rules_that_say_nothing_of_links_get_a_warning(small):
    with pytest.warns(InputWarning, match="single_link"):
        unstated = gss.plan(small, gss.Rules(turnaround=60), evaluations=10)
    assert unstated.rules.single_link is False
    with warnings.catch_warnings(action="error"):
        for rules in (None, gss.Rules(60, 1, False), gss.Rules(turnaround=60, single_link=True)):
            gss.plan(small, rules, evaluations=10)


@each_engine
def test_a_search_starts_from_given_rows_and_draws_the_rest_as_usual(engine, evaluator):
    rows, options = evaluator.encoding.sample(3, seed=5), {"population": 16, "engine": engine}
    usual = gss.Search(evaluator, **options).ask()
    for given in (rows, rows.numpy()):
        assert torch.equal(gss.Search(evaluator, initial=given, **options).ask(), torch.cat([rows, usual[3:]]))


def test_a_search_starts_from_a_result_or_a_plan(small):
    plan = gss.plan(small, evaluations=200, only_required=True)
    for given in (plan, gss.load_result(plan.save("planned"))):
        result = gss.optimize(small, "nsga2", 100, initial=given, device="cpu")
        assert plan.objectives[0].tolist() in result.objectives.tolist()
    (later,) = gss.optimize_many(small, [1], "nsga2", 100, initial=result, device="cpu")
    assert later.hypervolume >= result.hypervolume
    with pytest.warns(InputWarning, match="only the order"):
        flyable = gss.optimize(small, "nsga2", 4, population=4, initial=plan, encoding="flyable", device="cpu")
    assert flyable.objectives[:, 2].max() > 90


def test_a_start_that_does_not_fit_is_refused(small, evaluator):
    other = gss.plan(gss.load_instance(EXAMPLES / "one-day"), evaluations=10)
    for given, cause in (
        (evaluator.encoding.sample(101, seed=0), "more than the population"),
        (torch.zeros((2, 7), dtype=torch.bool), "initial: .*shape"),
        ("planned", "not str"),
        (other, "other spacecraft"),
    ):
        with pytest.raises(gss.InputError, match=cause):
            gss.optimize(small, initial=given, device="cpu")


RUN = ("run", "small-01", "--population", 8, "--max-events", 10)


@pytest.mark.parametrize("seeds", [(), ("--seeds", "1-2")])
def test_a_finished_run_goes_on_as_if_it_had_had_the_larger_budget(seeds, cli, refusal):
    cli(*RUN, *seeds, "--evaluations", 80, "--out", "short")
    cli(*RUN, *seeds, "--evaluations", 240, "--out", "long")
    cli("run", "--resume", "--evaluations", 240, "--out", "short")
    short, long = ([path.read_text() for path in sorted(Path(name).rglob("front.csv"))] for name in ("short", "long"))
    assert short == long != []
    assert "240 evaluations already" in refusal("run", "--resume", "--evaluations", 100, "--out", "short")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_run_goes_on_after_a_generation_that_its_budget_cut_short(algorithm, cli):
    cli(*RUN, "--algorithm", algorithm, "--evaluations", 21, "--out", "out")
    cli("run", "--resume", "--evaluations", 60, "--out", "out")
    assert json.loads(Path("out/result.json").read_text())["evaluations"] == 60
