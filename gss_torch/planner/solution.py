"""A schedule as the search keeps it, and the weighted sums by which it is judged."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.planner.state.totals import TOTALS

Weights = Mapping[int, float]  # what a unit of some of a state's totals is worth
Ranking = Sequence[Weights]  # each level only breaks the ties of those before it
DECIMALS = 6  # to which weighted sums are compared


def as_array(weights: Weights) -> Array:
    """[TOTALS]"""
    return np.array([weights.get(total, 0.0) for total in range(TOTALS)], float)


def as_matrix(levels: Sequence[Weights]) -> Array:
    """[levels, TOTALS]"""
    return np.array([as_array(level) for level in levels]).reshape(-1, TOTALS)


class Solution(NamedTuple):
    totals: Array  # with the booked contacts counted in
    contacts: Array  # the new ones, as a state holds them

    def merit(self, ranking: Ranking) -> tuple[float, ...]:
        return tuple(round(float(as_array(level) @ self.totals), DECIMALS) for level in ranking)
