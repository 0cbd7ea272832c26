"""The compiled form of `variation.breed`, on packed genomes."""

import math
from functools import lru_cache

import numpy as np

from gss_torch.compiled.kernel import Array, helper
from gss_torch.compiled.memory import bytes_at, fetch_ahead
from gss_torch.compiled.random import gap, split, unit
from gss_torch.compiled.threads import over_runs, parts_for, share_of
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.packed import copy_words
from gss_torch.encoding.variation import Breeding


def breed(layout: Layout, words: Array, pairs: Array, rates: Array, how: Breeding, key: Key, places: Array) -> None:
    """The parents `pairs` [R, pairs, 2] and the children `places` [R, C] are rows of `words`."""
    (runs, count), width = places.shape, words.shape[1]
    parts, tables = parts_for(runs, count * width), _mask_tables(width, how.unit_bits(layout))
    _breed(runs * parts, parts, *key, words, pairs, rates, float(how.crossover_rate), layout.n_bits, *tables, places)


@lru_cache(maxsize=8)
def _mask_tables(words: int, unit_bits: int) -> tuple[Array, Array]:
    """For each word, the unit that it begins in and how far in: [words, 2].

    And by that distance, the word's bits in any choice among each four units from there: [fours, distance, 16].
    """
    units = (np.arange(unit_bits)[:, None] + np.arange(64)) // unit_bits
    fours = np.arange(units.max() // 4 + 1 if unit_bits > 1 else 0).reshape(-1, 1, 1, 1)
    bits = (units[:, None] // 4 == fours) & (np.arange(16)[:, None] >> units[:, None] % 4 & 1 > 0)
    starts = np.column_stack(np.divmod(64 * np.arange(words), unit_bits)).astype(np.uint32)
    return starts, np.packbits(bits, axis=3, bitorder="little").view(np.uint64)[..., 0].copy()


@helper
def _draw_mask(stream: np.uint64, starts: Array, patterns: Array, choices: Array, mask: Array) -> None:
    """With no patterns, the units are single bits."""
    for word in range(len(mask)):
        mask[word] = 0
    drawn = choices[: starts[-1, 0] // 64 + 2] if len(patterns) else mask
    for word in range(len(drawn)):
        drawn[word] = split(stream, 1 + word)
    for four in range(len(patterns)):
        for word in range(len(mask)):
            first = np.int64(starts[word, 0]) + 4 * four
            chosen = bytes_at(choices, first >> 3) >> np.uint64(first & 7) & np.uint64(15)
            mask[word] |= patterns[four, starts[word, 1], chosen]


@helper
def _breed_run(start: np.uint64, words: Array, given: tuple, chance: float, sizes: tuple, masking: tuple) -> None:
    pairs, rates, places = given
    n_bits, first_pair, stop = sizes
    _, _, _, mask = masking
    twins, rate, log_miss = 2 if len(rates) > len(pairs) else 1, 0.0, 0.0
    for pair in range(first_pair, stop):
        if pair + 1 < stop:
            for twin in range(twins):
                fetch_ahead(words, pairs[pair + 1, twin])
                fetch_ahead(words, places[min((pair + 1) * twins + twin, len(places) - 1)])
        stream = split(split(start, 0), pair)
        crossed = unit(stream, 0) < chance
        if crossed:
            fetch_ahead(words, pairs[pair, 1])
            _draw_mask(stream, *masking)
        for twin in range(min(twins, len(rates) - pair * twins)):
            row = pair * twins + twin
            child, first, second = words[places[row]], words[pairs[pair, twin]], words[pairs[pair, 1 - twin]]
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
                child[np.uint64(bit >> 6)] ^= np.uint64(1) << np.uint64(bit & 63)
                drawn += 1
                bit += 1 + gap(flips, drawn, log_miss, n_bits)


@over_runs
def _breed(
    task: int,
    parts: int,
    seeds: Array,
    draw: int,
    words: Array,
    pairs: Array,
    rates: Array,
    chance: float,
    n_bits: int,
    starts: Array,
    patterns: Array,
    places: Array,
) -> None:
    run, (first, stop) = task // parts, share_of(task, parts, pairs.shape[1])
    masking = starts, patterns, np.zeros(len(starts) + 3, np.uint64), np.empty(len(starts), np.uint64)
    given = pairs[run], rates[run], places[run]
    _breed_run(split(seeds[run, 0], draw), words, given, chance, (n_bits, first, stop), masking)
