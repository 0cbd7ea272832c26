"""SPEA2: Zitzler, Laumanns and Thiele (2001). The population is the archive."""

import math

import numpy as np
from numpy.random import Generator

from gss_torch.compiled.kernel import Array, kernel
from gss_torch.model.intervals import Ints
from gss_torch.search.algorithms.base import Algorithm, State, best_first
from gss_torch.search.engines.base import Floats
from gss_torch.search.pairwise import squared_distances


class SPEA2(Algorithm):
    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        fitness = self.engine.strength_fitness(costs, math.isqrt(len(costs)))
        order = best_first(rng, fitness)
        front = order[: max(self.size, np.count_nonzero(fitness < 1))]
        return front[truncate(costs[front].T.copy(), self.size)]


@kernel
def truncate(columns: Array, size: int) -> Array:
    """Which rows stay, once the one with the nearest neighbour is removed until `size` are left.

    Ties go to the second nearest, and so on. Two rows always tie at first, but all distances are sorted only for
    those that still tie after the second.
    """
    count = columns.shape[1]
    alive = np.ones(count, np.bool_)
    if count <= size:
        return alive
    distances, closest = np.empty((count, count)), np.empty((count, 2))
    for row in range(count):
        squared_distances(columns, row, distances[row])
        distances[row, row] = np.inf
        closest[row, 0], closest[row, 1] = _two_smallest(distances[row])
    for _ in range(count - size):
        worst = int(alive.argmax())
        for row in range(worst + 1, count):
            own, other = (closest[row, 0], closest[row, 1]), (closest[worst, 0], closest[worst, 1])
            if alive[row] and (own < other or (own == other and _is_not_later(distances[row], distances[worst]))):
                worst = row
        alive[worst] = False
        for row in range(count):
            gone, distances[row, worst] = distances[row, worst], np.inf
            if alive[row] and gone <= closest[row, 1]:
                closest[row, 0], closest[row, 1] = _two_smallest(distances[row])
    return alive


@kernel
def _two_smallest(values: Array) -> tuple[float, float]:
    first = second = np.inf
    for value in values:
        if value < second:
            first, second = min(first, value), max(first, value)
    return first, second


@kernel
def _is_not_later(one: Array, other: Array) -> bool:
    """Whether sorted `one` is at most sorted `other`. Rows at the same point have equal lists, and need no sort."""
    differing = 0
    for place in range(len(one)):
        differing += one[place] != other[place]
    if differing > 2:
        for a, b in zip(np.sort(one), np.sort(other)):  # noqa: B905 (numba has no strict)
            if a != b:
                return a < b
    return True
