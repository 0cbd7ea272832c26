"""Genomes on the host with 64 bits to a word, lowest bit first."""

import numpy as np
import torch
from torch import Tensor

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import reverse_word
from gss_torch.compiled.memory import fetch_ahead
from gss_torch.compiled.threads import over_runs, parts_for, share_of
from gss_torch.encoding.layout import Layout

_AHEAD = 4  # rows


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


@inlined
def copy_words(source: Array, target: Array) -> None:
    for word in range(np.uint64(len(source))):  # unsigned, so that the loop becomes vector moves
        target[word] = source[word]


@inlined
def flip(genome: Array, bit: int, by: np.uint64) -> None:
    genome[np.uint64(bit >> 6)] ^= by << np.uint64(bit & 63)


@inlined
def change(genome: Array, first: int, bits: np.uint32) -> None:
    """Flip these bits, from `first` on."""
    flip(genome, first, np.uint64(bits))
    genome[np.uint64((first >> 6) + 1)] ^= np.uint64(bits) >> np.uint64(1) >> np.uint64(63 - (first & 63))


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
    for row in range(*share_of(part, parts, len(out))):
        own, genome = values[row], out[row]
        for slot in range(len(own)):
            gray = np.uint64(own[slot] ^ own[slot] >> 1) << np.uint64(32 - width)
            change(genome, slot * slot_bits + offset, reverse_word(np.uint32(gray)))


def keep(genomes: Array, places: Array, children: Array, rows: Array) -> Array:
    """Keep `rows` of each population and its children, numbered as one. Row i lies at `genomes[run, places[run, i]]`.

    Parents stay where they are, and children move into the room of those that go. Returns the new places.
    """
    parts = parts_for(len(rows), children[0].size)
    _keep(len(rows) * parts, parts, genomes, places, children, rows, out := np.empty_like(rows))
    return out


@over_runs
def _keep(task: int, parts: int, genomes: Array, places: Array, children: Array, rows: Array, out: Array) -> None:
    run, size = task // parts, genomes.shape[1]
    room = np.zeros(size + 1, np.bool_), np.empty(size + 1, np.int64), np.empty(size + 1, np.int64)
    _move(genomes[run], places[run], children[run], rows[run], (task, parts), room, out[run])


@helper
def _move(genomes: Array, places: Array, children: Array, rows: Array, part: tuple, room: tuple, out: Array) -> None:
    (is_taken, movers, free), count, found = room, 0, 0
    for index in range(len(rows)):
        is_child = rows[index] >= len(places)
        place = len(genomes) if is_child else places[np.uint64(rows[index])]
        is_taken[np.uint64(place)], movers[np.uint64(count)] = True, index
        count += is_child
        if not is_child:
            out[index] = place
    for place in range(len(genomes)):
        free[np.uint64(found)] = place
        found += not is_taken[place]
    for turn in range(*share_of(part[0], part[1], count)):
        fetch_ahead(children, rows[movers[min(turn + _AHEAD, count - 1)]] - len(places))
        fetch_ahead(genomes, free[min(turn + _AHEAD, count - 1)])
        copy_words(children[rows[movers[turn]] - len(places)], genomes[free[turn]])
        out[movers[turn]] = free[turn]
