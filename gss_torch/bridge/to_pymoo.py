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
    """An evaluator as a pymoo `Problem`, for pymoo's own algorithms.

    Args:
        evaluator: Gives the genome, the objectives and the constraints.
        weighted: Make the weighted score the only objective.

    Returns:
        The problem. pymoo minimises, so whatever is to be maximised is negated in `F`. The violations are `G`.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import pymoo_problem
        >>> from pymoo.algorithms.moo.nsga2 import NSGA2
        >>> from pymoo.optimize import minimize
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"), encoding="real")
        >>> minimize(pymoo_problem(evaluator), NSGA2(pop_size=20), ("n_gen", 2), seed=0).pop.get("F").shape
        (20, 4)
    """
    return _Problem(evaluator, weighted)


class PymooSampling(Sampling):
    """The encoding's random first population, as a pymoo `Sampling`.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import PymooSampling, pymoo_problem
        >>> problem = pymoo_problem(gss.Evaluator(gss.load_instance("small-01")))
        >>> PymooSampling().do(problem, 20).get("X").shape
        (20, 5400)
    """

    def _do(self, problem: _Problem, count: int, *_: Any, random_state: Generator, **__: Any) -> np.ndarray:
        return problem.evaluator.encoding.sample(count, random_state).numpy(force=True).astype(problem.vtype)


class PymooCrossover(Crossover):
    """The encoding's crossover, as a pymoo operator for boolean genomes.

    Args:
        rate: The chance that a pair is crossed, and not copied.
        kind: "event" swaps whole slots, and "bit" single bits.

    Raises:
        InputError: `rate` is not from 0 to 1.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import PymooCrossover, PymooMutation, PymooSampling, pymoo_problem
        >>> from pymoo.algorithms.moo.nsga2 import NSGA2
        >>> from pymoo.optimize import minimize
        >>> problem = pymoo_problem(gss.Evaluator(gss.load_instance("small-01")))
        >>> operators = {"sampling": PymooSampling(), "crossover": PymooCrossover(0.5), "mutation": PymooMutation()}
        >>> algorithm = NSGA2(pop_size=20, eliminate_duplicates=False, **operators)
        >>> minimize(problem, algorithm, ("n_gen", 2), seed=0).pop.get("X").shape
        (20, 5400)
    """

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
    """Bit-flip mutation, as a pymoo operator.

    Args:
        rate: The chance that each bit flips.

    Examples:
        >>> import gss_torch as gss
        >>> from gss_torch.bridge import PymooMutation, PymooSampling, pymoo_problem
        >>> problem = pymoo_problem(gss.Evaluator(gss.load_instance("small-01")))
        >>> len(PymooMutation(rate=0.01).do(problem, PymooSampling().do(problem, 20)))
        20
    """

    def __init__(self, rate: float = 0.001) -> None:
        super().__init__()
        self._rate = rate

    def _do(self, problem: _Problem, rows: np.ndarray, *_: Any, random_state: Generator, **__: Any) -> np.ndarray:
        return problem.evaluator.encoding.mutate(problem.genomes(rows), self._rate, random_state).numpy(force=True)
