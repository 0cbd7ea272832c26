"""The least of AWS Ground Station: it lists offers and bookings, and books whatever it is asked to."""

import json
from uuid import UUID

import botocore.session
from botocore.validate import validate_parameters
from support import written

MODEL = botocore.session.get_session().get_service_model("groundstation")
PROFILE = f"arn:aws:groundstation:us-east-2:111122223333:mission-profile/{UUID(int=99)}"


def uuid(number):
    return str(UUID(int=number))


def record(station, start, end, status="AVAILABLE", satellite=1, **more):
    return {
        "contactStatus": status,
        "satelliteArn": f"arn:aws:groundstation::111122223333:satellite/{uuid(satellite)}",
        "missionProfileArn": PROFILE,
        "groundStation": station,
        "region": "us-east-2",
        "startTime": start,
        "endTime": end,
        "maximumElevation": {"unit": "DEGREE_ANGLE", "value": 41.5},
        **more,
    }


def listing(records, path="contacts.json", **more):
    return written(path, json.dumps({"contactList": records, **more}, indent=4))


def validated(path):
    """The calls of an export, each checked against the service's own model."""
    calls = json.loads(path.read_text())
    for name, operation in (("reserve", "ReserveContact"), ("cancel", "CancelContact")):
        for arguments in calls[name]:
            validate_parameters(arguments, MODEL.operation_model(operation).input_shape)
    return calls


class Provider:
    """Its times are all ISO text in UTC, so they compare as text."""

    def __init__(self):
        self.bookings = []

    def standing(self):
        return [one for one in self.bookings if one["contactStatus"] in ("SCHEDULED", "COMPLETED")]

    def list_contacts(self, offers, now):
        for one in self.standing():
            if one["endTime"] <= now:
                one["contactStatus"] = "COMPLETED"
        return [*self.bookings, *(one for one in offers if one["startTime"] > now)]

    def cancel_contact(self, contactId):
        (booking,) = (one for one in self.bookings if one["contactId"] == contactId)
        assert booking["contactStatus"] == "SCHEDULED"
        booking["contactStatus"] = "CANCELLED"

    def reserve_contact(self, **arguments):
        for one in self.standing():
            shares = any(one[key] == arguments[key] for key in ("satelliteArn", "groundStation"))
            overlaps = one["startTime"] < arguments["endTime"] and one["endTime"] > arguments["startTime"]
            assert not (shares and overlaps), "reserved twice"
        self.bookings.append(arguments | {"contactId": uuid(1000 + len(self.bookings)), "contactStatus": "SCHEDULED"})
        return self.bookings[-1]
