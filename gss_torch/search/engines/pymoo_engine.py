"""Selection's arithmetic on the host, from pymoo where it has a sound and quick function."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from gss_torch.model.intervals import Ints
from gss_torch.search import pairwise
from gss_torch.search.engines.base import Floats
from gss_torch.startup import loading


class PymooEngine:
    def __init__(self) -> None:
        self._sorting, self._decomposition = NonDominatedSorting(), Tchebicheff()

    def ranks(self, costs: Floats) -> Ints:
        return self._sorting.do(costs, return_rank=True)[1]

    def crowding(self, front: Floats) -> Floats:
        return self._crowding(front)

    def associate(self, points: Floats, directions: Floats) -> tuple[Ints, Floats]:
        return self._associate(points, directions, np.zeros(points.shape[1]), np.ones(points.shape[1]))[:2]

    def chebyshev(self, costs: Floats, weights: Floats, ideal: Floats) -> Floats:
        return self._decomposition.do(costs, weights, _type="one_to_one", utopian_point=ideal)

    def strength_fitness(self, costs: Floats, k: int) -> Floats:
        return pairwise.strength_fitness(costs.T.copy(), k)

    def indicator_loss(self, points: Floats, kappa: float) -> Floats:
        return pairwise.indicator_loss(points.T.copy(), kappa)

    # These two bring in much of scipy, which the default algorithm need not wait for.
    @cached_property
    def _crowding(self) -> Callable[..., Any]:
        with loading():
            from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
        return calc_crowding_distance

    @cached_property
    def _associate(self) -> Callable[..., Any]:
        with loading():
            from pymoo.algorithms.moo.nsga3 import associate_to_niches
        return associate_to_niches
