"""What a search ends with."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from torch import Tensor

from gss_torch.errors import name_of
from gss_torch.model.contact import START
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.labels import ALGORITHMS
from gss_torch.objectives.objective import Scale
from gss_torch.results.front import Front, versions
from gss_torch.results.result import Result
from gss_torch.search.settings import Settings
from gss_torch.search.trace import TracePoint

if TYPE_CHECKING:
    from gss_torch.evaluation.evaluator import Evaluator


class SearchResult(Result):
    """The final front: one row for each distinct non-dominated score, with the best weighted score first.

    Attributes:
        objectives: Float64 [F, M], on the evaluator's device.
        genomes: Bool [F, n_bits].
        violations: Float64 [F, K], with a column for each constraint, and then for access and clash if constrained.
        scale: The objectives, with the bounds that this run used.
        settings: Those of the search.
        operators: The names of your own crossover and mutation.
        mode: How its generations were run: "eager", "replayed", "compiled", or "compiled and replayed".
    """

    evaluations: int
    seconds: float

    def __init__(
        self,
        *,
        objectives: Tensor,
        genomes: Tensor,
        violations: Tensor,
        hypervolume: float,
        evaluations: int,
        seconds: float,
        measure_trace: Callable[[], list[TracePoint]],
        settings: Settings,
        evaluator: "Evaluator",
        scale: Scale,
        operators: dict[str, str],
        mode: str = "eager",
    ) -> None:
        # The base class starts from a front of schedules. Here that is made on first use, since decoding takes time.
        self.objectives, self.genomes, self.violations = objectives, genomes, violations
        self.hypervolume, self.evaluations, self.seconds = hypervolume, evaluations, seconds
        self.settings, self.evaluator, self.scale = settings, evaluator, scale
        self.operators, self.mode, self._measure_trace = operators, mode, measure_trace

    @property
    def instance(self) -> Instance:
        return self.evaluator.instance

    @cached_property
    def trace(self) -> list[TracePoint]:
        """Measured on first use, which for many seeds takes a tenth as long as their search."""
        return self._measure_trace()

    @cached_property
    def schedules(self) -> list[Ints]:
        """Each row's contacts: [N, 4] of spacecraft, station, start and end, with ids from 0 and times in ticks.

        The flyable genome adds request and antenna, where the instance uses either.
        """
        return self.evaluator.encoding.decode(self.genomes).schedules()

    @cached_property
    def outcome(self) -> Front:
        evaluator = self.evaluator
        used = {
            "encoding": evaluator.encoding.name,
            "max_events": evaluator.encoding.max_events,
            "device": str(evaluator.device),
            "backend": evaluator.backend,
        }
        if self.mode != "eager":
            used["mode"] = self.mode
        facts: dict[str, Any] = {
            "command": "run",
            "settings": self.settings.as_dict() | used,
            "seed": self.settings.seed,
            "versions": versions("torch", "evotorch", "pymoo"),
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "hypervolume": self.hypervolume,
            "trace": [point._asdict() for point in self.trace],
        }
        if self.operators:
            facts["operators"] = self.operators
        # A stable sort keeps the slot order of equal starts, on which `clash` depends.
        schedules = [schedule[np.argsort(schedule[:, START], kind="stable")] for schedule in self.schedules]
        scores = self.objectives.numpy(force=True)
        constraints = (*map(name_of, evaluator.constraints), *self.settings.constrained_objectives)
        excess = self.violations.numpy(force=True) if constraints else None
        return Front(evaluator.instance, evaluator.rules, schedules, facts, scores, self.scale, constraints, excess)

    def _remarks(self) -> list[str]:
        return [ALGORITHMS[self.settings.algorithm], f"{self.evaluations:,} evaluations in {self.seconds:.2f} s"]

    def _values(self) -> str:
        return self._ranges()
