"""What to reserve and what to cancel, so that a provider's bookings become a plan's contacts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from gss_torch.errors import InputError, warn
from gss_torch.files.providers.listing import Entry, Standing
from gss_torch.files.tables.phrases import first_few
from gss_torch.model.clock import iso_time
from gss_torch.model.contact import NamedContact, is_near
from gss_torch.results.source import Source

Link = tuple[str, str]  # a spacecraft and a station, in the plan's names


class Actions(NamedTuple):
    reserve: list[NamedContact]
    cancel: list[Entry]
    booked: int  # contacts that need nothing


def describe(contact: NamedContact) -> str:
    return f"{contact.spacecraft} at {contact.station}, {iso_time(contact.start)} to {iso_time(contact.end)}"


def by_link(entries: Iterable[Entry], link_of: Callable[[Entry], Link]) -> dict[Link, list[Entry]]:
    found = defaultdict(list)
    for entry in entries:
        found[link_of(entry)].append(entry)
    return found


def reconcile(source: Source, listed: dict[Link, list[Entry]], now: int) -> Actions:
    """A booking is cancelled only if an earlier plan held it, it has not begun, and no contact lies in it."""
    tolerance, contacts = source.tolerance, sorted(source.history.contacts, key=lambda one: one.start)
    in_use: set[Entry] = set()
    unbooked = []
    for contact in contacts:
        standing = [one for one in listed.get((contact.spacecraft, contact.station), ()) if one.stands]
        serving = _serving(contact, standing, tolerance)
        in_use.update(serving)
        if not serving:
            unbooked.append(contact)
    cancel = _to_cancel(source, listed, in_use, now)

    reserve, past, refused = [], [], []
    for contact in unbooked:
        in_the_way = [
            one
            for one in listed.get((contact.spacecraft, contact.station), ())
            if one.overlaps(contact.start, contact.end) and one not in cancel
        ]
        if contact.start < now:
            past.append(describe(contact))
        elif booking := next((one for one in in_the_way if one.stands), None):
            raise InputError(
                f"{describe(contact)}: it overlaps the booking {booking.identifier}, which is not to be cancelled; "
                "plan again with the bookings as --keep"
            )
        elif any(one.standing == Standing.REFUSED for one in in_the_way):
            refused.append(describe(contact))
        else:
            reserve.append(contact)
    if past:
        warn(f"not booked, and too late to reserve as it starts before {iso_time(now)}: {first_few(past, most=3)}")
    if refused:
        warn(
            f"refused by the provider, and so not asked for again: {first_few(refused, most=3)}; "
            "convert the listing and plan with --from"
        )
    return Actions(reserve, cancel, len(contacts) - len(unbooked))


def _serving(contact: NamedContact, standing: Sequence[Entry], tolerance: int) -> list[Entry]:
    """The booking that is as good as the contact, or those that cover it between them."""
    for one in standing:
        if is_near((one.start, one.end), (contact.start, contact.end), tolerance):
            return [one]
    overlapping = [one for one in standing if one.overlaps(contact.start, contact.end)]
    return overlapping if covers(overlapping, contact) else []


def covers(entries: Iterable[Entry], contact: NamedContact) -> bool:
    covered_until = contact.start
    for entry in sorted(entries, key=lambda one: one.start):
        if entry.start <= covered_until:
            covered_until = max(covered_until, entry.end)
    return covered_until >= contact.end


def _to_cancel(source: Source, listed: dict[Link, list[Entry]], in_use: set[Entry], now: int) -> list[Entry]:
    held, cancel, others = source.history.ever_held, [], []
    for link, entries in listed.items():
        for entry in entries:
            has_begun = min(entry.start, entry.begins or entry.start) <= now
            if entry.standing != Standing.BOOKED or entry in in_use or has_begun:
                continue
            if entry.identifier is not None and (*link, entry.start, entry.end) in held:
                cancel.append(entry)
            else:
                others.append(describe(NamedContact(*link, entry.start, entry.end)))
    if others:
        warn(f"booked, but in no plan of this chain, and so left alone: {first_few(others, most=3)}")
    return sorted(cancel, key=lambda one: one.start)
