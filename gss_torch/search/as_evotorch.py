"""An evaluator as an evotorch `Problem`, and a search as its `SearchAlgorithm`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model.scores import OBJECTIVES, WEIGHTS
from gss_torch.search.engines.evotorch_import import (
    Problem,
    SearchAlgorithm,
    SinglePopulationAlgorithmMixin,
    SolutionBatch,
)

if TYPE_CHECKING:
    from gss_torch.search.loop import Search


def plain(values: Tensor) -> Tensor:
    """The memory of one of evotorch's read-only tensors as an ordinary tensor."""
    return values.as_subclass(Tensor)


class SchedulingProblem(Problem):
    """The four objectives, or the weighted score with the four as its extra evaluation data."""

    def __init__(self, evaluator: Evaluator, weighted: bool = False, **options: Any) -> None:
        self.evaluator, self._weighted = evaluator, weighted
        super().__init__(
            "max" if weighted else ["max"] * len(OBJECTIVES),
            solution_length=evaluator.encoding.n_bits,
            dtype=torch.bool,
            eval_dtype=torch.float64,
            eval_data_length=len(OBJECTIVES) if weighted else None,
            device=evaluator.device,
            **options,
        )

    def new_generator(self) -> np.random.Generator:
        """For our operators. It follows the problem's seed, or torch's global one if the problem has none."""
        return np.random.default_rng(int(self.make_randint(1, n=2**62, dtype=torch.int64)))

    def _fill(self, values: Tensor) -> Tensor:
        return values.copy_(self.evaluator.encoding.sample(len(values), self.new_generator()))

    def _evaluate_batch(self, batch: SolutionBatch) -> None:
        scores = self.evaluator(plain(batch.values))
        if self._weighted:
            batch.set_evals((scores * scores.new_tensor(WEIGHTS)).sum(dim=1), eval_data=scores)
        else:
            batch.set_evals(scores)


class Searcher(SearchAlgorithm, SinglePopulationAlgorithmMixin):
    """Each step is one of the search's, scored through the problem, so that the hooks of both fire."""

    def __init__(self, search: "Search") -> None:
        self.search = search
        problem = SchedulingProblem(search.evaluator, store_solution_stats=False)
        SearchAlgorithm.__init__(
            self, problem, evaluations=lambda: search.evaluations, hypervolume=lambda: search.hypervolume
        )
        SinglePopulationAlgorithmMixin.__init__(self)

    def _as_batch(self, genomes: Tensor) -> SolutionBatch:
        batch = SolutionBatch(self.problem, popsize=len(genomes), empty=True)
        batch.set_values(genomes)
        return batch

    @property
    def population(self) -> SolutionBatch:
        batch = self._as_batch(self.search.genomes)
        batch.set_evals(self.search.objectives)
        return batch

    @property
    def is_terminated(self) -> bool:
        return self.search.done

    def run(self, num_generations: int, **options: Any) -> None:
        """Fewer generations are run if the budget ends first."""
        super().run(min(num_generations, self.search.steps_left), **options)

    def _step(self) -> None:
        batch = self._as_batch(self.search.ask())
        self.problem.evaluate(batch)
        self.search.tell(plain(batch.evals))
