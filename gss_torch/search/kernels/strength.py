"""SPEA2's fitness and truncation. Distances that agree in single precision count as ties."""

import numpy as np

from gss_torch.compiled.float_lanes import lanes_of, lowest_bit
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import LANES, empty_rows, largest, like, load, maximum, minimum, store, total
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.blocks import blocks_for, in_blocks, squared_distances
from gss_torch.search.kernels.ordering import rows_where
from gss_torch.search.kernels.sets import distinct_points, dominators, fill_chunk, index_chunk, room_for_tables

_FAR = 2**31 - 1


@helper
def _list_dominators(keys: Array, first: int, count: int, tables: tuple, sets: Array) -> None:
    """Those in the chunk from `first`, for each point from there on."""
    _, _, _, ones = tables
    earlier, chunk = like(sets, 0), len(ones) // LANES
    chunks, own = (count + chunk - 1) // chunk, first // chunk
    for point in range(first, count):
        store(sets, point * chunks + own, dominators(keys, point, earlier, tables))
        earlier = earlier | load(ones, min(point - first, chunk - 1))


@helper
def _sum_strengths(sets: Array, twins: Array, strength: Array, raw: Array) -> None:
    """A point's `strength` is that of all its `twins` together."""
    for is_summing in (False, True):
        for point in range(len(sets)):
            summed, beaten = 0, 0 if is_summing else twins[point]
            for word in range(point // 64 + 1):
                bits = sets[point, word]
                while bits:
                    other, bits = np.uint64(64 * word + lowest_bit(bits)), bits & (bits - 1)
                    summed += strength[other]
                    strength[other] += beaten * twins[other]
            raw[point] = summed


@over_runs
def raw_fitness(run: int, costs: Array, ones: Array, out: Array) -> None:
    keys, point_of, count = distinct_points(costs[run], np.arange(costs.shape[1]))
    tables, (twins, strength, raw) = room_for_tables(keys, count, ones), np.zeros((3, count), np.int64)
    chunk = len(ones) // LANES
    sets = empty_rows(count * ((count + chunk - 1) // chunk), ones)
    for first in range(0, count, chunk):
        index_chunk(keys, first, min(first + chunk, count), tables)
        fill_chunk(keys, np.arange(first, min(first + chunk, count)), tables)
        _list_dominators(keys, first, count, tables, sets)
    for point in point_of:
        twins[point] += 1
    _sum_strengths(sets.view(np.int64).reshape(count, -1), twins, strength, raw)
    for row in range(len(point_of)):
        out[run, row] = raw[point_of[row]]


@helper
def _kth_nearest(costs: Array, points: Array, k: int, nearest: Array, out: Array) -> None:
    """For 16 rows at a time, distances pass in fours through a sorted list of the nearest."""
    count = len(costs)
    for block in range(len(out) // LANES):
        for level in range(k + 1):
            store(nearest, level, like(nearest, _FAR))
        for row in range(0, count, 4):
            a = squared_distances(points, block, costs[row])
            b = squared_distances(points, block, costs[min(row + 1, count - 1)]) | (row + 1 >= count) * _FAR
            c = squared_distances(points, block, costs[min(row + 2, count - 1)]) | (row + 2 >= count) * _FAR
            d = squared_distances(points, block, costs[min(row + 3, count - 1)]) | (row + 3 >= count) * _FAR
            for level in range(k + 1):
                held = load(nearest, level)
                held, a = minimum(held, a), maximum(held, a)
                held, b = minimum(held, b), maximum(held, b)
                held, c = minimum(held, c), maximum(held, c)
                held, d = minimum(held, d), maximum(held, d)
                store(nearest, level, held)
        store(out, block, load(nearest, k))


@over_runs
def density(run: int, costs: Array, k: int, wanted: Array, out: Array) -> None:
    own, rows = costs[run], rows_where(wanted[run])
    near = np.empty(own.shape, np.float32)  # from the first row, which keeps more of the digits that differ
    for row in range(len(own)):
        for objective in range(own.shape[1]):
            near[row, objective] = own[row, objective] - own[0, objective]
    kth = np.empty(blocks_for(len(rows)) * LANES, np.int32)
    _kth_nearest(near, in_blocks(near, rows), k, empty_rows(k + 1, kth), kth)
    squares = kth.view(np.float32)
    for place in range(len(rows)):
        out[run, rows[place]] = 1 / (np.sqrt(np.float64(squares[place])) + 2)


@inlined
def _least_above(distances: Array, gone: Array, row: int, floor: int) -> tuple[int, int]:
    """A row's least distance above `floor`, and how many rows lie at it."""
    blocks, least, count = len(gone) // LANES, like(gone, _FAR), like(gone, 0)
    for block in range(blocks):
        some = load(distances, row * blocks + block) | load(gone, block)
        least = minimum(least, some | (some <= floor) & _FAR)
    value = ~largest(least ^ -1)
    for block in range(blocks):
        some = load(distances, row * blocks + block) | load(gone, block)
        count += (some > floor) & (some <= value)
    return value, -total(count)


@helper
def _is_earlier(distances: Array, gone: Array, one: int, other: int) -> bool:
    """Whether one row's sorted distances come before the other's."""
    floor = -1
    while floor < _FAR:
        (floor, ones), (value, others) = (
            _least_above(distances, gone, one, floor),
            _least_above(distances, gone, other, floor),
        )
        if floor != value or ones != others:
            return floor < value or (floor == value and ones > others)
    return False


@inlined
def _measure(distances: Array, gone: Array, row: int, first: Array, second: Array) -> None:
    blocks, low, high = len(gone) // LANES, like(gone, _FAR), like(gone, _FAR)
    for block in range(blocks):
        some = load(distances, row * blocks + block) | load(gone, block)
        low, high = minimum(low, some), minimum(high, maximum(low, some))
    first[row] = ~largest(low ^ -1)
    is_least = low <= first[row]
    others = ~largest(minimum(high, low | is_least & _FAR) ^ -1)
    second[row] = first[row] if total(is_least) < -1 else others


@helper
def _truncate(costs: Array, rows: Array, points: Array, excess: int, distances: Array, lists: tuple) -> None:
    """`gone` has all its bits set, but for the sign, at removed rows and at padding."""
    (gone, first, second), blocks = lists, blocks_for(len(rows))
    for row in range(blocks * LANES):
        gone[row], first[row], second[row] = _FAR * (row >= len(rows)), _FAR, -1
    for row in range(len(rows)):
        for block in range(blocks):
            store(distances, row * blocks + block, squared_distances(points, block, costs[rows[row]]))
        distances[row * blocks * LANES + row] = _FAR
        _measure(distances, gone, row, first, second)
    for _ in range(excess):
        low, worst = like(gone, _FAR), -1
        for block in range(blocks):
            low = minimum(low, load(first, block))
        least = ~largest(low ^ -1)
        for block in range(blocks):
            found = lanes_of(load(first, block) <= least)
            while found:
                row, found = block * LANES + lowest_bit(found), found & (found - 1)
                if worst < 0 or second[row] < second[worst]:
                    worst = row
                elif second[row] == second[worst]:
                    are_twins = not distances[worst * blocks * LANES + row]  # which always tie
                    worst = row if are_twins or not _is_earlier(distances, gone, worst, row) else worst
        gone[worst], first[worst], second[worst] = _FAR, _FAR, -1
        for block in range(blocks):
            found = lanes_of(load(distances, worst * blocks + block) <= load(second, block))
            while found:
                _measure(distances, gone, block * LANES + lowest_bit(found), first, second)
                found &= found - 1


@over_runs
def thin_by_distance(run: int, costs: Array, candidates: Array, excess: Array, removed: Array) -> None:
    """Ties go to the second nearest, and so on. Of rows that tie throughout, the latest goes."""
    if excess[run, 0] <= 0:
        return
    rows = rows_where(candidates[run])
    blocks, model = blocks_for(len(rows)), np.empty(0, np.int32)
    gone, first, second = empty_rows(blocks, model), empty_rows(blocks, model), empty_rows(blocks, model)
    points, distances = in_blocks(costs[run], rows), empty_rows(len(rows) * blocks, model)
    _truncate(costs[run], rows, points, excess[run, 0], distances, (gone, first, second))
    for place in range(len(rows)):
        removed[run, rows[place]] = gone[place] > 0
