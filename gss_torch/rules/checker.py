"""What makes a schedule flyable: each rule, stated once in plain Python. The planner is tested against this.

A schedule is a table of spacecraft, station, start and end, and where they are in use request and antenna.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from gss_torch.errors import InputError
from gss_torch.model.contact import ANTENNA, REQUEST
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.rules import Rules
from gss_torch.model.service import Contact, Service, cover, widened
from gss_torch.objectives.paper import PlainScorer

Words = str | Callable[[], str]  # most are never read, so those that are slow to make wait
Broken = Iterator[tuple[str, int, Words]]  # rule, row and words


class Violation(NamedTuple):
    rule: str
    row: int | None  # in the schedule; None for a booked contact that the schedule lacks
    message: str


class RuleChecker:
    """Lists the rules that schedules break."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.instance, self.rules, self.service = instance, rules, Service(instance, rules)
        self.scorer, self._duration = PlainScorer(instance), instance.clock.duration
        self._closures = defaultdict(list)
        for station, start, end in instance.closures.tolist():
            self._closures[station].append((start, end))

    def __call__(self, schedule: Ints) -> list[Violation]:
        found = [
            Violation(rule, row, f"{self.instance.describe(schedule[row])}: {words() if callable(words) else words}")
            for rule, row, words in sorted(self.broken(schedule), key=lambda item: item[1])
        ]
        return found + [
            Violation("keep", None, f"{self.instance.describe(contact)}: booked, but not scheduled")
            for contact in self.left_out(schedule)
        ]

    def left_out(self, schedule: Ints) -> list[Ints]:
        """The booked contacts that a schedule lacks, or gives another request or antenna."""
        present = defaultdict(list)
        for contact in widened(schedule).tolist() if len(booked := self.rules.booked) else ():
            present[tuple(contact[:4])].append(contact[4:])
        return [
            contact
            for contact in widened(booked)
            if not any(
                all(a == b or min(a, b) < 0 for a, b in zip(contact[4:], other, strict=True))
                for other in present[tuple(contact[:4].tolist())]
            )
        ]

    def broken(self, schedule: Ints) -> Broken:
        contacts = widened(self.service.completed(schedule)).tolist()
        booked, frozen = self._booked_and_frozen(contacts)
        for row, contact in enumerate(contacts):
            if row not in frozen:
                yield from ((rule, row, words) for rule, words in self.of_one(contact, row in booked))
        if self.instance.requests:
            yield from self._of_requests(contacts, booked, frozen)
        for rule, row, other, words in self._among(contacts, frozen):
            yield rule, row, partial(self._beside, words, other)

    def counted(self, schedule: Ints) -> Ints:
        """The rows that count towards what a schedule achieves: those that could be flown as they stand.

        A contact that breaks a rule on its own keeps no other out. Those past a request's most contacts do not count.
        """
        contacts = widened(self.service.completed(schedule)).tolist()
        booked, frozen = self._booked_and_frozen(contacts)
        rows = [row for row, one in enumerate(contacts) if row in frozen or not any(self.of_one(one, row in booked))]
        fixed = {place for place, row in enumerate(rows) if row in frozen}
        crowded = {rows[place] for _, place, _, _ in self._among([contacts[row] for row in rows], fixed)}
        found, so_far = [], Counter[int]()
        for row in sorted(set(rows) - crowded, key=lambda row: (row not in frozen, contacts[row][2])):
            most = self.service.terms(contacts[row]).max_contacts
            so_far[contacts[row][REQUEST]] += 1
            if row in frozen or most is None or so_far[contacts[row][REQUEST]] <= most:
                found.append(row)
        return np.array(sorted(found), np.int64)

    def _booked_and_frozen(self, contacts: list[list[int]]) -> tuple[set[int], set[int]]:
        """Their rows. Frozen contacts are booked too. One that is listed once more than it was booked is neither."""

        def rows_of(listed: tuple[tuple[int, ...], ...]) -> set[int]:
            left, rows = Counter(one[:4] for one in listed), set()
            for row, contact in enumerate(contacts if left else ()):
                if left[span := tuple(contact[:4])]:
                    left[span] -= 1
                    rows.add(row)
            return rows

        booked, frozen_spans = self.rules.keep + self.rules.frozen, {one[:4] for one in self.rules.frozen}
        return rows_of(booked), rows_of(tuple(one for one in booked if one[:4] in frozen_spans))

    def _among(self, contacts: list[list[int]], frozen: set[int]) -> Iterator[tuple[str, int, list[int], str]]:
        """The rules broken between these, and between them and other people's: rule, row, the other, and words."""
        everyone = contacts + self.service.others
        for rule, row, other, words in self._of_pairs(everyone, frozen | set(range(len(contacts), len(everyone)))):
            yield rule, row, everyone[other], words

    def of_one(self, contact: Contact, is_booked: bool = False) -> Iterator[tuple[str, str]]:
        """The rules that a contact of six columns breaks on its own."""
        (craft, station, start, end), terms = contact[:4], self.service.terms(contact)
        out = self._closures.get(station, ())
        if any(low < end and high > start for low, high in out):
            yield "outage", "overlaps an outage of the station"
        elif not self.scorer.visible(craft, station, start, end):
            yield "visibility", "not inside a window"
        elif any(low < end + terms.teardown and high > start - terms.setup for low, high in out):
            yield "outage", "its set-up or teardown overlaps an outage of the station"
        if end - start < (shortest := max(self.rules.min_contact, terms.min_contact)):
            yield "min_contact", f"shorter than {self._duration(shortest)}"
        if start < self.rules.not_before > 0 and not is_booked:
            yield "frozen", f"new, but starts before {self.instance.clock.time(self.rules.not_before)}"
        if contact[ANTENNA] > 0 and contact[ANTENNA] >= self.instance.station(station).antennas:
            yield "antenna", "the station has no such antenna"
        if self.instance.requests and contact[REQUEST] >= 0:
            yield from self._of_terms(contact)
        elif self.instance.requests and not is_booked:
            names = [self.instance.request_name(row) for row in self.service.candidates(contact)]
            yield "request", f"could serve {' or '.join(names[:5])}, and names none" if names else "serves no request"

    def _of_terms(self, contact: Contact) -> Iterator[tuple[str, str]]:
        (craft, station, start, end, row, _), instance = contact, self.instance
        (owner, opens, closes, _), terms = instance.requirements[row].tolist(), instance.requests[row]
        if owner != craft:
            yield "request", f"{terms.name} is a request of {instance.spacecraft[owner]}"
        if start < opens or end > closes:
            yield "period", f"not inside the period of {terms.name}"
        if not instance.allows(replace(terms, band=""), station):
            yield "stations", f"{terms.name} may not use this station"
        if not instance.has_band(station, terms.band):
            yield "band", f"the station lacks the band {terms.band}"
        windows = self.service.windows_around(contact)
        own = self.service.open_to(contact, windows)
        high = [one for one in own if terms.min_peak is None or one.peak >= terms.min_peak]
        if not cover(own, start, end):
            if cover(windows, start, end):
                yield "visibility", f"its window is for another request than {terms.name}"
        elif not cover(high, start, end):
            yield "min_peak", f"the pass does not reach {terms.min_peak:g} degrees"
        elif terms.whole_pass and (start, end) not in (one[:2] for one in high):
            yield "whole_pass", "not the whole of a window"

    def _of_requests(self, contacts: list[list[int]], booked: set[int], frozen: set[int]) -> Broken:
        """A request is met in full or has only booked contacts, and never gets more than it wants."""
        rows_of, serving = defaultdict(list), self.service.serving(as_rows(contacts, 6))
        for row, contact in enumerate(contacts):
            rows_of[contact[REQUEST]].append(row)
        for request in rows_of.keys() - {-1}:
            rows, terms = rows_of[request], self.instance.requests[request]
            if not (movable := [row for row in rows if row not in frozen]):
                continue
            if terms.max_contacts is not None and len(rows) > terms.max_contacts:
                yield (
                    "max_contacts",
                    movable[-1],
                    f"{terms.name} has {len(rows)} contacts, of at most {terms.max_contacts}",
                )
            got = sum(contacts[row][3] - contacts[row][2] for row in rows)
            if terms.wanted is not None and got > terms.wanted:
                yield (
                    "wanted",
                    movable[-1],
                    f"{terms.name} gets {self._duration(got)}, but wants {self._duration(terms.wanted)}",
                )
            if new := [row for row in rows if row not in booked]:
                for rule, words in self.service.shortfalls(request, serving[request]):
                    yield rule, new[0], f"{terms.name} is served only in part: {words}"

    def _of_pairs(self, contacts: list[list[int]], fixed: set[int]) -> Iterator[tuple[str, int, int, str]]:
        """Rule, row, the other's row, and words. Two `fixed` contacts break no rule between them."""
        lines, held = defaultdict(list), cache(self.instance.antennas)
        for row in sorted(range(len(contacts)), key=lambda row: contacts[row][2]):
            for line in held(contacts[row][1], max(contacts[row][ANTENNA], 0)):
                lines[line].append(row)
            if self.rules.single_link and contacts[row][0] >= 0:
                lines[-1, contacts[row][0]].append(row)
        for (station, _), rows in lines.items():
            turnaround, last = self.service.turnaround(station) if station >= 0 else 0, dict[bool, int]()
            for row in rows:
                # Of the earlier contacts, only the fixed and the movable one that end last can be too near.
                for other in sorted(last.values(), key=lambda other: -contacts[other][3]):
                    gap, pair = contacts[row][2] - contacts[other][3], (other, row) if row in fixed else (row, other)
                    least = self.service.least_gap(station, contacts[other], contacts[row]) if station >= 0 else 0
                    if gap < least and not fixed >= {row, other}:
                        side = "before" if row in fixed else "after"
                        if gap < 0:
                            yield (
                                ("overlap", *pair, "overlaps")
                                if station >= 0
                                else ("single_link", *pair, "a second link beside")
                            )
                        elif gap < turnaround:
                            yield (
                                "turnaround",
                                *pair,
                                f"less than the turnaround of {self._duration(turnaround)} {side}",
                            )
                        else:
                            yield "setup", *pair, f"less than the {self._duration(least)} of teardown and set-up {side}"
                        break
                if contacts[row][3] > contacts[last.setdefault(row in fixed, row)][3]:
                    last[row in fixed] = row

    def _beside(self, words: str, other: list[int]) -> str:
        if other[0] >= 0:
            return f"{words} {self.instance.describe(other)}"
        return "{} another's contact, {} to {}".format(words, *map(self.instance.clock.time, other[2:4]))


def check_booked(instance: Instance, rules: Rules, places: list[str] | None = None) -> None:
    """Refuse booked contacts that break the rules among themselves. `places` says where each was read."""
    for station, _, _ in rules.blocked:
        if not 0 <= station < len(instance.stations):
            raise InputError(f"the blocked station {station} is out of range; ids count from 0")
    places = [
        *(places or (f"booked contact {row}" for row in range(len(rules.keep)))),
        *["a frozen contact"] * len(rules.frozen),
    ]
    for place, (craft, station, _, _, request, _) in zip(places, widened(rules.booked).tolist(), strict=True):
        if not (0 <= craft < len(instance.spacecraft) and 0 <= station < len(instance.stations)):
            raise InputError(f"{place}: spacecraft {craft} or station {station} is out of range; ids count from 0")
        if request >= len(instance.requests):
            raise InputError(f"{place}: request {request} is out of range; ids count from 0")
    for _, row, message in RuleChecker(instance, rules)(rules.booked) if rules.keep else ():
        raise InputError(
            f"{places[row or 0]}: a booked contact breaks the rules: {message}; correct it or relax the rule"
        )
