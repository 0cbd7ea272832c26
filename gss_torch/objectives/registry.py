"""The operators' objectives. A new one needs its line here."""

from collections.abc import Iterable, Sequence

from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.objectives.age import Age
from gss_torch.objectives.changes import Changes
from gss_torch.objectives.cost import Cost
from gss_torch.objectives.delivered import Delivered
from gss_torch.objectives.fairness import Fairness
from gss_torch.objectives.gap import Gap
from gss_torch.objectives.latency import Latency
from gss_torch.objectives.lost import Lost
from gss_torch.objectives.measure import Measure
from gss_torch.objectives.priority import Priority
from gss_torch.objectives.time import Time
from gss_torch.objectives.volume import Volume
from gss_torch.objectives.worst import Worst
from gss_torch.rules.service import Service

_IN_ORDER = (
    Priority(),
    Time(),
    Volume(),
    Delivered(),
    Lost(),
    Age(),
    Cost(),
    Fairness(),
    Worst(),
    Gap(),
    Latency(),
    Changes(),
)
MEASURES: dict[str, Measure] = {measure.name: measure for measure in _IN_ORDER}


def measured(
    problem: Problem, schedule: Ints | Sequence[Sequence[int]], names: Iterable[str] = tuple(MEASURES)
) -> dict[str, float]:
    """A schedule's values by the plain definitions, with every contact taken at face value."""
    service = Service(problem, problem.completed(schedule))
    return {name: float(MEASURES[name].plain(service)) for name in names}
