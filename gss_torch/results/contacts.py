"""Contacts in names and calendar time, with all that an instance knows of them: what the exports are written from."""

import hashlib
import re
from collections import Counter
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from gss_torch.files.formats.schedules import format_antenna
from gss_torch.model.clock import format_duration
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules
from gss_torch.model.service import Service, widened


class NamedContact(NamedTuple):
    """Times are Unix seconds. The first four fields are a plain contact."""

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
    asked: str = ""  # see `what_is_asked`
    identity: tuple[Any, ...] = ()  # what its identifier is made from: the contact as it was first planned
    sequence: int = 0  # how often it has changed since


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
    return instance.stations[station] + f"/{antenna + 1}" * (instance.station(station).antennas > 1)


def named_contacts(instance: Instance, schedule: Ints, start: int | None = None) -> list[NamedContact]:
    """Of a schedule with four or six columns. `start` is the Unix time of minute 0, for an instance in minutes."""
    origin = (start or 0) if instance.clock.origin is None else instance.clock.origin
    service, tick = Service(instance, Rules()), instance.clock.tick_seconds

    @cache
    def equipment(station: int, antenna: int) -> tuple[str, tuple[tuple[str, str], ...]]:
        bands, held = instance.station(station).bands or (), instance.antennas(station, antenna)
        names = tuple((instance.stations[line[0]], antenna_name(instance, *line)) for line in held)
        return bands[0] if len(bands) == 1 else "", names

    found, asked, number = [], [*what_is_asked(instance), ""], cache(partial(format_antenna, instance))
    for contact in widened(service.completed(schedule)).tolist():
        (craft, station, begins, ends, _, antenna), terms = contact, service.terms(contact)
        only_band, antennas = equipment(station, max(antenna, 0))
        span = instance.spacecraft[craft], instance.stations[station], origin + begins * tick, origin + ends * tick
        margins = terms.stated_setup * tick, terms.stated_teardown * tick
        details = number(station, max(antenna, 0)), asked[service.request_of(contact)]
        found.append(NamedContact(*span, terms.name, terms.band or only_band, antennas, *margins, *details))
    return found
