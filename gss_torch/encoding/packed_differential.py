"""The compiled form of `variation.differential`, on packed genomes."""

import math
from functools import lru_cache

import numpy as np

from gss_torch.compiled.float_lanes import scaled
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import LANES, Vector, load, maximum, minimum, reverse_bits, store
from gss_torch.compiled.memory import bytes_at, fetch_ahead
from gss_torch.compiled.random import gap, split, unit
from gss_torch.compiled.threads import over_runs, parts_for, share_of
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.packed import APART, copy_words, put_field

_GAP_BITS = 13
_COLUMNS = 5  # vectors for each 16 fields: the bits of a, b and c, the widths, and the largest values


def differential(
    layout: Layout, words: Array, parents: Array, rate: float, scale: float, key: Key, places: Array
) -> None:
    """The `parents` [R, C, 4] and the children `places` [R, C] are rows of `words`."""
    parts = parts_for(len(places), places.shape[1] * words.shape[1])
    tables = _field_places(layout.slots, layout.maxima), _common_gaps(rate)
    _differential(len(places) * parts, parts, *key, words, parents, float(rate), float(scale), *tables, places)


@lru_cache(maxsize=8)
def _field_places(slots: int, maxima: tuple[int, ...]) -> Array:
    """For each field of a genome, its first bit, its width and its largest value."""
    widths = np.tile([top.bit_length() for top in maxima], slots)
    return np.column_stack([widths.cumsum() - widths, widths, np.tile(maxima, slots)]).astype(np.int32)


@lru_cache(maxsize=8)
def _common_gaps(rate: float) -> Array:
    """What `gap` gives, by a random number's highest bits, or -1 where they do not settle it."""
    with np.errstate(all="ignore"):
        edges = np.floor(np.log1p(-np.arange(2**_GAP_BITS + 1) / 2**_GAP_BITS) / np.log1p(-rate))
    return np.where((edges[:-1] == edges[1:]) & (np.abs(edges[1:]) < 2**7), edges[1:], -1).astype(np.int8)


@inlined
def _window(genome: Array, first: int) -> np.uint32:
    """The 32 bits from `first`."""
    return np.uint32(bytes_at(genome, first >> 3) >> np.uint64(first & 7))


@inlined
def _decoded(windows: Vector, widths: Vector, maxima: Vector) -> Vector:
    value = (reverse_bits(windows) >> 1 & 2**31 - 1) >> (widths ^ 31)
    for doubling in range(5):
        value ^= value >> (1 << doubling)
    return value - ((value > maxima) & maxima)


@helper
def _choose_fields(stream: np.uint64, log_miss: float, gaps: Array, width: int, forced: int, chosen: Array) -> int:
    """An odd number, in which the forced one may come more than once."""
    field, count = -1, 0
    while field < width:
        misses = gaps[split(stream, count) >> np.uint64(64 - _GAP_BITS)]
        field += 1 + (misses if misses >= 0 else gap(stream, count, log_miss, width))
        chosen[np.uint64(count)], count = field, count + 1
    chosen[count - 1] = chosen[count] = forced
    return count | 1


@helper
def _differ(
    words: Array, parents: Array, chosen: Array, scale: float, fields: Array, work: Array, child: Array
) -> None:
    """Fetch the fields, work on 16 at a time, and write them back."""
    a, b, c, count = words[parents[1]], words[parents[2]], words[parents[3]], len(chosen)
    for index in range(count):
        first, width, top = fields[chosen[index], 0], fields[chosen[index], 1], fields[chosen[index], 2]
        at = np.uint64((index >> 4) * _COLUMNS * LANES + (index & 15))
        work[at], work[at + np.uint64(LANES)] = _window(a, first), _window(b, first)
        work[at + np.uint64(2 * LANES)], work[at + np.uint64(3 * LANES)] = _window(c, first), width
        work[at + np.uint64(4 * LANES)] = top
    copy_words(words[parents[0]], child)
    for block in range((count + LANES - 1) // LANES):
        row = block * _COLUMNS
        width, top = load(work, row + 3), load(work, row + 4)
        step = scaled(_decoded(load(work, row + 1), width, top) - _decoded(load(work, row + 2), width, top), scale)
        value = minimum(maximum(_decoded(load(work, row), width, top) + step, 0), top)
        store(work, block, reverse_bits((value ^ value >> 1) << (width ^ 31) << 1))
    index, step = 0, APART % count
    for _ in range(count):
        field = chosen[np.uint64(index)]
        put_field(child, fields[field, 0], fields[field, 1], np.uint32(work[np.uint64(index)]))
        index += step - count * (index + step >= count)


@helper
def _differ_run(start: np.uint64, words: Array, given: tuple, log_miss: float, scale: float, room: tuple) -> None:
    (parents, places, first, stop), (fields, gaps, chosen, work) = given, room
    for row in range(first, stop):
        for parent in range(4):
            fetch_ahead(words, parents[row, parent])
        fetch_ahead(words, places[row])
        forced = int(unit(split(start, 0), row) * len(fields))
        count = _choose_fields(split(split(start, 1), row), log_miss, gaps, len(fields), forced, chosen)
        _differ(words, parents[row], chosen[:count], scale, fields, work, words[places[row]])


@over_runs
def _differential(
    task: int,
    parts: int,
    seeds: Array,
    draw: int,
    words: Array,
    parents: Array,
    rate: float,
    scale: float,
    fields: Array,
    gaps: Array,
    places: Array,
) -> None:
    run, (first, stop) = task // parts, share_of(task, parts, places.shape[1])
    room = fields, gaps, np.empty(len(fields) + 2, np.uint32), np.zeros(_COLUMNS * (len(fields) + 2 * LANES), np.int32)
    _differ_run(
        split(seeds[run, 0], draw), words, (parents[run], places[run], first, stop), math.log1p(-rate), scale, room
    )
