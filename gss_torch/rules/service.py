"""What a schedule gives each requirement, in plain Python: the one statement of what it means to be met."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gss_torch.model.contact import END, SPACECRAFT, START, Contact, by_start, table_of, total_time
from gss_torch.model.intervals import Ints, time_within
from gss_torch.model.problem import Problem
from gss_torch.model.storage import Account, Flow, follow
from gss_torch.model.stretches import Mask
from gss_torch.rules.registry import NEEDS
from gss_torch.rules.rule import NO_LIMIT


def shortfalls(problem: Problem, row: int, contacts: Sequence[Contact]) -> Iterator[tuple[str, str]]:
    """Each need of a request that its contacts fall short of: the rule's name, and words."""
    for need in NEEDS:
        if words := need.shortfall(problem, row, contacts):
            yield need.name, words


class Service:
    """`contacts` are those of `Problem.completed`, and are taken at face value."""

    def __init__(self, problem: Problem, contacts: Sequence[Contact]) -> None:
        self.problem, self.instance, self.contacts = problem, problem.instance, contacts

    @cached_property
    def by_requirement(self) -> list[list[Contact]]:
        """Each requirement's contacts, in order of start and cut to its period."""
        has_requests = self.problem.has_requests
        by_owner = defaultdict(list)
        for contact in by_start(self.contacts):
            by_owner[contact.request if has_requests else contact.spacecraft].append(contact)
        found = []
        for row, requirement in enumerate(self.problem.requirements):
            own = []
            for contact in by_owner.get(row if has_requests else requirement.spacecraft, ()):
                start, end = max(contact.start, requirement.start), min(contact.end, requirement.end)
                if start < end and contact.spacecraft == requirement.spacecraft:
                    own.append(contact.between(start, end))
            found.append(own)
        return found

    @cached_property
    def delivered(self) -> Ints:
        """Ticks, for each requirement."""
        if self.problem.has_requests:
            return np.array([total_time(own) for own in self.by_requirement], np.int64)
        # The same, without a loop over each spacecraft's contacts.
        spans = table_of(self.contacts)[:, [SPACECRAFT, START, END]].clip(0, NO_LIMIT)
        periods = self.problem.columns
        return time_within(spans, np.column_stack([periods.spacecraft, periods.start, periods.end]))

    @cached_property
    def counts(self) -> Ints:
        """Contacts, for each requirement."""
        return np.array([len(own) for own in self.by_requirement], np.int64)

    @cached_property
    def moved(self) -> NDArray[np.float64]:
        """Megabits, for each requirement."""
        return np.array([sum(map(self.problem.volume, own)) for own in self.by_requirement], float)

    @cached_property
    def accounts(self) -> list[Account]:
        """What becomes of each spacecraft's data."""
        problem, instance, links = self.problem, self.instance, defaultdict[int, list[Flow]](list)
        for contact in self.contacts:
            if instance.carries_data[contact.spacecraft]:
                links[contact.spacecraft] += problem.flows(contact)
        return [
            follow(instance.recorder(index), recordings, links[index], instance.horizon, instance.clock.tick_seconds)
            for index, recordings in enumerate(problem.recordings)
        ]

    @cached_property
    def met(self) -> Mask:
        if not self.problem.has_requests:
            return self.delivered >= self.problem.columns.required
        return np.array([not any(shortfalls(self.problem, *own)) for own in enumerate(self.by_requirement)], bool)

    @property
    def names_met(self) -> list[str]:
        return [self.instance.request_name(row) for row in np.flatnonzero(self.met).tolist()]

    @cached_property
    def shares(self) -> list[float]:
        """The share of its wanted time that each mission is given. No requirement counts for more than it wants.

        For a mission that asks for no time, it is the share of its requirements that are met.
        """
        names, mission = self.instance.missions
        wanted, by_count = self.instance.wanted, self.instance.counts_for_fairness
        given = np.minimum(self.delivered, wanted)
        if by_count.any():
            given, wanted = np.where(by_count, self.met, given), np.where(by_count, 1, wanted)
        return (np.bincount(mission, given, len(names)) / np.bincount(mission, wanted, len(names))).tolist()
