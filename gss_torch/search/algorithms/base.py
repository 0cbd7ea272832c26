"""What the loop asks of an algorithm."""

from abc import ABC, abstractmethod

from gss_torch.encoding.keys import DRAWS_A_STEP, Key
from gss_torch.search.engines.base import Batch, Engine
from gss_torch.search.settings import Settings

State = dict[str, Batch]


class Keys:
    """Gives a new key at each call. They depend on the seeds and the step alone, so a checkpoint need not hold them.

    `seeds` are as in `Key`.
    """

    def __init__(self, seeds: Batch, step: int) -> None:
        self.runs, self._seeds, self._draw = len(seeds), seeds, step * DRAWS_A_STEP

    def __call__(self) -> Key:
        self._draw += 1
        return Key(self._seeds, self._draw)


class Algorithm(ABC):
    """Selection for R runs at once, on the objectives alone: costs [R, n, M] in, and row numbers [R, N] out.

    All that changes during a search is in `state`, as arrays whose first axis is the runs. The loop checkpoints it.
    """

    def __init__(self, settings: Settings, engine: Engine, objectives: int) -> None:
        self.settings, self.engine = settings, engine
        self.size = settings.population
        self.brood = settings.population  # children in one step

    def select(self, state: State, costs: Batch, violations: Batch, keys: Keys) -> Batch:
        """The next population. `violations` [R, n] are 0 for feasible rows, or None where all are."""
        if violations is not None:
            # With its violation as every cost, and beyond all others, an infeasible row loses to all feasible ones
            # and to any that violates less. That is Deb's constrained domination, in a form which indicators and
            # decomposition can use too.
            xp, shape = self.engine.xp, (len(costs), -1, 1)
            beyond = xp.amax(costs, axis=(1, 2), keepdims=True).clip(min=0) + 0.125
            shares = (violations / xp.amax(violations, axis=1, keepdims=True).clip(min=1e-300)).reshape(shape)
            costs = xp.where(violations.reshape(shape) > 0, beyond * (1 + shares), costs)
        return (self.survive if costs.shape[1] > self.size else self.start)(state, costs, keys)

    def start(self, state: State, costs: Batch, keys: Keys) -> Batch:
        """The order in which to hold the first population."""
        return self.survive(state, costs, keys)

    def take_in(self, state: State, costs: Batch) -> None:  # noqa: B027
        """Learn of a population that the user has put in place of the present one."""

    def mate(self, state: State, count: int, keys: Keys) -> Batch:
        """Parents for `count` children: a pair for each child or each two, or four for each in differential evolution.

        By default these are winners of tournaments, in a population that `survive` has put in order of merit.
        """
        rivals, pairs = self.settings.tournament, (count + 1) // 2
        drawn = self.engine.integers(keys(), rivals * pairs * 2, self.size)
        return self.engine.xp.amin(drawn.reshape(keys.runs, rivals, pairs, 2), axis=1)

    @abstractmethod
    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        """The next population, from the costs of the present one followed by those of its children."""
