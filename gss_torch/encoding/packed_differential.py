"""The compiled form of `variation.differential`, on packed genomes."""

import math
from functools import lru_cache

import numpy as np

from gss_torch.compiled.float_lanes import scaled
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import LANES, Vector, empty_rows, like, load, maximum, minimum, reverse_bits, store
from gss_torch.compiled.memory import bytes_at, fetch_ahead, put_bytes, words_at
from gss_torch.compiled.random import gap, split, unit
from gss_torch.compiled.threads import over_runs, parts_for, share_of
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.packed import copy_words

_GAP_BITS, _WIDTH_BITS = 13, 5
_NARROW = 25  # four bytes hold a field of this many bits, wherever in the first it begins


def differential(
    layout: Layout, words: Array, parents: Array, rate: float, scale: float, key: Key, places: Array
) -> None:
    """The `parents` [R, C, 4] and the children `places` [R, C] are rows of `words`."""
    parts = parts_for(len(places), places.shape[1] * words.shape[1])
    tables = _field_places(layout.slots, layout.maxima), _common_gaps(rate), max(layout.widths) <= _NARROW
    _differential(len(places) * parts, parts, *key, words, parents, float(rate), float(scale), *tables, places)


@lru_cache(maxsize=8)
def _field_places(slots: int, maxima: tuple[int, ...]) -> Array:
    """For each field of a genome, its first bit, width and largest value in one word. A spare one comes last."""
    widths = np.tile([top.bit_length() for top in maxima], slots)
    return np.r_[np.tile(maxima, slots) << 32 | widths.cumsum() - widths << _WIDTH_BITS | widths, 0]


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
def _choose(stream: np.uint64, log_miss: float, gaps: Array, fields: Array, forced: int, chosen: Array) -> int:
    """Returns how many rows of 16 it fills. The forced field may come more than once, and fills up the last."""
    field, count, width = -1, 0, len(fields) - 1
    while field < width:
        misses = gaps[split(stream, count) >> np.uint64(64 - _GAP_BITS)]
        field += 1 + (misses if misses >= 0 else gap(stream, count, log_miss, width))
        chosen[np.uint64(count)], count = fields[np.uint64(min(field, width))], count + 1
    store(chosen[np.uint64(count - 1) :], 0, fields[forced])
    return (count + LANES - 1) // LANES


@inlined
def _windows(genome: Array, offsets: Array, row: int, bit: Vector, is_narrow: bool) -> Vector:
    """For a row of fields, 32 bits from the first of each."""
    words = words_at(genome, offsets, row)
    return like(offsets, words) >> like(offsets, bit) if is_narrow else like(offsets, words >> bit)


@inlined
def _mutate(parents: tuple, is_narrow: bool, scale: float, rows: int, room: tuple) -> None:
    """For each chosen field, the byte where it begins, and which bits of the word from there to keep and to set."""
    (a, b, c), (chosen, offsets, masks) = parents, room
    for row in range(rows):
        store(offsets, row, like(offsets, load(chosen, row)) >> _WIDTH_BITS + 3)
    for row in range(rows):
        field = load(chosen, row)
        width, top = like(offsets, field) & 2**_WIDTH_BITS - 1, like(offsets, field >> 32)
        bit = field >> _WIDTH_BITS & 7
        base = _decoded(_windows(a, offsets, row, bit, is_narrow), width, top)
        high = _decoded(_windows(b, offsets, row, bit, is_narrow), width, top)
        low = _decoded(_windows(c, offsets, row, bit, is_narrow), width, top)
        value = minimum(maximum(base + scaled(high - low, scale), 0), top)
        store(masks, 2 * row, like(masks, (like(offsets, 1) << width) - 1) << bit ^ -1)
        store(masks, 2 * row + 1, like(masks, reverse_bits((value ^ value >> 1) << (width ^ 31) << 1)) << bit)


@helper
def _put_back(rows: int, offsets: Array, masks: Array, child: Array) -> None:
    """In four passes, since reading part of a word that was just written stalls the processor."""
    for first in range(4):
        for row in range(rows):
            own, both = offsets[np.uint64(row * LANES + first) :], masks[np.uint64(2 * row * LANES + first) :]
            for lane in range(0, LANES, 4):
                word = np.int64(bytes_at(child, own[lane])) & both[lane] | both[LANES + lane]
                put_bytes(child, own[lane], np.uint64(word))


@helper
def _differ_run(start: np.uint64, words: Array, given: tuple, log_miss: float, scale: float, room: tuple) -> None:
    (parents, places, first, stop, is_narrow), (fields, gaps, chosen, offsets, masks) = given, room
    for row in range(first, stop):
        fetch_ahead(words, parents[row, 0])
        fetch_ahead(words, places[row])
        forced = int(unit(split(start, 0), row) * (len(fields) - 1))
        rows = _choose(split(split(start, 1), row), log_miss, gaps, fields, forced, chosen)
        others = words[parents[row, 1]], words[parents[row, 2]], words[parents[row, 3]]
        copy_words(words[parents[row, 0]], words[places[row]])
        if is_narrow:  # so that each is compiled apart
            _mutate(others, True, scale, rows, (chosen, offsets, masks))
        else:
            _mutate(others, False, scale, rows, (chosen, offsets, masks))
        _put_back(rows, offsets, masks, words[places[row]])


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
    is_narrow: bool,
    places: Array,
) -> None:
    run, (first, stop) = task // parts, share_of(task, parts, places.shape[1])
    rows, given = len(fields) // LANES + 2, (parents[run], places[run], first, stop, is_narrow)
    room = fields, gaps, empty_rows(rows, fields), np.empty(rows * LANES, np.int32), empty_rows(2 * rows, fields)
    _differ_run(split(seeds[run, 0], draw), words, given, math.log1p(-rate), scale, room)
