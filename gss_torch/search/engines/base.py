"""What an engine computes. Costs [N, M] are minimised, and each answer has one entry for each row."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gss_torch.model.intervals import Ints

Floats = NDArray[np.float64]


class Engine(Protocol):
    def ranks(self, costs: Floats) -> Ints:
        """The Pareto front of each row, from 0."""

    def crowding(self, front: Floats) -> Floats:
        """NSGA-II's crowding distance, as a mean over the objectives. A constant objective adds nothing."""

    def associate(self, points: Floats, directions: Floats) -> tuple[Ints, Floats]:
        """For normalised points, the nearest reference line and the distance to it."""

    def chebyshev(self, costs: Floats, weights: Floats, ideal: Floats) -> Floats:
        """The largest weighted distance from the ideal point, for each row of costs with its row of weights."""

    def strength_fitness(self, costs: Floats, k: int) -> Floats:
        """SPEA2's fitness, with density from the k-th nearest neighbour. It is under 1 for non-dominated rows."""

    def indicator_loss(self, points: Floats, kappa: float) -> Floats:
        """IBEA's fitness, negated: the sum over other rows of exp(-epsilon(other, row) / kappa)."""
