"""Contacts in names and calendar time, with all that an instance knows of them: what the exports are written from."""

from functools import cache
from typing import NamedTuple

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

    found = []
    for contact in widened(service.completed(schedule)).tolist():
        (craft, station, begins, ends, _, antenna), terms = contact, service.terms(contact)
        only_band, antennas = equipment(station, max(antenna, 0))
        span = instance.spacecraft[craft], instance.stations[station], origin + begins * tick, origin + ends * tick
        margins = terms.setup * tick, terms.teardown * tick
        found.append(NamedContact(*span, terms.name, terms.band or only_band, antennas, *margins))
    return found
