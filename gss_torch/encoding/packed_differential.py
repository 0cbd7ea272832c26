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

_GAP_BITS, _WIDTH_BITS = 13, 5
_COLUMNS = 5  # vectors for each 16 fields: the bits of a, b and c, and the halves of `_field_places`


def differential(
    layout: Layout, words: Array, parents: Array, rate: float, scale: float, key: Key, places: Array
) -> None:
    """The `parents` [R, C, 4] and the children `places` [R, C] are rows of `words`."""
    parts = parts_for(len(places), places.shape[1] * words.shape[1])
    tables = _field_places(layout.slots, layout.maxima), _common_gaps(rate)
    _differential(len(places) * parts, parts, *key, words, parents, float(rate), float(scale), *tables, places)


@lru_cache(maxsize=8)
def _field_places(slots: int, maxima: tuple[int, ...]) -> Array:
    """For each field of a genome, its first bit and its width in the lower half of a word, and its largest value."""
    widths = np.tile([top.bit_length() for top in maxima], slots)
    return np.tile(maxima, slots) << 32 | widths.cumsum() - widths << _WIDTH_BITS | widths


@lru_cache(maxsize=8)
def _common_gaps(rate: float) -> Array:
    """What `gap` gives, by a random number's highest bits, or -1 where they do not settle it."""
    with np.errstate(all="ignore"):
        edges = np.floor(np.log1p(-np.arange(2**_GAP_BITS + 1) / 2**_GAP_BITS) / np.log1p(-rate))
    return np.where((edges[:-1] == edges[1:]) & (np.abs(edges[1:]) < 2**7), edges[1:], -1).astype(np.int8)


@inlined
def _decoded(windows: Vector, widths: Vector, maxima: Vector) -> Vector:
    value = (reverse_bits(windows) >> 1 & 2**31 - 1) >> (widths ^ 31)
    for doubling in range(5):
        value ^= value >> (1 << doubling)
    return value - ((value > maxima) & maxima)


@helper
def _choose_fields(stream: np.uint64, log_miss: float, gaps: Array, width: int, forced: int, chosen: Array) -> int:
    """An odd number. The forced one may come more than once, and fills up the last vector."""
    field, count = -1, 0
    while field < width:
        misses = gaps[split(stream, count) >> np.uint64(64 - _GAP_BITS)]
        field += 1 + (misses if misses >= 0 else gap(stream, count, log_miss, width))
        chosen[np.uint64(count)], count = field, count + 1
    for spare in range(LANES + 1):
        chosen[np.uint64(count - 1 + spare)] = forced
    return count | 1


@helper
def _fetch(a: Array, b: Array, c: Array, chosen: Array, count: int, fields: Array, work: Array) -> None:
    for block in range((count + LANES - 1) // LANES):
        some, out = chosen[np.uint64(block * LANES) :], work[np.uint64(block * _COLUMNS * LANES) :]
        for lane in range(LANES):
            entry = fields[some[lane]]
            first = np.int64(np.uint32(entry) >> _WIDTH_BITS)
            byte, bit = first >> 3, np.uint64(first & 7)
            out[lane], out[LANES + lane] = bytes_at(a, byte) >> bit, bytes_at(b, byte) >> bit
            out[2 * LANES + lane] = bytes_at(c, byte) >> bit
            out[3 * LANES + lane], out[4 * LANES + lane] = entry, entry >> 32


@helper
def _mutate(count: int, scale: float, work: Array, codes: Array) -> None:
    """It leaves the mutant's bits at the start of `work`, and in `codes` where they belong."""
    for block in range((count + LANES - 1) // LANES):
        row = block * _COLUMNS
        width, top = load(work, row + 3) & 2**_WIDTH_BITS - 1, load(work, row + 4)
        step = scaled(_decoded(load(work, row + 1), width, top) - _decoded(load(work, row + 2), width, top), scale)
        value = minimum(maximum(_decoded(load(work, row), width, top) + step, 0), top)
        store(work, block, reverse_bits((value ^ value >> 1) << (width ^ 31) << 1))
        store(codes, block, load(work, row + 3))


@helper
def _put_back(count: int, bits: Array, codes: Array, child: Array) -> None:
    index, step = 0, APART % count
    for _ in range(count):
        code = np.int64(codes[np.uint64(index)])
        put_field(child, code >> _WIDTH_BITS, code & 2**_WIDTH_BITS - 1, np.uint32(bits[np.uint64(index)]))
        index += step - count * (index + step >= count)


@helper
def _differ_run(start: np.uint64, words: Array, given: tuple, log_miss: float, scale: float, room: tuple) -> None:
    (parents, places, first, stop), (fields, gaps, chosen, work) = given, room
    for row in range(first, stop):
        fetch_ahead(words, parents[row, 0])
        fetch_ahead(words, places[row])
        forced = int(unit(split(start, 0), row) * len(fields))
        count = _choose_fields(split(split(start, 1), row), log_miss, gaps, len(fields), forced, chosen)
        _fetch(words[parents[row, 1]], words[parents[row, 2]], words[parents[row, 3]], chosen, count, fields, work)
        copy_words(words[parents[row, 0]], words[places[row]])
        _mutate(count, scale, work, chosen)
        _put_back(count, work, chosen, words[places[row]])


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
    room = (
        fields,
        gaps,
        np.empty(len(fields) + 2 * LANES, np.uint32),
        np.zeros(_COLUMNS * (len(fields) + 2 * LANES), np.int32),
    )
    _differ_run(
        split(seeds[run, 0], draw), words, (parents[run], places[run], first, stop), math.log1p(-rate), scale, room
    )
