"""Imports evotorch quietly, and also on a torch that no longer has `torch.jit.script`."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch


@contextmanager
def _importable() -> Iterator[None]:
    def unchanged(function: Any, *_: Any, **__: Any) -> Any:
        return function

    lacks_script, sets_level = not hasattr(torch.jit, "script"), "EVOTORCH_VERBOSE_LEVEL" not in os.environ
    if lacks_script:
        torch.jit.script = unchanged  # type: ignore[assignment]
    os.environ.setdefault("EVOTORCH_VERBOSE_LEVEL", "0")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*torch.jit.script.*")
            yield
    finally:
        if lacks_script:
            del torch.jit.script
        if sets_level:
            del os.environ["EVOTORCH_VERBOSE_LEVEL"]


with _importable():
    from evotorch import Problem, SolutionBatch
    from evotorch.algorithms import SearchAlgorithm
    from evotorch.algorithms.searchalgorithm import SinglePopulationAlgorithmMixin
    from evotorch.operators import CopyingOperator, CrossOver
    from evotorch.operators.functional import take_best

__all__ = [
    "CopyingOperator",
    "CrossOver",
    "Problem",
    "SearchAlgorithm",
    "SinglePopulationAlgorithmMixin",
    "SolutionBatch",
    "take_best",
]
