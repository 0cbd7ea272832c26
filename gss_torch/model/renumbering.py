"""Giving an instance's spacecraft and stations other ids."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gss_torch.model.contact import SPACECRAFT, STATION
from gss_torch.model.instance import Instance
from gss_torch.model.request import Request
from gss_torch.model.station import Station


def renumbered(instance: Instance, spacecraft: Mapping[str, int], stations: Mapping[str, int]) -> Instance:
    """Each mapping has the same names as the instance, in the order of their new ids."""
    new_spacecraft = np.array([spacecraft[name] for name in instance.spacecraft])
    new_stations = np.array([stations[name] for name in instance.stations])

    def station(old: Station) -> Station:
        return replace(old, members=tuple(new_stations[list(old.members)].tolist()))

    def request(old: Request) -> Request:
        if not old.stations:
            return old
        return replace(old, stations=tuple(sorted(new_stations[list(old.stations)].tolist())))

    windows, requirements, outages = instance.windows.copy(), instance.requirements.copy(), instance.outages.copy()
    recordings = instance.recordings.copy()
    for column, new_ids in (
        (windows[:, SPACECRAFT], new_spacecraft),
        (windows[:, STATION], new_stations),
        (requirements[:, SPACECRAFT], new_spacecraft),
        (outages[:, 0], new_stations),
        (recordings["spacecraft"], new_spacecraft),
    ):
        column[:] = new_ids[column]
    network = tuple(station(instance.network[old]) for old in new_stations.argsort()) if instance.network else ()
    return replace(
        instance,
        spacecraft=tuple(spacecraft),
        stations=tuple(stations),
        windows=windows,
        requirements=requirements,
        outages=outages,
        network=network,
        fleet=tuple(instance.fleet[old] for old in new_spacecraft.argsort()) if instance.fleet else (),
        recordings=recordings,
        requests=tuple(map(request, instance.requests)),
    )
