"""Random numbers as a function of a run's seed and a position, so that no run depends on its neighbours.

These are the tensor forms of `compiled.random.split` and `unit`. They give the same numbers, on the device. Number i of
the stream that starts at s is `_mixed(s + (i + 1) * GOLDEN)`, and can start a stream in its turn.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import torch
from torch import Tensor

from gss_torch.compiled.random import GOLDEN, MIXERS

DRAWS_A_STEP = 256


class Key(NamedTuple):
    """Names one stream of numbers for each run: that which starts at number `draw` of its seed's own."""

    seeds: Any  # int64 [R, 1], as an array or a tensor; or the `Draws` of those
    draw: int


class Numbers(NamedTuple):
    """The same random numbers in two forms."""

    words: Tensor  # int64
    uniform: Tensor  # float64, in [0, 1)

    def narrow(self, first: int, count: int) -> "Numbers":
        return Numbers(self.words.narrow(-1, first, count), self.uniform.narrow(-1, first, count))


def _signed(number: int) -> int:
    return (number + 2**63) % 2**64 - 2**63


def _shifted(words: Tensor, by: int) -> Tensor:
    return (words >> by).bitwise_and_((1 << 64 - by) - 1)  # torch has no unsigned shift


def _mixed(words: Tensor) -> Tensor:
    """SplitMix64's finaliser, in place."""
    for by, mixer in zip((30, 27), MIXERS, strict=True):
        words.bitwise_xor_(_shifted(words, by)).mul_(_signed(mixer))
    return words.bitwise_xor_(_shifted(words, 31))


def _strides(count: int, device: torch.device) -> Tensor:
    """From the start of a stream to each of its first numbers."""
    return torch.arange(1, count + 1, device=device) * _signed(GOLDEN)


def _least_step(device: torch.device) -> Tensor:
    return torch.full((1,), 2.0**-53, dtype=torch.float64, device=device)


def _in_both_forms(words: Tensor, least_step: Tensor) -> Numbers:
    return Numbers(words, _shifted(words, 11) * least_step)


class Draws:
    """The numbers of all a step's keys, worked out together, from a count of steps that lives on the device.

    An operation costs the host the same however small its tensors are, so one large draw is far cheaper than several.
    It learns from each step how many numbers each key is asked for. That changes none of them.
    """

    def __init__(self, seeds: Tensor) -> None:
        self.device, self._runs = seeds.device, len(seeds)
        with torch.inference_mode(False):
            self.step = torch.zeros(1, dtype=torch.int64, device=self.device)
        self.least_step = _least_step(self.device)
        self._strides = _strides(DRAWS_A_STEP, self.device)
        self._at_step_0 = seeds + self._strides
        self._counts: dict[int, int] = {}  # for each draw of a step
        self._drawn: Numbers | None = None

    def __len__(self) -> int:
        return self._runs

    def advance(self) -> None:
        self.step.add_(1)
        self.forget()

    def forget(self) -> None:
        """Call this when `step` has been changed from outside."""
        self._drawn = None

    def strides(self, count: int) -> Tensor:
        if count > len(self._strides):
            self._strides = _strides(count, self.device)
        return self._strides.narrow(0, 0, count)

    def numbers(self, draw: int, count: int) -> Numbers:
        draw %= DRAWS_A_STEP
        if draw not in self._counts or count > self._counts[draw]:
            self._make_room(draw, count)
        if self._drawn is None:
            starts = _mixed(self._at_step_0.add(self.step, alpha=_signed(DRAWS_A_STEP * GOLDEN)))
            words = _mixed(starts.index_select(1, self._draw_of).add_(self._stride_of))
            self._drawn = _in_both_forms(words, self.least_step)
        return self._drawn.narrow(self._first[draw], count)

    def _make_room(self, draw: int, count: int) -> None:
        """Lay the draws end to end. Each place has its draw, and its stride within that one's stream."""
        self._counts[draw], self._drawn = count, None
        self._first = dict(zip(self._counts, accumulate(self._counts.values(), initial=0), strict=False))
        self._draw_of = torch.cat([self.step.new_full((length,), one) for one, length in self._counts.items()])
        self._stride_of = torch.cat([self.strides(length) for length in self._counts.values()])


def _draws_of(key: Key) -> Draws:
    if isinstance(key.seeds, Draws):
        return key.seeds
    draws = Draws(key.seeds)
    draws.step.fill_(key.draw // DRAWS_A_STEP)
    return draws


def numbers(key: Key, count: int) -> Numbers:
    """The first of a key's stream: [R, count]."""
    return _draws_of(key).numbers(key.draw, count)


def uniform(key: Key, count: int) -> Tensor:
    """float64 [R, count]."""
    return numbers(key, count).uniform


class RowStreams:
    """Each of a key's first two numbers starts a stream, and each number of those starts one for a pair or a child."""

    def __init__(self, key: Key, rows: int) -> None:
        self._draws = _draws_of(key)
        parts = self._draws.numbers(key.draw, 2).words
        self._starts = _mixed(parts.unsqueeze(2) + self._draws.strides(rows))  # [R, 2, rows]

    def starts_as_uniform(self, part: int) -> Tensor:
        """float64 [R, rows]."""
        return _in_both_forms(self._starts.select(1, part), self._draws.least_step).uniform

    def numbers(self, widths: Sequence[int]) -> list[Numbers]:
        """For each part, the first so many numbers of each row's stream: [R, rows, width]."""
        parts = [
            self._starts.narrow(1, part, 1).transpose(1, 2) + self._draws.strides(width)
            for part, width in enumerate(widths)
            if width
        ]
        drawn = _in_both_forms(_mixed(torch.cat(parts, dim=2) if len(parts) > 1 else parts[0]), self._draws.least_step)
        return list(map(drawn.narrow, accumulate(widths, initial=0), widths))
