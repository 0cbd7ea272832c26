"""NSGA-III's normalisation, as pymoo does it, and its association with reference lines."""

import numpy as np

from gss_torch.compiled.float_lanes import greater, is_below, plus, times
from gss_torch.compiled.kernel import Array, helper
from gss_torch.compiled.lanes import LANES, like, load, store
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.blocks import blocks_for, in_blocks

NEAR_IDEAL, OFF_AXIS, LEAST_SPAN = 1e-3, 1e6, 1e-6  # pymoo's constants


@helper
def _find_extremes(pool: Array, ideal: Array, extremes: Array) -> None:
    for axis in range(len(ideal)):
        least = np.inf
        for row in range(len(pool)):
            reach = 0.0
            for objective in range(len(ideal)):
                offset = pool[row, objective] - ideal[objective]
                reach = max(reach, (offset >= NEAR_IDEAL) * offset * (1 if objective == axis else OFF_AXIS))
            if reach < least:
                least = reach
                for objective in range(len(ideal)):
                    extremes[axis, objective] = pool[row, objective]


@helper
def _intercepts(extremes: Array, ideal: Array, system: Array, out: Array) -> bool:
    """Where the plane through the extreme points meets the axes, by Gaussian elimination. False if it is unsound."""
    width = len(ideal)
    for row in range(width):
        for column in range(width):
            system[row, column] = extremes[row, column] - ideal[column]
        system[row, width] = 1.0
    for step in range(width):
        pivot = step
        for row in range(step, width):
            pivot = row if abs(system[row, step]) > abs(system[pivot, step]) else pivot
        for column in range(width + 1):
            system[step, column], system[pivot, column] = system[pivot, column], system[step, column]
        if system[step, step] == 0:
            return False
        for row in range(width):
            factor = 0.0 if row == step else system[row, step] / system[step, step]
            for column in range(step + 1, width + 1):
                system[row, column] -= factor * system[step, column]
    for row in range(width):
        out[row] = system[row, row] / system[row, width]
    for row in range(width):
        height = 0.0
        for column in range(width):
            height += (extremes[row, column] - ideal[column]) / out[column]
        if not (abs(height - 1) <= 1e-5 and out[row] > LEAST_SPAN):
            return False
    return True


@over_runs
def normalise(run: int, costs: Array, ranks: Array, ideal: Array, worst: Array, extremes: Array, out: Array) -> None:
    """Updates `ideal`, `worst` and `extremes`, which start infinite."""
    count, width = costs.shape[1:]
    pool, size = np.empty((width + count, width)), width if extremes[run, 0, 0] < np.inf else 0
    of_all, of_front, span = np.full(width, -np.inf), np.full(width, -np.inf), np.empty(width)
    for objective in range(width):
        for row in range(size):
            pool[row, objective] = extremes[run, row, objective]
    for row in range(count):
        for objective in range(width):
            pool[size, objective] = cost = costs[run, row, objective]
            ideal[run, objective], of_all[objective] = min(ideal[run, objective], cost), max(of_all[objective], cost)
            of_front[objective] = max(of_front[objective], cost if ranks[run, row] == 0 else -np.inf)
        size += ranks[run, row] == 0
    _find_extremes(pool[:size], ideal[run], extremes[run])
    is_sound = _intercepts(extremes[run], ideal[run], np.empty((width, width + 1)), span)
    for objective in range(width):
        low, worst[run, objective] = ideal[run, objective], max(worst[run, objective], of_all[objective])
        nadir = min(low + span[objective], worst[run, objective]) if is_sound else of_front[objective]
        reach = (nadir if nadir - low > LEAST_SPAN else of_all[objective]) - low
        for row in range(count):
            out[run, row, objective] = (costs[run, row, objective] - low) / (reach if reach > 0 else 1)


@helper
def _nearest_lines(points: Array, units: Array, along: Array, nearest: Array) -> None:
    """No point is negative, so the nearest line is the one along which it reaches furthest."""
    width = units.shape[1]
    for block in range(len(along) // LANES):
        most, best = times(load(points, block * width), -1.0), like(nearest, 0)
        for line in range(len(units)):
            reach = times(load(points, block * width), units[line, 0])
            for objective in range(1, width):
                reach = plus(reach, times(load(points, block * width + objective), units[line, objective]))
            best, most = best ^ (best ^ line) & is_below(most, reach), greater(most, reach)
        store(along, block, most)
        store(nearest, block, best)


@over_runs
def associate(run: int, points: Array, units: Array, niche: Array, distance: Array) -> None:
    """`units` are the lines' directions, of length 1."""
    count, width = points.shape[1:]
    along, nearest = np.empty(blocks_for(count) * LANES), np.empty(blocks_for(count) * LANES, np.int64)
    _nearest_lines(in_blocks(points[run], np.arange(count)), units, along, nearest)
    for row in range(count):
        square = 0.0
        for objective in range(width):
            square += (points[run, row, objective] - along[row] * units[np.uint64(nearest[row]), objective]) ** 2
        niche[run, row], distance[run, row] = nearest[row], np.sqrt(square)
