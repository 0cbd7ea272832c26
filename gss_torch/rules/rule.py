"""What a rule provides. Each kind of rule has a base class here, whose defaults leave everything as it is."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gss_torch.files.tables.table import Table
from gss_torch.files.tables.titles import Column
from gss_torch.model.contact import Contact
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Mask, Pairs, Stretches

NO_LIMIT = 2**31  # of ticks or contacts


class StationNames(NamedTuple):
    """The stations that a table of requests may name."""

    ids: Mapping[str, int]
    idle: AbstractSet[str]  # those that are listed but have no window, and so no id


@dataclass(frozen=True)
class RequestColumn:
    """An optional column of the table of requirements. Its values become the requests' term of the column's name."""

    column: Column  # the titles that it goes by
    title: str  # under which it is written
    read: Callable[[Table, StationNames], Sequence[Any]]  # a value for each row, or None where it has none
    write: Callable[[Request, Instance], object]  # a request's cell, or None for an empty one


class Rule:
    """A rule's one home: its columns, its plain check, what it does to the candidate windows, and its words."""

    name: str  # as `score` and `unmet.csv` give it
    columns: Sequence[RequestColumn] = ()

    def allows(self, pairs: Pairs) -> Mask | None:
        """Whether each request may use each window at all. None stands for yes throughout."""
        return None

    def cut(self, problem: Problem, stretches: Stretches) -> Stretches:
        """What is left for any contact to use, once windows that touch have been joined."""
        return stretches

    def cut_around_bookings(self, problem: Problem, stretches: Stretches) -> Stretches:
        """What is left for new contacts, given the booked ones. Each stretch is now on one antenna."""
        return stretches

    def leaves(self, problem: Problem, request: Request) -> str:
        """The words before an amount that is too small, such as "the passes that reach 20 degrees give"."""
        return "what it leaves gives"


class ContactRule(Rule):
    """A rule that a contact keeps or breaks on its own."""

    spares_booked = False  # whether it holds for new contacts only

    def check(self, problem: Problem, contact: Contact) -> str | None:
        """How the contact breaks the rule, or None if it keeps it."""
        raise NotImplementedError


class Clash(NamedTuple):
    rule: str
    row: int  # of the contact that is at fault
    other: int
    words: str  # those that go before the other's description


class PairRule(Rule):
    """A rule between two contacts."""

    def clashes(self, problem: Problem, contacts: Sequence[Contact], fixed: set[int]) -> Iterator[Clash]:
        """Two contacts whose rows are both `fixed` break no rule between them."""
        raise NotImplementedError


class BestCase(NamedTuple):
    """What some requirements could get at best, with an array for each field."""

    time: Ints
    volume: NDArray[np.float64]
    contacts: Ints
    gap: Ints  # the least that the longest gap can be


class Need(Rule):
    """Something that a request must get from all its contacts together, to be met."""

    def shortfall(self, problem: Problem, row: int, contacts: Sequence[Contact]) -> str | None:
        """What that request lacks, or None. Its contacts are in order of start, and cut to its period."""
        raise NotImplementedError

    def out_of_reach(self, problem: Problem, rows: Ints, best: BestCase) -> Iterator[tuple[int, str]]:
        """Those of these requirements that lack it even at best, with the words for how far they get."""
        raise NotImplementedError


class Caps(NamedTuple):
    """The most that each requirement may have: [R]."""

    time: Ints
    contacts: Ints

    @classmethod
    def none(cls, problem: Problem) -> "Caps":
        unlimited = np.full(len(problem.instance.requirements), NO_LIMIT)
        return cls(unlimited, unlimited)


class Limit(Rule):
    """Something that all of a request's contacts together may not pass."""

    def excess(self, problem: Problem, request: Request, contacts: Sequence[Contact]) -> str | None:
        """How the contacts pass it, or None."""
        raise NotImplementedError

    def tighten(self, problem: Problem, caps: Caps) -> Caps:
        raise NotImplementedError
