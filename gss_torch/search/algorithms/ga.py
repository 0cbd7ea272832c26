"""The weighted-sum genetic algorithm: each generation replaces the last, except for its best."""

import numpy as np
from numpy.random import Generator

from gss_torch.model.intervals import Ints
from gss_torch.model.scores import WEIGHTS
from gss_torch.search.algorithms.base import Algorithm, State
from gss_torch.search.engines.base import Floats


class GA(Algorithm):
    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        cost = (costs * (self.settings.weights or WEIGHTS)).sum(axis=1)
        children = len(costs) - self.size
        # More parents stay only where the budget cut the brood short. Children come first, and so win ties.
        rows = np.concatenate([np.arange(self.size, len(costs)), np.arange(max(1, self.size - children))])
        return rows[cost[rows].argsort(kind="stable")[: self.size]]
