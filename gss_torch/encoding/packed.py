"""Genomes on the host with 64 bits to a word, lowest bit first, and the compiled forms of `variation` on them."""

import math
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from gss_torch.compiled.float_lanes import bytes_at, lowest_bit, scaled
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.lanes import LANES, Vector, like, load, maximum, minimum, reverse_bits, reverse_word, store
from gss_torch.compiled.random import split, unit
from gss_torch.compiled.threads import over_runs
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.variation import Breeding

_ONE = np.uint64(1)
_GAP_BITS = 12


def words_for(n_bits: int) -> int:
    return n_bits // 64 + 2  # a spare word lets any field be read from two


def pack(genomes: Tensor) -> Array:
    """bool [..., bits] -> uint64 [..., words]."""
    octets = np.packbits(genomes.numpy(force=True), axis=-1, bitorder="little")
    words = np.zeros((*genomes.shape[:-1], words_for(genomes.shape[-1])), np.uint64)
    words.view(np.uint8)[..., : octets.shape[-1]] = octets
    return words


def unpack(words: Array, n_bits: int) -> Tensor:
    return torch.from_numpy(np.unpackbits(words.view(np.uint8), axis=-1, count=n_bits, bitorder="little").view(bool))


def sample(layout: Layout, seed: int, out: Array) -> None:
    """The genomes that `layout.sample` gives for this seed."""
    done = 0
    for fields in layout.draw_in_pieces(len(out), np.random.default_rng(seed)):
        _write_fields(np.stack(fields).astype(np.int32, copy=False), layout.field_table, out[done:])
        done += len(fields[0])


def breed(layout: Layout, genomes: Array, pairs: Array, rates: Array, how: Breeding, key: Key, out: Array) -> None:
    sizes = layout.n_bits, how.unit_bits(layout)
    _breed(len(genomes), *key, genomes, pairs, rates, float(how.crossover_rate), *sizes, out)


def differential(
    layout: Layout, genomes: Array, parents: Array, rate: float, scale: float, key: Key, out: Array
) -> None:
    tables = _field_places(layout.slots, layout.maxima), _common_gaps(rate)
    _differential(len(genomes), *key, genomes, parents, float(rate), float(scale), *tables, out)


@lru_cache(maxsize=8)
def _field_places(slots: int, maxima: tuple[int, ...]) -> Array:
    """For each field of a genome, its first bit, its width and its largest value."""
    widths = np.tile([top.bit_length() for top in maxima], slots)
    return np.column_stack([widths.cumsum() - widths, widths, np.tile(maxima, slots)]).astype(np.int32)


@lru_cache(maxsize=8)
def _common_gaps(rate: float) -> Array:
    """What `_gap` gives, by a random number's highest bits, or -1 where they do not settle it."""
    with np.errstate(all="ignore"):
        edges = np.floor(np.log1p(-np.arange(2**_GAP_BITS + 1) / 2**_GAP_BITS) / np.log1p(-rate))
    return np.where((edges[:-1] == edges[1:]) & (np.abs(edges[1:]) < 2**15), edges[1:], -1).astype(np.int16)


@inlined
def _copy(source: Array, target: Array) -> None:
    for word in range(np.uint64(len(source))):  # unsigned, so that the loop becomes vector moves
        target[word] = source[word]


@inlined
def _flip(genome: Array, bit: int, by: np.uint64) -> None:
    genome[np.uint64(bit >> 6)] ^= by << np.uint64(bit & 63)


@inlined
def _gap(stream: np.uint64, index: int, log_miss: float, most: int) -> int:
    """Misses before the next hit, up to `most`, where `log_miss` is the logarithm of a miss's chance."""
    return int(min(math.log(1.0 - unit(stream, index)) / log_miss, most)) if log_miss < 0 else most


@inlined
def _window(genome: Array, first: int) -> np.uint32:
    """The 32 bits from `first`."""
    return np.uint32(bytes_at(genome, first >> 3) >> np.uint64(first & 7))


@inlined
def _change(genome: Array, first: int, bits: np.uint32) -> None:
    """Flip these bits, from `first` on."""
    _flip(genome, first, np.uint64(bits))
    genome[np.uint64((first >> 6) + 1)] ^= np.uint64(bits) >> _ONE >> np.uint64(63 - (first & 63))


@inlined
def _decoded(windows: Vector, widths: Vector, maxima: Vector) -> Vector:
    value = (reverse_bits(windows) >> 1 & 2**31 - 1) >> (widths ^ 31)
    for doubling in range(5):
        value ^= value >> (1 << doubling)
    return value - ((value > maxima) & maxima)


@kernel
def _write_fields(values: Array, fields: Array, out: Array) -> None:
    slot_bits = fields[-1, 0] + fields[-1, 1]
    for row in range(values.shape[1]):
        genome = out[row]
        for word in range(len(genome)):
            genome[word] = 0
        for field in range(len(fields)):
            for slot in range(values.shape[2]):
                value, offset, width = values[field, row, slot], fields[field, 0], fields[field, 1]
                gray = reverse_word(np.uint32((value ^ value >> 1) << (32 - width)))
                _change(genome, slot * slot_bits + offset, gray)


