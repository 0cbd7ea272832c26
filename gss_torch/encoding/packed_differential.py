"""The compiled form of `variation.differential`, on packed genomes."""

import math
from functools import lru_cache

import numpy as np

from gss_torch.compiled.float_lanes import scaled
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import LANES, Vector, like, load, maximum, minimum, reverse_bits, store
from gss_torch.compiled.memory import bytes_at, fetch_ahead
from gss_torch.compiled.random import gap, split, unit
from gss_torch.compiled.threads import over_runs, parts_for, share_of
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.packed import change, copy_words

_GAP_BITS = 12


def differential(
    layout: Layout, genomes: Array, parents: Array, rate: float, scale: float, key: Key, out: Array
) -> None:
    tables = _field_places(layout.slots, layout.maxima), _common_gaps(rate)
    parts = parts_for(len(out), out[0].size)
    _differential(len(out) * parts, parts, *key, genomes, parents, float(rate), float(scale), *tables, out)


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
    return np.where((edges[:-1] == edges[1:]) & (np.abs(edges[1:]) < 2**15), edges[1:], -1).astype(np.int16)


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
def _choose_fields(stream: np.uint64, log_miss: float, gaps: Array, width: int, forced: int, places: Array) -> int:
    place, count, drawn = -1, 0, 0
    while True:
        misses = gaps[split(stream, drawn) >> np.uint64(64 - _GAP_BITS)]
        place, drawn = place + 1 + (misses if misses >= 0 else gap(stream, drawn, log_miss, width)), drawn + 1
        if place >= width:
            places[count] = forced
            return count + 1
        places[np.uint64(count)] = place
        count += place != forced


@helper
def _differ(
    genomes: Array, parents: Array, places: Array, scale: float, fields: Array, work: Array, child: Array
) -> None:
    """Fetch the fields, work on 16 at a time, and write them back."""
    target, a, b, c = genomes[parents[0]], genomes[parents[1]], genomes[parents[2]], genomes[parents[3]]
    copy_words(target, child)
    own, of_a, of_b, of_c, widths, maxima = work[0], work[1], work[2], work[3], work[4], work[5]
    for index in range(len(places)):
        first, widths[index], maxima[index] = (
            fields[places[index], 0],
            fields[places[index], 1],
            fields[places[index], 2],
        )
        own[index], of_a[index] = _window(target, first), _window(a, first)
        of_b[index], of_c[index] = _window(b, first), _window(c, first)
    for row in range((len(places) + LANES - 1) // LANES):
        width, top = load(widths, row), load(maxima, row)
        step = scaled(_decoded(load(of_b, row), width, top) - _decoded(load(of_c, row), width, top), scale)
        value = minimum(maximum(_decoded(load(of_a, row), width, top) + step, 0), top)
        bits = reverse_bits((value ^ value >> 1) << (width ^ 31) << 1)
        store(own, row, (load(own, row) ^ bits) & (like(own, 1) << width) - 1)
    for index in range(len(places)):
        change(child, fields[places[index], 0], np.uint32(own[index]))


@over_runs
def _differential(
    task: int,
    parts: int,
    seeds: Array,
    draw: int,
    genomes: Array,
    parents: Array,
    rate: float,
    scale: float,
    fields: Array,
    gaps: Array,
    out: Array,
) -> None:
    run = task // parts
    start, width, log_miss, own = split(seeds[run, 0], draw), len(fields), math.log1p(-rate), genomes[run]
    places, work = np.empty(width + 1, np.uint32), np.zeros((6, width + 16), np.int32)
    for row in range(*share_of(task, parts, parents.shape[1])):
        for parent in range(4):
            fetch_ahead(own, parents[run, row, parent])
        forced = int(unit(split(start, 0), row) * width)
        count = _choose_fields(split(split(start, 1), row), log_miss, gaps, width, forced, places)
        _differ(own, parents[run, row], places[:count], scale, fields, work, out[run, row])
