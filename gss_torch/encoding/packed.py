"""Genomes on the host with 64 bits to a word, lowest bit first, and the compiled forms of `variation` on them."""

import math
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from gss_torch.compiled.float_lanes import bytes_at
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.lanes import reverse_word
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
    widths = np.tile([maximum.bit_length() for maximum in maxima], slots)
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
def _decoded(window: np.uint32, width: int, maximum: int) -> np.int32:
    value = np.int32(np.uint32(reverse_word(window) >> 1) >> np.uint32(31 - width & 31))
    for doubling in range(5):
        value = np.int32(value ^ value >> (1 << doubling))
    return np.int32(value - maximum if value > maximum else value)


@inlined
def _encoded(value: int, width: int) -> np.uint32:
    return reverse_word(np.uint32(np.uint32(value ^ value >> 1) << np.uint32(32 - width & 31)))


@kernel
def _write_fields(values: Array, fields: Array, out: Array) -> None:
    slot_bits = fields[-1, 0] + fields[-1, 1]
    for row in range(values.shape[1]):
        genome = out[row]
        for word in range(len(genome)):
            genome[word] = 0
        for field in range(len(fields)):
            for slot in range(values.shape[2]):
                _change(
                    genome, slot * slot_bits + fields[field, 0], _encoded(values[field, row, slot], fields[field, 1])
                )


@helper
def _draw_mask(stream: np.uint64, n_bits: int, unit_bits: int, mask: Array) -> None:
    for word in range(len(mask)):
        mask[word] = split(stream, 1 + word) if unit_bits == 1 else np.uint64(0)
    if unit_bits == 1:
        return
    # Mark where one unit's choice differs from the last one's. The running parity of the marks is the mask.
    drawn = last = carry = np.uint64(0)
    for index in range(n_bits // unit_bits):
        drawn = split(stream, 1 + (index >> 6)) if index & 63 == 0 else drawn >> _ONE
        _flip(mask, index * unit_bits, (drawn ^ last) & _ONE)
        last = drawn
    for word in range(len(mask)):
        bits = mask[word]
        for doubling in range(6):
            bits ^= bits << np.uint64(1 << doubling)
        mask[word] = bits ^ carry
        carry = np.uint64(0) - (mask[word] >> np.uint64(63))


@helper
def _breed_run(
    start: np.uint64, genomes: Array, pairs: Array, rates: Array, chance: float, sizes: tuple, mask: Array, out: Array
) -> None:
    n_bits, twins = sizes[0], 2 if len(rates) > len(pairs) else 1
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
            flips, log_miss, drawn = split(split(start, 1), row), math.log1p(-rates[row]), 0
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
    start, mask = split(seeds[run, 0], draw), np.empty(genomes.shape[2], np.uint64)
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
    """In three loops, so that the middle one becomes vector code."""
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
    for index in range((len(places) + 15) & -16):
        width, top = np.int32(widths[index]), np.int32(maxima[index])
        difference = np.int32(_decoded(of_b[index], width, top) - _decoded(of_c[index], width, top))
        step = np.int32(difference * scale + math.copysign(0.5, difference))
        value = min(max(np.int32(_decoded(of_a[index], width, top) + step), np.int32(0)), top)
        own[index] = (own[index] ^ _encoded(value, width)) & np.uint32((1 << (width & 31)) - 1)
    for index in range(len(places)):
        _change(child, fields[places[index], 0], own[index])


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
    places, work = np.empty(width + 1, np.uint32), np.zeros((6, width + 16), np.uint32)
    for row in range(parents.shape[1]):
        forced = int(unit(split(start, 0), row) * width)
        count = _choose_fields(split(split(start, 1), row), log_miss, gaps, width, forced, places)
        _differ(own, parents[run, row], places[:count], scale, fields, work, out[run, row])


@over_runs
def take(run: int, first: Array, second: Array, rows: Array, out: Array) -> None:
    """Rows of two populations, numbered as if they were one."""
    _take(first[run], second[run], rows[run], out[run])


@helper
def _take(first: Array, second: Array, rows: Array, out: Array) -> None:
    for index in range(len(rows)):
        row = rows[index]
        _copy(first[row] if row < len(first) else second[row - len(first)], out[index])
