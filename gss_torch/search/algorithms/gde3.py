"""GDE3: Kukkonen and Lampinen (2005), with the pruning of Kukkonen and Deb (2006)."""

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch


class GDE3(Algorithm):
    def start(self, state: State, costs: Batch, keys: Keys) -> Batch:
        return self.engine.numbered(keys.runs, self.size)

    def mate(self, state: State, count: int, keys: Keys) -> Batch:
        """Each target, with three others that all differ."""
        engine, xp = self.engine, self.engine.xp
        a, b, c = (engine.integers(keys(), count, self.size - taken) for taken in (1, 2, 3))
        b += b >= a
        c += c >= xp.minimum(a, b)
        c += c >= xp.maximum(a, b)
        targets = engine.numbered(keys.runs, count)
        for other in (a, b, c):
            other += other >= targets
        return xp.stack([targets, a, b, c], axis=2)

    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        engine, count = self.engine, costs.shape[1] - self.size
        change = engine.columns(engine.part(costs, self.size, count) - engine.part(costs, 0, count))
        # A trial that is nowhere worse replaces its target, and one that its target dominates is dropped.
        is_worse, is_better = (change > 0).any(axis=0), (change < 0).any(axis=0)
        untried = engine.numbered(keys.runs, self.size - count) >= 0
        present = engine.xp.concatenate([is_worse, untried, is_better | engine.xp.logical_not(is_worse)], axis=1)
        ranks, last = engine.fronts(costs, self.size, present)
        is_behind = ranks > last
        excess = count - is_behind.sum(axis=1, keepdims=True)
        return engine.best(None, self.size, is_behind | engine.thin_by_crowding(costs, ranks == last, excess))
