"""Applying every rule's plain check to a schedule. It shares nothing with the planner's kernels, and is their test."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gss_torch.errors import InputError
from gss_torch.model.contact import NONE, Contact, contacts_of
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.model.rules import Rules
from gss_torch.rules.registry import CONTACT_RULES, LIMITS, PAIR_RULES
from gss_torch.rules.service import Service, shortfalls

Schedule = Ints | Sequence[Sequence[int]]


class Violation(NamedTuple):
    rule: str
    row: int | None  # in the schedule; None for a booked contact that the schedule lacks
    message: str


class Breach(NamedTuple):
    """A violation before it is put into a sentence, which takes time and is seldom needed."""

    rule: str
    row: int
    words: str
    other: Contact | None = None  # whose description follows the words


class _Standing(NamedTuple):
    """Rows of a schedule. Frozen contacts are booked too."""

    booked: set[int]
    frozen: set[int]


class RuleChecker:
    """Lists the rules that schedules break."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.problem = Problem(instance, rules)

    def __call__(self, schedule: Schedule) -> list[Violation]:
        describe, found = self.problem.instance.describe, []
        for breach in sorted(self.broken(schedule), key=lambda breach: breach.row):
            message = f"{describe(schedule[breach.row])}: {breach.words}"
            if breach.other:
                message += f" {self._describe_other(breach.other)}"
            found.append(Violation(breach.rule, breach.row, message))
        for contact in self._left_out(schedule):
            found.append(Violation("keep", None, f"{describe(contact)}: booked, but not scheduled"))
        return found

    def broken(self, schedule: Schedule) -> Iterator[Breach]:
        contacts = self.problem.completed(schedule)
        standing = self._standing(contacts)
        for row, contact in enumerate(contacts):
            if row not in standing.frozen:
                for rule, words in self.of_one(contact, is_booked=row in standing.booked):
                    yield Breach(rule, row, words)
        if self.problem.has_requests:
            yield from self._of_requests(contacts, standing)
        yield from self._of_pairs(contacts, standing.frozen)

    def of_one(self, contact: Contact, is_booked: bool = False) -> Iterator[tuple[str, str]]:
        """The rules that a contact breaks on its own: their names, and words."""
        for rule in CONTACT_RULES:
            if is_booked and rule.spares_booked:
                continue
            if words := rule.check(self.problem, contact):
                yield rule.name, words

    def counted(self, schedule: Schedule) -> Ints:
        """The rows that count towards what a schedule achieves: those that could be flown as they stand.

        A contact that breaks a rule on its own keeps no other out. Those past a request's most contacts do not count.
        """
        contacts = self.problem.completed(schedule)
        booked, frozen = self._standing(contacts)
        rows = [row for row, one in enumerate(contacts) if row in frozen or not any(self.of_one(one, row in booked))]
        fixed = {place for place, row in enumerate(rows) if row in frozen}
        crowded = {rows[breach.row] for breach in self._of_pairs([contacts[row] for row in rows], fixed)}
        found, so_far = [], Counter[int]()
        for row in sorted(set(rows) - crowded, key=lambda row: (row not in frozen, contacts[row].start)):
            contact = contacts[row]
            so_far[contact.request] += 1
            most = self.problem.terms(contact).max_contacts
            if row in frozen or most is None or so_far[contact.request] <= most:
                found.append(row)
        return np.array(sorted(found), np.int64)

    def _left_out(self, schedule: Schedule) -> list[Contact]:
        """The booked contacts that a schedule lacks, or gives another request or antenna."""
        if not (booked := self.problem.bookings.ours):
            return []
        present = defaultdict(list)
        for contact in contacts_of(schedule):
            present[contact.booking].append(contact)
        return [contact for contact in booked if not any(map(contact.may_be, present[contact.booking]))]

    def _standing(self, contacts: Sequence[Contact]) -> _Standing:
        """A contact that is listed once more than it was booked is neither booked nor frozen."""
        bookings = self.problem.bookings
        if not bookings.ours:
            return _Standing(set(), set())
        unmatched, booked = Counter(contact.booking for contact in bookings.ours), set()
        for row, contact in enumerate(contacts):
            if unmatched[contact.booking]:
                unmatched[contact.booking] -= 1
                booked.add(row)
        frozen = {contact.booking for contact in bookings.frozen}
        return _Standing(booked, {row for row in booked if contacts[row].booking in frozen})

    def _of_requests(self, contacts: Sequence[Contact], standing: _Standing) -> Iterator[Breach]:
        """A request keeps its limits, and is met in full unless it has only booked contacts."""
        problem, rows_of = self.problem, defaultdict(list)
        for row, contact in enumerate(contacts):
            rows_of[contact.request].append(row)
        rows_of.pop(NONE, None)
        service = Service(problem, contacts)
        for index, rows in rows_of.items():
            request = problem.request(index)
            if movable := [row for row in rows if row not in standing.frozen]:
                for limit in LIMITS:
                    if words := limit.excess(problem, request, [contacts[row] for row in rows]):
                        yield Breach(limit.name, movable[-1], words)
            if new := [row for row in rows if row not in standing.booked]:
                for rule, words in shortfalls(problem, index, service.by_requirement[index]):
                    yield Breach(rule, new[0], f"{request.name} is served only in part: {words}")

    def _of_pairs(self, contacts: list[Contact], frozen: set[int]) -> Iterator[Breach]:
        """Between these, and between them and other people's."""
        everyone = contacts + self.problem.others
        fixed = frozen | set(range(len(contacts), len(everyone)))
        for rule in PAIR_RULES:
            for clash in rule.clashes(self.problem, everyone, fixed):
                yield Breach(clash.rule, clash.row, clash.words, everyone[clash.other])

    def _describe_other(self, other: Contact) -> str:
        if other.spacecraft == NONE:
            return f"another's contact, {self.problem.clock.time(other.start)} to {self.problem.clock.time(other.end)}"
        return self.problem.instance.describe(other)


def check_booked(instance: Instance, rules: Rules, places: Sequence[str] = ()) -> None:
    """Refuse booked contacts that break the rules among themselves. `places` says where each kept one was read."""
    checker = RuleChecker(instance, rules)
    bookings = checker.problem.bookings
    for contact in bookings.others:
        if not 0 <= contact.station < len(instance.stations):
            raise InputError(f"the blocked station {contact.station} is out of range; ids count from 0")
    places = list(places) or [f"booked contact {row}" for row in range(len(bookings.kept))]
    places += ["a frozen contact" for _ in bookings.frozen]
    for place, contact in zip(places, bookings.ours, strict=True):
        if not (0 <= contact.spacecraft < len(instance.spacecraft) and 0 <= contact.station < len(instance.stations)):
            raise InputError(
                f"{place}: spacecraft {contact.spacecraft} or station {contact.station} is out of range; "
                "ids count from 0"
            )
        if contact.request >= len(instance.requests):
            raise InputError(f"{place}: request {contact.request} is out of range; ids count from 0")
    if bookings.kept and (violations := checker(bookings.ours)):
        first = violations[0]
        raise InputError(
            f"{places[first.row or 0]}: a booked contact breaks the rules: {first.message}; "
            "correct it or relax the rule"
        )
