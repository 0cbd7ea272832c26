"""Adaptive IBEA with the additive epsilon indicator: Zitzler and Künzli (2004)."""

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch


class IBEA(Algorithm):
    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        # On objectives scaled to [0, 1] the largest indicator value is 1, so the paper's factor c drops out.
        removed, loss = self.engine.thin_by_indicator(costs, self.settings.kappa, costs.shape[1] - self.size)
        return self.engine.best(keys(), self.size, removed, loss)
