"""For pymoo's `minimize` and its algorithms."""

from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from torch import Tensor

from gss_torch.errors import InputError, check_number
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model.scores import OBJECTIVES, weighted


class _Problem(Problem):
    def __init__(self, evaluator: Evaluator, single: bool) -> None:
        super().__init__(
            n_var=evaluator.encoding.n_bits, n_obj=1 if single else len(OBJECTIVES), xl=0, xu=1, vtype=bool
        )
        self.evaluator = evaluator

    def genomes(self, rows: np.ndarray) -> Tensor:
        """Some of pymoo's operators turn bits into numbers, which is harmless as long as they stay 0 or 1."""
        bits = rows.astype(np.bool_)
        if rows.dtype != np.bool_ and (bits != rows).any():
            raise InputError(
                "the genomes hold values other than 0 and 1; give the algorithm operators for bits, "
                "such as PymooSampling, PymooCrossover and PymooMutation from gss_torch.bridge"
            )
        return torch.from_numpy(bits).to(self.evaluator.device)

    def _evaluate(self, rows: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        scores = self.evaluator(self.genomes(rows)).numpy(force=True)
        out["F"] = -(weighted(scores) if self.n_obj == 1 else scores)


def pymoo_problem(evaluator: Evaluator, *, weighted: bool = False) -> Problem:
    """A `Problem` on bits that minimises the four negated objectives, or with `weighted` the negated weighted score."""
    return _Problem(evaluator, weighted)


class PymooSampling(Sampling):
    """The encoding's own initial population."""

    def _do(self, problem: _Problem, count: int, *_: Any, random_state: Generator, **__: Any) -> np.ndarray:
        return problem.evaluator.encoding.sample(count, random_state).numpy(force=True)


class PymooCrossover(Crossover):
    """Crosses a pair with chance `rate`, swapping whole events, or single bits if `kind` is "bit"."""

    def __init__(self, rate: float = 0.3, kind: str = "event") -> None:
        check_number("the crossover rate", rate, 0, 1)
        super().__init__(n_parents=2, n_offsprings=2, prob=rate)
        self._kind = kind

    def _do(self, problem: _Problem, parents: np.ndarray, *_: Any, random_state: Generator, **__: Any) -> np.ndarray:
        first, second = map(problem.genomes, parents)
        return torch.stack(problem.evaluator.encoding.crossover(first, second, 1, self._kind, random_state)).numpy(
            force=True
        )


class PymooMutation(Mutation):
    """Flips each bit with chance `rate`."""

    def __init__(self, rate: float = 0.001) -> None:
        super().__init__()
        self._rate = rate

    def _do(self, problem: _Problem, rows: np.ndarray, *_: Any, random_state: Generator, **__: Any) -> np.ndarray:
        return problem.evaluator.encoding.mutate(problem.genomes(rows), self._rate, random_state).numpy(force=True)
