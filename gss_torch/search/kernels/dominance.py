"""Sorting into Pareto fronts, crowding distance, and pruning by it."""

import numpy as np

from gss_torch.compiled.float_lanes import lanes_of
from gss_torch.compiled.kernel import Array, helper, inlined, kernel, part
from gss_torch.compiled.lanes import LANES, like, load, store
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.blocks import blocks_for, first_highest
from gss_torch.search.kernels.ordering import by_group, columns_of, room_to_sort, rows_where, sort_rows

_MOST_FOR_SETS = 1024  # rows; with more, placing them one by one is quicker
_SET_BITS = 256  # a vector of 16-bit lanes
_SINGLETONS = (
    np.packbits(np.eye(_SET_BITS + 1, _SET_BITS, dtype=bool), axis=1, bitorder="little").view(np.int16).ravel()
)


@helper
def _gather_passed(values: Array, order: Array, step: int, sets: Array) -> None:
    """Add to each row's set the rows whose values are lower, or with a `step` of -1 higher."""
    vectors = (len(order) + _SET_BITS - 1) // _SET_BITS
    for vector in range(vectors):
        passed = strictly = like(sets, 0)
        last, place = np.nan, 0 if step > 0 else len(order) - 1
        for _ in range(len(order)):
            row = order[np.uint64(place)]
            value, bit = values[np.uint64(row)], np.uint64(row - vector * _SET_BITS)
            strictly = strictly | passed & -np.int64(value != last)
            passed = passed | load(_SINGLETONS, np.int64(min(bit, np.uint64(_SET_BITS))))
            store(sets, row * vectors + vector, load(sets, row * vectors + vector) | strictly)
            last, place = value, place + step


@part
def dominator_sets(costs: Array, rows: Array) -> Array:
    """For each of `rows`, the places in `rows` of those that dominate it, as bits: int64 [rows, words]."""
    count, columns, room = len(rows), columns_of(costs, rows), room_to_sort(len(rows))
    words = (count + _SET_BITS - 1) // _SET_BITS * _SET_BITS // 64
    lower, higher = np.zeros(count * words, np.int64), np.zeros(count * words, np.int64)
    order = np.arange(count)
    for objective in range(len(columns)):
        sort_rows(columns[objective], order, room)
        _gather_passed(columns[objective], order, 1, lower.view(np.int16))
        _gather_passed(columns[objective], order, -1, higher.view(np.int16))
    for word in range(len(lower)):
        lower[word] &= ~higher[word]
    return lower.reshape(count, words)


@helper
def _peel(sets: Array, rows: Array, size: int, waiting: Array, left: Array, ranks: Array) -> None:
    """Take off front after front, until they hold `size` rows. The others are put in the next."""
    count, front = len(rows), 0
    while len(rows) - count < size:
        for word in range(len(left)):
            left[word] = 0
        for index in range(count):
            left[np.uint64(waiting[index] >> 6)] |= 1 << (waiting[index] & 63)
        kept = 0
        for index in range(count):
            place, beaten = np.uint64(waiting[index]), 0
            for word in range(len(left)):
                beaten |= sets[place, word] & left[word]
            waiting[np.uint64(kept)], ranks[np.uint64(rows[place])] = place, front + (beaten != 0)
            kept += beaten != 0
        count, front = kept, front + 1


@inlined
def _compare(keys: Array, one: int, other: int) -> int:
    for objective in range(keys.shape[1]):
        if keys[one, objective] != keys[other, objective]:
            return -1 if keys[one, objective] < keys[other, objective] else 1
    return 0


@inlined
def _is_dominated(keys: Array, row: int, blocks: Array, block: int, later: Array) -> bool:
    width = keys.shape[1]
    while block >= 0:
        worse = load(blocks, block * width) > keys[row, 0]
        for objective in range(1, width):
            worse = worse | (load(blocks, block * width + objective) > keys[row, objective])
        if lanes_of(worse) != 2**LANES - 1:
            return True
        block = later[block]
    return False


