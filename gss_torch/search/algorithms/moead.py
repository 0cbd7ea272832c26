"""MOEA/D with Chebyshev decomposition: Zhang and Li (2007), with the bounded replacement of Li and Zhang (2009).

Row i of the population is the solution of subproblem i.
"""

from functools import lru_cache

import numpy as np

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch, Engine, Subproblems
from gss_torch.search.kernels.subproblems import farthest_first, nearest_rows
from gss_torch.search.settings import Settings

_WEIGHT_FLOOR = 1e-4


class MOEAD(Algorithm):
    def __init__(self, settings: Settings, engine: Engine, objectives: int) -> None:
        super().__init__(settings, engine, objectives)
        self.brood = self.size if settings.update == "batch" else 1
        weights, neighbours = _spread(self.size, objectives, min(settings.neighbours, self.size))
        self.lines = Subproblems(engine.put(weights), engine.put(neighbours), settings.replacements)

    def start(self, state: State, costs: Batch, keys: Keys) -> Batch:
        state.update(ideal=self.engine.xp.amin(costs, axis=1), waiting=self.engine.numbered(keys.runs, 0))
        return self.engine.numbered(keys.runs, self.size)

    def mate(self, state: State, count: int, keys: Keys) -> Batch:
        """Subproblems take turns in random order. Each mates with a neighbour, or else with any other."""
        engine, xp, local = self.engine, self.engine.xp, self.lines.neighbours.shape[1]
        waiting = state["waiting"]
        if waiting.shape[1] < count:
            waiting = engine.best(keys(), self.size)
        owners, state["waiting"] = engine.part(waiting, 0, count), engine.part(waiting, count, waiting.shape[1] - count)
        is_local = engine.uniform(keys(), count) < self.settings.local_mating
        neighbour = self.lines.neighbours.take(owners * local + 1 + engine.integers(keys(), count, local - 1))
        other = engine.integers(keys(), count, self.size - 1)
        other = other + (other >= owners)
        state["owners"], state["starts"] = owners, xp.where(is_local, -1, other)
        return xp.stack([owners, xp.where(is_local, neighbour, other)], axis=2)

    def take_in(self, state: State, costs: Batch) -> None:
        xp = self.engine.xp
        state["ideal"] = xp.minimum(state["ideal"], xp.amin(self.engine.columns(costs), axis=2).T)

    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        self.take_in(state, costs)
        return self.engine.replace(keys(), costs, state["ideal"], self.lines, state.pop("owners"), state.pop("starts"))


@lru_cache(maxsize=8)
def _spread(count: int, objectives: int, neighbours: int) -> tuple[np.ndarray, np.ndarray]:
    """Weights [M, N]: the corners, then the farthest of many random ones. And each one's neighbours."""
    drawn = np.random.RandomState(0).random_sample((objectives, max(5000, 2 * count)))
    candidates = np.hstack([np.eye(objectives), drawn / drawn.sum(axis=0)])
    weights = candidates.take(farthest_first(candidates, objectives, count), axis=1)
    return np.maximum(weights, _WEIGHT_FLOOR), nearest_rows(weights, neighbours)
