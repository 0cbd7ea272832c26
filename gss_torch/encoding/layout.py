"""Boolean genomes made of equal slots of Gray-coded integer fields."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits

Seed = int | np.random.Generator | None
_GATHER_BITS = 0x8040201008040201 - 2**64  # a product with this brings a word's eight bools into its top byte
_FIELDS_AT_ONCE = 2**22


def plain(values: Tensor) -> Tensor:
    """An ordinary tensor on the memory of a thin subclass, such as evotorch's `ReadOnlyTensor`."""
    is_thin = type(values) is not Tensor and type(values).__torch_dispatch__ is Tensor.__torch_dispatch__
    return values.as_subclass(Tensor) if is_thin else values


class Layout:
    """`slots` copies of fields whose largest values are `maxima`.

    A field with largest value R takes `R.bit_length()` bits of reflected Gray code, most significant first.
    A decoded v > R stands for v - R.
    """

    def __init__(self, slots: int, maxima: Sequence[int], device: torch.device) -> None:
        self.slots, self.maxima, self.device = int(slots), tuple(map(int, maxima)), device
        self.widths = tuple(maximum.bit_length() for maximum in self.maxima)
        *self.offsets, self.slot_bits = accumulate(self.widths, initial=0)
        self.n_bits = self.slots * self.slot_bits
        self.field_table = np.array([self.offsets, self.widths, self.maxima]).T.copy()  # [F, 3], for kernels

    def check(self, population: Tensor) -> Tensor:
        """Refuse anything but a boolean [P, n_bits] tensor on this layout's device, and return it `plain`."""
        if not isinstance(population, Tensor):
            raise InputError(
                f"the population must be a torch tensor, not {type(population).__name__}; use torch.as_tensor"
            )
        if population.dtype != torch.bool:
            raise InputError(f"the population's dtype must be torch.bool, not {population.dtype}; use .bool()")
        if population.ndim != 2 or population.shape[1] != self.n_bits:
            raise InputError(f"the population's shape must be [P, {self.n_bits}], not {list(population.shape)}")
        if population.device != self.device:
            raise InputError(
                f"the population is on device {population.device}, not {self.device}; use .to('{self.device}')"
            )
        return plain(population)

    def check_size(self, count: int) -> None:
        check_number("population", count, 0, limits.POPULATION_BITS, whole=True)
        limits.check(f"bits in a population of {count:,}", count * self.n_bits, limits.POPULATION_BITS)

    def sample(self, count: int, seed: Seed = None) -> Tensor:
        """Draw random genomes, as a search does for its first population.

        Args:
            count: How many.
            seed: The same one gives the same genomes on every device.

        Returns:
            bool [count, n_bits], or floats in the real encoding.

        Raises:
            InputError: So many would pass the limit on a population's size.

        Examples:
            >>> import gss_torch as gss
            >>> encoding = gss.Evaluator(gss.load_instance("small-01")).encoding
            >>> encoding.sample(8, seed=0).shape
            torch.Size([8, 5400])
        """
        self.check_size(count)
        rng = np.random.default_rng(seed)
        pieces = [torch.empty((0, self.n_bits), dtype=torch.bool, device=self.device)]
        for fields in self.draw_in_pieces(count, rng):
            pieces.append(self.write([torch.from_numpy(field).to(self.device) for field in fields]))
        return torch.cat(pieces)

    def draw_in_pieces(self, count: int, rng: np.random.Generator) -> Iterator[list[np.ndarray]]:
        step = max(1, _FIELDS_AT_ONCE // (self.slots * len(self.maxima)))
        for first in range(0, count, step):
            yield self.draw(partial(rng.integers, size=(min(step, count - first), self.slots), dtype=np.int32))

    def draw(self, below: Callable[[int], Any]) -> list[Any]:
        """The fields of random genomes, from a source of arrays or tensors [P, slots] of integers below a number."""
        return [below(maximum + 1) for maximum in self.maxima]

    def read(self, population: Tensor) -> list[Tensor]:
        """The fields' values: bool [P, n_bits] -> int32 [P, slots] for each field."""
        octets = _octets(plain(population).reshape(-1, self.slots, self.slot_bits))
        return [_read_field(octets, *field) for field in zip(self.offsets, self.widths, self.maxima, strict=True)]

    def write(self, fields: Sequence[Tensor]) -> Tensor:
        """The inverse of `read`, for values within their fields' ranges."""
        bits = []
        for values, width in zip(fields, self.widths, strict=True):
            gray = values.int() ^ (values.int() >> 1)
            places = 1 << torch.arange(width - 1, -1, -1, dtype=torch.int32, device=values.device)
            bits.append((gray.unsqueeze(-1) & places) != 0)
        return torch.cat(bits, dim=-1).flatten(1)


def _octets(slots: Tensor) -> Sequence[Tensor]:
    """Slots cut into integers of eight bits: bool [P, E, bits] -> int32 [octets, P, E].

    All is in integers, since a float product would stop being exact under autocast or TF32. The bits are copied to
    bytes and not viewed as such, since Triton's bool has one bit.
    """
    bits = pad(slots, (0, -slots.shape[2] % 8)).to(torch.uint8, memory_format=torch.contiguous_format)
    words = bits.view(torch.int64).mul_(_GATHER_BITS)
    packed = words.view(torch.uint8).unflatten(2, (-1, 8)).select(3, 7)
    return packed.permute(2, 0, 1).to(torch.int32, memory_format=torch.contiguous_format).unbind()


def _read_field(octets: Sequence[Tensor], offset: int, width: int, maximum: int) -> Tensor:
    """One field from a slot's octets: [octets, P, E] -> [P, E]."""
    if width == 0:
        return octets[0] & 0
    end, first = offset + width, offset // 8
    value = octets[first] & ((1 << 8 - offset % 8) - 1)
    if end < (first + 1) * 8:
        value >>= -end % 8
    for octet in range(first + 1, -(-end // 8)):
        taken = min(8, end - 8 * octet)
        value = (octets[octet] if taken == 8 else octets[octet] >> (8 - taken)).add(value, alpha=1 << taken)
    for doubling in range((width - 1).bit_length()):
        value ^= value >> (1 << doubling)
    if maximum < (1 << width) - 1:
        value -= ((maximum - value) >> width) & maximum
    return value
