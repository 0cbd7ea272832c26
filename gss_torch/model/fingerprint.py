"""What stations, spacecraft and requests add to the digest by which stored results and studies know their instance.

Stored data opens only while its instance keeps its digest. So the fields are listed here, and not taken from the
classes. A new field goes into a table of later ones, and then counts only where it differs from its default.
A request's `other_terms` count wherever they are stated, and need no entry.
"""

from gss_torch.model.request import Request
from gss_torch.model.spacecraft import Spacecraft
from gss_torch.model.station import Station

# These three never change.
_STATION_FIELDS = ("antennas", "bands", "turnaround", "rate", "cost_per_minute", "cost_per_contact", "members")
_REQUEST_FIELDS = (
    "name", "mission", "wanted", "stations", "band", "setup", "teardown", "min_contact", "min_contacts",
    "max_contacts", "max_gap", "whole_pass", "min_peak", "volume",
)  # fmt: skip
_SPACECRAFT_FIELDS = ("storage", "stored", "fill", "rate", "records_in_contact")
# Each with its default.
_LATER_SPACECRAFT_FIELDS: dict[str, object] = {}
_LATER_STATION_FIELDS: dict[str, object] = {}
_LATER_REQUEST_FIELDS: dict[str, object] = {"margin": 0}


def station_terms(station: Station) -> tuple[object, ...]:
    return _values(station, _STATION_FIELDS, _LATER_STATION_FIELDS)


def spacecraft_terms(spacecraft: Spacecraft) -> tuple[object, ...]:
    values = _values(spacecraft, _SPACECRAFT_FIELDS, _LATER_SPACECRAFT_FIELDS)
    return tuple(float(value) if isinstance(value, int) else value for value in values)


def request_terms(request: Request) -> tuple[object, ...]:
    return (*_values(request, _REQUEST_FIELDS, _LATER_REQUEST_FIELDS), *sorted(request.other_terms))


def _values(thing: object, first: tuple[str, ...], later: dict[str, object]) -> tuple[object, ...]:
    in_use = [(name, getattr(thing, name)) for name, default in later.items() if getattr(thing, name) != default]
    return (*(getattr(thing, name) for name in first), *in_use)
