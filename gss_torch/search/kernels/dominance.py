"""Sorting into Pareto fronts, crowding distance, and pruning by it."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import LANES, load, store, total
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.ordering import by_group, columns_of, rows_where, sort_rows

_HIGHEST = 2**63 - 1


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
        if total(worse) != -LANES:
            return True
        block = later[block]
    return False


@helper
def _place(keys: Array, sums: Array, rows: Array, blocks: Array, lists: Array, ranks: Array) -> None:
    """ENS-BS (Zhang, Tian, Cheng and Jin, 2015). Each front is a list of blocks, with 16 members side by side."""
    for place in range(1, len(rows)):  # rounding can give a row the same sum as one that dominates it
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
                store(blocks, tail[low] * width + objective, _HIGHEST)
        for objective in range(width):
            blocks[(tail[low] * width + objective) * LANES + members[low] % LANES] = keys[row, objective]
        members[low] += 1


@over_runs
def rank(run: int, costs: Array, present: Array, ranks: Array) -> None:
    count, width = costs.shape[1:]
    points, sums = np.empty((count, width)), np.zeros(count)
    keys = points.view(np.int64)
    for row in range(count):
        ranks[run, row] = count
        for objective in range(width):
            points[row, objective] = costs[run, row, objective] + 0.0  # no negative zero
            sums[row] += points[row, objective]
    for row in range(count):
        for objective in range(width):
            keys[row, objective] ^= keys[row, objective] >> 63 & _HIGHEST  # integers in the order of the floats
    rows = rows_where(present[run])
    sort_rows(sums, rows)
    _place(keys, sums, rows, np.empty(count * width * LANES, np.int64), np.empty((4, count), np.int64), ranks[run])


@over_runs
def crowd(run: int, costs: Array, ranks: Array, last: Array, out: Array) -> None:
    rows, first = by_group(ranks[run], np.arange(ranks.shape[1]))
    for front in range(last[run, 0] + 1):
        members = rows[first[front] : first[front + 1]]
        columns = columns_of(costs[run], members)
        for row in members:
            out[run, row] = np.inf if len(members) <= 2 else 0.0
        for objective in range(len(columns) if len(members) > 2 else 0):
            values, order = columns[objective], np.arange(len(members))
            sort_rows(values, order)
            span = (values[order[-1]] - values[order[0]]) * len(columns)
            if span > 0:
                out[run, members[order[0]]] = out[run, members[order[-1]]] = np.inf
                for place in range(1, len(members) - 1):
                    out[run, members[order[place]]] += (values[order[place + 1]] - values[order[place - 1]]) / span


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
    for row in range(len(crowding)):
        crowding[row] = _crowding(columns, spans, before, after, row)
    for _ in range(excess):
        worst, least = 0, np.inf
        for row in range(len(crowding)):
            if crowding[row] < least:
                worst, least = row, crowding[row]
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
    spans, crowding = np.empty(width), np.empty(count)
    for objective in range(width):
        order = np.arange(count)
        sort_rows(columns[objective], order)
        spans[objective] = columns[objective, order[-1]] - columns[objective, order[0]]
        before[objective, order[0]] = after[objective, order[-1]] = -1
        for place in range(1, count):
            before[objective, order[place]], after[objective, order[place - 1]] = order[place - 1], order[place]
    _prune(columns, spans, before, after, crowding, excess[run, 0])
    for place in range(count):
        removed[run, rows[place]] = crowding[place] == np.inf
