"""A week of operations: each morning brings new orbits, a new plan for two days, and calls to the provider."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from aws_stand_in import Provider, listing, record, uuid, validated
from ephemerides import kvn, segment
from icalendar import Calendar
from support import EXAMPLES, ROOT, rows_of, written
from test_daily_replanning import at

from gss_torch.model.clock import DAY

SATELLITES = {"TERN-1": 1, "TERN-2": 2}
NAMES = [word for name, number in SATELLITES.items() for word in ("--spacecraft", f"{name}={uuid(number)}")]
OUTAGE_KNOWN, REFUSED_ON = 6, 7  # days of January
send = runpy.run_path(str(ROOT / "examples/send_to_aws.py"))["send"]


def offers_from_new_orbits(cli, day, rng):
    seconds = (day - 4) * DAY + np.arange(0, 2 * DAY + 1, 120)
    orbits = written("today.oem", kvn(*(segment(seconds, spacecraft=row, late=rng.uniform(-6, 6)) for row in (0, 1))))
    stations = EXAMPLES / "constellation/stations.csv"
    cli("passes", "--orbits", orbits, "--stations", stations, "--start", at(day, 0), "--days", 2, "--overwrite")
    return [
        record(row["station"], row["start"], row["end"], satellite=SATELLITES[row["spacecraft"]])
        for row in rows_of("windows.csv")
    ]


def calendar(folder):
    """The title, start and end of each event that stands, by its identifier."""
    events = Calendar.from_ical(Path(folder, "schedule.ics").read_bytes()).walk("VEVENT")
    assert len({one["UID"] for one in events}) == len(events)
    return {
        str(one["UID"]): (str(one["SUMMARY"]), *(f"{time:%Y-%m-%dT%H:%M:%SZ}" for time in (one.start, one.end)))
        for one in events
        if one.get("STATUS") != "CANCELLED"
    }


@pytest.mark.parametrize("tolerance", ["0s", "30s"])
def test_seven_days(cli, tolerance):
    provider, rng = Provider(), np.random.default_rng(0)
    events, spacecraft_of, refused, down = {}, {}, None, None
    for day in range(4, 11):
        now, folder, offers = at(day, 0), f"day-{day}", offers_from_new_orbits(cli, day, rng)
        cli("convert", listing(provider.list_contacts(offers, now)), *NAMES, "--out", "tables", "--overwrite")
        requests = [
            f"{name} {date},{name},{at(date, 0)},{at(date + 1, 0)},20"
            for date in range(4, day + 2)
            for name in SATELLITES
        ]
        written("tables/requirements.csv", "\n".join(["request,spacecraft,start,end,required_min", *requests]))
        if day == OUTAGE_KNOWN:
            down = next(one for one in provider.standing() if one["startTime"] > now)
            written("tables/outages.csv", f"station,start,end\n{down['groundStation']},{now},{at(day + 1, 0)}")
        again = ["--from", f"day-{day - 1}", "--freeze-before", now, "--tolerance", tolerance] if events else []
        cli("plan", "tables", "--min-contact", "3m", *again, "--evaluations", 500, "--out", folder)
        assert rows_of(f"{folder}/unmet.csv") == []

        def calls(now=now, folder=folder, offers=offers):
            given = "--offers", listing(provider.list_contacts(offers, now)), *NAMES, "--now", now
            cli("export", folder, "--format", "aws", *given, "--out", "calls.json", "--overwrite")
            return validated(Path("calls.json"))

        flown = [dict(one) for one in provider.bookings if one["startTime"] < now]
        send(calls(), provider)  # which fails if anything is reserved twice
        assert calls() == {"reserve": [], "cancel": []}
        assert [one for one in provider.bookings if one["startTime"] < now] == flown

        earlier, events = events, calendar(folder)
        assert len(provider.standing()) == len(events)
        assert {uid: one for uid, one in events.items() if one[1] < now} == {
            uid: one for uid, one in earlier.items() if one[1] < now
        }
        for uid, (title, _, _) in events.items():
            (name,) = (name for name in SATELLITES if name in title)
            assert spacecraft_of.setdefault(uid, name) == name
        unchanged = {one: uid for uid, one in earlier.items()}
        assert all(unchanged.get(one, uid) == uid for uid, one in events.items())

        if day == REFUSED_ON:
            refused = next(one for one in provider.standing() if one["startTime"] > at(day + 1, 0))
            refused["contactStatus"] = "FAILED_TO_SCHEDULE"

    assert down["contactStatus"] == "CANCELLED"
    for one in provider.bookings[provider.bookings.index(refused) + 1 :]:
        is_same_link = all(one[key] == refused[key] for key in ("satelliteArn", "groundStation"))
        assert not (is_same_link and one["startTime"] < refused["endTime"] and one["endTime"] > refused["startTime"])
