"""Crossover, mutation and differential evolution in tensor operations, for R runs at once. This is their definition.

Every shape is fixed, and every random number is made on the device. `packed` gives the same children on the host.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from gss_torch.encoding.keys import Key, numbers, split, unit
from gss_torch.encoding.layout import Layout


class Breeding(NamedTuple):
    kind: str  # "event" takes each whole slot from either parent; "bit" does so for each bit
    crossover_rate: float
    highest_rate: float  # of mutation, in any child

    def unit_bits(self, layout: Layout) -> int:
        return layout.slot_bits if self.kind == "event" else 1


def rows_of(values: Tensor, rows: Tensor) -> Tensor:
    """Each run's own rows: [R, N, ...] and [R, C] -> [R, C, ...]. Whole rows move faster than `gather` moves cells."""
    runs, size = values.shape[:2]
    first = torch.arange(runs, device=rows.device).unsqueeze(1) * size
    return values.flatten(0, 1).index_select(0, (rows + first).flatten()).view(*rows.shape, *values.shape[2:])


def _streams(key: Key, part: int, count: int) -> Tensor:
    """One for each pair or child: [R, count, 1]."""
    return numbers(split(split(*key), part), count).unsqueeze(2)


def _hits(streams: Tensor, rates: Tensor, highest: float, width: int) -> Tensor:
    """bool [R, C, width], true at each row's rate. Only the gaps between hits are drawn.

    There is room for more hits than come in one row of 10^14.
    """
    room = min(width, int(width * highest + 8 * math.sqrt(width * highest) + 12))
    gaps = (1 - unit(numbers(streams, room))).log_() / (-rates).log1p_().unsqueeze(2)
    places = gaps.nan_to_num_(width).abs_().clamp_(max=width).long().add_(1).cumsum_(2).sub_(1).clamp_(max=width)
    hits = torch.zeros((*rates.shape, width + 1), dtype=torch.bool, device=rates.device)
    return hits.scatter_(2, places, True).narrow(2, 0, width)


def breed(layout: Layout, genomes: Tensor, pairs: Tensor, rates: Tensor, how: Breeding, key: Key) -> Tensor:
    """A child for each mutation rate: [R, N, bits], [R, pairs, 2] and [R, C] -> [R, C, bits].

    With more children than pairs, each pair has twins, which take opposite parts of their parents.
    """
    (runs, count), units = rates.shape, layout.n_bits // how.unit_bits(layout)
    drawn = numbers(_streams(key, 0, pairs.shape[1]), 1 + -(-units // 64))
    crossed = unit(drawn.narrow(2, 0, 1)) < how.crossover_rate
    masks = (drawn.narrow(2, 1, drawn.shape[2] - 1) * crossed).unsqueeze(3) >> torch.arange(64, device=rates.device)
    swapped = (masks & 1).bool().flatten(2).narrow(2, 0, units)
    if count > pairs.shape[1]:
        pairs = torch.stack([pairs, pairs.flip(2)], dim=2).flatten(1, 2).narrow(1, 0, count)
        swapped = torch.stack([swapped, swapped], dim=2).flatten(1, 2).narrow(1, 0, count)
    # Each unit is fetched from its own parent, so that the genomes are read once.
    parent = torch.where(swapped, pairs.narrow(2, 1, 1), pairs.narrow(2, 0, 1))
    sources = (parent * units + torch.arange(units, device=rates.device)).flatten(1)
    children = rows_of(genomes.reshape(runs, -1, how.unit_bits(layout)), sources).view(runs, count, layout.n_bits)
    return children.bitwise_xor_(_hits(_streams(key, 1, count), rates, how.highest_rate, layout.n_bits))


def differential(layout: Layout, genomes: Tensor, parents: Tensor, rate: float, scale: float, key: Key) -> Tensor:
    """DE/rand/1/bin on the decoded fields. `parents` [R, C, 4] are the target, a, b and c of a + scale (b - c).

    The step is rounded away from zero, so that a field of one bit can change, and the result is clipped to the range.
    At least one field comes from the mutant.
    """
    (runs, count, _), fields = parents.shape, len(layout.maxima)
    rates = torch.full((runs, count), rate, dtype=torch.float64, device=parents.device)
    forced = (unit(_streams(key, 0, count)) * (layout.slots * fields)).long()
    chosen = _hits(_streams(key, 1, count), rates, rate, layout.slots * fields).scatter(2, forced, True)
    target, *others = parents.unbind(2)
    mutants = []
    for values, maximum in zip(layout.read(genomes.flatten(0, 1)), layout.maxima, strict=True):
        a, b, c = (rows_of(values.reshape(runs, -1, layout.slots), rows) for rows in others)
        step = (b - c).sign() * ((b - c).abs().double() * scale + 0.5).long()
        mutants.append((a + step).clamp_(0, maximum).flatten(0, 1))
    by_field = chosen.reshape(runs, count, layout.slots, fields).split(1, dim=3)
    bits = torch.cat([one.expand(-1, -1, -1, width) for one, width in zip(by_field, layout.widths, strict=True)], dim=3)
    return torch.where(bits.flatten(2), layout.write(mutants).view(runs, count, -1), rows_of(genomes, target))
