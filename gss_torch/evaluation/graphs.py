"""A function from a population to one tensor or several, run through `torch.compile`."""

from collections.abc import Callable
from contextlib import nullcontext
from itertools import count
from types import FunctionType
from typing import Any

import torch
from torch import Tensor

from gss_torch.startup import loading

_numbers = count()


class Compiled:
    """Compiles on first use, for any number of rows, and again after it is copied or unpickled."""

    def __init__(self, function: Callable[[Tensor], Any]) -> None:
        self._function = function
        self._graph: Callable[..., Any] | None = None
        self._sizes: set[int] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (None,), {"_function": self._function}

    def __call__(self, population: Tensor) -> Any:
        # A new size may mean compiling, or recording a CUDA graph.
        with nullcontext() if len(population) in self._sizes else loading(), torch.no_grad():
            if self._graph is None:
                # torch allows eight graphs for each code object, so each function gets a code object of its own.
                own = FunctionType(_call.__code__.replace(co_name=f"score_{next(_numbers)}"), globals())
                self._graph = torch.compile(own, fullgraph=True, mode="reduce-overhead")
            self._sizes.add(len(population))
            population = population.contiguous().detach()
            torch._dynamo.maybe_mark_dynamic(population, 0)
            # The copy matters to CUDA graphs, which reuse their output's memory on the next call.
            made = self._graph(self._function, population)
            return made.clone() if isinstance(made, Tensor) else [one.clone() for one in made]


def _call(function: Callable[[Tensor], Any], population: Tensor) -> Any:
    return function(population)
