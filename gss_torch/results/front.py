"""A run's or a plan's result in the one form that is written, read back and drawn."""

import platform
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import metadata
from typing import Any

import numpy as np

from gss_torch.booking.reasons import Explainer, Unmet
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules
from gss_torch.model.service import Service
from gss_torch.objectives.objective import PAPER, Floats, Scale
from gss_torch.results.changes import Changes, compare
from gss_torch.results.contacts import named_contacts
from gss_torch.results.history import History, identified
from gss_torch.results.scope import Scope
from gss_torch.rules.checker import RuleChecker, Violation
from gss_torch.version import __version__

_TRACED = {
    "hypervolume": "hypervolume",
    "weighted": "best weighted score",
    "priority": "priority met",
    "usage": "usage, percent",
}


@dataclass(frozen=True, eq=False)
class Front:
    """`schedules` are in order of merit. `facts` are the rest of result.json."""

    instance: Instance
    rules: Rules
    schedules: list[Ints]
    facts: dict[str, Any]
    scores: Floats | None = None  # [F, M]; only the paper's four can be left to work out from the schedules
    scale: Scale = PAPER
    constraints: tuple[str, ...] = ()  # the names of the user's own
    excess: Floats | None = None  # [F, K]: how far each of those is violated
    reasons: dict[int, list[Unmet]] = field(default_factory=dict)  # by row, as far as they are known
    earlier: History | None = None  # of the plan that this one replaces

    @property
    def is_papers(self) -> bool:
        """Whether the problem is the paper's, so that the schedules alone tell all that is said of them."""
        own, papers = ([one.as_dict() for one in scale.objectives] for scale in (self.scale, PAPER))
        return own == papers and not self.constraints

    @cached_property
    def objectives(self) -> Floats:
        return self._plain_scores if self.scores is None else self.scores

    @cached_property
    def _plain_scores(self) -> Floats:
        return np.array([self._checker.scorer(schedule.tolist()) for schedule in self.schedules])

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """Each objective's values by name, and the summed violation. A plan has the paper's four whatever it chose."""
        found = dict(zip(self.scale.names, self.objectives.T, strict=True))
        if self.facts.get("command") == "plan" and self.scale.names != PAPER.names:
            found = dict(zip(PAPER.names, self._plain_scores.T, strict=True)) | found
        return found | ({} if self.excess is None else {"violation": self.excess.sum(axis=1)})

    @cached_property
    def weighted(self) -> Floats:
        """By the objectives' own weights, or those that the GA was given."""
        settings = self.facts.get("settings", {})
        weights = settings.get("weights") if settings.get("algorithm") == "ga" else None
        return self.scale.weighted(self.objectives, weights)

    @property
    def telling(self) -> list[int]:
        """The objectives worth plotting. A front of flyable schedules has 100 for access and clash throughout."""
        others = [at for at, name in enumerate(self.scale.names) if name not in ("access", "clash")]
        return others if len(others) > 1 and all(self.flyable) else list(range(len(self.scale.names)))

    @property
    def course(self) -> dict[str, tuple[list[int], list[float]]]:
        """Evaluations and values for each measure of progress, by its title. A lone objective is in its own units."""
        trace, scale = self.facts.get("trace", []), self.scale
        if self.constraints:  # both measures are 0 until some row is feasible
            trace = [point for point in trace if point["hypervolume"] or point["weighted"]]
        counts, keys = [point["evaluations"] for point in trace], trace[0] if trace else ()
        if len(scale.names) == 1 and scale.weights[0] and "weighted" in keys:
            values = scale.worst + np.array([point["weighted"] for point in trace]) * scale.span / 100 / scale.weights
            return {f"best {scale.names[0]}": (counts, values.tolist())}
        return {
            _TRACED.get(key, key): (counts, [point[key] for point in trace]) for key in keys if key != "evaluations"
        }

    def counted(self, row: int) -> Ints:
        """The rows of a schedule that count towards what it achieves, as `RuleChecker.counted` gives them.

        A search of the paper's model keeps the paper's count, in which a contact need not be flyable.
        """
        is_papers_count = self.facts.get("command") == "run" and not self.instance.requests
        if is_papers_count or self.flyable[row]:
            return np.arange(len(self.schedules[row]))
        return self._checker.counted(self.schedules[row])

    def unmet(self, row: int) -> list[Unmet]:
        if row not in self.reasons:
            self.reasons[row] = self._explainer(self.schedules[row], self.counted(row))
        return self.reasons[row]

    def history(self, row: int) -> History:
        """A schedule's contacts by name, with the identities that they have had since they were first planned."""
        contacts = named_contacts(self.instance, self.schedules[row])
        if self.earlier:
            return self.earlier.followed_by(contacts, self._scope)
        return History(identified(contacts), dated=self.instance.clock.origin is not None, scope=self._scope)

    def changes(self, row: int) -> Changes | None:
        """From the earlier plan to a schedule, if there was an earlier plan."""
        if self.earlier is None:
            return None
        return compare(self.earlier.contacts, self.history(row).contacts, self.earlier.dated, self._scope)

    def antennas(self, row: int) -> list[str] | None:
        """Each contact's, as its table gives it, where a frozen contact may have one that the instance has lost."""
        if self.earlier is None or not self.rules.frozen:
            return None
        contacts = named_contacts(self.instance, self.schedules[row])
        labels = [one.antenna for one in self.earlier.as_they_were(contacts)]
        needs_column = any(set(label.split("+")) != {"1"} for label in labels)
        return labels if needs_column else None

    def met(self, row: int) -> list[str]:
        """The names of the requests that a schedule meets."""
        return names_met(self._checker.service, self.schedules[row], self.counted(row))

    @cached_property
    def _scope(self) -> Scope:
        return Scope(self.instance, self.earlier.frozen_before if self.earlier else None)

    @cached_property
    def _explainer(self) -> Explainer:
        is_plan = self.facts.get("command") == "plan"
        return Explainer(self.instance, self.rules, self.facts.get("settings") if is_plan else None)

    @cached_property
    def _checker(self) -> RuleChecker:
        return RuleChecker(self.instance, self.rules)

    @cached_property
    def violations(self) -> list[list[Violation]]:
        """Of the rules, by each schedule."""
        return list(map(self._checker, self.schedules))

    @cached_property
    def flyable(self) -> list[bool]:
        return [not broken for broken in self.violations]

    @cached_property
    def recommended(self) -> int:
        """A plan's first, since its user chose the order. Of others, the first that is flyable and not empty."""
        if self.facts.get("command") == "plan":
            return 0
        return next((row for row, flies in enumerate(self.flyable) if flies and len(self.schedules[row])), 0)


def names_met(service: Service, schedule: Ints, counted: Ints) -> list[str]:
    """By the rows `counted`. Contacts that name no request count for the only one that they can be meant for."""
    states = service.met(service.completed(schedule)[counted])
    return [service.instance.request_name(row) for row, is_met in enumerate(states) if is_met]


def versions(*libraries: str) -> dict[str, str]:
    found = {name: _version(name) for name in ("numpy", "scipy", "numba", "moocore", *libraries)}
    return {"gss_torch": __version__, "python": platform.python_version()} | found


_version = cache(metadata.version)