@helper
def _place(keys: Array, sums: Array, rows: Array, blocks: Array, lists: Array, ranks: Array) -> None:
    """ENS-BS (Zhang, Tian, Cheng and Jin, 2015). Each front is a list of blocks, with 16 members side by side."""
    for place in range(1, len(rows)):  # bring equal rows together
        row = rows[place]
        while place and sums[rows[place - 1]] == sums[row] and _compare(keys, row, rows[place - 1]) < 0:
            rows[place], place = rows[place - 1], place - 1
        rows[place] = row
    head, tail, members, later, width = lists[0], lists[1], lists[2], lists[3], keys.shape[1]
    fronts = used = 0
    for place in range(len(rows)):
        row = rows[place]
        if place and _compare(keys, row, rows[place - 1]) == 0:
            ranks[row] = ranks[rows[place - 1]]
            continue
        low, high = 0, fronts
        while low < high:
            middle = (low + high - 1) // 2
            if _is_dominated(keys, row, blocks, head[middle], later):
                low = middle + 1
            else:
                high = middle
        ranks[row] = low
        if low == fronts:
            head[low], tail[low], members[low], fronts = used, used, 0, fronts + 1
        if members[low] % LANES == 0:
            later[tail[low]] = used
            tail[low], later[used], used = used, -1, used + 1
            for objective in range(width):
                store(blocks, tail[low] * width + objective, len(keys) // 2 + 1)
        for objective in range(width):
            blocks[(tail[low] * width + objective) * LANES + members[low] % LANES] = keys[row, objective]
        members[low] += 1


@over_runs
def _rank_many(run: int, costs: Array, present: Array, keys: Array, ranks: Array) -> None:
    """`keys` gets each cost's place in its objective's order, in as few bits as hold it, so that more fit a vector."""
    (count, width), own, rows = costs.shape[1:], keys[run], rows_where(present[run])
    columns, sums, room = columns_of(costs[run], np.arange(count)), np.zeros(count), room_to_sort(count)
    for objective in range(width):
        values, key = columns[objective], -count // 2
        sort_rows(values, rows, room)
        for place in range(len(rows)):
            key += values[rows[place]] > values[rows[max(place - 1, 0)]]
            own[rows[place], objective] = key
            sums[rows[place]] += key
    sort_rows(sums, rows, room)
    _place(own, sums, rows, np.empty(count * width * LANES, keys.dtype), np.empty((4, count), np.int64), ranks[run])


@over_runs
def _rank_few(run: int, costs: Array, present: Array, size: int, ranks: Array) -> None:
    rows = rows_where(present[run])
    sets = dominator_sets(costs[run], rows)
    _peel(sets, rows, min(size, len(rows)), np.arange(len(rows)), np.empty(sets.shape[1], np.int64), ranks[run])


def rank(costs: Array, present: Array, size: int) -> Array:
    """Exact as far as the front that fills a population of `size`."""
    ranks = np.full(present.shape, present.shape[1])
    if present.shape[1] <= _MOST_FOR_SETS:
        _rank_few(len(costs), costs, present, size, ranks)
    else:
        keys = np.empty(costs.shape, np.int16 if present.shape[1] < 65_000 else np.int32)
        _rank_many(len(costs), costs, present, keys, ranks)
    return ranks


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
    for objective in range(costs.shape[1] if len(members) > 2 else 0):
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
def _crowding(columns: Array, spans: Array, before: Array, after: Array, row: int) -> float:
    distance = 0.0
    for objective in range(len(columns)):
        if spans[objective] > 0:
            low, high = before[objective, row], after[objective, row]
            if low < 0 or high < 0:
                return 1e300
            distance += (columns[objective, high] - columns[objective, low]) / spans[objective]
    return distance


@helper
def _prune(columns: Array, spans: Array, before: Array, after: Array, crowding: Array, excess: int) -> None:
    """A removed row's crowding is infinite."""
    for row in range(columns.shape[1]):
        crowding[row] = _crowding(columns, spans, before, after, row)
    for _ in range(excess):
        worst = first_highest(crowding, -1.0)
        crowding[worst] = np.inf
        for objective in range(len(columns)):
            low, high = before[objective, worst], after[objective, worst]
            after[objective, low], before[objective, high] = high, low
        for objective in range(len(columns)):
            for row in (before[objective, worst], after[objective, worst]):
                if row >= 0:
                    crowding[row] = _crowding(columns, spans, before, after, row)


@over_runs
def thin_by_crowding(run: int, costs: Array, candidates: Array, excess: Array, removed: Array) -> None:
    if excess[run, 0] <= 0:
        return
    rows = rows_where(candidates[run])
    columns, count, width = columns_of(costs[run], rows), len(rows), costs.shape[2]
    # Each objective's order as a linked list. The spare last column takes the writes to -1.
    before, after = np.empty((width, count + 1), np.int64), np.empty((width, count + 1), np.int64)
    spans, crowding = np.empty(width), np.full(blocks_for(count) * LANES, np.inf)
    for objective in range(width):
        order = np.arange(count)
        sort_rows(columns[objective], order, room_to_sort(count))
        spans[objective] = columns[objective, order[-1]] - columns[objective, order[0]]
        before[objective, order[0]] = after[objective, order[-1]] = -1
        for place in range(1, count):
            before[objective, order[place]], after[objective, order[place - 1]] = order[place - 1], order[place]
    _prune(columns, spans, before, after, crowding, excess[run, 0])
    for place in range(count):
        removed[run, rows[place]] = crowding[place] == np.inf
