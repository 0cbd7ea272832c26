"""From the values of the user's objectives and constraints to costs, violations, fronts and hypervolume."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gss_torch.model.intervals import Ints
from gss_torch.objectives.objective import PAPER, Floats, Objective, Scale
from gss_torch.search.engines.base import Batch, Engine
from gss_torch.search.settings import Settings

# Beside a penalty such as 1e30, all real values would round to one cost. So a value on the worse side that is at least
# _LEAST_PENALTY, and _PENALTY_RATIO times the real ones, is selected on as _STAND_IN, or _STAND_IN_RATIO times those.
_LEAST_PENALTY, _PENALTY_RATIO = 1e15, 1e6
_STAND_IN, _STAND_IN_RATIO = 1e7, 10
_PERCENT = 100


class Quality(NamedTuple):
    """Of a population's feasible rows."""

    hypervolume: float
    weighted: float  # the best weighted score


class Judge:
    """Values are [..., M + K]: the objectives in their own units, and then the constraints' violations."""

    def __init__(
        self, objectives: Sequence[Objective], constraints: int, settings: Settings, engine: Engine, runs: int
    ) -> None:
        self.objectives, self.width = tuple(objectives), len(objectives) + constraints
        self._settings, self._engine, self._count = settings, engine, len(objectives)
        self._constrained = [settings.names.index(name) for name in settings.constrained_objectives]
        self._may_have_penalties = any(one.name not in PAPER.names for one in objectives)
        self._worse = np.array([-1.0 if one.maximize else 1.0 for one in objectives])  # the sign of each one's bad side
        self.scales: list[Scale] = []  # for each run, since its first population may set the bounds
        self._are_bounds_given = all(one.bounds for one in objectives)
        if self._are_bounds_given:
            self.set_bounds(np.zeros((runs, self._count, 2)))

    def start(self, values: Batch) -> None:
        """From the first populations' values [R, N, M + K], which stay on the device if all bounds are given."""
        if self._are_bounds_given:
            return
        seen = self._engine.get(values)[:, :, : self._count]
        seen = _with_stand_ins(np, seen, self._worse, _are_first_penalties(seen * self._worse))
        self.set_bounds(np.stack([seen.min(axis=1), seen.max(axis=1)], axis=2))

    def set_bounds(self, bounds: Floats) -> None:
        """[R, M, 2], for the objectives that have none."""
        self.scales = [
            Scale([one.within(*pair) for one, pair in zip(self.objectives, own, strict=True)])
            for own in bounds.tolist()
        ]
        self._worst = self._for_broadcasting(np.array([scale.worst for scale in self.scales]))
        self._span = self._for_broadcasting(np.array([scale.span for scale in self.scales]))
        if self._may_have_penalties:
            sizes = np.abs([self.bounds(run) for run in range(len(self.scales))]).max(axis=2)
            with np.errstate(over="ignore"):
                self._least_penalty = self._engine.put(np.maximum(_LEAST_PENALTY, _PENALTY_RATIO * sizes)[:, None])
            self._signs = self._engine.put(self._worse)

    def _for_broadcasting(self, table: Floats) -> Batch:
        """One value where all are alike, since numpy is slow over a short last axis.

        It is never a Python number, by whose reciprocal CUDA would multiply, which rounds otherwise than dividing.
        """
        return self._engine.put(np.array(table[0, 0]) if (table == table[0, 0]).all() else table[:, None])

    def bounds(self, run: int) -> Floats:
        return np.array([one.bounds for one in self.scales[run].objectives] if self.scales else [], float)

    def costs(self, values: Batch) -> tuple[Batch, Batch]:
        """Costs [R, n, M], and summed violations [R, n] or None."""
        parts, xp = [], self._engine.xp
        if self.width > self._count or self._constrained:
            columns = list(self._engine.columns(values))
            parts = columns[self._count :] + [_PERCENT - columns[column] for column in self._constrained]
            values = xp.stack(columns[: self._count], axis=2)
        if self._may_have_penalties:
            values = _with_stand_ins(xp, values, self._signs, values * self._signs >= self._least_penalty)
        costs = self._worst - values
        costs /= self._span
        return costs, sum(parts) if parts else None

    def violations(self, values: Floats) -> Floats:
        """Of one run's rows: a column for each constraint, and then for each objective that is held to be one."""
        return np.hstack([values[:, self._count :], _PERCENT - values[:, self._constrained]])

    def measure(self, run: int, values: Floats) -> Quality:
        """Hypervolume and the best weighted score, of the feasible rows. Both are 0 without any."""
        scores, scale = values[~self.violations(values).any(axis=1), : self._count], self.scales[run]
        return Quality(scale.hypervolume(scores), float(scale.weighted(scores).max()) if len(scores) else 0.0)

    def front_rows(self, run: int, values: Floats) -> Ints:
        """Of the rows that violate least."""
        violation = self.violations(values).sum(axis=1)
        rows = np.flatnonzero(violation == violation.min())
        return rows[self.scales[run].front_rows(values[rows, : self._count], self._settings.preference)]


def _are_first_penalties(badness: Floats) -> np.ndarray:
    """Which of the first populations' values [R, N, M] are penalties: huge, and far from the rest or all alike."""
    is_huge = badness >= _LEAST_PENALTY
    least_huge = np.where(is_huge, badness, np.inf).min(axis=1, keepdims=True)
    largest_other = np.where(is_huge, 0, np.abs(badness)).max(axis=1, keepdims=True)
    are_alike = least_huge == badness.max(axis=1, keepdims=True)
    stand_apart = np.where(is_huge.all(axis=1, keepdims=True), are_alike, least_huge >= _PENALTY_RATIO * largest_other)
    return is_huge & stand_apart


def _with_stand_ins(xp: Batch, values: Batch, signs: Batch, is_penalty: Batch) -> Batch:
    """Values [R, n, M], with each penalty as a number that is worse than the real ones, but not by far."""
    if xp is np and not is_penalty.any():  # on a device, looking would mean waiting for it
        return values
    largest_real = xp.amax(xp.where(is_penalty, 0.0, abs(values)), axis=1, keepdims=True)
    return xp.where(is_penalty, (_STAND_IN_RATIO * largest_real).clip(min=_STAND_IN) * signs, values)
