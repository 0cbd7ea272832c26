"""Walking along the contacts of one antenna or spacecraft, for the rules between two contacts."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gss_torch.model.contact import Contact


class TooNear(NamedTuple):
    row: int  # of the contact that is at fault: the later one, unless that is fixed
    other: int
    gap: int  # negative if they overlap
    least: int  # that the gap may be
    side: str  # whether the one at fault is "before" or "after" the other


def in_order_of_start(contacts: Sequence[Contact]) -> list[int]:
    return sorted(range(len(contacts)), key=lambda row: contacts[row].start)


def too_near(
    contacts: Sequence[Contact], rows: list[int], fixed: set[int], least_gap: Callable[[Contact, Contact], int]
) -> Iterator[TooNear]:
    """At most one finding for each of these rows, which are in order of start."""
    # Of the earlier contacts, only the fixed one and the movable one that end last can be too near.
    ending_last: dict[bool, int] = {}
    for row in rows:
        contact, is_fixed = contacts[row], row in fixed
        for other in sorted(ending_last.values(), key=lambda other: -contacts[other].end):
            gap, least = contact.start - contacts[other].end, least_gap(contacts[other], contact)
            if gap >= least or (is_fixed and other in fixed):
                continue
            if is_fixed:
                yield TooNear(other, row, gap, least, "before")
            else:
                yield TooNear(row, other, gap, least, "after")
            break
        if is_fixed not in ending_last or contact.end > contacts[ending_last[is_fixed]].end:
            ending_last[is_fixed] = row
