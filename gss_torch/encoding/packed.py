"""Genomes on the host with 64 bits to a word, lowest bit first, and the compiled forms of `variation` on them."""

import math

import numpy as np
import torch
from torch import Tensor

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.lanes import reverse_word
from gss_torch.compiled.random import split, unit
from gss_torch.compiled.threads import over_runs
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.variation import Breeding

_ONE = np.uint64(1)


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
    _differential(
        len(genomes), *key, genomes, parents, float(rate), float(scale), layout.slots, layout.field_table, out
    )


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
def _window(genome: Array, first: int) -> np.uint64:
    """The 64 bits from `first`."""
    word, shift = np.uint64(first >> 6), np.uint64(first & 63)
    return genome[word] >> shift | genome[word + _ONE] << _ONE << (np.uint64(63) - shift)


@inlined
def _read(genome: Array, first: int, width: int, maximum: int) -> int:
    value = np.int64(reverse_word(np.uint32(_window(genome, first)))) >> (32 - width)
    for doubling in range(5):
        value ^= value >> (1 << doubling)
    return value - maximum * (value > maximum)


@inlined
def _write(genome: Array, first: int, width: int, value: int) -> None:
    bits = np.uint64(reverse_word(np.uint32((value ^ value >> 1) << (32 - width))))
    change = (bits ^ _window(genome, first)) & ((_ONE << np.uint64(width)) - _ONE)
    _flip(genome, first, change)
    genome[np.uint64((first >> 6) + 1)] ^= change >> _ONE >> np.uint64(63 - (first & 63))


@kernel
def _write_fields(values: Array, fields: Array, out: Array) -> None:
    slot_bits = fields[-1, 0] + fields[-1, 1]
    for row in range(values.shape[1]):
        genome = out[row]
        for word in range(len(genome)):
            genome[word] = 0
        for field in range(len(fields)):
            for slot in range(values.shape[2]):
                _write(genome, slot * slot_bits + fields[field, 0], fields[field, 1], values[field, row, slot])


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
def _differ(genomes: Array, parents: Array, places: Array, scale: float, fields: Array, child: Array) -> None:
    _copy(genomes[parents[0]], child)
    a, b, c, slot_bits = genomes[parents[1]], genomes[parents[2]], genomes[parents[3]], fields[-1, 0] + fields[-1, 1]
    for index in range(len(places)):
        slot = places[index] // np.uint32(len(fields))
        field = places[index] - slot * np.uint32(len(fields))
        first, width, top = np.int64(slot) * slot_bits + fields[field, 0], fields[field, 1], fields[field, 2]
        difference = _read(b, first, width, top) - _read(c, first, width, top)
        step = int(difference * scale + math.copysign(0.5, difference))
        _write(child, first, width, min(max(_read(a, first, width, top) + step, 0), top))


@over_runs
def _differential(
    run: int,
    seeds: Array,
    draw: int,
    genomes: Array,
    parents: Array,
    rate: float,
    scale: float,
    slots: int,
    fields: Array,
    out: Array,
) -> None:
    start, width, log_miss = split(seeds[run, 0], draw), slots * len(fields), math.log1p(-rate)
    places = np.empty(width + 1, np.uint32)
    for row in range(parents.shape[1]):
        places[0], count, stream = int(unit(split(start, 0), row) * width), 1, split(split(start, 1), row)
        place = _gap(stream, 0, log_miss, width)
        while place < width:
            places[count] = place
            place += 1 + _gap(stream, count, log_miss, width)
            count += 1
        _differ(genomes[run], parents[run, row], places[:count], scale, fields, out[run, row])


@over_runs
def take(run: int, first: Array, second: Array, rows: Array, out: Array) -> None:
    """Rows of two populations, numbered as if they were one."""
    _take(first[run], second[run], rows[run], out[run])


@helper
def _take(first: Array, second: Array, rows: Array, out: Array) -> None:
    for index in range(len(rows)):
        row = rows[index]
        _copy(first[row] if row < len(first) else second[row - len(first)], out[index])
