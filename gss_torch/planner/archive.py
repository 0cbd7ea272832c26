"""The plans found that no other beats in every objective."""

from collections.abc import Sequence

import moocore
import numpy as np

from gss_torch.booking.records import TOTALS
from gss_torch.compiled.kernel import Array
from gss_torch.model.intervals import Ints
from gss_torch.planner.chains import Found, Weights, as_array


class Archive:
    """`axes` are the objectives, each to be raised. `ranking` settles which of equal plans stays."""

    def __init__(self, axes: Sequence[Weights], ranking: Sequence[Weights], most: int) -> None:
        self.axes, self._ranking, self._most = np.array(list(map(as_array, axes))), ranking, most
        self.plans: list[Found] = []
        self.totals = np.zeros((0, TOTALS))

    @property
    def points(self) -> Array:
        return self.totals @ self.axes.T

    def add(self, found: Sequence[Found]) -> None:
        """The plans stay in the order of the ranking."""
        plans = [*self.plans, *found]
        totals = np.array([one.totals for one in plans])
        levels = np.round(totals @ np.array(list(map(as_array, self._ranking))).T, 6)
        order = np.lexsort(-levels.T[::-1])
        points = np.round(totals[order] @ self.axes.T, 6)
        kept = order[front_of(points, self._most)]
        self.plans, self.totals = [plans[row] for row in kept], totals[kept]

    def thin(self, most: int) -> None:
        self._most = most
        self.add([])


def front_of(points: Array, most: int) -> Ints:
    """In order, the first row of each unbeaten point; of too many, the extremes and then those farthest apart."""
    rows = np.sort(np.unique(points, axis=0, return_index=True)[1])
    rows = rows[moocore.is_nondominated(-points[rows])] if points.shape[1] > 1 else rows[points[rows].argmax(axis=0)]
    if len(rows) <= most:
        return rows
    scaled = points[rows] / np.maximum(np.ptp(points[rows], axis=0), 1e-300)
    chosen, nearest = list(dict.fromkeys([0, *scaled.argmax(axis=0)])), np.full(len(rows), np.inf)
    for place in range(max(most, len(chosen))):
        if place == len(chosen):
            chosen.append(nearest.argmax())
        nearest = np.minimum(nearest, ((scaled - scaled[chosen[place]]) ** 2).sum(axis=1))
    return rows[np.sort(chosen)]
