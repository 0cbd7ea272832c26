"""The genomes that a search is to start from."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.errors import InputError, located, warn
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.results.result import Result
from gss_torch.search.result import SearchResult


def initial_genomes(given: Any, evaluator: Evaluator, population: int) -> Tensor:
    """Bool [K, n_bits], with K at most the population: from such rows, or from the schedules of a result or a plan."""
    with located("initial"):
        if isinstance(given, Result):
            if len(given.objectives) > population:
                warn(f"initial has {len(given.objectives):,} schedules, so only the first {population:,} are used")
            return _encoded(given, evaluator, population)
        genomes = _as_rows(given, evaluator)
        if len(genomes) > population:
            raise InputError(f"{len(genomes):,} rows are more than the population of {population:,}; give fewer")
        return genomes


def _as_rows(given: Any, evaluator: Evaluator) -> Tensor:
    if not isinstance(given, Tensor | np.ndarray):
        raise InputError(f"expected boolean genomes, a result or a plan, not {type(given).__name__}")
    rows = given if isinstance(given, Tensor) else torch.from_numpy(given.copy())
    return evaluator.encoding.check(torch.atleast_2d(rows).to(evaluator.encoding.device))


def _encoded(front: Result, evaluator: Evaluator, most: int) -> Tensor:
    ours, encoding = evaluator.instance, evaluator.encoding
    theirs = front.instance
    if (theirs.spacecraft, theirs.stations, theirs.clock) != (ours.spacecraft, ours.stations, ours.clock):
        raise InputError(f"it is for other spacecraft, stations or times ({theirs.name}); give one of this instance")
    if isinstance(front, SearchResult) and _has_the_same_genome(front.evaluator, evaluator):
        return front.genomes[:most].to(encoding.device)
    if encoding.name == "flyable":
        warn("a flyable genome holds only the order in which requirements are served, so initial's contacts may differ")
    return torch.cat([encoding._nearest_genome(schedule) for schedule in front.schedules[:most]])


def _has_the_same_genome(one: Evaluator, other: Evaluator) -> bool:
    def genome(evaluator: Evaluator) -> tuple[object, ...]:
        return evaluator.instance.fingerprint, evaluator.rules, evaluator.encoding.name, evaluator.encoding.n_bits

    return genome(one) == genome(other)
