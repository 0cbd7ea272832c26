"""IBEA's fitness and removals.

exp(-max(a - b) / kappa) is the least of exp(-a / kappa) exp(b / kappa), so a pair needs no exponential.
"""

import math

import numpy as np

from gss_torch.compiled.float_lanes import is_below, lanes_of, lesser, lowest_bit, minus, plus, times
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import LANES, Vector, empty_rows, load, store
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.blocks import blocks_for, cell, first_highest, in_blocks

_WORN = 1e-6  # with less than this share of a sum left, it is mostly rounding error


@inlined
def _shares(rising: Array, block: int, falling: Array) -> Vector:
    """What the row with these falling factors adds to the losses of a block."""
    share = times(load(rising, block * len(falling)), falling[0])
    for objective in range(1, len(falling)):
        share = lesser(share, times(load(rising, block * len(falling) + objective), falling[objective]))
    return share


@helper
def _sum_again(rising: Array, falling: Array, row: int, loss: Array, floor: Array) -> None:
    (count, width), fresh = falling.shape, 0.0
    for other in range(count):
        share = np.inf
        for objective in range(width):
            share = min(share, falling[other, objective] * rising[cell(row, objective, width)])
        fresh += share if other != row and loss[other] > -np.inf else 0.0
    loss[row], floor[row] = fresh, _WORN * fresh


@helper
def _remove_worst(rising: Array, falling: Array, excess: int, loss: Array, floor: Array) -> None:
    """The loss of a removed row, and of padding, is minus infinity."""
    blocks = blocks_for(len(falling))
    for row in range(blocks * LANES):
        loss[row] = 0.0 if row < len(falling) else -np.inf
    for row in range(len(falling)):
        own = loss[row]
        for block in range(blocks):
            store(loss, block, plus(load(loss, block), _shares(rising, block, falling[row])))
        loss[row] = own
    for block in range(blocks):
        store(floor, block, times(load(loss, block), _WORN))
    for _ in range(excess):
        worst = first_highest(loss, 1.0)
        loss[worst] = floor[worst] = -np.inf
        for block in range(blocks):
            left = minus(load(loss, block), _shares(rising, block, falling[worst]))
            store(loss, block, left)
            worn = lanes_of(is_below(left, load(floor, block)))
            while worn:
                _sum_again(rising, falling, block * LANES + lowest_bit(worn), loss, floor)
                worn &= worn - 1


@over_runs
def thin_by_indicator(run: int, costs: Array, are_scaled: bool, kappa: float, excess: int, out: Array) -> None:
    count, width = costs.shape[1:]
    rising, falling = in_blocks(costs[run], np.arange(count)), np.empty((count, width))
    for objective in range(width):
        low, high = 0.0, 1.0
        if not are_scaled:
            low, high = np.inf, -np.inf
            for row in range(count):
                low, high = min(low, costs[run, row, objective]), max(high, costs[run, row, objective])
        span = max(high - low, 1e-300)
        for row in range(count):
            rising[cell(row, objective, width)] = factor = math.exp((costs[run, row, objective] - low) / span / kappa)
            falling[row, objective] = 1 / factor
    loss = empty_rows(blocks_for(count), rising)
    _remove_worst(rising, falling, excess, loss, empty_rows(blocks_for(count), rising))
    for row in range(count):
        out[run, row] = loss[row]
