"""A contact: one spacecraft at one station for a time. A schedule is a list of them, or an integer table."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gss_torch.model.intervals import Ints, as_rows

NONE = -1  # as an id: none is given, or the instance lacks the name

# The columns of a schedule's table. A plain one has only the first four, as the table of windows has.
SPACECRAFT, STATION, START, END, REQUEST, ANTENNA = range(6)
PLAIN_COLUMNS, ALL_COLUMNS = 4, 6


class Contact(NamedTuple):
    """In an instance's ids, which count from 0, and its ticks. Someone else's contact has no spacecraft."""

    spacecraft: int
    station: int
    start: int
    end: int
    request: int = NONE
    antenna: int = NONE

    @property
    def duration(self) -> int:
        return self.end - self.start

    @property
    def booking(self) -> tuple[int, int, int, int]:
        """Who, where and when."""
        return self.spacecraft, self.station, self.start, self.end

    @property
    def antenna_or_first(self) -> int:
        return max(self.antenna, 0)

    def may_be(self, other: "Contact") -> bool:
        """Whether the two are the same, as far as both name a request and an antenna."""
        return (
            self.booking == other.booking and agree(self.request, other.request) and agree(self.antenna, other.antenna)
        )

    def between(self, start: int, end: int) -> "Contact":
        """The same, at other times."""
        return Contact(self.spacecraft, self.station, start, end, self.request, self.antenna)


class NamedContact(NamedTuple):
    """A contact in names and Unix seconds, which mean the same in any instance."""

    spacecraft: str
    station: str
    start: int
    end: int
    request: str = ""
    band: str = ""
    antennas: tuple[tuple[str, str], ...] = ()  # the station and name of each that it holds
    setup: int = 0
    teardown: int = 0
    antenna: str = ""  # as a schedule's table gives it
    asked: str = ""  # a digest of its request's terms
    identity: tuple[Any, ...] = ()  # what its identifier is made from: the contact as it was first planned
    sequence: int = 0  # how often it has changed since

    @property
    def booking(self) -> tuple[str, str, int, int]:
        """Who, where and when."""
        return self.spacecraft, self.station, self.start, self.end


def agree(one: int, other: int) -> bool:
    """Whether two ids are the same, or either is not given."""
    return one == other or min(one, other) < 0


def is_near(one: tuple[int, int], other: tuple[int, int], tolerance: int) -> bool:
    """Whether two spans count as the same: neither end differs by more than that, and each is mostly the other."""
    (start, end), (other_start, other_end) = one, other
    if one == other:
        return True
    if abs(start - other_start) > tolerance or abs(end - other_end) > tolerance:
        return False
    shared = min(end, other_end) - max(start, other_start)
    return 2 * shared > max(end - start, other_end - other_start)


def contacts_of(table: Ints | Iterable[Sequence[int]]) -> list[Contact]:
    """From rows of four or six columns."""
    rows = table.tolist() if isinstance(table, np.ndarray) else table
    return [row if isinstance(row, Contact) else Contact(*row) for row in rows]


def table_of(contacts: Sequence[Contact], columns: int = ALL_COLUMNS) -> Ints:
    return as_rows(contacts, ALL_COLUMNS)[:, :columns]


def by_start(contacts: Iterable[Contact]) -> list[Contact]:
    return sorted(contacts, key=lambda contact: contact.start)


def total_time(contacts: Iterable[Contact]) -> int:
    return sum(contact.duration for contact in contacts)


def longest_gap(contacts: Iterable[Contact], opens: int, closes: int) -> int:
    """The longest stretch of a period with none of these contacts, which are in order of start."""
    longest, covered_until = 0, opens
    for contact in contacts:
        longest = max(longest, min(contact.start, closes) - covered_until)
        covered_until = max(covered_until, contact.end)
    return max(longest, closes - covered_until)
