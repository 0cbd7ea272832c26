"""An evaluator as an evotorch `Problem`, and a search as its `SearchAlgorithm`."""

from copy import deepcopy
from typing import Any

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
from gss_torch.search.single import Search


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
        scores = self.evaluator(batch.values)
        if self._weighted:
            batch.set_evals((scores * scores.new_tensor(WEIGHTS)).sum(dim=1), eval_data=scores)
        else:
            batch.set_evals(scores)


class Searcher(SearchAlgorithm, SinglePopulationAlgorithmMixin):
    """Each step is one of the search's, scored through the problem, so that the hooks of both fire."""

    def __init__(self, search: Search) -> None:
        self.search = search
        problem = SchedulingProblem(search.evaluator, store_solution_stats=False)
        # Methods, and not closures, so that a copy or a pickle reports on its own search.
        SearchAlgorithm.__init__(
            self,
            problem,
            evaluations=self._evaluations,
            hypervolume=self._hypervolume,
            pop_best=self._best,
            pop_best_eval=self._best_weighted,
        )
        SinglePopulationAlgorithmMixin.__init__(self)

    def __copy__(self) -> "Searcher":
        """Two searchers cannot share one search, so even a shallow copy gets its own."""
        return deepcopy(self, {id(self.search.evaluator): self.search.evaluator})

    def _evaluations(self) -> int:
        return self.search.evaluations

    def _hypervolume(self) -> float:
        return self.search.hypervolume

    def _weighted(self) -> Tensor:
        scale, scores = self.search._runs._judge.scales[0], self.search.objectives.numpy(force=True)
        return torch.from_numpy(scale.weighted(scores, self.search.settings.preference))

    def _best(self) -> Any:
        """The solution of the best weighted score, which is what `PicklingLogger` saves by default."""
        return self.population[int(self._weighted().argmax())].clone() if self.search.steps else None

    def _best_weighted(self) -> float | None:
        return float(self._weighted().max()) if self.search.steps else None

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
        self.search.tell(batch.evals)
