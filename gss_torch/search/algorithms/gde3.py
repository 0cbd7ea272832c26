"""GDE3: Kukkonen and Lampinen (2005), with the pruning of Kukkonen and Deb (2006)."""

import numpy as np
from numpy.random import Generator

from gss_torch.compiled.kernel import Array, inlined, kernel
from gss_torch.model.intervals import Ints
from gss_torch.search.algorithms.base import Algorithm, State, split_fronts
from gss_torch.search.engines.base import Floats


class GDE3(Algorithm):
    def mate(self, state: State, count: int, rng: Generator) -> Ints:
        """Each target, with three others that all differ."""
        a, b, c = (rng.random((3, count)) * (self.size - np.arange(1, 4))[:, None]).astype(np.int64)
        b += b >= a
        c += c >= np.minimum(a, b)
        c += c >= np.maximum(a, b)
        targets = np.arange(count)
        return np.column_stack([targets, *(targets + 1 + np.array([a, b, c])) % self.size])

    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        trials = costs[self.size :]
        targets = costs[: len(trials)]
        replaces = (trials <= targets).all(axis=1)
        stays = np.ones(len(costs), bool)
        stays[: len(trials)] = ~replaces
        stays[self.size :] = replaces | ~(targets <= trials).all(axis=1)
        rows = np.flatnonzero(stays)
        chosen, last = (rows[part] for part in split_fronts(self.engine.ranks(costs[rows]), self.size))
        columns = costs[last].T.copy()
        return np.concatenate([chosen, last[prune(columns, columns.argsort(kind="stable"), self.size - len(chosen))]])


@inlined
def _crowding(columns: Array, spans: Array, before: Array, after: Array, row: int) -> float:
    distance = 0.0
    for objective in range(len(columns)):
        if spans[objective] > 0:
            low, high = before[objective, row], after[objective, row]
            if low < 0 or high < 0:
                return np.inf
            distance += (columns[objective, high] - columns[objective, low]) / spans[objective]
    return distance


@kernel
def prune(columns: Array, orders: Array, size: int) -> Array:
    """Which rows stay, once the most crowded is removed, and its neighbours measured again, until `size` are left."""
    objectives, count = columns.shape
    # Each objective's order as a linked list. The spare last column takes the writes to -1.
    before, after = np.full((objectives, count + 1), -1), np.full((objectives, count + 1), -1)
    spans, crowding, alive = np.empty(objectives), np.empty(count), np.ones(count, np.bool_)
    for objective, order in enumerate(orders):
        spans[objective] = columns[objective, order[-1]] - columns[objective, order[0]]
        for place in range(1, count):
            before[objective, order[place]], after[objective, order[place - 1]] = order[place - 1], order[place]
    for row in range(count):
        crowding[row] = _crowding(columns, spans, before, after, row)
    for _ in range(count - size):
        worst = int(alive.argmax())
        for row in range(worst + 1, count):
            worst = row if alive[row] and crowding[row] < crowding[worst] else worst
        alive[worst] = False
        for objective in range(objectives):
            low, high = before[objective, worst], after[objective, worst]
            after[objective, low], before[objective, high] = high, low
        for objective in range(objectives):
            for row in (before[objective, worst], after[objective, worst]):
                if row >= 0:
                    crowding[row] = _crowding(columns, spans, before, after, row)
    return alive
