"""Crossover, mutation and differential evolution in tensor operations, for R runs at once. This is their definition.

Every shape is fixed, and every random number is made on the device. `packed` gives the same children on the host.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from gss_torch.encoding.keys import Key, RowStreams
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


def _most_hits(highest_rate: float, width: int) -> int:
    """More than come in one row of 10^14."""
    return min(width, int(width * highest_rate + 8 * math.sqrt(width * highest_rate) + 12))


def _hits(uniform: Tensor, rates: Tensor, width: int) -> Tensor:
    """bool [R, C, width], true at each row's rate. Only the gaps between hits are drawn, one from each number."""
    gaps = (1 - uniform).log_() / (-rates).log1p_().unsqueeze(2)
    places = gaps.nan_to_num_(width).abs_().clamp_(max=width).long().add_(1).cumsum_(2).sub_(1).clamp_(max=width)
    hits = torch.zeros((*rates.shape, width + 1), dtype=torch.bool, device=rates.device)
    return hits.scatter_(2, places, True).narrow(2, 0, width)


def breed(layout: Layout, genomes: Tensor, pairs: Tensor, rates: Tensor, how: Breeding, key: Key) -> Tensor:
    """A child for each mutation rate: [R, N, bits], [R, pairs, 2] and [R, C] -> [R, C, bits].

    With more children than pairs, each pair has twins, which take opposite parts of their parents.
    """
    (runs, count), unit_bits = rates.shape, how.unit_bits(layout)
    units, mask_words = layout.n_bits // unit_bits, -(-layout.n_bits // unit_bits // 64)
    widths = 1 + mask_words, _most_hits(how.highest_rate, layout.n_bits)
    for_pairs, for_children = RowStreams(key, count).numbers(widths)
    # A pair's first number says whether it is crossed, and the bits of its others which units are swapped.
    crossed = for_pairs.narrow(0, 1).uniform < how.crossover_rate
    masks = (for_pairs.narrow(1, mask_words).words * crossed).narrow(1, 0, pairs.shape[1])
    bits = masks.unsqueeze(3) >> torch.arange(64, device=rates.device)
    swapped = bits.bitwise_and_(1).bool().flatten(2).narrow(2, 0, units)
    if count > pairs.shape[1]:
        pairs = torch.stack([pairs, pairs.flip(2)], dim=2).flatten(1, 2).narrow(1, 0, count)
        swapped = torch.stack([swapped, swapped], dim=2).flatten(1, 2).narrow(1, 0, count)
    first, second = (rows_of(genomes, parent).view(runs, count, units, unit_bits) for parent in pairs.unbind(2))
    children = torch.where(swapped.unsqueeze(3), second, first).view(runs, count, layout.n_bits)
    return children.bitwise_xor_(_hits(for_children.uniform, rates, layout.n_bits))


def differential(layout: Layout, genomes: Tensor, parents: Tensor, rate: float, scale: float, key: Key) -> Tensor:
    """DE/rand/1/bin on the decoded fields. `parents` [R, C, 4] are the target, a, b and c of a + scale (b - c).

    The step is rounded away from zero, so that a field of one bit can change, and the result is clipped to the range.
    At least one field comes from the mutant.
    """
    (runs, count, _), fields = parents.shape, len(layout.maxima)
    rates = torch.full((runs, count), rate, dtype=torch.float64, device=parents.device)
    streams, width = RowStreams(key, count), layout.slots * fields
    forced = (streams.starts_as_uniform(0) * width).long().unsqueeze(2)
    _, for_hits = streams.numbers([0, _most_hits(rate, width)])
    chosen = _hits(for_hits.uniform, rates, width).scatter(2, forced, True)
    target, *others = parents.unbind(2)
    mutants = []
    for values, maximum in zip(layout.read(genomes.flatten(0, 1)), layout.maxima, strict=True):
        a, b, c = (rows_of(values.reshape(runs, -1, layout.slots), rows) for rows in others)
        step = (b - c).sign() * ((b - c).abs().double() * scale + 0.5).long()
        mutants.append((a + step).clamp_(0, maximum).flatten(0, 1))
    by_field = chosen.reshape(runs, count, layout.slots, fields).split(1, dim=3)
    bits = torch.cat([one.expand(-1, -1, -1, width) for one, width in zip(by_field, layout.widths, strict=True)], dim=3)
    return torch.where(bits.flatten(2), layout.write(mutants).view(runs, count, -1), rows_of(genomes, target))
