"""What a search ends with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from torch import Tensor

from gss_torch.model.intervals import Ints
from gss_torch.model.objective import Scale
from gss_torch.search.settings import Settings
from gss_torch.search.trace import TracePoint

if TYPE_CHECKING:
    from gss_torch.evaluation.evaluator import Evaluator


@dataclass(frozen=True, eq=False)
class Result:
    """The final front: one row for each distinct non-dominated score, with the best weighted score first."""

    objectives: Tensor = field(repr=False)  # float64 [F, M]
    genomes: Tensor = field(repr=False)  # bool [F, n_bits]
    hypervolume: float
    evaluations: int
    seconds: float
    _trace: Callable[[], list[TracePoint]] = field(repr=False)
    settings: Settings = field(repr=False)
    evaluator: "Evaluator" = field(repr=False)
    violations: Tensor = field(repr=False)  # float64 [F, K], with a column for each constraint
    scale: Scale = field(repr=False)  # the objectives, with the bounds that this run used
    operators: dict[str, str] = field(repr=False)  # the names of the user's own crossover and mutation

    @cached_property
    def trace(self) -> list[TracePoint]:
        """Measured on first use, which for many seeds takes a tenth as long as their search."""
        return self._trace()

    @cached_property
    def schedules(self) -> list[Ints]:
        """Each row's contacts: [N, 4] of spacecraft, station, start and end, with ids from 0 and times in ticks."""
        return self.evaluator.encoding.decode(self.genomes).schedules()
