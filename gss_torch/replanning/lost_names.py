"""Keeping in an instance the spacecraft, stations and requests that only frozen contacts still have."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.names import id_of, natural_ids, some
from gss_torch.model.contact import NONE, PLAIN_COLUMNS, SPACECRAFT, NamedContact
from gss_torch.model.generator import numbered
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import as_rows
from gss_torch.model.renumbering import renumbered
from gss_torch.model.request import Request
from gss_torch.model.requirement import Requirement
from gss_torch.model.spacecraft import Spacecraft
from gss_torch.model.station import Station
from gss_torch.model.window import NO_DETAILS
from gss_torch.replanning.translating import ids_of
from gss_torch.results.contacts import is_default_name

_MOST_DIGITS = 5  # of a number that serves as a name


def with_names_of(frozen: Sequence[NamedContact], instance: Instance) -> Instance:
    """A lost spacecraft or station gets a window of no length, and a lost request a period of none."""
    spacecraft = _lacking((one.spacecraft for one in frozen), instance.spacecraft)
    stations = _lacking((one.station for one in frozen), instance.stations)
    requests: dict[str, NamedContact] = {}
    if instance.requests:
        named = {"", *(request.name for request in instance.requests)}
        requests = {one.request: one for one in frozen if one.request not in named and not is_default_name(one.request)}
    stays = "is no longer in the tables, and stays for its frozen contacts alone"
    if spacecraft:
        warn(f"the spacecraft {some(spacecraft)} {stays}")
    if stations:
        warn(f"the station {some(stations)} {stays}")
    if requests:
        warn(f"the request {some(requests)} {stays}; it is listed as unmet")
    if not (spacecraft or stations or requests):
        return instance
    if instance.clock.origin is None:
        return replace(
            instance,
            spacecraft=_counted_up(instance.spacecraft, spacecraft),
            stations=_counted_up(instance.stations, stations),
        )
    instance = _with_requests(_with_windows(instance, spacecraft, stations, frozen), list(requests.values()))
    # A result's copy of the instance is read back with these ids.
    return renumbered(instance, natural_ids(instance.spacecraft), natural_ids(instance.stations))


def _lacking(names: Iterable[str], known: Sequence[str]) -> list[str]:
    ids = ids_of(known)
    return [name for name in dict.fromkeys(names) if id_of(name, ids) == NONE]


def _counted_up(names: tuple[str, ...], lost: list[str]) -> tuple[str, ...]:
    """An instance in minutes has numbers for names, with none left out."""
    if not all(name.isdecimal() and len(name) <= _MOST_DIGITS for name in lost):
        raise InputError(f"frozen contacts name {some(lost)}, but this instance numbers its names; correct them")
    return (*names, *numbered(max(map(int, lost), default=0))[len(names) :])


def _with_windows(
    instance: Instance, spacecraft: list[str], stations: list[str], frozen: Sequence[NamedContact]
) -> Instance:
    antennas: dict[str, int] = {}  # that each station needs, an array's members included
    for one in frozen:
        members, numbers = [name for name, _ in one.antennas] or [one.station], (one.antenna or "1").split("+")
        for name, number in zip(members, numbers, strict=False):
            antennas[name] = max(antennas.get(name, 1), int(number))
    lost = [one for one in frozen if one.station in stations]
    members = [name for one in lost for name, _ in one.antennas]
    stations = [name for name in dict.fromkeys([*stations, *members]) if name not in instance.stations]
    windows = [(len(instance.spacecraft) + row, 0, 0, 0) for row in range(len(spacecraft))]
    windows += [(0, len(instance.stations) + row, 0, 0) for row in range(len(stations))]
    network, details = instance.network or (Station(),) * len(instance.stations), instance.window_details
    ids = ids_of((*instance.stations, *stations))
    arrays = {one.station: tuple(ids[name] for name, _ in one.antennas) for one in lost if len(one.antennas) > 1}
    added = [Station(members=arrays[name]) if name in arrays else Station(antennas.get(name, 1)) for name in stations]
    return replace(
        instance,
        spacecraft=(*instance.spacecraft, *spacecraft),
        stations=(*instance.stations, *stations),
        fleet=(*instance.fleet, *(Spacecraft() for _ in spacecraft)) if instance.fleet else (),
        windows=np.vstack([instance.windows, as_rows(windows, PLAIN_COLUMNS)]),
        network=(*network, *added) if set(network) | set(added) != {Station()} else (),
        window_details=None if details is None else np.concatenate([details, np.full(len(windows), NO_DETAILS)]),
    )


def _with_requests(instance: Instance, contacts: list[NamedContact]) -> Instance:
    """They join a mission that there is, since one more would change what is fair."""
    spacecraft = [id_of(one.spacecraft, ids_of(instance.spacecraft)) for one in contacts]
    missions = dict(
        zip(instance.requirements[:, SPACECRAFT].tolist(), (one.mission for one in instance.requests), strict=False)
    )
    requests = [
        Request(
            one.request,
            missions.get(craft, instance.requests[0].mission),
            band=one.band,
            setup=one.setup,
            teardown=one.teardown,
        )
        for craft, one in zip(spacecraft, contacts, strict=True)
    ]
    rows = [Requirement(craft, start=0, end=0, required=1) for craft in spacecraft]
    return replace(
        instance,
        requirements=np.vstack([instance.requirements, as_rows(rows, len(Requirement._fields))]),
        priorities=np.r_[instance.priorities, np.full(len(contacts), instance.priorities.min())],
        requests=(*instance.requests, *requests),
    )
