"""The weighted-sum genetic algorithm: each generation replaces the last, except for its best."""

import numpy as np

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch, Engine
from gss_torch.search.settings import Settings


class GA(Algorithm):
    def __init__(self, settings: Settings, engine: Engine, objectives: int) -> None:
        super().__init__(settings, engine, objectives)
        self.weights = engine.put(np.array(settings.preference, float))

    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        engine, children = self.engine, costs.shape[1] - self.size
        cost = (costs * self.weights).sum(axis=2)
        # More parents stay only where the budget cut the brood short. Children are later rows, and so win ties.
        staying = max(1, self.size - children)
        pool = [engine.part(cost, 0, staying), engine.part(cost, self.size, children)]
        rows = engine.best(None, self.size, values=engine.xp.concatenate(pool, axis=1))
        return rows + (rows >= staying) * (self.size - staying)
