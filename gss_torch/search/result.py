"""What a search ends with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from torch import Tensor

from gss_torch.errors import name_of
from gss_torch.model.intervals import Ints
from gss_torch.model.labels import ALGORITHMS
from gss_torch.objectives.objective import Scale
from gss_torch.results.front import Front, versions
from gss_torch.results.result import Result
from gss_torch.search.settings import Settings
from gss_torch.search.trace import TracePoint

if TYPE_CHECKING:
    from gss_torch.evaluation.evaluator import Evaluator


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult(Result):
    """The final front: one row for each distinct non-dominated score, with the best weighted score first."""

    objectives: Tensor  # float64 [F, M]
    genomes: Tensor  # bool [F, n_bits]
    hypervolume: float
    evaluations: int
    seconds: float
    _trace: Callable[[], list[TracePoint]]
    settings: Settings
    evaluator: "Evaluator"
    violations: (
        Tensor  # float64 [F, K], with a column for each constraint, and then for access and clash if constrained
    )
    scale: Scale  # the objectives, with the bounds that this run used
    operators: dict[str, str]  # the names of the user's own crossover and mutation
    mode: str = "eager"  # or how its generations were run: "replayed", "compiled", or "compiled and replayed"

    @cached_property
    def trace(self) -> list[TracePoint]:
        """Measured on first use, which for many seeds takes a tenth as long as their search."""
        return self._trace()

    @cached_property
    def schedules(self) -> list[Ints]:  # type: ignore[override]
        """Each row's contacts: [N, 4] of spacecraft, station, start and end, with ids from 0 and times in ticks.

        The flyable genome adds request and antenna, where the instance uses either.
        """
        return self.evaluator.encoding.decode(self.genomes).schedules()

    @property
    def outcome(self) -> Front:
        evaluator = self.evaluator
        used = {
            "encoding": evaluator.encoding.name,
            "max_events": evaluator.encoding.max_events,
            "device": str(evaluator.device),
            "backend": evaluator.backend,
            **({} if self.mode == "eager" else {"mode": self.mode}),
        }
        facts = {
            "command": "run",
            "settings": self.settings.as_dict() | used,
            **({"operators": self.operators} if self.operators else {}),
            "seed": self.settings.seed,
            "versions": versions("torch", "evotorch", "pymoo"),
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "hypervolume": self.hypervolume,
            "trace": [point._asdict() for point in self.trace],
        }
        # A stable sort keeps the slot order of equal starts, on which `clash` depends.
        schedules = [schedule[np.argsort(schedule[:, 2], kind="stable")] for schedule in self.schedules]
        scores = self.objectives.numpy(force=True)
        constraints = (*map(name_of, evaluator.constraints), *self.settings.constrained_objectives)
        excess = self.violations.numpy(force=True) if constraints else None
        return Front(evaluator.instance, evaluator.rules, schedules, facts, scores, self.scale, constraints, excess)

    def _remarks(self) -> list[str]:
        return [ALGORITHMS[self.settings.algorithm], f"{self.evaluations:,} evaluations in {self.seconds:.2f} s"]
