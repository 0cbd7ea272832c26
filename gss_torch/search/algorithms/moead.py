"""MOEA/D with Chebyshev decomposition: Zhang and Li (2007), with the bounded replacement of Li and Zhang (2009).

Row i of the population is the solution of subproblem i.
"""

import numpy as np
from numpy.random import Generator

from gss_torch.compiled.kernel import Array, kernel
from gss_torch.compiled.random import below, new_stream, uniform
from gss_torch.model.intervals import Ints
from gss_torch.model.scores import OBJECTIVES
from gss_torch.search.algorithms.base import Algorithm, State
from gss_torch.search.engines.base import Engine, Floats
from gss_torch.search.pairwise import farthest_first, nearest_rows
from gss_torch.search.settings import Settings

_WEIGHT_FLOOR = 1e-4
_WIDEST_POOL = 100  # a child of global mating tries at most this many subproblems, so that the cost stays linear


class MOEAD(Algorithm):
    def __init__(self, settings: Settings, engine: Engine) -> None:
        super().__init__(settings, engine)
        self.brood = self.size if settings.update == "batch" else 1
        weights = spread_weights(self.size)
        self.neighbours = nearest_rows(weights, min(settings.neighbours, self.size))
        self.weights = np.maximum(weights, _WEIGHT_FLOOR)  # [M, N]

    def start(self, state: State, costs: Floats, rng: Generator) -> Ints:
        state.update(ideal=costs.min(axis=0), waiting=np.arange(0))
        return np.arange(self.size)

    def mate(self, state: State, count: int, rng: Generator) -> Ints:
        waiting = state["waiting"] if len(state["waiting"]) else rng.permutation(self.size)
        state["waiting"] = waiting[count:]
        pairs, state["trials"] = _draw_pools(
            waiting[:count], self.neighbours, self.settings.local_mating, new_stream(rng)
        )
        return pairs

    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        columns, (child, subproblem) = costs.T.copy(), state.pop("trials")
        state["ideal"] = ideal = np.minimum(state["ideal"], columns.min(axis=1))
        rows, lines = np.concatenate([np.arange(self.size), child]), np.concatenate([np.arange(self.size), subproblem])
        # Transposed views, since numpy reduces over an outer axis many times faster than over a short inner one.
        values = self.engine.chebyshev(columns.take(rows, axis=1).T, self.weights.take(lines, axis=1).T, ideal)
        return _replace(values[: self.size], values[self.size :], child, subproblem, self.settings.replacements)


def spread_weights(count: int) -> Floats:
    """Any number of evenly spread weight vectors, as columns: the corners, then the farthest of many random ones."""
    drawn = np.random.RandomState(0).random_sample((len(OBJECTIVES), max(5000, 2 * count)))
    candidates = np.hstack([np.eye(len(OBJECTIVES)), drawn / drawn.sum(axis=0)])
    return candidates.take(farthest_first(candidates, len(OBJECTIVES), count), axis=1)


@kernel
def _draw_pools(owners: Array, neighbours: Array, local_mating: float, stream: Array) -> tuple[Array, Array]:
    """Each child's parents, and the subproblems that it will try in random order, as rows (child, subproblem)."""
    size, local = neighbours.shape
    pairs, everyone = np.empty((len(owners), 2), np.int64), np.arange(size)
    trials, count = np.empty((2, len(owners) * max(local, _WIDEST_POOL)), np.int64), 0
    for child, owner in enumerate(owners):
        pool = neighbours[owner].copy() if uniform(stream) < local_mating else everyone
        pairs[child, 0] = pairs[child, 1] = owner
        while pairs[child, 1] == owner:
            pairs[child, 1] = pool[below(stream, len(pool))]
        for place in range(min(len(pool), max(local, _WIDEST_POOL))):
            other = place + below(stream, len(pool) - place)
            pool[place], pool[other] = pool[other], pool[place]
            trials[0, count], trials[1, count] = size + child, pool[place]
            count += 1
    return pairs, trials[:, :count].copy()


@kernel
def _replace(held: Array, offered: Array, child: Array, subproblem: Array, most: int) -> Array:
    """Children in turn take the first `most` subproblems on which they beat the present holder."""
    rows, taken = np.arange(len(held)), 0
    for trial in range(len(child)):
        if trial and child[trial] != child[trial - 1]:
            taken = 0
        if taken < most and offered[trial] < held[subproblem[trial]]:
            held[subproblem[trial]], rows[subproblem[trial]] = offered[trial], child[trial]
            taken += 1
    return rows
