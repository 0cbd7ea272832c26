"""Other frameworks' searches, as they come, on the paper's genome and settings.

Those in `STOCK` take a scoring function, a first population and a number of generations.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

import gss_torch as gss
from gss_torch.search.algorithms.moead import MOEAD as OurMOEAD
from gss_torch.search.engines import make_engine
from gss_torch.search.settings import Settings

POPULATION, CROSSOVER, MUTATION = 100, 0.3, 0.001
Score = Callable[[Tensor], Tensor]


def platypus_nsga2(evaluator: gss.Evaluator, plain: Callable[..., Any], generations: int) -> int:
    """The paper's framework, with its own Gray-coded integers, over a plain scorer. Returns its evaluations."""
    import platypus

    def schedule(values: list[Any]) -> list[tuple[int, int, int, int]]:
        slots = zip(*[iter(values)] * 5, strict=True)
        return [(craft, station, start, start + length) for active, craft, station, start, length in slots if active[0]]

    encoding = evaluator.encoding
    problem = platypus.Problem(5 * encoding.slots, 4, function=lambda values: [-x for x in plain(schedule(values))])
    problem.types[:] = [platypus.Binary(1), *(platypus.Integer(0, top) for top in encoding.maxima[1:])] * encoding.slots
    variator = platypus.GAOperator(platypus.HUX(CROSSOVER), platypus.BitFlip(MUTATION))
    search = platypus.NSGAII(problem, POPULATION, variator=variator)
    search.run(POPULATION * generations)
    best = search.result[0]
    ours = evaluator(torch.tensor([[bool(bit) for variable in best.variables for bit in variable]]))
    if not np.allclose(-ours[0].numpy(), list(best.objectives)):
        raise SystemExit("Platypus and gss_torch disagree on a genome's scores")
    return search.nfe


