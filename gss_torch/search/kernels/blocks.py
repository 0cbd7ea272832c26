"""Points laid out for vector code: in blocks of 16 rows, with a vector for each objective."""

import numpy as np

from gss_torch.compiled.float_lanes import (
    equals,
    greater,
    highest,
    lanes_of,
    lowest_bit,
    minus,
    plus,
    single_bits,
    times,
)
from gss_torch.compiled.kernel import Array, inlined, part
from gss_torch.compiled.lanes import LANES, Vector, empty_rows, load


@inlined
def blocks_for(count: int) -> int:
    return (count + LANES - 1) // LANES


@inlined
def cell(row: int, objective: int, width: int) -> np.uint64:
    return np.uint64((row // LANES * width + objective) * LANES + row % LANES)


@part
def in_blocks(costs: Array, rows: Array) -> Array:
    width = costs.shape[1]
    points = empty_rows(blocks_for(len(rows)) * width, np.empty(0, costs.dtype))
    for place in range(blocks_for(len(rows)) * LANES):
        for objective in range(width):
            points[cell(place, objective, width)] = costs[rows[place], objective] if place < len(rows) else 0
    return points


@inlined
def squared_distances(points: Array, block: int, point: Array) -> Vector:
    """From a point to a block's, rounded to single precision, as integers that keep their order."""
    step = minus(load(points, block * len(point)), point[0])
    square = times(step, step)
    for objective in range(1, len(point)):
        step = minus(load(points, block * len(point) + objective), point[objective])
        square = plus(square, times(step, step))
    return single_bits(square)


@inlined
def first_highest(values: Array, sign: float) -> int:
    """The first place where `sign` times the value is greatest. The length is a multiple of 16."""
    most, block, blocks = times(load(values, 0), sign), 0, len(values) // LANES
    for other in range(1, blocks):
        most = greater(most, times(load(values, other), sign))
    value = highest(most) * sign
    while block < blocks - 1 and not lanes_of(equals(load(values, block), value)):
        block += 1
    return block * LANES + lowest_bit(lanes_of(equals(load(values, block), value)) | 1 << LANES - 1)
