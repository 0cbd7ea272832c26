"""Variation on the CPU. Genomes are uint8 [P, n_bits] here."""

import numpy as np

from gss_torch.compiled.kernel import Array, inlined, kernel
from gss_torch.compiled.random import below, misses, random_bits, uniform


@kernel
def draw_crossings(pairs: Array, count: int, chance: float, units: int, stream: Array) -> tuple[Array, Array]:
    """Each child's two parents and its mask, 8 units to a byte. Twins share a mask, with the parents swapped."""
    twins = 2 if count > len(pairs) else 1
    parents = np.empty((count, 2), np.int64)
    masks = np.zeros((count, (units + 63) // 64), np.uint64)
    for pair in range(len(pairs)):
        crossed = uniform(stream) < chance
        children = range(pair * twins, min(count, (pair + 1) * twins))
        for twin, child in enumerate(children):
            parents[child, 0] = pairs[pair, twin]
            parents[child, 1] = pairs[pair, 1 - twin if crossed else twin]
        for word in range(masks.shape[1] if crossed else 0):
            bits = random_bits(stream)
            for child in children:
                masks[child, word] = bits
    return parents, masks.view(np.uint8)


@kernel
def draw_places(rates: Array, width: int, at_least_one: bool, stream: Array) -> Array:
    """Flat places in a [len(rates), width] table, each drawn at its row's rate. The cost follows the number drawn."""
    places, count = np.empty(2 * width + 2, np.int64), 0
    for row in range(len(rates)):
        if count + width >= len(places):
            places = np.concatenate((places, np.empty_like(places)))
        log_miss = np.log1p(-rates[row])
        forced = below(stream, width) if at_least_one else -1
        place = misses(stream, log_miss, width)
        while place < width:
            places[count] = row * width + place
            count += place != forced
            place += 1 + misses(stream, log_miss, width)
        if at_least_one:
            places[count] = row * width + forced
            count += 1
    return places[:count]


@inlined
def _copy(source: Array, target: Array, begin: int, stop: int) -> None:
    for bit in range(np.uint64(begin), np.uint64(stop)):  # unsigned, so that the loop becomes vector moves
        target[bit] = source[bit]


@kernel
def breed(genomes: Array, parents: Array, masks: Array, unit_bits: int, flips: Array) -> Array:
    n_bits = genomes.shape[1]
    children = np.empty((len(parents), n_bits), np.uint8)
    for row in range(len(parents)):
        child, other, mask = children[row], genomes[parents[row, 1]], masks[row]
        _copy(genomes[parents[row, 0]], child, 0, n_bits)
        if parents[row, 0] == parents[row, 1]:
            continue
        if unit_bits == 1:
            for bit in range(np.uint64(n_bits)):
                child[bit] ^= (child[bit] ^ other[bit]) & (mask[bit >> np.uint64(3)] >> (bit & np.uint64(7)))
        else:
            for unit in range(n_bits // unit_bits):
                if mask[unit >> 3] >> (unit & 7) & 1:
                    _copy(other, child, unit * unit_bits, (unit + 1) * unit_bits)
    flat = children.reshape(-1)
    for place in flips:
        flat[place] ^= 1
    return children


@inlined
def read_field(genomes: Array, row: int, first: int, width: int, maximum: int) -> int:
    value = 0
    for bit in range(np.uint64(first), np.uint64(first + width)):
        value = 2 * value + ((value & 1) ^ genomes[np.uint64(row), bit])
    return value - maximum * (value > maximum)


@kernel
def differential(genomes: Array, parents: Array, places: Array, scale: float, fields: Array) -> Array:
    """Children of `parents[:, 0]` whose fields at `places` are a + scale (b - c), from the other three parents."""
    n_bits, slot_bits = genomes.shape[1], fields[-1, 0] + fields[-1, 1]
    per_genome = n_bits // slot_bits * len(fields)
    children = np.empty((len(parents), n_bits), np.uint8)
    for row in range(len(parents)):
        _copy(genomes[parents[row, 0]], children[row], 0, n_bits)
    for place in places:
        row, field = place // per_genome, place % len(fields)
        first, width, top = (
            place % per_genome // len(fields) * slot_bits + fields[field, 0],
            fields[field, 1],
            fields[field, 2],
        )
        b, c = (
            read_field(genomes, parents[row, 2], first, width, top),
            read_field(genomes, parents[row, 3], first, width, top),
        )
        step = np.sign(b - c) * int(abs(b - c) * scale + 0.5)
        value = min(max(read_field(genomes, parents[row, 1], first, width, top) + step, 0), top)
        for bit in range(width):
            children[np.uint64(row), np.uint64(first + bit)] = (value ^ value >> 1) >> (width - 1 - bit) & 1
    return children


@kernel
def take(first: Array, second: Array, rows: Array) -> Array:
    taken = np.empty((len(rows), first.shape[1]), np.uint8)
    for index, row in enumerate(rows):
        _copy(first[row] if row < len(first) else second[row - len(first)], taken[index], 0, first.shape[1])
    return taken
