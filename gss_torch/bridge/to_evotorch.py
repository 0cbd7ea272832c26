"""For evotorch's own searchers, loggers and hooks."""

from typing import Any

import torch
from torch import Tensor

from gss_torch.bridge.evotorch_parts import SchedulingProblem, Searcher
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.search.engines.evotorch_import import CopyingOperator, CrossOver, SolutionBatch
from gss_torch.search.single import Search


def evotorch_problem(evaluator: Evaluator, *, weighted: bool = False, **options: Any) -> SchedulingProblem:
    """An evaluator as an evotorch `Problem`, for evotorch's own searchers.

    evotorch has no constraints, so a genome that breaks one gets a fitness worse than any feasible genome's.

    Args:
        evaluator: Gives the genome, the objectives and the constraints.
        weighted: Maximise the weighted score alone. The objectives then follow it in each row of `evals`, where
            `MAPElites` takes them as features.
        **options: For evotorch's `Problem`, such as `seed`.

    Returns:
        The problem, whose `evals` are in the objectives' own units.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import evotorch_problem
        >>> from evotorch.algorithms import SNES
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"), encoding="real")
        >>> searcher = SNES(evotorch_problem(evaluator, weighted=True, seed=0), popsize=20, stdev_init=0.2)
        >>> searcher.run(2)
        >>> searcher.population.evals.shape  # the weighted score, and the four objectives
        torch.Size([20, 5])
    """
    return SchedulingProblem(evaluator, weighted, **options)


def evotorch_searcher(evaluator: Evaluator, **settings: Any) -> Searcher:
    """One of the seven algorithms as an evotorch `SearchAlgorithm`, for evotorch's loggers and hooks.

    Args:
        evaluator: Gives the genome, the objectives and the constraints.
        **settings: Those of `Search`. The default engine is "evotorch".

    Returns:
        The searcher. Its `search` is the `Search` that it drives, and its `status` has `hypervolume`.

    Raises:
        InputError: As for `Search`.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import evotorch_searcher
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
        >>> searcher = evotorch_searcher(evaluator, algorithm="nsga2", population=20)
        >>> searcher.run(3)
        >>> searcher.status["evaluations"]
        60
    """
    return Searcher(Search(evaluator, **{"engine": "evotorch", **settings}))


class EvotorchCrossover(CrossOver):
    """Tournament selection and then the encoding's crossover, as an evotorch operator for boolean genomes.

    Args:
        problem: From `evotorch_problem`.
        rate: The chance that a pair is crossed, and not copied.
        kind: "event" swaps whole slots, and "bit" single bits.
        tournament_size: How many genomes compete to be a parent.
        **options: For evotorch's `CrossOver`, such as `num_children`.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import EvotorchCrossover, evotorch_problem
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
        >>> problem = evotorch_problem(evaluator, seed=0)
        >>> parents = problem.generate_batch(20)
        >>> problem.evaluate(parents)
        >>> len(EvotorchCrossover(problem, num_children=10)(parents))
        10
    """

    def __init__(
        self,
        problem: SchedulingProblem,
        rate: float = 0.3,
        kind: str = "event",
        *,
        tournament_size: int = 2,
        **options: Any,
    ) -> None:
        super().__init__(problem, tournament_size=tournament_size, **options)
        self._rate, self._kind = rate, kind

    def _do_cross_over(self, parents1: Tensor, parents2: Tensor) -> SolutionBatch:
        encoding, seed = self.problem.evaluator.encoding, self.problem.new_seed()
        return self._make_children_batch(
            torch.cat(encoding.crossover(parents1, parents2, self._rate, self._kind, seed))
        )


class EvotorchMutation(CopyingOperator):
    """Bit-flip mutation, as an evotorch operator.

    Args:
        problem: From `evotorch_problem`.
        rate: The chance that each bit flips.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import EvotorchMutation, evotorch_problem
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
        >>> problem = evotorch_problem(evaluator, seed=0)
        >>> len(EvotorchMutation(problem, rate=0.01)(problem.generate_batch(20)))
        20
    """

    def __init__(self, problem: SchedulingProblem, rate: float = 0.001) -> None:
        super().__init__(problem)
        self._rate = rate

    def _do(self, batch: SolutionBatch) -> SolutionBatch:
        mutants = SolutionBatch(like=batch, empty=True)
        mutants.set_values(self.problem.evaluator.encoding.mutate(batch.values, self._rate, self.problem.new_seed()))
        return mutants
