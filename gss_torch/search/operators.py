"""The user's own crossover and mutation."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.encoding.layout import Layout
from gss_torch.errors import InputError, name_of


def _is_required(parameter: inspect.Parameter) -> bool:
    is_starred = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not is_starred


class Operator:
    """A function of one run's boolean genomes. It is called for each run apart, so that none depends on another.

    If it has one more parameter, that gets the run's randomness: a number if it is called `seed`, a numpy generator if
    `rng`, and otherwise a `torch.Generator` on the device. torch's global generators are seeded for the call too.
    """

    def __init__(self, role: str, function: Callable[..., Any], layout: Layout) -> None:
        if not callable(function):
            raise InputError(f"{role} must be a function of boolean genomes, not {function!r}")
        self._function, self._layout, self.name = function, layout, name_of(function)
        self._role, self._arity = role, 2 if role == "crossover" else 1
        try:
            spare = list(inspect.signature(function).parameters.values())[self._arity :]
        except ValueError:  # one of torch's own
            spare = []
        wanted = [one for one in spare if one.name in ("seed", "rng", "generator") or _is_required(one)]
        self._source = wanted[0].name if wanted else None

    def __call__(self, seed: int, *parents: Tensor) -> tuple[Tensor, ...]:
        """One tensor of children, or for a crossover perhaps two."""
        device, given = self._layout.device, {}
        if self._source:
            sources = {"seed": lambda: seed, "rng": lambda: np.random.default_rng(seed)}
            given[self._source] = sources.get(self._source, lambda: torch.Generator(device).manual_seed(seed))()
        with torch.random.fork_rng([device] if device.type == "cuda" else []):
            torch.default_generator.manual_seed(seed)  # the function may draw on the CPU, whatever the device
            if device.type == "cuda":
                torch.cuda.default_generators[device.index].manual_seed(seed)
            made = self._function(*parents, **given)
        broods = tuple(made) if isinstance(made, tuple | list) and 1 <= len(made) <= self._arity else (made,)
        try:
            broods = tuple(map(self._layout.check, broods))
            for brood in broods:
                if len(brood) != len(parents[0]):
                    raise InputError(f"its shape must be {list(parents[0].shape)}, not {list(brood.shape)}")
        except InputError as error:
            raise InputError(f"the {self._role} {self.name!r} returned no usable population: {error}") from None
        return broods
