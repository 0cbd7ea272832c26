"""Random numbers, sorting, and rows put in order of merit."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, kernel, part
from gss_torch.compiled.lanes import LANES, lane_numbers, like, load, store
from gss_torch.compiled.random import split, unit
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.blocks import blocks_for

_FEW = 256


@helper
def _merge(keys: Array, rows: Array, new_keys: Array, new_rows: Array, count: int, width: int) -> None:
    for low in range(0, count, 2 * width):
        middle, high = np.uint64(min(low + width, count)), np.uint64(min(low + 2 * width, count))
        left, right, place, one = np.uint64(low), middle, np.uint64(low), np.uint64(1)
        while left < middle and right < high:
            ahead = np.uint64(keys[right] < keys[left])  # no branch, which would be guessed wrong half the time
            source = left + (right - left) * ahead
            new_keys[place], new_rows[place] = keys[source], rows[source]
            left, right, place = left + one - ahead, right + ahead, place + one
        rest = left if left < middle else right
        while place < high:
            new_keys[place], new_rows[place] = keys[rest], rows[rest]
            rest, place = rest + one, place + one


@helper
def _sort_few(values: Array, rows: Array, keys: Array, ordered: Array, scratch: Array) -> None:
    """Count the rows that come before each by a rough key, with no branch, and then mend the few near ties."""
    count, singles = len(rows), scratch.view(np.float32)
    for place in range(count):
        singles[place] = values[np.uint64(rows[place])] + 0.0  # no negative zero
    for block in range(blocks_for(count)):
        bits = load(scratch, block)
        store(scratch, block, (bits ^ bits >> 31 & 2**31 - 1) & -_FEW | lane_numbers(scratch) + block * LANES)
    for block in range(0, blocks_for(count), 2):
        one, other, ones, others = load(scratch, block), load(scratch, block + 1), like(scratch, 0), like(scratch, 0)
        for place in range(count):
            ones, others = ones - (one > scratch[place]), others - (other > scratch[place])
        store(scratch, _FEW // LANES + block, ones)
        store(scratch, _FEW // LANES + block + 1, others)
    for place in range(count):
        target = np.uint32(scratch[_FEW + place])
        keys[target], ordered[target] = values[np.uint64(rows[place])], rows[place]
    for place in range(1, count):
        if keys[place] < keys[place - 1]:
            key, row = keys[place], ordered[place]
            while place and key < keys[place - 1]:
                keys[place], ordered[place], place = keys[place - 1], ordered[place - 1], place - 1
            keys[place], ordered[place] = key, row


@helper
def sort_rows(values: Array, rows: Array, room: tuple) -> None:
    """Put `rows` in rising order of `values[row]`. Equal ones keep their order. `room` is from `room_to_sort`."""
    (keys, other_keys, current, scratch), other, count, width = room, rows, len(rows), _FEW
    for first in range(0, count, _FEW):
        _sort_few(values, rows[first : first + _FEW], keys[first:], current[first:], scratch)
    while width < count:
        _merge(keys, current, other_keys, other, count, width)
        keys, other_keys, current, other, width = other_keys, keys, other, current, 2 * width
    for place in range(count):
        rows[place] = current[place]


@part
def room_to_sort(count: int) -> tuple:
    return np.empty(count), np.empty(count), np.empty(count, np.int64), np.empty(2 * _FEW, np.int32)


@part
def by_group(groups: Array, rows: Array) -> tuple[Array, Array]:
    """`rows` in order of their small whole `groups[row]`, and where each group begins."""
    most = 0
    for row in rows:
        most = max(most, groups[row])
    first, ordered = np.zeros(most + 3, np.int64), np.empty_like(rows)
    for row in rows:
        first[groups[row] + 2] += 1
    for group in range(most + 2):
        first[group + 1] += first[group]
    for row in rows:
        ordered[first[groups[row] + 1]] = row
        first[groups[row] + 1] += 1
    return ordered, first[:-1]


@part
def columns_of(costs: Array, rows: Array) -> Array:
    """[M, rows], along which loops vectorise."""
    columns = np.empty((costs.shape[1], len(rows)))
    for place in range(len(rows)):
        for objective in range(len(columns)):
            columns[objective, place] = costs[rows[place], objective]
    return columns


@part
def rows_where(chosen: Array) -> Array:
    rows, count = np.empty(len(chosen) + 1, np.int64), 0
    for row in range(len(chosen)):
        rows[count] = row
        count += chosen[row]
    return rows[:count]


@kernel
def fill_uniform(seeds: Array, draw: int, out: Array) -> None:
    for run in range(len(out)):
        stream = split(seeds[run, 0], draw)
        for index in range(out.shape[1]):
            out[run, index] = unit(stream, index)


@kernel
def fill_integers(seeds: Array, draw: int, below: int, out: Array) -> None:
    for run in range(len(out)):
        stream = split(seeds[run, 0], draw)
        for index in range(out.shape[1]):
            out[run, index] = int(unit(stream, index) * below)


@kernel
def take(values: Array, rows: Array, out: Array) -> None:
    """[R, N, M] and [R, C] -> [R, C, M]."""
    for run in range(len(rows)):
        for column in range(values.shape[2]):
            for place in range(rows.shape[1]):
                out[run, place, column] = values[run, np.uint64(rows[run, place]), column]


@over_runs
def best(run: int, seeds: Array, draw: int, groups: Array, values: Array, out: Array) -> None:
    """`groups` or `values` may have no columns. With a negative `draw`, later rows win ties."""
    count, wanted = max(groups.shape[1], values.shape[1], out.shape[1]), out.shape[1]
    rows, room = np.arange(count - 1, -1, -1), room_to_sort(count)
    for place in range(1, count if draw >= 0 else 0):
        other = int(unit(split(seeds[run, 0], draw), place) * (place + 1))
        rows[place], rows[other] = rows[other], rows[place]
    if groups.shape[1]:
        rows, first = by_group(groups[run], rows)
        for group in range(len(first) - 1 if values.shape[1] else 0):
            if first[group] < min(wanted, first[group + 1] - 1):
                sort_rows(values[run], rows[first[group] : first[group + 1]], room)
    elif values.shape[1]:
        sort_rows(values[run], rows, room)
    for place in range(wanted):
        out[run, place] = rows[place]


@kernel
def queue_places(groups: Array, order: Array, count: int, out: Array) -> None:
    for run in range(len(groups)):
        ahead = np.zeros(count, np.int64)
        for row in order[run]:
            out[run, row] = ahead[groups[run, row]]
            ahead[groups[run, row]] += 1
