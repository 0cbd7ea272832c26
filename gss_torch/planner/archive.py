"""The solutions found that no other beats in every objective."""

from collections.abc import Callable, Sequence

import moocore
import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.model.intervals import Ints
from gss_torch.planner.solution import DECIMALS, Ranking, Solution, Weights, as_matrix
from gss_torch.planner.state.totals import TOTALS


class Archive:
    """`axes` are the objectives, each to be raised. `ranking` settles which of equal solutions stays."""

    def __init__(self, axes: Sequence[Weights], ranking: Ranking, most: int) -> None:
        self.axes, self._ranking, self._most = as_matrix(axes), as_matrix(ranking), most
        self.solutions: list[Solution] = []
        self.totals = np.zeros((0, TOTALS))

    @property
    def points(self) -> Array:
        return self.totals @ self.axes.T

    def add(self, found: Sequence[Solution]) -> None:
        """The solutions stay in the order of the ranking."""
        solutions = [*self.solutions, *found]
        totals = np.array([one.totals for one in solutions])
        order = best_first(np.round(totals @ self._ranking.T, DECIMALS))
        points = np.round(totals[order] @ self.axes.T, DECIMALS)
        kept = order[front_of(points, self._most)]
        self.solutions, self.totals = [solutions[row] for row in kept], totals[kept]

    def keep_only(self, is_allowed: Callable[[Solution], bool]) -> None:
        """`add` must follow."""
        self.solutions = list(filter(is_allowed, self.solutions))

    def thin(self, most: int) -> None:
        self._most = most
        self.add([])


def best_first(levels: Array) -> Ints:
    """The order of rows by their first column, then their second and so on, with the greatest first."""
    return np.lexsort(-levels.T[::-1])


def front_of(points: Array, most: int) -> Ints:
    """In order, the first row of each unbeaten point; of too many, the extremes and then those farthest apart."""
    _, distinct = np.unique(points, axis=0, return_index=True)
    rows = np.sort(distinct)
    if points.shape[1] == 1:
        return rows[points[rows].argmax(axis=0)]
    rows = rows[moocore.is_nondominated(-points[rows])]
    if len(rows) <= most:
        return rows
    return rows[_far_apart(points[rows], most)]


def _far_apart(points: Array, most: int) -> Ints:
    scaled = points / np.maximum(np.ptp(points, axis=0), np.finfo(float).tiny)
    chosen = list(dict.fromkeys([0, *scaled.argmax(axis=0)]))
    nearest = np.full(len(points), np.inf)  # the squared distance to a chosen point
    for place in range(max(most, len(chosen))):
        if place == len(chosen):
            chosen.append(nearest.argmax())
        nearest = np.minimum(nearest, ((scaled - scaled[chosen[place]]) ** 2).sum(axis=1))
    return np.sort(chosen)
