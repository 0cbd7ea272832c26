"""Sorting into Pareto fronts, crowding distance, and pruning by it."""

import numpy as np

from gss_torch.compiled.float_lanes import lanes_of, lowest_bit
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.lanes import LANES, empty_rows, like, load, store
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.blocks import blocks_for, first_highest
from gss_torch.search.kernels.ordering import by_group, columns_of, room_to_sort, rows_where, sort_rows
from gss_torch.search.kernels.sets import distinct_points, dominators, fill_chunk, index_chunk, room_for_tables

_AT_AN_END = 1e300  # a crowding distance beyond all others, and short of a removed row's


@helper
def _rank_chunk(keys: Array, first: int, stop: int, tables: tuple, members: Array, ranks: Array) -> None:
    """`ranks` come as the least that earlier chunks allow. `members` has a set for each front, and stays empty."""
    _, _, _, ones = tables
    earlier = like(members, 0)
    for point in range(first, stop):
        beaten_by, front = dominators(keys, point, earlier, tables), ranks[np.uint64(point)]
        while lanes_of((beaten_by & load(members, front)) != 0):
            front += 1
        own = load(ones, point - first)
        store(members, front, load(members, front) | own)
        ranks[np.uint64(point)], earlier = front, earlier | own
    for point in range(first, stop):
        store(members, ranks[np.uint64(point)], 0)


@helper
def _push_back(keys: Array, first: int, tables: tuple, behind: Array, found: Array, ranks: Array) -> None:
    """Put the points from `first` on behind their dominators in a full chunk, whose bits go by falling front."""
    everyone = like(found, -1)
    for point in range(first, len(ranks)):
        beaten_by = dominators(keys, point, everyone, tables)
        store(found, 0, beaten_by)
        lane = lowest_bit(lanes_of(beaten_by != 0) | 1 << LANES)
        bit = 8 * found.itemsize * lane + lowest_bit(found[np.uint64(lane)])
        ranks[np.uint64(point)] = max(ranks[np.uint64(point)], behind[np.uint64(bit)])


@over_runs
def rank(run: int, costs: Array, present: Array, ones: Array, out: Array) -> None:
    """A point's front is one more than the last among its dominators'. Absent rows are left as they are."""
    rows = rows_where(present[run])
    keys, point_of, count = distinct_points(costs[run], rows)
    tables, ranks, chunk = room_for_tables(keys, count, ones), np.zeros(count, np.int64), len(ones) // LANES
    members = np.zeros((count + 1) * LANES, ones.dtype)
    for first in range(0, count, chunk):
        stop = min(first + chunk, count)
        points = np.arange(first, stop)
        index_chunk(keys, first, stop, tables)
        fill_chunk(keys, points, tables)
        _rank_chunk(keys, first, stop, tables, members, ranks)
        if stop < count:
            rising, _ = by_group(ranks, points)
            behind, found = np.zeros(chunk + 1, np.int64), empty_rows(2, ones)
            found[LANES] = 1  # a point with no dominator finds this bit, past the chunk
            for bit in range(chunk):
                points[bit] = rising[chunk - 1 - bit]
                behind[bit] = ranks[points[bit]] + 1
            fill_chunk(keys, points, tables)
            _push_back(keys, stop, tables, behind, found, ranks)
    for place in range(len(rows)):
        out[run, rows[place]] = ranks[point_of[place]]


@kernel
def last_fronts(ranks: Array, size: int) -> Array:
    last = np.zeros((len(ranks), 1), np.int64)
    for run in range(len(ranks)):
        members = np.zeros(ranks.shape[1] + 1, np.int64)
        for row in range(ranks.shape[1]):
            members[np.uint64(ranks[run, row])] += 1
        held = members[0]
        while held < size:
            last[run, 0] += 1
            held += members[last[run, 0]]
    return last


