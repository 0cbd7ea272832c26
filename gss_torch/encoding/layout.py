"""Boolean genomes made of equal slots of Gray-coded integer fields."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.utils._python_dispatch import is_in_torch_dispatch_mode

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits

Seed = int | np.random.Generator | None
_GATHER_BITS = 0x8040201008040201 - 2**64  # a product with this brings a word's eight bools into its top byte
_FIELDS_AT_ONCE = 2**22
_LIMB_BITS = 24  # four bytes hold these, wherever in the first they begin
_RUN = 1024  # slots; numpy broadcasts quickly only along long rows


def plain(values: Tensor) -> Tensor:
    """An ordinary tensor on the memory of a thin subclass, such as evotorch's `ReadOnlyTensor`."""
    is_thin = type(values) is not Tensor and type(values).__torch_dispatch__ is Tensor.__torch_dispatch__
    return values.as_subclass(Tensor) if is_thin else values


def numpy_may_help(values: Tensor) -> bool:
    """Whether a step may take numpy's quicker way: on the CPU, with nothing tracing or watching torch's operations."""
    return not torch.compiler.is_compiling() and values.is_cpu and not is_in_torch_dispatch_mode()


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
        """`count` random genomes: bool [count, n_bits]. A seed gives the same ones on every device."""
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
        slots = plain(population).reshape(-1, self.slots, self.slot_bits)
        if not (numpy_may_help(population) and population.numel()):
            return self._fields(_limbs(slots), 8)
        fields = self._fields(_limbs_by_numpy(slots), _LIMB_BITS)
        return [torch.from_numpy(field.reshape(-1, self.slots)) for field in fields]

    def _read_marked(self, population: Tensor) -> list[Tensor]:
        """Through numpy, only the slots whose first field is 1, moved up. That field has one bit, and comes as bool.

        Rows are as long as the longest needs. The rest of a shorter one is false, with other slots' values.
        """
        limbs = _limbs_by_numpy(population.reshape(-1, self.slots, self.slot_bits))
        marked = np.flatnonzero((limbs[0] & 1 << _LIMB_BITS - 1).astype(bool))
        edges = marked.searchsorted(np.arange(len(population) + 1) * self.slots).astype(np.int32)
        counts = edges[1:] - edges[:-1]
        columns = np.arange(max(1, counts.max()), dtype=np.int32)
        marked = np.concatenate([marked, columns])  # the last row too can then be read to its end
        fields = self._fields([limb.take(marked, mode="clip") for limb in limbs], _LIMB_BITS, first=1)
        rows = (np.ndarray((edges[-1] + 1, len(columns)), np.int32, field, 0, (4, 4))[edges[:-1]] for field in fields)
        return [torch.from_numpy(field) for field in (columns < counts[:, None], *rows)]

    def _fields(self, limbs: Sequence[Any], size: int, first: int = 0) -> list[Any]:
        places = list(zip(self.offsets, self.widths, self.maxima, strict=True))
        return [_read_field(limbs, size, *place) for place in places[first:]]

    def write(self, fields: Sequence[Tensor]) -> Tensor:
        """The inverse of `read`, for values within their fields' ranges."""
        bits = []
        for values, width in zip(fields, self.widths, strict=True):
            gray = values.int() ^ (values.int() >> 1)
            places = 1 << torch.arange(width - 1, -1, -1, dtype=torch.int32, device=values.device)
            bits.append((gray.unsqueeze(-1) & places) != 0)
        return torch.cat(bits, dim=-1).flatten(1)


def _pack_octets(bits: Tensor) -> Tensor:
    """bool [..., 8] -> [...], in integers: a float product would stop being exact under autocast or TF32."""
    if torch.compiler.is_compiling():  # Triton's bool has one bit, so its memory cannot be seen as bytes
        return (bits.int() << torch.arange(7, -1, -1, dtype=torch.int32, device=bits.device)).sum(-1, dtype=torch.int32)
    words = bits.reshape(-1).view(torch.uint8).view(torch.int64) * _GATHER_BITS
    return words.view(torch.uint8).view(bits.shape).select(-1, 7)


def _limbs(slots: Tensor) -> Sequence[Tensor]:
    """Slots cut into integers of eight bits: bool [P, E, bits] -> int32 [limbs, P, E]."""
    packed = _pack_octets(pad(slots, (0, -slots.shape[2] % 8)).unflatten(2, (-1, 8)))
    return packed.permute(2, 0, 1).to(torch.int32, memory_format=torch.contiguous_format).unbind()


def _limbs_by_numpy(slots: Tensor) -> Sequence[np.ndarray]:
    """As `_limbs`, but flat and of `_LIMB_BITS`, above which they are not cleared.

    Slots that begin at the same bit of a byte lie evenly apart, so one strided view reads them all.
    """
    rows, count, bits = slots.shape
    stream, groups, period = np.packbits(slots.numpy()), -(-rows * count // _RUN), 8 // math.gcd(bits, 8)
    stream.resize(groups * _RUN * bits // 8 + 4, refcheck=False)
    limbs = np.empty((-(-bits // _LIMB_BITS), groups, _RUN), np.int32)
    for limb, first in zip(limbs, range(0, bits, _LIMB_BITS), strict=True):
        for slot in range(period):
            words = limb.reshape(-1)[slot::period]
            words[:] = np.ndarray(len(words), ">i4", stream, (first + slot * bits) // 8, (period * bits // 8,))
        limb >>= 32 - _LIMB_BITS - (first + np.arange(_RUN, dtype=np.int32) * bits & 7)
    return [limb.reshape(-1)[: rows * count] for limb in limbs]


def _read_field(limbs: Sequence[Any], size: int, offset: int, width: int, maximum: int) -> Any:
    """One field from a slot's limbs of `size` bits, as tensors or arrays: [limbs, P, E] -> [P, E]."""
    if width == 0:
        return limbs[0] & 0
    end, first = offset + width, offset // size
    value = limbs[first] & ((1 << size - offset % size) - 1)
    if end < (first + 1) * size:
        value >>= -end % size
    for limb in range(first + 1, -(-end // size)):
        taken = min(size, end - size * limb)
        value <<= taken
        value |= limbs[limb] >> (size - taken) & (1 << taken) - 1
    if is_narrow := isinstance(value, np.ndarray) and width < 16:  # twice as many fit in a vector
        value = value.astype(np.int16)
    for doubling in range((width - 1).bit_length()):
        value ^= value >> (1 << doubling)
    if maximum < (1 << width) - 1:
        value -= ((maximum - value) >> width) & maximum
    return value.astype(np.int32) if is_narrow else value
