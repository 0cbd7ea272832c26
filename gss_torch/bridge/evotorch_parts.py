"""An evaluator as an evotorch `Problem`, and a search as its `SearchAlgorithm`."""

from copy import deepcopy
from functools import reduce
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.bridge.weighting import scale_of
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.search.engines.evotorch_import import (
    Problem,
    SearchAlgorithm,
    SinglePopulationAlgorithmMixin,
    SolutionBatch,
)
from gss_torch.search.single import Search

_INFEASIBLE = 1e20  # beyond any objective's value, and with room for a violation's factor even in float32


class SchedulingProblem(Problem):
    """The evaluator's objectives, or the weighted score with them as its extra evaluation data.

    evotorch has no constraints. A row that breaks one gets a fitness that is worse than any feasible row's, and the
    worse the more it violates, so that ranking by fitness is ranking by constrained domination (Deb, 2000).
    """

    def __init__(self, evaluator: Evaluator, weighted: bool = False, **options: Any) -> None:
        self.evaluator, self.scale = evaluator, scale_of(evaluator) if weighted else None
        encoding, senses = evaluator.encoding, ["max" if one.maximize else "min" for one in evaluator.objectives]
        defaults: dict[str, Any] = {"dtype": encoding.dtype, "eval_data_length": len(senses) if weighted else None}
        if encoding.dtype.is_floating_point:  # not `bounds`, which the distribution-based searchers refuse
            defaults["initial_bounds"] = (0.0, 1.0)
        super().__init__(
            "max" if weighted else senses,
            solution_length=encoding.length,
            eval_dtype=torch.float64,
            device=evaluator.device,
            **defaults | options,
        )

        def on_device(values: Any) -> Tensor:
            return torch.from_numpy(np.array(values, float)).to(evaluator.device)

        self._infeasible = on_device([-_INFEASIBLE if sense == "max" else _INFEASIBLE for sense in self.senses])
        if self.scale:
            self._weighting = on_device([self.scale.worst, 100 / self.scale.span, self.scale.weights])

    def new_generator(self) -> np.random.Generator:
        """For our operators. It follows the problem's seed, or torch's global one if the problem has none."""
        return np.random.default_rng(int(self.make_randint(1, n=2**62, dtype=torch.int64)))

    def new_seed(self) -> np.random.Generator | Tensor:
        """Likewise. On a GPU it stays there, since reading it would mean waiting for the device."""
        if self.evaluator.device.type == "cpu":
            return self.new_generator()
        return self.make_randint(1, n=2**62, dtype=torch.int64)

    def _fill(self, values: Tensor) -> Tensor:
        return values.copy_(self.evaluator.encoding.sample(len(values), self.new_generator()))

    def _evaluate_batch(self, batch: SolutionBatch) -> None:
        values, count = self.evaluator._with_violations(batch.values), len(self.evaluator.objectives)
        fitness = scores = values.narrow(1, 0, count)
        if self.scale:
            worst, percent, weights = self._weighting.unbind()  # as in `Scale.weighted`, and summed in its order
            fitness = reduce(torch.add, ((scores - worst) * percent * weights).split(1, dim=1))
        if self.evaluator.constraints:
            violation = values.narrow(1, count, len(self.evaluator.constraints)).sum(dim=1, keepdim=True)
            fitness = torch.where(violation > 0, self._infeasible * (1 + violation), fitness)
        batch.set_evals(fitness, eval_data=scores if self.scale else None)


class _SearchProblem(SchedulingProblem):
    """Our searches handle constraints themselves, so the violations follow the objectives, which stay as they are."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator, store_solution_stats=False, eval_data_length=len(evaluator.constraints) or None)

    def _evaluate_batch(self, batch: SolutionBatch) -> None:
        batch.set_evals(self.evaluator._with_violations(batch.values))


class Searcher(SearchAlgorithm, SinglePopulationAlgorithmMixin):
    """Each step is one of the search's, scored through the problem, so that the hooks of both fire."""

    def __init__(self, search: Search) -> None:
        self.search = search
        problem = _SearchProblem(search.evaluator)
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

    def _values(self) -> Tensor:
        """The population's objectives, and then its violations."""
        evaluator, scores = self.search.evaluator, self.search.objectives
        if not evaluator.constraints:
            return scores
        return torch.cat([scores, evaluator.violations(self.search.genomes).to(scores.device)], dim=1)

    def _weighted(self) -> np.ndarray:
        """The weighted scores of the rows that violate least, and minus infinity for the others."""
        scale = self.search.scale
        assert scale, "the first population sets it"
        scores, violations = np.hsplit(self._values().numpy(force=True), [len(scale.names)])
        total = violations.sum(axis=1)
        return np.where(total == total.min(), scale.weighted(scores, self.search.settings.preference), -np.inf)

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
        batch.set_evals(self._values())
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
        count = len(self.problem.senses)
        self.search.tell(batch.evals[:, :count], batch.evals[:, count:] if self.search.evaluator.constraints else None)
