"""NSGA-II: Deb, Agrawal, Pratap and Meyarivan (2000)."""

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch


class NSGA2(Algorithm):
    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        ranks, last = self.engine.fronts(costs, self.size)
        return self.engine.best(keys(), self.size, ranks, -self.engine.crowding(costs, ranks, last))