@helper
def _draw_mask(stream: np.uint64, n_bits: int, unit_bits: int, mask: Array) -> None:
    if unit_bits == 1:
        for word in range(len(mask)):
            mask[word] = split(stream, 1 + word)
        return
    for word in range(len(mask)):
        mask[word] = 0
    # Mark where one unit's choice differs from the last one's. The running parity of the marks is the mask.
    units, last, carry = n_bits // unit_bits, np.uint64(0), np.uint64(0)
    for first in range(0, units, 64):
        drawn = split(stream, 1 + first // 64)
        changes = (drawn ^ (drawn << _ONE | last)) & ~np.uint64(0) >> np.uint64(max(0, first + 64 - units))
        last = drawn >> np.uint64(63)
        while changes:
            _flip(mask, (first + lowest_bit(changes)) * unit_bits, _ONE)
            changes &= changes - _ONE
    for word in range(np.uint64(len(mask))):
        bits = mask[word]
        for doubling in range(6):
            bits ^= bits << np.uint64(1 << doubling)
        mask[word] = bits
    for word in range(np.uint64(len(mask))):
        bits = mask[word]
        mask[word], carry = bits ^ carry, carry ^ np.uint64(np.int64(bits) >> 63)


@helper
def _breed_run(
    start: np.uint64, genomes: Array, pairs: Array, rates: Array, chance: float, sizes: tuple, mask: Array, out: Array
) -> None:
    n_bits, twins = sizes[0], 2 if len(rates) > len(pairs) else 1
    rate = log_miss = 0.0
    for pair in range(len(pairs)):
        stream = split(split(start, 0), pair)
        crossed = unit(stream, 0) < chance
        if crossed:
            _draw_mask(stream, n_bits, sizes[1], mask)
        for twin in range(min(twins, len(rates) - pair * twins)):
            row = pair * twins + twin
            child, first, second = out[row], genomes[pairs[pair, twin]], genomes[pairs[pair, 1 - twin]]
            if crossed:
                for word in range(np.uint64(len(child))):
                    child[word] = first[word] ^ (first[word] ^ second[word]) & mask[word]
            else:
                _copy(first, child)
            flips, drawn = split(split(start, 1), row), 0
            if rates[row] != rate:
                rate, log_miss = rates[row], math.log1p(-rates[row])
            bit = _gap(flips, 0, log_miss, n_bits)
            while bit < n_bits:
                _flip(child, bit, _ONE)
                drawn += 1
                bit += 1 + _gap(flips, drawn, log_miss, n_bits)


@over_runs
def _breed(
    run: int,
    seeds: Array,
    draw: int,
    genomes: Array,
    pairs: Array,
    rates: Array,
    chance: float,
    n_bits: int,
    unit_bits: int,
    out: Array,
) -> None:
    start, mask = split(seeds[run, 0], draw), np.zeros(genomes.shape[2], np.uint64)
    _breed_run(start, genomes[run], pairs[run], rates[run], chance, (n_bits, unit_bits), mask, out[run])


@helper
def _choose_fields(stream: np.uint64, log_miss: float, gaps: Array, width: int, forced: int, places: Array) -> int:
    place, count, drawn = -1, 0, 0
    while True:
        gap = gaps[split(stream, drawn) >> np.uint64(64 - _GAP_BITS)]
        place, drawn = place + 1 + (gap if gap >= 0 else _gap(stream, drawn, log_miss, width)), drawn + 1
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
    _copy(target, child)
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
        _change(child, fields[places[index], 0], np.uint32(own[index]))


@over_runs
def _differential(
    run: int,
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
    start, width, log_miss, own = split(seeds[run, 0], draw), len(fields), math.log1p(-rate), genomes[run]
    places, work = np.empty(width + 1, np.uint32), np.zeros((6, width + 16), np.int32)
    for row in range(parents.shape[1]):
        forced = int(unit(split(start, 0), row) * width)
        count = _choose_fields(split(split(start, 1), row), log_miss, gaps, width, forced, places)
        _differ(own, parents[run, row], places[:count], scale, fields, work, out[run, row])


@over_runs
def keep(run: int, genomes: Array, places: Array, children: Array, rows: Array, out: Array) -> None:
    """Keep `rows` of the population and its children, numbered as one. Row i lies at `genomes[places[i]]`.

    Parents stay where they are, and children move into the room of those that go. `out` gets the new places.
    """
    _keep(genomes[run], places[run], children[run], rows[run], np.zeros(len(genomes[run]) + 1, np.bool_), out[run])


@helper
def _keep(genomes: Array, places: Array, children: Array, rows: Array, is_taken: Array, out: Array) -> None:
    for index in range(len(rows)):
        out[index] = places[rows[index]] if rows[index] < len(places) else len(genomes)
        is_taken[out[index]] = True
    free = 0
    for index in range(len(rows)):
        if rows[index] >= len(places):
            while is_taken[free]:
                free += 1
            _copy(children[rows[index] - len(places)], genomes[free])
            out[index], free = free, free + 1
