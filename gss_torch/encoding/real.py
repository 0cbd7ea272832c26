"""The paper's genome in real numbers, for searchers that cannot work on bits."""

from collections.abc import Sequence
from typing import Any, NoReturn

import torch
from torch import Tensor

from gss_torch.encoding.layout import Seed, plain
from gss_torch.encoding.paper import EventSlots
from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
from gss_torch.model.instance import Instance

_EXACT_IN_FLOAT32 = 2**23  # values of a field


class RealEncoding(EventSlots):
    """One gene for each field of each slot: float32 or float64 [P, 5 * max_events].

    [0, 1] is cut into equal cells, one for each value of the field. Genes outside it are clamped, and NaN counts as 0.
    `sample` and `encode` give the cells' centres in `dtype`, which is float64 if float32 cannot tell the ticks apart.
    """

    name = "real"

    def __init__(self, instance: Instance, max_events: int, device: torch.device) -> None:
        super().__init__(instance, max_events, device)
        self.n_bits = self.slots * len(self.maxima)  # genes, under the name that all encodings share
        self.dtype = torch.float32 if max(self.maxima) < _EXACT_IN_FLOAT32 else torch.float64
        del self.widths, self.offsets, self.slot_bits, self.field_table  # so that no kernel takes the genes for bits

    def check(self, population: Tensor) -> Tensor:
        """Refuse anything but a float32 or float64 [P, length] tensor on this device, and return it `plain`."""
        if not isinstance(population, Tensor):
            raise InputError(
                f"the population must be a torch tensor, not {type(population).__name__}; use torch.as_tensor"
            )
        if population.dtype not in (torch.float32, torch.float64):
            raise InputError(
                f"a real genome's dtype must be torch.float32 or torch.float64, not {population.dtype}; "
                'use .float(), or encoding="paper" for bits'
            )
        # A view of one bool, so that shape and device are checked as they are for bits, at no cost.
        population = plain(population).detach()
        super().check(population.new_empty((), dtype=torch.bool).expand(population.shape))
        return population

    def check_size(self, count: int) -> None:
        check_number("population", count, 0, limits.POPULATION_BITS, whole=True)
        bits = count * self.length * torch.finfo(self.dtype).bits
        limits.check(f"bits in a population of {count:,}", bits, limits.POPULATION_BITS)

    def sample(self, count: int, seed: Seed = None) -> Tensor:
        """`count` random genomes, of the same schedules that the paper's genome gives for that seed."""
        return super().sample(count, seed).to(self.dtype)

    def read(self, population: Tensor) -> list[Tensor]:
        fields = plain(population).reshape(-1, self.slots, len(self.maxima)).unbind(dim=2)
        # In float64 whatever came in: a float32 product would round into a neighbouring cell.
        return [
            (genes.double() * (maximum + 1)).nan_to_num_(0.0).clamp_(0, maximum).int()
            for genes, maximum in zip(fields, self.maxima, strict=True)
        ]

    def write(self, fields: Sequence[Tensor]) -> Tensor:
        genes = [(values.double() + 0.5) / (maximum + 1) for values, maximum in zip(fields, self.maxima, strict=True)]
        return torch.stack(genes, dim=-1).flatten(1).to(self.dtype)

    def _breed(self, *_: Any) -> NoReturn:
        raise InputError(
            "our crossover and mutation work on bits; give a real genome the searcher's own operators, "
            'or use encoding="paper"'
        )
