"""What the loop asks of an algorithm."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from gss_torch.model.intervals import Ints
from gss_torch.search.engines.base import Engine, Floats
from gss_torch.search.settings import Settings

State = dict[str, np.ndarray]


class Algorithm(ABC):
    """Selection on the objective matrix alone: costs in, to be minimised, and row numbers out.

    All that changes during a search is in `state`, which the loop checkpoints.
    """

    def __init__(self, settings: Settings, engine: Engine) -> None:
        self.settings, self.engine = settings, engine
        self.size = settings.population
        self.brood = settings.population  # children in one step

    def start(self, state: State, costs: Floats, rng: Generator) -> Ints:
        """The order in which to hold the first population."""
        return self.survive(state, costs, rng)

    def mate(self, state: State, count: int, rng: Generator) -> Ints:
        """Parents for `count` children: a pair for each child or each two, or four for each in differential evolution.

        By default these are winners of tournaments, in a population that `survive` has put in order of merit.
        """
        return rng.integers(self.size, size=(self.settings.tournament, (count + 1) // 2, 2)).min(axis=0)

    @abstractmethod
    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        """The next population, from the costs of the present one followed by those of its children."""


def best_first(rng: Generator, *keys: np.ndarray) -> Ints:
    """Rows in rising order of the first key, then of the next, with ties broken at random."""
    return np.lexsort((rng.random(len(keys[0])), *reversed(keys)))


def split_fronts(ranks: Ints, size: int) -> tuple[Ints, Ints]:
    """The rows of the fronts that come before the one which fills a population, and the rows of that one."""
    last = np.partition(ranks, size - 1)[size - 1]
    return np.flatnonzero(ranks < last), np.flatnonzero(ranks == last)