@helper
def _crowd_front(costs: Array, members: Array, values: Array, order: Array, room: tuple, out: Array) -> None:
    for row in members:
        out[row] = np.inf if len(members) <= 2 else 0.0
    if len(members) <= 2:
        return
    for objective in range(costs.shape[1]):
        for place in range(len(members)):
            row = np.uint64(members[place])
            order[place], values[row] = row, costs[row, objective]
        sort_rows(values, order, room)
        span = (values[order[-1]] - values[order[0]]) * costs.shape[1]
        if span > 0:
            out[order[0]] = out[order[-1]] = np.inf
            for place in range(len(members) - 2):
                gap = values[np.uint64(order[place + 2])] - values[np.uint64(order[place])]
                out[np.uint64(order[place + 1])] += gap / span


@over_runs
def crowd(run: int, costs: Array, ranks: Array, last: Array, out: Array) -> None:
    order, values, room = np.arange(ranks.shape[1]), np.empty(ranks.shape[1]), room_to_sort(ranks.shape[1])
    rows, first = by_group(ranks[run], order)
    for front in range(last[run, 0] + 1):
        members = rows[first[front] : first[front + 1]]
        _crowd_front(costs[run], members, values, order[: len(members)], room, out[run])


@inlined
def _measure_gap(columns: Array, spans: Array, links: tuple, objective: int, row: np.uint64, gaps: Array) -> None:
    low, high, count = links[0][objective, row], links[1][objective, row], columns.shape[1]
    if spans[objective] <= 0:
        gaps[row, objective] = 0.0
    elif max(low, high) >= count:
        gaps[row, objective] = _AT_AN_END
    else:
        gaps[row, objective] = (columns[objective, high] - columns[objective, low]) / spans[objective]


@inlined
def _summed(gaps: Array, row: np.uint64) -> float:
    distance = 0.0
    for objective in range(gaps.shape[1]):
        distance += gaps[row, objective]
    return min(distance, _AT_AN_END)


@helper
def _prune(columns: Array, spans: Array, links: tuple, gaps: Array, crowding: Array, excess: int) -> None:
    """A removed row's crowding is infinite."""
    (before, after), count = links, columns.shape[1]
    for row in range(np.uint64(count)):
        for objective in range(len(columns)):
            _measure_gap(columns, spans, links, objective, row, gaps)
        crowding[row] = _summed(gaps, row)
    for _ in range(excess):
        worst = np.uint64(first_highest(crowding, -1.0))
        crowding[worst] = np.inf
        for objective in range(len(columns)):
            low, high = before[objective, worst], after[objective, worst]
            after[objective, low], before[objective, high] = high, low
            for other in (low, high):
                if other < count:
                    _measure_gap(columns, spans, links, objective, other, gaps)
                    crowding[other] = _summed(gaps, other)


@over_runs
def thin_by_crowding(run: int, costs: Array, candidates: Array, excess: Array, removed: Array) -> None:
    if excess[run, 0] <= 0:
        return
    rows = rows_where(candidates[run])
    columns, count, width = columns_of(costs[run], rows), len(rows), costs.shape[2]
    # Each objective's order as a linked list, with a spare last column for what lies beyond its ends.
    before, after = np.empty((width, count + 1), np.uint32), np.empty((width, count + 1), np.uint32)
    spans, crowding = np.empty(width), np.full(blocks_for(count) * LANES, np.inf)
    order, room = np.empty_like(rows), room_to_sort(count)
    for objective in range(width):
        for place in range(count):
            order[place] = place
        sort_rows(columns[objective], order, room)
        spans[objective], last = columns[objective, order[-1]] - columns[objective, order[0]], count
        for row in order:
            before[objective, np.uint64(row)], after[objective, np.uint64(last)], last = last, row, row
        after[objective, last] = count
    _prune(columns, spans, (before, after), np.empty((count, width)), crowding, excess[run, 0])
    for place in range(count):
        removed[run, rows[place]] = crowding[place] == np.inf
