"""Contacts in names and calendar time, with all that an instance knows of them: what the exports are written from."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from gss_torch.files.formats.antenna_numbers import format_antenna
from gss_torch.model.clock import format_duration
from gss_torch.model.contact import NONE, Contact, NamedContact
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem


def is_default_name(request: str) -> bool:
    """Whether it is named by its row or, for `--daily`, by its day. Such a name may be another's in the next tables."""
    return bool(re.fullmatch(r"r\d+|.+ day \d+( again)*", request))


class EventText(NamedTuple):
    """What a calendar shows of a contact, beside its times."""

    summary: str
    location: str
    description: str


def event_text(contact: NamedContact) -> EventText:
    place = contact.station
    if any(station != name for station, name in contact.antennas):
        place = "+".join(name for _, name in contact.antennas)
    summary = f"{contact.spacecraft} at {place}"
    if contact.request:
        summary += f" for {contact.request}"
    details = [f"Band: {contact.band}"] if contact.band else []
    for name, seconds in (("Set-up", contact.setup), ("Teardown", contact.teardown)):
        if seconds:
            details.append(f"{name}: {format_duration(seconds)}")
    return EventText(summary, place, "\n".join(details))


@lru_cache(maxsize=2)
def what_is_asked(instance: Instance) -> list[str]:
    """For each request, a digest of its terms, by which it is known in another row or under another name."""
    found, seen, origin = [], Counter[str](), instance.clock.origin or 0
    for one, (craft, opens, closes, required) in zip(instance.requests, instance.requirements.tolist(), strict=False):
        stations = sorted(instance.stations[station] for station in one.stations or ())
        amounts = required, one.wanted, float(one.volume), one.min_contacts, one.max_gap
        terms = repr((instance.spacecraft[craft], origin + opens, origin + closes, stations, one.band, amounts))
        if not is_default_name(one.name):
            terms += "named"  # so that adding or removing one does not renumber the others
        seen[terms] += 1
        found.append(hashlib.sha256(f"{terms}{seen[terms]}".encode()).hexdigest()[:16])
    return found


def antenna_name(instance: Instance, station: int, antenna: int) -> str:
    """A station's only antenna goes by its name, and the second of several as `name/2`."""
    if instance.station(station).antennas == 1:
        return instance.stations[station]
    return f"{instance.stations[station]}/{antenna + 1}"


class _Equipment(NamedTuple):
    only_band: str  # if the station has just one
    antennas: tuple[tuple[str, str], ...]
    label: str


def named_contacts(instance: Instance, schedule: Ints | Sequence[Contact]) -> list[NamedContact]:
    """For an instance in minutes, times are seconds from minute 0."""
    problem, asked = Problem(instance), what_is_asked(instance)
    origin, tick = instance.clock.origin or 0, instance.clock.tick_seconds

    @cache
    def equipment_of(station: int, antenna: int) -> _Equipment:
        bands, held = instance.station(station).bands or (), instance.antennas(station, antenna)
        names = tuple((instance.stations[member], antenna_name(instance, member, own)) for member, own in held)
        return _Equipment(bands[0] if len(bands) == 1 else "", names, format_antenna(instance, station, antenna))

    def named(contact: Contact) -> NamedContact:
        terms, equipment = problem.terms(contact), equipment_of(contact.station, contact.antenna_or_first)
        return NamedContact(
            spacecraft=instance.spacecraft[contact.spacecraft],
            station=instance.stations[contact.station],
            start=origin + contact.start * tick,
            end=origin + contact.end * tick,
            request=terms.name,
            band=terms.band or equipment.only_band,
            antennas=equipment.antennas,
            setup=terms.stated_setup * tick,
            teardown=terms.stated_teardown * tick,
            antenna=equipment.label,
            asked=asked[contact.request] if asked and contact.request != NONE else "",
        )

    return [named(contact) for contact in problem.completed(schedule)]
