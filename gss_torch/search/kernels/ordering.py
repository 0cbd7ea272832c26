"""Random numbers, sorting, and rows put in order of merit."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, kernel, part
from gss_torch.compiled.lanes import LANES, lane_numbers, load, store
from gss_torch.compiled.random import split, unit
from gss_torch.compiled.sorting import sort_all
from gss_torch.compiled.threads import over_runs

_FEW = 256
_DIGIT_BITS = 11
_PLACE_BITS = 64 - 3 * _DIGIT_BITS


@helper
def _mend(keys: Array, rows: Array, moves: int) -> bool:
    """Sort by insertion, or stop and say so after that many moves."""
    for place in range(1, len(rows)):
        if keys[place] < keys[place - 1]:
            key, row = keys[place], rows[place]
            while place and key < keys[place - 1]:
                keys[place], rows[place], place, moves = keys[place - 1], rows[place - 1], place - 1, moves - 1
            keys[place], rows[place] = key, row
            if moves < 0:
                return False
    return True


@helper
def _sort_few(values: Array, rows: Array, keys: Array, given: Array, scratch: Array) -> None:
    """By a network, on rough keys that end in their places. Then the few near ties are mended."""
    count, singles, depth = len(rows), scratch.view(np.float32), 1
    while LANES << depth < count:
        depth += 1
    for place in range(count):
        given[place], singles[place] = rows[place], values[np.uint64(rows[place])] + 0.0  # no negative zero
    for block in range((1 << depth) + 1):
        bits, places = load(scratch, block), lane_numbers(scratch) + block * LANES
        key = (bits ^ bits >> 31 & 2**31 - 1) & -_FEW | places
        store(scratch, block, key ^ (key ^ 2**31 - 1) & (places > count - 1))
    sort_all(scratch, 1 << depth)
    for place in range(count):
        row = given[np.uint64(scratch[np.uint64((place & (1 << depth) - 1) * LANES + (place >> depth))] & _FEW - 1)]
        rows[place], keys[place] = row, values[np.uint64(row)]
    _mend(keys, rows, count * count)


@helper
def _sort_digits(rows: Array, least: int, shift: int, bits: int, room: tuple) -> None:
    """A radix sort of `rows` and their keys, by the three digits of `bits` each from `shift` on in key - `least`."""
    floats, words, others, counts = room
    keys = floats.view(np.int64)
    count, mask = len(rows), (1 << bits) - 1
    for digit in range(3 << bits):
        counts[digit] = 0
    for place in range(count):
        rough = np.int64(np.uint64(keys[place] - least) >> np.uint64(shift))
        words[place] = rough << _PLACE_BITS | place
        for digit in range(3):
            counts[np.uint64((digit << bits) + (rough >> digit * bits & mask))] += 1
    for digit in range(3):
        starts, passed = counts[digit << bits :], 0
        for value in range(1 << bits):
            starts[value], passed = passed, passed + starts[value]
        for place in range(count):
            own = np.uint64(words[place] >> _PLACE_BITS + digit * bits & mask)
            others[np.uint32(starts[own])] = words[place]
            starts[own] += 1
        words, others = others, words
    for place in range(count):
        source = np.uint64(words[place] & (1 << _PLACE_BITS) - 1)
        words[place], others[place] = keys[source], rows[source]
    for place in range(count):
        keys[place], rows[place] = words[place], others[place]


@helper
def _sort_many(values: Array, rows: Array, room: tuple) -> None:
    """By the highest bits that differ, and then mend the near ties. If those are many, by all bits."""
    floats, _, _, _ = room
    keys, count, least, most = floats.view(np.int64), len(rows), 2**63 - 1, -(2**63)
    for place in range(count):
        floats[place] = values[np.uint64(rows[place])] + 0.0  # no negative zero
    for place in range(count):
        keys[place] ^= keys[place] >> 63 & 2**63 - 1  # as integers in the same order
        least, most = min(least, keys[place]), max(most, keys[place])
    bits, shift = 8 if count < 2**12 else _DIGIT_BITS, 0
    while np.uint64(most - least) >> np.uint64(shift + 3 * bits - 1) > np.uint64(1):
        shift += 1
    _sort_digits(rows, least, shift, bits, room)
    if not _mend(keys, rows, 4 * count):
        for lowest in range(0, 64, 3 * bits):
            _sort_digits(rows, least, lowest, bits, room)


@helper
def sort_rows(values: Array, rows: Array, room: tuple) -> None:
    """Put `rows` in rising order of `values[row]`. Equal ones keep their order. `room` is from `room_to_sort`."""
    if len(rows) <= _FEW:
        keys, given, _, scratch = room
        _sort_few(values, rows, keys, given, scratch)
    else:
        _sort_many(values, rows, room)


@part
def room_to_sort(count: int) -> tuple:
    scratch = np.empty(2 * _FEW if count <= _FEW else 3 << _DIGIT_BITS, np.int32)
    return np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64), scratch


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
    if draw >= 0:
        for place in range(1, count):
            other = int(unit(split(seeds[run, 0], draw), place) * (place + 1))
            rows[place], rows[other] = rows[other], rows[place]
    if groups.shape[1]:
        rows, first = by_group(groups[run], rows)
        if values.shape[1]:
            for group in range(len(first) - 1):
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
