"""Genomes on the host with 64 bits to a word, lowest bit first."""

import numpy as np
import torch
from torch import Tensor

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.lanes import reverse_word
from gss_torch.compiled.memory import bytes_at, put_bytes
from gss_torch.compiled.threads import over_runs, parts_for, share_of
from gss_torch.encoding.layout import Layout

_APART = 8  # slots between two that are written in turn, since reading part of a word just written stalls the processor


def words_for(n_bits: int) -> int:
    return n_bits // 64 + 2  # with a spare word, eight bytes can be read from where any field begins


def pack(genomes: Tensor) -> Array:
    """bool [..., bits] -> uint64 [..., words]."""
    octets = np.packbits(genomes.numpy(force=True), axis=-1, bitorder="little")
    words = np.zeros((*genomes.shape[:-1], words_for(genomes.shape[-1])), np.uint64)
    words.view(np.uint8)[..., : octets.shape[-1]] = octets
    return words


def unpack(words: Array, n_bits: int) -> Tensor:
    return torch.from_numpy(np.unpackbits(words.view(np.uint8), axis=-1, count=n_bits, bitorder="little").view(bool))


@inlined
def copy_words(source: Array, target: Array) -> None:
    for word in range(np.uint64(len(source))):  # unsigned, so that the loop becomes vector moves
        target[word] = source[word]


def sample(layout: Layout, seed: int, out: Array) -> None:
    """The genomes that `layout.sample` gives for this seed."""
    done = 0
    for fields in layout.draw_in_pieces(len(out), np.random.default_rng(seed)):
        some = out[done : done + len(fields[0])]
        some[:], parts = 0, parts_for(1, some.size)
        for values, offset, width in zip(fields, layout.offsets, layout.widths, strict=True):
            _write_field(parts, parts, values.astype(np.int32, copy=False), offset, width, layout.slot_bits, some)
        done += len(some)


@over_runs
def _write_field(part: int, parts: int, values: Array, offset: int, width: int, slot_bits: int, out: Array) -> None:
    bits = np.empty(values.shape[1], np.uint32)
    _write_rows(values, share_of(part, parts, len(out)), (offset, width, slot_bits), bits, out)


@helper
def _write_rows(values: Array, rows: tuple, sizes: tuple, bits: Array, out: Array) -> None:
    offset, width, slot_bits = sizes
    for row in range(*rows):
        own, genome = values[row], out[row]
        for slot in range(len(bits)):
            bits[slot] = reverse_word(np.uint32((own[slot] ^ own[slot] >> 1) << 32 - width))
        for first in range(_APART):
            for slot in range(first, len(bits), _APART):
                byte, bit = divmod(np.uint64(slot * slot_bits + offset), np.uint64(8))
                put_bytes(genome, byte, bytes_at(genome, byte) | np.uint64(bits[np.uint64(slot)]) << bit)


@kernel
def keep(places: Array, free: Array, rows: Array, out: Array) -> None:
    """Keep `rows` of each population and its children, numbered as one, with no genome moved.

    Run r has the 2 N places from 2 N r on. Its population lies at `places`, and its children at the first of `free`.
    `out` gets the places of the next population, and `free` those of its children.
    """
    size, parents = free.shape[1], places.shape[1]
    is_free, pool = np.empty(2 * size, np.bool_), np.empty(2 * size + 1, np.int64)
    for run in range(len(rows)):
        for row in range(parents):
            pool[row] = places[run, row]
        for row in range(size):
            pool[np.uint64(parents + row)], is_free[row], is_free[np.uint64(size + row)] = free[run, row], True, True
        for row in range(size):
            out[run, row] = place = pool[np.uint64(rows[run, row])]
            is_free[np.uint64(place - 2 * size * run)] = False
        found = 0
        for place in range(2 * size):
            pool[np.uint64(found)] = 2 * size * run + place
            found += is_free[place]
        for row in range(size):
            free[run, row] = pool[row]
