"""IBEA's fitness and removals.

exp(-max(a - b) / kappa) is the least of exp(-a / kappa) exp(b / kappa), so a pair needs no exponential.
"""

import math

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.threads import over_runs


@inlined
def _losses_from(falling: Array, rising: Array, row: int, out: Array) -> None:
    """What `row` adds to each other row's loss."""
    for other in range(len(out)):
        out[other] = falling[0, row] * rising[0, other]
    for objective in range(1, len(rising)):
        own = falling[objective, row]
        for other in range(len(out)):
            value = own * rising[objective, other]
            out[other] = value if value < out[other] else out[other]
    out[row] = 0.0


@helper
def _remove_worst(falling: Array, rising: Array, excess: int, loss: Array, floor: Array, share: Array) -> None:
    """A removed row's loss is minus infinity."""
    count = len(loss)
    for row in range(count):
        _losses_from(falling, rising, row, share)
        for other in range(count):
            loss[other] += share[other]
    for row in range(count):
        floor[row] = 1e-6 * loss[row]
    for _ in range(excess):
        worst, most = 0, -np.inf
        for row in range(count):
            if loss[row] > most:
                worst, most = row, loss[row]
        loss[worst] = floor[worst] = -np.inf
        _losses_from(falling, rising, worst, share)
        worn = 0
        for row in range(count):
            loss[row] -= share[row]
            worn += loss[row] < floor[row]
        for row in range(count if worn else 0):
            if loss[row] < floor[row]:  # what is left of the sum is mostly rounding error
                _losses_from(rising, falling, row, share)
                fresh = 0.0
                for other in range(count):
                    fresh += share[other] if floor[other] > -np.inf else 0.0
                loss[row], floor[row] = fresh, 1e-6 * fresh


@over_runs
def thin_by_indicator(run: int, points: Array, kappa: float, excess: int, loss: Array) -> None:
    count, width = points.shape[1:]
    falling, rising = np.empty((width, count)), np.empty((width, count))
    for row in range(count):
        for objective in range(width):
            rising[objective, row] = math.exp(points[run, row, objective] / kappa)
            falling[objective, row] = 1 / rising[objective, row]
    _remove_worst(falling, rising, excess, loss[run], np.empty(count), np.empty(count))
