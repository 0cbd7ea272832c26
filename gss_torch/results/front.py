"""What a result holds: a front of schedules, in the one form that is written, read back and drawn."""

import platform
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from numbers import Integral
from typing import Any

import numpy as np

from gss_torch.errors import InputError
from gss_torch.model.contact import NamedContact
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules
from gss_torch.objectives.objective import PAPER, Floats, Scale
from gss_torch.objectives.paper import PlainScorer
from gss_torch.planner.explain.reasons import Explainer
from gss_torch.results.assessment import Assessment
from gss_torch.results.changes import Changes, compare
from gss_torch.results.contacts import named_contacts
from gss_torch.results.history import History, identified
from gss_torch.results.scope import Scope
from gss_torch.rules.checker import RuleChecker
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
    earlier: History | None = None  # of the plan that this one replaces

    @property
    def is_plan(self) -> bool:
        return self.facts.get("command") == "plan"

    @property
    def is_search(self) -> bool:
        """A front that is neither this nor a plan is someone's own schedule, or a result that was edited."""
        return self.facts.get("command") == "run"

    @property
    def is_papers(self) -> bool:
        """Whether the problem is the paper's, so that the schedules alone tell all that is said of them."""
        own, papers = ([one.as_dict() for one in scale.objectives] for scale in (self.scale, PAPER))
        return own == papers and not self.constraints

    # Scores

    @cached_property
    def objectives(self) -> Floats:
        return self._papers_scores if self.scores is None else self.scores

    @cached_property
    def _papers_scores(self) -> Floats:
        scorer = PlainScorer(self.instance)
        return np.array([scorer(schedule.tolist()) for schedule in self.schedules])

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """Each objective's values by name, and the summed violation. A plan has the paper's four whatever it chose."""
        found: dict[str, Floats] = {}
        if self.is_plan and self.scale.names != PAPER.names:
            found.update(zip(PAPER.names, self._papers_scores.T, strict=True))
        found.update(zip(self.scale.names, self.objectives.T, strict=True))
        if self.excess is not None:
            found["violation"] = self.excess.sum(axis=1)
        return found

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

    # Each schedule against the rules

    @cached_property
    def assessments(self) -> list[Assessment]:
        """A search of the paper's model keeps the paper's count, in which a contact need not be flyable."""
        checker = RuleChecker(self.instance, self.rules)
        explainer = Explainer(checker.problem, self._sakes())
        counts_all = self.is_search and not self.instance.requests
        return [Assessment(checker, schedule, explainer, counts_all) for schedule in self.schedules]

    def _sakes(self) -> list[str]:
        """What a plan may have left a requirement out for on purpose."""
        settings = self.facts.get("settings", {}) if self.is_plan else {}
        sakes = ["the cap on cost"] if settings.get("max_cost") is not None else []
        if "max_changes" in settings:
            sakes.append("the cap on changes")
        return sakes + [name for name in settings.get("objectives", ()) if name != "priority"]

    @cached_property
    def flyable(self) -> list[bool]:
        return [assessment.is_flyable for assessment in self.assessments]

    @cached_property
    def recommended(self) -> int:
        """A plan's first, since its user chose the order. Of others, the first that is flyable and not empty."""
        if self.is_plan:
            return 0
        return next((row for row, flies in enumerate(self.flyable) if flies and len(self.schedules[row])), 0)

    def chosen(self, given: int | None) -> int:
        """The row that a user's id stands for."""
        if given is None:
            return self.recommended
        if isinstance(given, bool) or not isinstance(given, Integral) or not 0 <= given < len(self.schedules):
            raise InputError(f"no plan {given}; the ids in front.csv run from 0 to {len(self.schedules) - 1}")
        return int(given)

    # Each schedule by name, and against the earlier plan

    def named_contacts(self, row: int) -> list[NamedContact]:
        """A frozen contact is as it was, even on an antenna that the instance has lost."""
        contacts = named_contacts(self.instance, self.schedules[row])
        return self.earlier.as_they_were(contacts) if self.earlier and self.rules.frozen else contacts

    def history(self, row: int) -> History:
        """With the identities that the contacts have had since they were first planned."""
        contacts = named_contacts(self.instance, self.schedules[row])
        if self.earlier:
            return self.earlier.followed_by(contacts, self._scope)
        return History(identified(contacts), dated=self.instance.clock.origin is not None, scope=self._scope)

    @property
    def tolerance(self) -> int:
        """That of the rules, in seconds."""
        return self.rules.tolerance * self.instance.clock.tick_seconds

    def changes(self, row: int) -> Changes | None:
        """From the earlier plan to a schedule, if there was an earlier plan."""
        if self.earlier is None:
            return None
        return compare(
            self.earlier.contacts, self.history(row).contacts, self.earlier.dated, self._scope, self.tolerance
        )

    @cached_property
    def _scope(self) -> Scope:
        return Scope(self.instance, self.earlier.frozen_before if self.earlier else None)


def versions(*libraries: str) -> dict[str, str]:
    found = {name: _version(name) for name in ("numpy", "scipy", "numba", "moocore", *libraries)}
    return {"gss_torch": __version__, "python": platform.python_version()} | found


_version = cache(metadata.version)
