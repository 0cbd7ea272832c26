"""SPEA2: Zitzler, Laumanns and Thiele (2001). The population is the archive."""

import math

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch


class SPEA2(Algorithm):
    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        fitness = self.engine.strength(costs, math.isqrt(costs.shape[1]))
        front = fitness < 1
        excess = (front.sum(axis=1, keepdims=True) - self.size).clip(min=0)
        return self.engine.best(keys(), self.size, self.engine.thin_by_distance(costs, front, excess), fitness)
