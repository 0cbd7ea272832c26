"""The weighted-sum genetic algorithm: each generation replaces the last, except for its best."""

from functools import reduce
from itertools import starmap
from operator import add, mul

from gss_torch.objectives.paper import WEIGHTS
from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch


class GA(Algorithm):
    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        engine, children = self.engine, costs.shape[1] - self.size
        terms = zip(engine.columns(costs), self.settings.weights or WEIGHTS, strict=True)
        cost = reduce(add, starmap(mul, terms))
        # More parents stay only where the budget cut the brood short. Children are later rows, and so win ties.
        staying = max(1, self.size - children)
        pool = [engine.part(cost, 0, staying), engine.part(cost, self.size, children)]
        rows = engine.best(None, self.size, values=engine.xp.concatenate(pool, axis=1))
        return rows + (rows >= staying) * (self.size - staying)
