"""SPEA2: Zitzler, Laumanns and Thiele (2001). The population is the archive."""

import math

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch


class SPEA2(Algorithm):
    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        engine, raw = self.engine, self.engine.strength(costs, self.size)
        front = raw == 0
        excess = front.sum(axis=1, keepdims=True) - self.size
        removed = engine.thin_by_distance(costs, front, excess.clip(min=0))
        # Density only orders the rows that stay, and dominated ones can stay only where the front is too small.
        density = engine.density(costs, math.isqrt(costs.shape[1]), (front ^ removed) | (excess < 0))
        return engine.best(keys(), self.size, removed, raw + density)
