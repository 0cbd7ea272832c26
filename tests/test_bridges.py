import subprocess
import sys

import numpy as np
import pytest
import torch
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.hux import HUX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

import gss_torch as gss
from gss_torch import bridge
from gss_torch.objectives.objective import PAPER
from gss_torch.objectives.paper import weighted
from gss_torch.search.settings import ALGORITHMS


def evotorch_operators(problem):
    return [bridge.EvotorchCrossover(problem), bridge.EvotorchMutation(problem)]


def pymoo_operators():
    return {
        "sampling": bridge.PymooSampling(),
        "crossover": bridge.PymooCrossover(),
        "mutation": bridge.PymooMutation(),
    }


def test_evotorchs_genetic_algorithm(evaluator):
    def search(steps):
        problem = bridge.evotorch_problem(evaluator, seed=1)
        from evotorch.algorithms import GeneticAlgorithm

        searcher = GeneticAlgorithm(problem, popsize=40, operators=evotorch_operators(problem), re_evaluate=False)
        searcher.run(steps)
        return searcher.population

    first, last = search(1), search(40)
    assert torch.equal(evaluator(last.values), last.evals)
    assert torch.equal(search(1).values, first.values)
    assert PAPER.hypervolume(np.array(last.evals.tolist())) > 1.3 * PAPER.hypervolume(np.array(first.evals.tolist()))


def test_map_elites_on_the_weighted_score(evaluator):
    problem = bridge.evotorch_problem(evaluator, weighted=True, seed=0)
    from evotorch.algorithms import MAPElites

    grid = MAPElites.make_feature_grid([0] * 4, [100] * 4, 3, dtype=torch.float64)
    searcher = MAPElites(problem, operators=evotorch_operators(problem), feature_grid=grid, re_evaluate=False)
    searcher.run(1)
    first = searcher.status["best_eval"]
    searcher.run(30)
    elites = searcher.population[searcher.filled]
    assert searcher.status["best_eval"] > first
    assert torch.equal(evaluator(elites.values), elites.evals[:, 1:])
    assert elites.evals[:, 0].tolist() == pytest.approx(weighted(elites.evals[:, 1:].tolist()))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_our_algorithms_feed_evotorchs_loggers_and_hooks(evaluator, algorithm, capsys):
    searcher = bridge.evotorch_searcher(evaluator, algorithm=algorithm, population=20, evaluations=100)
    from evotorch.algorithms import SearchAlgorithm
    from evotorch.logging import PandasLogger, StdOutLogger

    log, _, scored, stepped = PandasLogger(searcher), StdOutLogger(searcher), [], []
    searcher.problem.before_eval_hook.append(lambda batch: scored.append(len(batch)))
    searcher.after_step_hook.append(lambda: stepped.append(searcher.search.evaluations) or {})
    searcher.run(50)
    assert isinstance(searcher, SearchAlgorithm)
    assert scored == [20] * 5
    assert log.to_dataframe()["evaluations"].tolist() == stepped == [20, 40, 60, 80, 100]
    assert "hypervolume" in capsys.readouterr().out
    assert torch.equal(evaluator(searcher.population.values), searcher.population.evals)


def test_evotorch_imports_on_a_torch_without_jit_script():
    code = """
import torch
vars(torch.jit).pop("script", None)
from gss_torch.bridge import evotorch_problem
from evotorch.algorithms import GeneticAlgorithm
assert not hasattr(torch.jit, "script")
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(("algorithm", "single"), [(NSGA2, False), (SMSEMOA, False), (GA, True)])
def test_pymoos_algorithms(evaluator, algorithm, single):
    def search(generations):
        problem = bridge.pymoo_problem(evaluator, weighted=single)
        method = algorithm(pop_size=20, eliminate_duplicates=False, **pymoo_operators())
        return minimize(problem, method, ("n_gen", generations), seed=0).pop.get("X", "F")

    (_, first), (genomes, last) = search(1), search(25)
    scores = evaluator(torch.from_numpy(genomes)).numpy()
    assert np.array_equal(-last, weighted(scores)[:, None] if single else scores)
    assert last.sum(axis=1).min() < first.sum(axis=1).min()


def test_pymoos_own_operators_for_bits_work_and_those_for_numbers_are_refused(evaluator):
    problem = bridge.pymoo_problem(evaluator)
    for_bits = NSGA2(10, BinaryRandomSampling(), crossover=HUX(), mutation=BitflipMutation())
    assert minimize(problem, for_bits, ("n_gen", 3), seed=0).F.shape[1] == 4
    with pytest.raises(gss.InputError, match="operators for bits"):
        minimize(problem, NSGA2(10), ("n_gen", 1), seed=0)
