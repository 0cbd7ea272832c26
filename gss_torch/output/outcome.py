"""A run's or a plan's result in the one form that is written, read back and drawn."""

import platform
from dataclasses import asdict, dataclass, field
from functools import cached_property
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gss_torch.booking.reasons import Explainer, Unmet
from gss_torch.model.fronts import hypervolume
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import RuleChecker, Rules, Violation
from gss_torch.model.scores import WEIGHTS, PlainScorer
from gss_torch.version import __version__

if TYPE_CHECKING:
    from gss_torch.planning.result import Plan
    from gss_torch.search.result import Result


@dataclass(frozen=True)
class Outcome:
    """`schedules` are in order of merit. `facts` are the rest of result.json."""

    instance: Instance
    rules: Rules
    schedules: list[Ints]
    facts: dict[str, Any]
    scores: NDArray[np.float64] | None = None  # [F, 4], where they are known already
    reasons: dict[int, list[Unmet]] = field(default_factory=dict)  # by row, as far as they are known

    @cached_property
    def objectives(self) -> NDArray[np.float64]:
        if self.scores is not None:
            return self.scores
        scorer = PlainScorer(self.instance)
        return np.array([scorer(schedule.tolist()) for schedule in self.schedules])

    @property
    def weighted(self) -> NDArray[np.float64]:
        """The paper's weighted sum, or the one that the GA was given."""
        settings = self.facts.get("settings", {})
        weights = settings.get("weights") if settings.get("algorithm") == "ga" else None
        return (self.objectives * (weights or WEIGHTS)).sum(axis=1)

    def unmet(self, row: int) -> list[Unmet]:
        if row not in self.reasons:
            self.reasons[row] = self._explainer(self.schedules[row])
        return self.reasons[row]

    @cached_property
    def _explainer(self) -> Explainer:
        return Explainer(self.instance, self.rules)

    @cached_property
    def violations(self) -> list[list[Violation]]:
        return list(map(RuleChecker(self.instance, self.rules), self.schedules))

    @property
    def recommended(self) -> int:
        """The first schedule that is flyable and not empty, or else the first."""
        return next((row for row, broken in enumerate(self.violations) if not broken and len(self.schedules[row])), 0)


def of_search(result: "Result") -> Outcome:
    evaluator = result.evaluator
    used = {
        "encoding": evaluator.encoding.name,
        "max_events": evaluator.encoding.max_events,
        "device": str(evaluator.device),
        "backend": evaluator.backend,
    }
    facts = {
        "command": "run",
        "settings": result.settings.as_dict() | used,
        "seed": result.settings.seed,
        "versions": _versions("torch", "evotorch", "pymoo"),
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "hypervolume": result.hypervolume,
        "trace": [point._asdict() for point in result.trace],
    }
    # A stable sort keeps the slot order of equal starts, on which `clash` depends.
    schedules = [schedule[np.argsort(schedule[:, 2], kind="stable")] for schedule in result.schedules]
    found = Outcome(evaluator.instance, evaluator.rules, schedules, facts)
    order = np.argsort(-found.weighted, kind="stable")
    return Outcome(found.instance, found.rules, [schedules[row] for row in order], facts, found.objectives[order])


def of_plan(plan: "Plan", instance: Instance, rules: Rules, settings: dict[str, Any]) -> Outcome:
    facts = {
        "command": "plan",
        "settings": settings,
        "seed": settings["seed"],
        "versions": _versions(),
        "evaluations": plan.evaluations,
        "seconds": plan.seconds,
        "hypervolume": hypervolume(plan.objectives),
        "optimal": plan.optimal,
        "bounds": {name: asdict(getattr(plan, name)) for name in ("requirements", "priority", "usage")},
        "trace": [dict(zip(("evaluations", "priority", "usage"), point, strict=True)) for point in plan.trace],
    }
    return Outcome(instance, rules, plan.schedules, facts, plan.objectives, {0: plan.unmet})


def _versions(*libraries: str) -> dict[str, str]:
    found = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "moocore", *libraries)}
    return {"gss_torch": __version__, "python": platform.python_version()} | found
