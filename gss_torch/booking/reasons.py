"""Why a schedule leaves a requirement unmet: a rule that it cannot keep even alone, or else its rivals, or neither."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from gss_torch.booking.prospects import LIMITS, Lack, Prospects
from gss_torch.booking.rivals import Rivals
from gss_torch.booking.room import find_room
from gss_torch.model.contact import REQUEST
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.request import NO_TERMS
from gss_torch.model.rules import Rules
from gss_torch.model.service import Contact, Service, widened

_NAMED = 5
_PAIRS = 100_000  # of a requirement and a window's antenna, worked on at a time
_SHAPING = ("min_contact", "min_contacts", "max_contacts", "max_gap", "whole_pass", "volume", "wanted", "setup")


class Unmet(NamedTuple):
    requirement: int  # row of the instance's requirements
    delivered: int  # ticks
    reason: str
    blockers: tuple[int, ...]  # rows of the schedule that take the time it could use, the largest first


class Explainer:
    """`settings` are a plan's, whose objectives or cap may have a requirement left out on purpose."""

    def __init__(self, instance: Instance, rules: Rules, settings: Mapping[str, Any] | None = None) -> None:
        settings = settings or {}
        sakes = ["the cap on cost"] * ("max_cost" in settings)
        sakes += [name for name in settings.get("objectives", ()) if name != "priority"]
        self._excuse = f"; it may be left out for the sake of {' or '.join(sakes)}" if sakes else ""
        self._instance, self._rules, self._service = instance, rules, Service(instance, rules)
        self._prospects = Prospects(self._service)

    def __call__(self, schedule: Ints, counted: Ints | None = None) -> list[Unmet]:
        """If only the rows `counted` can be flown, the others meet nothing."""
        schedule = self._service.completed(schedule)
        if counted is None or len(counted) == len(schedule):
            return self._explained(schedule)
        seems_met, found = self._service.met(schedule), []
        for unmet in self._explained(schedule[counted]):
            if seems_met[unmet.requirement]:
                found.append(unmet._replace(reason="met only with contacts that break a rule", blockers=()))
            else:
                found.append(unmet._replace(blockers=tuple(counted[list(unmet.blockers)].tolist())))
        return found

    def _explained(self, schedule: Ints) -> list[Unmet]:
        service, prospects = self._service, self._prospects
        if not len(rows := np.flatnonzero(~np.array(service.met(schedule), bool))):
            return []
        contacts = np.vstack([widened(schedule), as_rows(service.others, 6)])
        rivals, listed, delivered = Rivals(prospects, contacts), contacts.tolist(), service.delivered(schedule)
        own = service.serving(contacts[: len(schedule)]) if self._instance.requests else []
        describe, found = cache(lambda row: self._describe(listed[row])), []
        pairs = np.maximum(prospects.stop - prospects.first, 0)[rows].cumsum() * prospects.ways.mean()
        for some in np.split(rows, np.flatnonzero(np.diff(pairs // _PAIRS)) + 1):
            for row, words, takers in self._reasons(some, rivals, own):
                reason = "; ".join(filter(None, [words, *self._taken_by(row, takers, listed, describe)]))
                found.append(Unmet(row, delivered[row], reason, tuple(one for one in takers if one < len(schedule))))
        return found

    def _reasons(self, rows: Ints, rivals: Rivals, own: list[list[Contact]]) -> Iterator[tuple[int, str, list[int]]]:
        """Each row, any words, and the contacts to name after them."""
        prospects, duration = self._prospects, self._instance.clock.duration
        impossible, spans = prospects.of(rows)
        free, all_takers = rivals.share_out(rows, spans)
        crowded, free = prospects.lacking(rows, free, LIMITS), free.take(np.argsort(free["need"], kind="stable"))
        times, edges = prospects.measure(rows, free)[0], np.searchsorted(free["need"], np.append(rows, rows[-1] + 1))
        for at, (row, takers) in enumerate(zip(rows.tolist(), all_takers, strict=True)):
            if row in impossible:
                yield row, self._alone(row, *impossible[row]), []
            elif row in crowded and takers:
                yield row, "", takers
            elif not self._instance.requests:
                time = duration(times[at])
                free_time = f"stations are free for {time} of its visibility"
                yield row, f"not scheduled in full, although {free_time}{self._excuse}", []
            elif room := find_room(self._service, row, free[edges[at] : edges[at + 1]], own[row]):
                example = self._instance.describe(room[0]) + f", and {len(room) - 1} more" * (len(room) > 1)
                yield row, f"not scheduled in full, although there is room for it: {example}{self._excuse}", []
            else:
                request = self._instance.requests[row]
                terms = ", ".join(name for name in _SHAPING if getattr(request, name) != getattr(NO_TERMS, name))
                words = f"no way was found to keep its terms{f' ({terms})' * bool(terms)}"
                yield row, f"{words} in the {duration(times[at])} of its windows that are free", takers

    def _alone(self, row: int, rule: str, lack: Lack) -> str:
        """The rule comes first, and then the most that it leaves."""
        instance, duration = self._instance, self._instance.clock.duration
        terms = instance.requests[row] if instance.requests else NO_TERMS
        shortest = duration(max(terms.min_contact, self._rules.min_contact))
        if not instance.requests:
            where = f" lie in windows of at least {shortest}" * (rule == "min_contact")
            return f"too little visibility: {lack.words}{where}"
        if rule == "no window":
            return "no window: its period has no visibility that is open to it"
        if rule == "visibility":
            name = "too little visibility" if lack.amount == "required" else lack.amount
            return f"{name}: its windows give {lack.words}"
        subject = {
            "stations": "the stations that it may use give",
            "band": f"the stations with the band {terms.band} give",
            "min_peak": f"the passes that reach {terms.min_peak or 0:g} degrees give",
            "whole_pass": "the whole passes in its period give",
            "outage": "the time between outages gives",
            "setup": "the time that leaves its set-up and teardown clear of outages gives",
            "min_contact": f"contacts of at least {shortest} give",
            "max_contacts": f"a limit of {terms.max_contacts} gives",
            "wanted": f"contacts of at most {duration(terms.wanted or 0)} in all give",
        }[rule]
        return f"{rule}: {subject} {lack.words}" + f" ({lack.amount})" * (lack.amount != "required")

    def _describe(self, contact: Contact) -> str:
        if contact[0] < 0:
            start, end = map(self._instance.clock.time, contact[2:4])
            return f"someone else's contact at {self._instance.stations[contact[1]]}, {start} to {end}"
        name, described = self._service.terms(contact).name, self._instance.describe(contact)
        return f"{name} ({described})" if name else described

    def _taken_by(
        self, row: int, takers: list[int], contacts: list[list[int]], describe: Callable[[int], str]
    ) -> Iterator[str]:
        """A rival request is named once, with the contact that takes the most."""
        craft = int(self._instance.requirements[row, 0]) if self._rules.single_link else None
        kinds: dict[bool, dict[int, int]] = {False: {}, True: {}}
        for taker in takers:
            contact = contacts[taker]
            kinds[contact[0] == craft].setdefault(contact[REQUEST] if contact[REQUEST] >= 0 else ~taker, taker)
        for what, rivals in zip(("stations", "spacecraft"), kinds.values(), strict=True):
            if rivals:
                more = f"; and {len(rivals) - _NAMED} more" * (len(rivals) > _NAMED)
                yield f"{what} taken by {'; '.join(map(describe, islice(rivals.values(), _NAMED)))}{more}"
