"""A schedule as SatNet's list of tracks."""

import json

from gss_torch.errors import InputError
from gss_torch.model.contact import NONE
from gss_torch.results.assessment import Assessment

_MOST_DIGITS = 15  # that any reader of JSON keeps exactly


def format_satnet(assessment: Assessment) -> str:
    """A row for each antenna of each contact, in Unix time, from set-up to teardown."""
    instance, tracks = assessment.problem.instance, []
    origin = instance.clock.origin
    if origin is None or not instance.requests:
        raise InputError("SatNet's tracks each serve a named request; plan tables that have a request column")
    for contact in sorted(assessment.contacts, key=lambda contact: (contact.start, contact.station)):
        if contact.request == NONE:
            raise InputError(f"{instance.describe(contact)} serves no request; name one, or remove the contact")
        request = instance.requests[contact.request]
        tracks += [
            {
                "RESOURCE": instance.stations[member],
                "SC": _as_number(instance.spacecraft[contact.spacecraft]),
                "START_TIME": origin + contact.start - request.stated_setup,
                "TRACKING_ON": origin + contact.start,
                "TRACKING_OFF": origin + contact.end,
                "END_TIME": origin + contact.end + request.stated_teardown,
                "TRACK_ID": request.name,
            }
            for member in instance.members(contact.station)
        ]
    return json.dumps(tracks, indent=1) + "\n"


def _as_number(name: str) -> int | str:
    """SatNet numbers its spacecraft. Any other name stays text."""
    if name.isdecimal() and len(name) <= _MOST_DIGITS and str(int(name)) == name:
        return int(name)
    return name
