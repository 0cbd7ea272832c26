"""Random numbers as a function of a run's seed and a position, so that no run depends on its neighbours.

These are the tensor forms of `compiled.random.split` and `unit`. They give the same numbers, on the device.
"""

from typing import Any, NamedTuple

import torch
from torch import Tensor

from gss_torch.compiled.random import GOLDEN, MIXERS


class Key(NamedTuple):
    """Names one stream of numbers for each run: that which starts at `split(seed, draw)`."""

    seeds: Any  # int64 [R, 1], as an array or a tensor
    draw: int


def _signed(number: int) -> int:
    return (number + 2**63) % 2**64 - 2**63


def _shifted(words: Tensor, by: int) -> Tensor:
    return (words >> by).bitwise_and_((1 << 64 - by) - 1)  # torch has no unsigned shift


def split(states: Tensor, index: int | Tensor) -> Tensor:
    step = _signed((index + 1) * GOLDEN) if isinstance(index, int) else (index + 1) * _signed(GOLDEN)
    words = states + step
    for by, mixer in zip((30, 27), MIXERS, strict=True):
        words.bitwise_xor_(_shifted(words, by)).mul_(_signed(mixer))
    return words.bitwise_xor_(_shifted(words, 31))


def numbers(states: Tensor, count: int) -> Tensor:
    """The first numbers of each stream: [..., 1] -> int64 [..., count]."""
    return split(states, torch.arange(count, device=states.device))


def unit(words: Tensor) -> Tensor:
    """In [0, 1)."""
    return _shifted(words, 11).double().mul_(2.0**-53)


def uniform(key: Key, count: int) -> Tensor:
    """float64 [R, count]."""
    return unit(numbers(split(*key), count))
