"""What the planner answers."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gss_torch.booking.reasons import Unmet
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules
from gss_torch.objectives.objective import PAPER, Floats, Scale
from gss_torch.results import quantities as figures
from gss_torch.results.front import Front, versions
from gss_torch.results.history import History
from gss_torch.results.result import Result
from gss_torch.results.summary import describe_scores


@dataclass(frozen=True)
class Bounded:
    """What a plan reaches, and what no flyable schedule can pass."""

    reached: float
    bound: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """`schedules` is the front of priority met against usage. Its first, `schedule`, is the best in that order."""

    schedules: list[Ints]  # each [N, 4]: spacecraft, station, start, end; or [N, 6], with request and antenna
    objectives: Floats  # [F, M], those of `scale`
    requirements: Bounded  # how many are met
    priority: Bounded  # the sum of their priorities
    usage: Bounded  # percent of the antennas' time
    optimal: bool  # proven
    unmet: list[Unmet]
    evaluations: int  # moves tried
    seconds: float
    trace: list[tuple[int, float, float]]  # evaluations, and the best plan's priority and usage then
    instance: Instance
    rules: Rules
    settings: dict[str, Any]  # the arguments of `plan`, in JSON's types
    scale: Scale = PAPER
    hours: Bounded | None = None  # given to requests, up to what each wants
    earlier: History | None = None  # of the plan that this one replaces

    @property
    def schedule(self) -> Ints:
        return self.schedules[0]

    @property
    def met(self) -> list[str]:
        """The names of the requests that `schedule` meets."""
        unmet = {one.requirement for one in self.unmet}
        return [self.instance.request_name(row) for row in range(len(self.instance.requirements)) if row not in unmet]

    @property
    def violations(self) -> Floats:
        """A plan has no constraints beside its rules, so this has no columns."""
        return np.zeros((len(self.schedules), 0))

    @property
    def hypervolume(self) -> float:  # type: ignore[override]
        return self.scale.hypervolume(self.objectives)

    @property
    def outcome(self) -> Front:
        bounded = ["requirements", "priority", "usage", *["hours"] * bool(self.hours)]
        facts = {
            "command": "plan",
            "settings": self.settings,
            "seed": self.settings["seed"],
            "versions": versions(),
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "hypervolume": self.hypervolume,
            "optimal": self.optimal,
            "bounds": {name: asdict(getattr(self, name)) for name in bounded},
            "trace": [dict(zip(("evaluations", "priority", "usage"), point, strict=True)) for point in self.trace],
        }
        return Front(
            self.instance,
            self.rules,
            self.schedules,
            facts,
            self.objectives,
            self.scale,
            reasons={0: self.unmet},
            earlier=self.earlier,
        )

    def _values(self) -> str:
        outcome = self.outcome
        return describe_scores(outcome, 0) if figures.replace_the_papers(outcome) else super()._values()

    def _remarks(self) -> list[str]:
        met = f"{self.requirements.reached:,} of {len(self.instance.requirements):,} requirements met"
        return [met, "proven optimal" if self.optimal else f"upper bound {self.requirements.bound:,}"]
