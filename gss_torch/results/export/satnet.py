"""A schedule as SatNet's list of tracks."""

import json

from gss_torch.errors import InputError
from gss_torch.model.contact import REQUEST
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules
from gss_torch.model.service import Service


def format_satnet(instance: Instance, schedule: Ints) -> str:
    """A row for each antenna of each contact, in Unix time, from set-up to teardown."""
    origin, tracks = instance.clock.origin, []
    if origin is None or not instance.requests:
        raise InputError("SatNet's tracks each serve a named request; plan tables that have a request column")
    for contact in sorted(
        Service(instance, Rules()).completed(schedule).tolist(), key=lambda contact: (contact[2], contact[1])
    ):
        if contact[REQUEST] < 0:
            raise InputError(f"{instance.describe(contact)} serves no request; name one, or remove the contact")
        craft, station, start, end = contact[:4]
        request, name = instance.requests[contact[REQUEST]], instance.spacecraft[craft]
        is_number = name.isdecimal() and len(name) < 16 and str(int(name)) == name
        tracks += [
            {
                "RESOURCE": instance.stations[member],
                "SC": int(name) if is_number else name,
                "START_TIME": origin + start - request.stated_setup,
                "TRACKING_ON": origin + start,
                "TRACKING_OFF": origin + end,
                "END_TIME": origin + end + request.stated_teardown,
                "TRACK_ID": request.name,
            }
            for member in instance.members(station)
        ]
    return json.dumps(tracks, indent=1) + "\n"
