"""NSGA-II: Deb, Agrawal, Pratap and Meyarivan (2000)."""

import numpy as np
from numpy.random import Generator

from gss_torch.model.intervals import Ints
from gss_torch.search.algorithms.base import Algorithm, State, best_first
from gss_torch.search.engines.base import Floats


class NSGA2(Algorithm):
    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        ranks = self.engine.ranks(costs)
        sizes = np.bincount(ranks)
        crowding = np.full(len(costs), np.inf)
        for rank in np.flatnonzero((sizes.cumsum() - sizes < self.size) & (sizes > 2)):
            front = np.flatnonzero(ranks == rank)
            crowding[front] = self.engine.crowding(costs[front])
        return best_first(rng, ranks, -crowding)[: self.size]
