"""Why a schedule leaves a requirement unmet: a rule that it cannot keep even alone, or else its rivals, or neither."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from gss_torch.model.contact import NONE, Contact
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.model.request import NO_TERMS
from gss_torch.model.stretches import Stretches, long_enough
from gss_torch.planner.best_case import best_case
from gss_torch.planner.explain.narrowing import Narrowing, Obstacle
from gss_torch.planner.explain.rivals import Rivals
from gss_torch.planner.explain.room import find_room
from gss_torch.planner.explain.unmet import Cause, Reason, Unmet
from gss_torch.rules.frozen import NotBefore
from gss_torch.rules.required import Required
from gss_torch.rules.rule import Caps
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from gss_torch.planner.data.losses import LossExplainer

_MOST_NAMED = 5  # rivals of one kind
_STRETCHES_AT_ONCE = 100_000
# The terms that can keep a request out of time that is free.
_SHAPING = ("min_contact", "min_contacts", "max_contacts", "max_gap", "whole_pass", "volume", "wanted", "setup")


class Explainer:
    """`sakes` are what a plan may have left a requirement out for on purpose, such as its other objectives."""

    def __init__(self, problem: Problem, sakes: Sequence[str] = ()) -> None:
        self.problem = problem
        self.excuse = f"; it may be left out for the sake of {' or '.join(sakes)}" if sakes else ""

    @cached_property
    def narrowing(self) -> Narrowing:
        return Narrowing(self.problem)

    @cached_property
    def of_losses(self) -> "LossExplainer":
        from gss_torch.planner.data.losses import LossExplainer  # which loads numba

        return LossExplainer(self.problem)

    def __call__(self, schedule: Ints, counted: Ints | None = None) -> list[Unmet]:
        """If only the rows `counted` can be flown, the others meet nothing."""
        contacts = self.problem.completed(schedule)
        if counted is None or len(counted) == len(contacts):
            return _Diagnosis(self, contacts).unmet()
        seems_met, found = Service(self.problem, contacts).met, []
        for unmet in _Diagnosis(self, [contacts[row] for row in counted.tolist()]).unmet():
            if seems_met[unmet.requirement]:
                reason = Reason("met only with contacts that break a rule", Cause.BROKEN)
                found.append(unmet._replace(reason=reason, blockers=()))
            else:
                found.append(unmet._replace(blockers=tuple(counted[list(unmet.blockers)].tolist())))
        return found


class _Diagnosis:
    """Of one schedule. A rival is a row of its contacts, which are followed by other people's."""

    def __init__(self, explainer: Explainer, contacts: list[Contact]) -> None:
        self._explainer, self._problem = explainer, explainer.problem
        self._service = Service(self._problem, contacts)
        self._contacts = contacts + self._problem.others
        self._describe = cache(self._description)

    def unmet(self) -> list[Unmet]:
        rows = np.flatnonzero(~self._service.met)
        if not len(rows):
            return []
        rivals, ours, found = Rivals(self._problem, self._contacts), len(self._service.contacts), []
        batch = self._explainer.narrowing.sizes(rows).cumsum() // _STRETCHES_AT_ONCE
        for some in np.split(rows, np.flatnonzero(np.diff(batch)) + 1):
            for row, reason, takers in self._reasons(some, rivals):
                blockers = tuple(taker for taker in takers if taker < ours)
                found.append(Unmet(row, int(self._service.delivered[row]), reason, blockers))
        return found

    def _reasons(self, rows: Ints, rivals: Rivals) -> Iterator[tuple[int, Reason, list[int]]]:
        """Each row, its reason, and the rivals that the reason speaks of."""
        problem, narrowing = self._problem, self._explainer.narrowing
        obstacles, stretches = narrowing(rows)
        if problem.rules.not_before:
            stretches = long_enough(NotBefore().cut_around_bookings(problem, stretches))
            obstacles = self._too_late(rows, stretches) | obstacles
        free, all_takers = rivals.share_out(rows, stretches)
        crowded_out = narrowing.lacking(rows, free, narrowing.caps)
        free_time = best_case(problem, rows, free, Caps.none(problem)).time
        free = free.take(np.argsort(free["requirement"], kind="stable"))
        first, stop = (np.searchsorted(free["requirement"], rows, side) for side in ("left", "right"))
        for at, (row, takers) in enumerate(zip(rows.tolist(), all_takers, strict=True)):
            time = problem.clock.duration(free_time[at])
            if row in obstacles:
                yield row, Reason(self._obstacle_words(row, obstacles[row]), Cause.IMPOSSIBLE), []
            elif row in crowded_out and takers:
                yield row, self._taken(row, takers), takers
            elif not problem.has_requests:
                yield row, self._left_out(f"stations are free for {time} of its visibility"), []
            elif room := find_room(problem, row, free[first[at] : stop[at]], self._service.by_requirement[row]):
                more = f", and {len(room) - 1} more" if len(room) > 1 else ""
                yield row, self._left_out(f"there is room for it: {problem.instance.describe(room[0])}{more}"), []
            else:
                yield row, self._not_found(row, time, takers), takers

    def _too_late(self, rows: Ints, to_come: Stretches) -> dict[int, Obstacle]:
        """Those that have had nothing, and for which the time that is not frozen is too little."""
        narrowing = self._explainer.narrowing
        return {
            row: Obstacle(NotBefore(), lack, has_time_left=True)
            for row, lack in narrowing.lacking(rows, to_come, narrowing.caps).items()
            if not self._service.delivered[row]
        }

    def _obstacle_words(self, row: int, obstacle: Obstacle) -> str:
        """The rule comes first, and then the most that it leaves."""
        problem, (rule, lack, has_time_left) = self._problem, obstacle
        if not problem.has_requests and not isinstance(rule, NotBefore):
            where = f" lie in windows of at least {problem.clock.duration(problem.rules.min_contact)}" if rule else ""
            return f"too little visibility: {lack.words}{where}"
        lacks_time = lack.need == Required.name
        if rule:
            words = f"{rule.name}: {rule.leaves(problem, problem.request(row))} {lack.words}"
            return words if lacks_time else f"{words} ({lack.need})"
        if not has_time_left:
            return "no window: its period has no visibility that is open to it"
        return f"{'too little visibility' if lacks_time else lack.need}: its windows give {lack.words}"

    def _left_out(self, although: str) -> Reason:
        words = f"not scheduled in full, although {although}"
        return Reason(words + self._explainer.excuse, Cause.LEFT_OUT, words)

    def _not_found(self, row: int, free_time: str, takers: list[int]) -> Reason:
        request = self._problem.request(row)
        terms = [name for name in _SHAPING if request.term(name) != NO_TERMS.term(name)]
        named = f" ({', '.join(terms)})" if terms else ""
        words = f"no way was found to keep its terms{named} in the {free_time} of its windows that are free"
        return Reason(f"{words}; {self._taken(row, takers)}" if takers else words, Cause.NOT_FOUND, words)

    def _taken(self, row: int, takers: list[int]) -> Reason:
        clauses, groups = [], self._rivals_by_what_they_take(row, takers)
        for what, rivals in groups.items():
            named = [self._describe(rival) for rival in rivals[:_MOST_NAMED]]
            if len(rivals) > _MOST_NAMED:
                named.append(f"and {len(rivals) - _MOST_NAMED} more")
            clauses.append(f"{what} taken by {'; '.join(named)}")
        what, (largest, *_) = next(iter(groups.items()))
        brief = f"{what} taken by {self._describe(largest)}"
        if others := sum(map(len, groups.values())) - 1:
            brief += ", and others" if self._problem.has_requests else f", and {others} more"
        return Reason("; ".join(clauses), Cause.TAKEN, brief)

    def _rivals_by_what_they_take(self, row: int, takers: list[int]) -> dict[str, list[int]]:
        """A rival request is there once, with the contact that takes the most."""
        groups: dict[str, list[int]] = {"stations": [], "spacecraft": []}
        spacecraft, seen = self._problem.requirements[row].spacecraft, set()
        for taker in takers:
            contact = self._contacts[taker]
            what = "spacecraft" if self._problem.rules.single_link and contact.spacecraft == spacecraft else "stations"
            if contact.request == NONE or (what, contact.request) not in seen:
                seen.add((what, contact.request))
                groups[what].append(taker)
        return {what: rivals for what, rivals in groups.items() if rivals}

    def _description(self, rival: int) -> str:
        contact, instance = self._contacts[rival], self._problem.instance
        if contact.spacecraft == NONE:
            start, end = instance.clock.time(contact.start), instance.clock.time(contact.end)
            return f"someone else's contact at {instance.stations[contact.station]}, {start} to {end}"
        name = self._problem.terms(contact).name
        return f"{name} ({instance.describe(contact)})" if name else instance.describe(contact)
