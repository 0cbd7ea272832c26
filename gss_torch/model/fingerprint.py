"""The digest by which a result, a checkpoint and a study know their instance.

Stored data opens only while its instance keeps its digest. So the fields are listed here, and not taken from the
classes. A new field goes into a table of later ones, and then counts only where it differs from its default.
"""

import hashlib
from typing import TYPE_CHECKING

import numpy as np

from gss_torch.model.intervals import union
from gss_torch.model.operations import Station

if TYPE_CHECKING:
    from gss_torch.model.instance import Instance

# These two never change.
_STATION_FIELDS = ("antennas", "bands", "turnaround", "rate", "cost_per_minute", "cost_per_contact", "members")
_REQUEST_FIELDS = (
    "name", "mission", "wanted", "stations", "band", "setup", "teardown", "min_contact", "min_contacts",
    "max_contacts", "max_gap", "whole_pass", "min_peak", "volume",
)  # fmt: skip
# Each with its default.
_LATER_STATION_FIELDS: dict[str, object] = {}
_LATER_REQUEST_FIELDS: dict[str, object] = {}
_NO_PEAK = -999


def fingerprint_of(instance: "Instance") -> str:
    """A digest of all that can change a result. The name and the order of windows are left out."""
    names_and_times = instance.spacecraft, instance.stations, instance.horizon, instance.clock.origin
    digest = hashlib.sha256(repr(names_and_times).encode())
    for table in (instance.visibility, instance.requirements, instance.priorities):
        digest.update(repr(table.shape).encode() + table.tobytes())
    is_equipped = any(_of_station(station) != _of_station(Station()) for station in instance.network)
    if instance.requests or is_equipped or instance.rates.any():
        details = instance.details
        windows = np.column_stack([instance.windows, details["request"], instance.rates, details["peak"]])
        windows = np.unique(np.nan_to_num(windows, nan=_NO_PEAK), axis=0)
        terms = [_of_station(instance.station(index)) for index in range(len(instance.stations))]
        terms += [_values(request, _REQUEST_FIELDS, _LATER_REQUEST_FIELDS) for request in instance.requests]
        digest.update(repr(terms).encode() + windows.tobytes() + union(instance.outages).tobytes())
    return digest.hexdigest()


def _of_station(station: Station) -> tuple[object, ...]:
    return _values(station, _STATION_FIELDS, _LATER_STATION_FIELDS)


def _values(thing: object, first: tuple[str, ...], later: dict[str, object]) -> tuple[object, ...]:
    in_use = [(name, getattr(thing, name)) for name, default in later.items() if getattr(thing, name) != default]
    return (*(getattr(thing, name) for name in first), *in_use)
