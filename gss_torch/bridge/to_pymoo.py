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

from gss_torch.bridge.weighting import scale_of
from gss_torch.errors import InputError, check_number
from gss_torch.evaluation.evaluator import Evaluator


class _Problem(Problem):
    def __init__(self, evaluator: Evaluator, single: bool) -> None:
        super().__init__(
            n_var=evaluator.encoding.length,
            n_obj=1 if single else len(evaluator.objectives),
            n_ieq_constr=len(evaluator.constraints),
            xl=0,
            xu=1,
            vtype=float if evaluator.encoding.dtype.is_floating_point else bool,
        )
        self.evaluator, self.scale = evaluator, scale_of(evaluator) if single else None
        self._signs = np.array([-1.0 if one.maximize else 1.0 for one in evaluator.objectives])

    def genomes(self, rows: np.ndarray) -> Tensor:
        return torch.from_numpy(self._reals(rows) if self.vtype is float else self._bits(rows)).to(
            self.evaluator.device
        )

    def _reals(self, rows: np.ndarray) -> np.ndarray:
        if rows.dtype == np.bool_:
            raise InputError(
                'the genomes are bits, but the encoding is "real"; leave the algorithm its own sampling and '
                'operators, or use encoding="paper"'
            )
        return rows.astype(np.float64, order="C")

    def _bits(self, rows: np.ndarray) -> np.ndarray:
        """Some of pymoo's operators turn bits into numbers, which is harmless as long as they stay 0 or 1."""
        bits = rows.astype(np.bool_)
        if rows.dtype != np.bool_ and (bits != rows).any():
            raise InputError(
                "the genomes hold values other than 0 and 1; give the algorithm operators for bits, "
                "such as PymooSampling, PymooCrossover and PymooMutation from gss_torch.bridge, "
                'or give the evaluator encoding="real"'
            )
        return bits

    def _evaluate(self, rows: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        values = self.evaluator._with_violations(self.genomes(rows)).numpy(force=True)
        scores, violations = np.hsplit(values, [len(self._signs)])
        out["F"] = -self.scale.weighted(scores) if self.scale else scores * self._signs
        if self.n_ieq_constr:
            out["G"] = violations


def pymoo_problem(evaluator: Evaluator, *, weighted: bool = False) -> Problem:
    """A `Problem` with the evaluator's genome and objectives, and its violations as `G`.

    pymoo minimises, so `F` holds the objectives to be raised negated, or with `weighted` the negated weighted score.
    """
    return _Problem(evaluator, weighted)


class PymooSampling(Sampling):
    """The encoding's own initial population."""

    def _do(self, problem: _Problem, count: int, *_: Any, random_state: Generator, **__: Any) -> np.ndarray:
        return problem.evaluator.encoding.sample(count, random_state).numpy(force=True).astype(problem.vtype)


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
