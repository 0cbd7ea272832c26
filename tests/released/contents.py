"""All that release 0.2 reads back from a result folder, in JSON's types. Fields added later are left out."""

import json

import gss_torch as gss

STATION = ["antennas", "bands", "turnaround", "rate", "cost_per_minute", "cost_per_contact", "members"]
REQUEST = ["name", "mission", "wanted", "stations", "band", "setup", "teardown", "min_contact", "min_contacts"]
REQUEST += ["max_contacts", "max_gap", "whole_pass", "min_peak", "volume"]
RULES = ["turnaround", "min_contact", "single_link", "keep", "blocked", "frozen", "earlier", "not_before"]


def named(thing, names):
    return {name: getattr(thing, name) for name in names}


def contents_of(folder):
    result = gss.load_result(folder)
    instance = result.instance
    tables = ("windows", "requirements", "priorities", "outages", "rates")
    found = {
        **named(instance, ["spacecraft", "stations", "horizon", "fingerprint"]),
        **{name: getattr(instance, name).tolist() for name in tables},
        "origin": instance.clock.origin,
        "window requests": instance.details["request"].tolist(),
        "peaks": list(map(str, instance.details["peak"].tolist())),
        "network": [named(station, STATION) for station in instance.network],
        "requests": [named(request, REQUEST) for request in instance.requests],
        "rules": named(result.rules, RULES),
        "schedules": [schedule.tolist() for schedule in result.schedules],
        "objectives": [one.as_dict() for one in result.scale.objectives],
        "values": result.objectives.tolist(),
        "met": result.met,
    }
    return json.loads(json.dumps(found))
