"""Adaptive IBEA with the additive epsilon indicator: Zitzler and Künzli (2004)."""

import numpy as np
from numpy.random import Generator

from gss_torch.compiled.kernel import Array, kernel
from gss_torch.model.intervals import Ints
from gss_torch.search.algorithms.base import Algorithm, State, best_first
from gss_torch.search.engines.base import Floats
from gss_torch.search.pairwise import indicator_factors, losses_from


class IBEA(Algorithm):
    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        # On objectives scaled to [0, 1] the largest indicator value is 1, so the paper's factor c drops out.
        span = np.ptp(costs, axis=0)
        points = (costs - costs.min(axis=0)) / np.where(span > 0, span, 1)
        loss = self.engine.indicator_loss(points, self.settings.kappa)
        rows = np.flatnonzero(remove_worst(points.T.copy(), loss, self.settings.kappa, self.size))
        return rows[best_first(rng, loss[rows])]


@kernel
def remove_worst(columns: Array, loss: Array, kappa: float, size: int) -> Array:
    """Which rows stay, once the one of greatest loss is removed until `size` are left. `loss` is updated in place."""
    falling, rising = indicator_factors(columns, kappa)
    part, summed = np.empty(len(loss)), loss.copy()
    for _ in range(len(loss) - size):
        worst = 0
        for row in range(len(loss)):
            worst = row if loss[row] >= loss[worst] else worst
        loss[worst] = -np.inf
        losses_from(falling, rising, worst, part)
        for row in range(len(loss)):
            loss[row] -= part[row]
        for row in range(len(loss)):
            if -np.inf < loss[row] < 1e-6 * summed[row]:  # what is left of the sum is mostly rounding error
                losses_from(rising, falling, row, part)
                loss[row] = summed[row] = part[loss > -np.inf].sum()
    return loss > -np.inf
