"""The compiled form of `variation.breed`, on packed genomes."""

import math

import numpy as np

from gss_torch.compiled.float_lanes import lowest_bit
from gss_torch.compiled.kernel import Array, helper
from gss_torch.compiled.memory import fetch_ahead
from gss_torch.compiled.random import gap, split, unit
from gss_torch.compiled.threads import over_runs, parts_for, share_of
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.packed import copy_words, flip
from gss_torch.encoding.variation import Breeding

_ONE = np.uint64(1)


def breed(layout: Layout, genomes: Array, pairs: Array, rates: Array, how: Breeding, key: Key, out: Array) -> None:
    sizes, parts = (layout.n_bits, how.unit_bits(layout)), parts_for(len(out), out[0].size)
    _breed(len(out) * parts, parts, *key, genomes, pairs, rates, float(how.crossover_rate), *sizes, out)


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
            flip(mask, (first + lowest_bit(changes)) * unit_bits, _ONE)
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
    for pair in range(sizes[2], sizes[3]):
        stream = split(split(start, 0), pair)
        crossed = unit(stream, 0) < chance
        for twin in range(twins):
            fetch_ahead(genomes, pairs[min(pair + 1, len(pairs) - 1), twin])
        if crossed:
            fetch_ahead(genomes, pairs[pair, 1])
            _draw_mask(stream, n_bits, sizes[1], mask)
        for twin in range(min(twins, len(rates) - pair * twins)):
            row = pair * twins + twin
            child, first, second = out[row], genomes[pairs[pair, twin]], genomes[pairs[pair, 1 - twin]]
            if crossed:
                for word in range(np.uint64(len(child))):
                    child[word] = first[word] ^ (first[word] ^ second[word]) & mask[word]
            else:
                copy_words(first, child)
            flips, drawn = split(split(start, 1), row), 0
            if rates[row] != rate:
                rate, log_miss = rates[row], math.log1p(-rates[row])
            bit = gap(flips, 0, log_miss, n_bits)
            while bit < n_bits:
                flip(child, bit, _ONE)
                drawn += 1
                bit += 1 + gap(flips, drawn, log_miss, n_bits)


@over_runs
def _breed(
    task: int,
    parts: int,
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
    run, (first, stop) = task // parts, share_of(task, parts, pairs.shape[1])
    start, mask = split(seeds[run, 0], draw), np.zeros(genomes.shape[2], np.uint64)
    _breed_run(start, genomes[run], pairs[run], rates[run], chance, (n_bits, unit_bits, first, stop), mask, out[run])