def _pymoo(name: str, score: Score, first: Tensor, generations: int) -> None:
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.optimize import minimize

    class Scheduling(Problem):
        def _evaluate(self, rows: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = -score(torch.from_numpy(rows.astype(bool))).numpy()

    parts = {
        "sampling": first.numpy(),
        "crossover": UniformCrossover(prob=CROSSOVER),
        "mutation": BitflipMutation(prob=1.0, prob_var=MUTATION),
    }
    if name == "nsga2":
        algorithm = NSGA2(POPULATION, eliminate_duplicates=False, **parts)
    else:
        weights = OurMOEAD(Settings(population=POPULATION), make_engine("fused", first.device), 4).lines.weights
        algorithm = MOEAD(weights.T, n_neighbors=10, prob_neighbor_mating=0.8, **parts)
    minimize(
        Scheduling(n_var=first.shape[1], n_obj=4, xl=0, xu=1, vtype=bool), algorithm, ("n_gen", generations), seed=0
    )


def _evotorch(score: Score, first: Tensor, generations: int) -> None:
    """evotorch has no MOEA/D and no mutation for bits. Its `GeneticAlgorithm` is its nearest to NSGA-II."""
    from gss_torch.search.engines.evotorch_import import Problem  # isort: skip
    from evotorch.algorithms import GeneticAlgorithm
    from evotorch.operators import OnePointCrossOver

    class Scheduling(Problem):
        def _fill(self, values: Tensor) -> None:
            values.copy_(first[: len(values)])

    problem = Scheduling(
        ["max"] * 4,
        lambda bits: score(bits.as_subclass(Tensor)),
        solution_length=first.shape[1],
        dtype=torch.bool,
        vectorized=True,
        store_solution_stats=False,
    )
    operators = [OnePointCrossOver(problem, tournament_size=2), lambda bits: bits ^ (torch.rand(bits.shape) < MUTATION)]
    GeneticAlgorithm(problem, popsize=POPULATION, operators=operators, re_evaluate=False).run(generations)


def _evox_workflow(name: str, score: Score, n_bits: int) -> Any:
    """EvoX searches real numbers, so a gene above one half is a set bit."""
    from evox.algorithms import MOEAD, NSGA2
    from evox.core import Problem
    from evox.workflows import StdWorkflow

    class Scheduling(Problem):
        def evaluate(self, genes: Tensor) -> Tensor:
            return -score(genes > 0.5).float()

    algorithm = {"nsga2": NSGA2, "moead": MOEAD}[name](POPULATION, 4, torch.zeros(n_bits), torch.ones(n_bits))
    return StdWorkflow(algorithm, Scheduling())


def _evox(name: str, score: Score, first: Tensor, generations: int) -> None:
    workflow = _evox_workflow(name, score, first.shape[1])
    workflow.init_step()
    for _ in range(generations):
        workflow.step()


STOCK: dict[str, Callable[[Score, Tensor, int], None]] = {
    "pymoo NSGA-II": lambda *arguments: _pymoo("nsga2", *arguments),
    "pymoo MOEA/D": lambda *arguments: _pymoo("moead", *arguments),
    "evotorch GeneticAlgorithm": _evotorch,
    "EvoX NSGA-II": lambda *arguments: _evox("nsga2", *arguments),
    "EvoX MOEA/D": lambda *arguments: _evox("moead", *arguments),
}


def one_run(evaluator: gss.Evaluator, plain: Callable[..., Any], generations: int = 16) -> dict[str, float]:
    """Evaluations a second of each peer, after a rehearsal. Platypus, much the slowest, gets a quarter as many."""
    first, spent = evaluator.encoding.sample(POPULATION, seed=0), []

    def counted(genomes: Tensor) -> Tensor:
        spent.append(len(genomes))
        return evaluator(genomes)

    platypus_nsga2(evaluator, plain, 1)
    began = time.perf_counter()
    rates = {"Platypus NSGA-II": platypus_nsga2(evaluator, plain, -(-generations // 4)) / (time.perf_counter() - began)}
    for name, search in STOCK.items():
        search(counted, first, 2)
        spent.clear()
        began = time.perf_counter()
        search(counted, first, generations)
        rates[name] = sum(spent) / (time.perf_counter() - began)
    return rates


def evox_many_runs(evaluator: gss.Evaluator, runs: int = 30, generations: int = 2) -> float:
    """Evaluations a second of EvoX's NSGA-II under its `vmap`, uncompiled, leaving out set-up and one generation.

    Its MOEA/D cannot be vectorised so: it indexes with a boolean mask, which `vmap` refuses.
    """
    from evox.core import use_state, vmap

    spent = []

    class AllRuns(torch.autograd.Function):
        """Gives the evaluator every run's genomes in one call, as our own search does."""

        @staticmethod
        def forward(genomes: Tensor) -> Tensor:
            spent.append(genomes.shape[:-1].numel())
            return evaluator(genomes.flatten(0, -2)).unflatten(0, genomes.shape[:-1])

        @staticmethod
        def setup_context(*_: Any) -> None:
            """Scores have no gradient."""

        @staticmethod
        def vmap(_: Any, axes: tuple[int], genomes: Tensor) -> tuple[Tensor, int]:
            return AllRuns.forward(genomes.movedim(axes[0], 0)), 0

    torch.manual_seed(0)
    workflows = [_evox_workflow("nsga2", AllRuns.apply, evaluator.encoding.n_bits) for _ in range(runs)]
    parameters, buffers = torch.func.stack_module_state(workflows)
    start, step = (vmap(use_state(one), randomness="different") for one in (workflows[0].init_step, workflows[0].step))
    state = step(start(parameters | buffers))
    spent.clear()
    began = time.perf_counter()
    for _ in range(generations):
        state = step(state)
    rate = sum(spent) / (time.perf_counter() - began)
    ours = evaluator(state["algorithm.pop"].flatten(0, 1) > 0.5)
    if not torch.allclose(-ours.float(), state["algorithm.fit"].flatten(0, 1)):
        raise SystemExit("EvoX and gss_torch disagree on a genome's scores")
    return rate
