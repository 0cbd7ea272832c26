"""Which points are nowhere worse than another, for a chunk of 256 or 512 at once, as the bits of one vector.

For each objective, a table holds the chunk's points up to each value. A point's set is the intersection of one entry
from each table.
"""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, part
from gss_torch.compiled.lanes import LANES, Vector, empty_rows, like, load, store
from gss_torch.search.kernels.ordering import columns_of, room_to_sort, sort_rows

_NARROW, _WIDE = (
    np.packbits(np.eye(size * LANES, dtype=bool), axis=1, bitorder="little").view(f"int{size}").ravel()
    for size in (16, 32)
)


def singletons(count: int) -> Array:
    """The sets of one point each, in vectors that suit this many points. A chunk has as many as there are sets."""
    return _NARROW if count <= 16 * LANES else _WIDE


@helper
def _number_values(values: Array, order: Array, keys: Array) -> None:
    key, last = 0, values[order[0]]
    for row in order:
        value = values[np.uint64(row)]
        key += value > last
        keys[np.uint64(row)], last = key, value


@helper
def _merge_twins(every: Array, order: Array, keys: Array, point_of: Array) -> int:
    count, last = 0, np.uint64(order[0])
    for place in range(len(order)):
        row, differs = np.uint64(order[place]), every[-1, np.uint64(order[place])] != every[-1, last]
        for objective in range(len(keys)):
            differs |= every[objective, row] != every[objective, last]
        count += differs
        for objective in range(len(keys)):
            keys[objective, np.uint64(count)] = every[objective, row]
        point_of[row], last = count, row
    return count + 1


@part
def distinct_points(costs: Array, rows: Array) -> tuple[Array, Array, int]:
    """The points of `rows` in lexicographic order from the last objective, so that only an earlier one can dominate.

    Returns the places of their values in each other objective [M - 1, rows], each row's point, and how many there are.
    """
    columns, order, room = columns_of(costs, rows), np.arange(len(rows)), room_to_sort(len(rows))
    every, keys = np.empty(columns.shape, np.uint32), np.empty((len(columns) - 1, len(rows)), np.uint32)
    for objective in range(len(columns)):
        sort_rows(columns[objective], order, room)
        _number_values(columns[objective], order, every[objective])
    point_of = np.empty(len(rows), np.int64)
    return keys, point_of, _merge_twins(every, order, keys, point_of)


@part
def room_for_tables(keys: Array, count: int, ones: Array) -> tuple[Array, Array, Array, Array]:
    """Each key's entry, the entries' sets, how many keys each objective has, and the `singletons`."""
    sizes = np.zeros(len(keys), np.int64)
    for objective in range(len(keys)):
        most = np.uint32(0)
        for point in range(count):
            most = max(most, keys[objective, point])
        sizes[objective] = most + 1
    entries = len(keys) * (min(count, len(ones) // LANES) + 1)
    return np.empty(keys.shape, np.uint16), empty_rows(entries, ones), sizes, ones


@helper
def index_chunk(keys: Array, first: int, stop: int, tables: tuple) -> None:
    """Give each key the entry of the greatest key up to it among the points `first` to `stop`."""
    (entries, _, sizes, _), entry = tables, 0
    for objective in range(len(keys)):
        own = entries[objective]
        for key in range(sizes[objective]):
            own[key] = 0
        for point in range(first, stop):
            own[keys[objective, np.uint64(point)]] = 1
        for key in range(sizes[objective]):
            entry += own[key]
            own[key] = entry
        entry += 1


@helper
def fill_chunk(keys: Array, points: Array, tables: tuple) -> None:
    """After `index_chunk`, with the chunk's points in the order of their bits."""
    (entries, sets, sizes, ones), first = tables, 0
    for objective in range(len(keys)):
        stop = int(np.int64(entries[objective, sizes[objective] - 1])) + 1
        for entry in range(first, stop):
            store(sets, entry, 0)
        for bit in range(len(points)):
            own = np.int64(entries[objective, keys[objective, np.uint64(points[bit])]])
            store(sets, own, load(sets, own) | load(ones, bit))
        passed = like(sets, 0)
        for entry in range(first, stop):
            passed = passed | load(sets, entry)
            store(sets, entry, passed)
        first = stop


@inlined
def dominators(keys: Array, point: int, among: Vector, tables: tuple) -> Vector:
    """`among` holds points of the chunk that come before this one."""
    entries, sets, _, _ = tables
    for objective in range(len(keys)):
        among = among & load(sets, np.int64(entries[objective, keys[objective, np.uint64(point)]]))
    return among
