"""For evotorch's own searchers, loggers and hooks."""

from typing import Any

import torch
from torch import Tensor

from gss_torch.bridge.evotorch_parts import SchedulingProblem, Searcher
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.search.engines.evotorch_import import CopyingOperator, CrossOver, SolutionBatch
from gss_torch.search.single import Search


def evotorch_problem(evaluator: Evaluator, *, weighted: bool = False, **options: Any) -> SchedulingProblem:
    """A `Problem` with the evaluator's genome and objectives. `options`, such as `seed`, go to `Problem`.

    With `weighted` it maximises the weighted score, and the objectives follow it in each row of `evals`, where
    `MAPElites` takes them as features. A row that breaks a constraint has a fitness worse than any feasible row's.
    """
    return SchedulingProblem(evaluator, weighted, **options)


def evotorch_searcher(evaluator: Evaluator, **settings: Any) -> Searcher:
    """One of the seven algorithms as a `SearchAlgorithm`. Its `search` is the `Search` that it drives."""
    return Searcher(Search(evaluator, **{"engine": "evotorch", **settings}))


class EvotorchCrossover(CrossOver):
    """Tournaments, then `Encoding.crossover`. `options`, such as `num_children`, go to `CrossOver`."""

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
    """Flips each bit with chance `rate`."""

    def __init__(self, problem: SchedulingProblem, rate: float = 0.001) -> None:
        super().__init__(problem)
        self._rate = rate

    def _do(self, batch: SolutionBatch) -> SolutionBatch:
        mutants = SolutionBatch(like=batch, empty=True)
        mutants.set_values(self.problem.evaluator.encoding.mutate(batch.values, self._rate, self.problem.new_seed()))
        return mutants
