"""The bridges with the user's own objectives and constraints, and with the real genome."""

import numpy as np
import pytest
import torch
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

import gss_torch as gss
from gss_torch import bridge


def airtime(events, instance):
    return (events.duration * events.active).sum(dim=1)


def two_contacts(events, instance):
    return events.active.sum(dim=1) - 2


MIXED = [gss.Objective("airtime", airtime, maximize=False), "clash", "requirements"]
GAUSSIAN = {
    "PGPE": {"center_learning_rate": 0.1, "stdev_learning_rate": 0.1},
    "SNES": {},
    "CEM": {"parenthood_ratio": 0.25},
    "CMAES": {},
}


@pytest.fixture
def make(small):
    return lambda **options: gss.Evaluator(small, max_events=20, device="cpu", **options)


def evaluated(problem, count=50):
    batch = problem.generate_batch(count)
    problem.evaluate(batch)
    return batch


def gaussian(name, problem):
    from evotorch import algorithms

    return getattr(algorithms, name)(problem, popsize=40, stdev_init=0.2, **GAUSSIAN[name])


@pytest.mark.parametrize("encoding", ["paper", "real"])
def test_objectives_keep_their_units_and_directions(make, encoding):
    evaluator = make(objectives=MIXED, encoding=encoding)
    problem = bridge.evotorch_problem(evaluator, seed=0)
    batch = evaluated(problem)
    scores = evaluator(batch.values)
    assert list(problem.senses) == ["min", "max", "max"]
    assert torch.equal(batch.evals, scores)
    costs = bridge.pymoo_problem(evaluator).evaluate(np.array(batch.values.tolist()))
    assert np.array_equal(costs, scores.numpy() * [1, -1, -1])


def test_the_weighted_score_takes_missing_bounds_from_one_fixed_sample(make):
    evaluator = make(objectives=MIXED[:1])
    seen = evaluator(evaluator.encoding.sample(100, seed=0))
    for seed in (1, 2):
        batch = evaluated(bridge.evotorch_problem(evaluator, weighted=True, seed=seed))
        expected = (100 * (seen.max() - evaluator(batch.values)[:, 0]) / (seen.max() - seen.min())).tolist()
        assert batch.evals[:, 0].tolist() == pytest.approx(expected)
        costs = bridge.pymoo_problem(evaluator, weighted=True).evaluate(np.array(batch.values.tolist()))
        assert (-costs[:, 0]).tolist() == pytest.approx(expected)


@pytest.mark.parametrize("weighted", [False, True])
def test_evotorch_ranks_feasible_rows_first_and_the_rest_by_violation(make, weighted):
    evaluator = make(objectives=MIXED, constraints=[lambda events, _: events.active.sum(dim=1) - 9])
    problem = bridge.evotorch_problem(evaluator, weighted=weighted, seed=0)
    batch = evaluated(problem)
    violation = evaluator.violations(batch.values)[:, 0]
    feasible = violation == 0
    assert 0 < feasible.sum() < len(batch)
    assert torch.equal(batch.evals[:, -3:][feasible], evaluator(batch.values)[feasible])
    for index in range(len(problem.senses)):
        assert violation[batch.argsort(index)].tolist() == sorted(violation.tolist())


@pytest.mark.parametrize("encoding", ["paper", "real"])
def test_pymoo_ends_feasible(make, encoding):
    evaluator = make(objectives=MIXED, constraints=[two_contacts], encoding=encoding)
    for_bits = {"crossover": bridge.PymooCrossover(0.9), "mutation": bridge.PymooMutation(0.01)}
    method = NSGA2(20, bridge.PymooSampling(), eliminate_duplicates=False, **for_bits if encoding == "paper" else {})
    first, last = (minimize(bridge.pymoo_problem(evaluator), method, ("n_gen", n), seed=0).pop for n in (1, 40))
    assert np.array_equal(first.get("G"), evaluator.violations(torch.from_numpy(first.get("X"))))
    assert first.get("G").min() > 0 == last.get("G").max()


@pytest.mark.parametrize("objectives", [MIXED, MIXED[:1]], ids=["three", "one"])
def test_our_searchers_follow_objectives_and_constraints(make, objectives):
    evaluator = make(objectives=objectives, constraints=[two_contacts])
    settings = {"algorithm": "ga", "population": 20, "evaluations": 400, "seed": 0, "engine": "evotorch"}
    searcher = bridge.evotorch_searcher(evaluator, **settings)
    searcher.run(20)
    population = searcher.population
    violations = evaluator.violations(population.values)
    assert torch.equal(population.evals, torch.cat([evaluator(population.values), violations], dim=1))
    assert searcher.status["pop_best"].evals[-1] == violations.min()
    assert torch.equal(searcher.search.result().genomes, gss.Search(evaluator, **settings).run().genomes)


@pytest.mark.parametrize("name", GAUSSIAN)
def test_evotorchs_gaussian_searchers_beat_random_sampling(make, name):
    problem = bridge.evotorch_problem(make(encoding="real"), weighted=True, seed=0)
    searcher = gaussian(name, problem)
    searcher.run(40)
    best = searcher.status["pop_best"]
    assert torch.equal(problem.evaluator(best.values[None])[0], best.evals[1:])
    assert best.evals[0] > evaluated(problem, 40 * 40).evals[:, 0].max()


@pytest.mark.parametrize("name", GAUSSIAN)
def test_evotorchs_gaussian_searchers_reach_a_constraint(make, name):
    evaluator = make(encoding="real", constraints=[two_contacts])
    searcher = gaussian(name, bridge.evotorch_problem(evaluator, weighted=True, seed=0))
    searcher.run(25)
    assert evaluator.violations(searcher.status["pop_best"].values[None]).item() == 0


@pytest.mark.parametrize(("algorithm", "single"), [(NSGA2, False), (GA, True), (DE, True), (PSO, True)])
def test_pymoos_real_coded_algorithms_improve(make, algorithm, single):
    problem = bridge.pymoo_problem(make(encoding="real"), weighted=single)
    first, last = (minimize(problem, algorithm(pop_size=20), ("n_gen", n), seed=0).opt for n in (1, 25))
    assert np.array_equal(problem.evaluate(last.get("X")), last.get("F"))
    assert last.get("F").sum(axis=1).min() < first.get("F").sum(axis=1).min() - 5


def test_what_is_for_bits_refuses_a_real_genome(make):
    evaluator = make(encoding="real")
    for operators in (
        {"sampling": BinaryRandomSampling()},
        {"crossover": bridge.PymooCrossover()},
        {"mutation": bridge.PymooMutation()},
    ):
        with pytest.raises(gss.InputError, match="bits"):
            minimize(bridge.pymoo_problem(evaluator), NSGA2(10, **operators), ("n_gen", 2), seed=0)
    problem = bridge.evotorch_problem(evaluator, seed=0)
    for operator in (bridge.EvotorchCrossover(problem), bridge.EvotorchMutation(problem)):
        with pytest.raises(gss.InputError, match="bits"):
            operator(evaluated(problem))
    with pytest.raises(gss.InputError, match="bits"):
        bridge.evotorch_searcher(evaluator)
