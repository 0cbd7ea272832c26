"""Priorities as whole numbers, whose sums are exact."""

import numpy as np
from numpy.typing import NDArray

_MILLION = 10**6  # a priority has at most six decimals
_EXACT_SUMS = 2**53  # of whole numbers, in a float


class PriorityWeights:
    """A priority of 0 weighs 1, so that it is served where there is room.

    All such together weigh less than the least difference between two others. `values` has a weight for each.
    """

    def __init__(self, priorities: NDArray[np.float64]) -> None:
        millionths = np.rint(priorities * _MILLION).astype(np.int64)
        divisor = max(int(np.gcd.reduce(millionths)), 1)
        steps = millionths // divisor
        is_zero = steps == 0
        self._step_priority = divisor / _MILLION
        self._step_weight = min(1 + int(is_zero.sum()), max(1, _EXACT_SUMS // max(int(steps.sum()), 1)))
        self.values = steps * self._step_weight + is_zero

    def priority_of(self, summed_weights: float) -> float:
        return round(float(summed_weights) // self._step_weight * self._step_priority, 6)
