"""SatNOGS Network: its lists of observations and of stations, and the fields of a new observation."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from gss_torch.errors import InputError, located, warn
from gss_torch.files.providers.listing import Entry, Standing, documents, seconds_of
from gss_torch.files.tables.text import clean_name
from gss_torch.model.clock import iso_time

# The network's default limits, in seconds.
SHORTEST, SOONEST, FARTHEST = 120, 10 * 60, 48 * 3600
TRANSMITTER_LENGTH = 22  # of its UUID


class Listing(NamedTuple):
    """An observation's spacecraft is its transmitter, and its station is that one's number."""

    observations: list[Entry]
    stations: dict[str, str]  # numbers, by name


def read_listing(given: Any) -> Listing:
    """Each file is a list of observations or of stations, or a page with such a list as its `results`."""
    observations, stations, is_cut_off = {}, {}, False
    for place, content in documents(given):
        is_page = isinstance(content, Mapping) and "results" in content
        is_cut_off = is_page and bool(content.get("next"))
        records = content["results"] if is_page else content
        for number, record in enumerate(records if isinstance(records, list) else [records], 1):
            with located(f"{place}, item {number}"):
                if not isinstance(record, Mapping) or not isinstance(record.get("id"), int):
                    raise InputError("no id; give SatNOGS Network's observations or stations")
                if "ground_station" in record:
                    observations[record["id"]] = _observation(record)
                    name, station = record.get("station_name"), record["ground_station"]
                else:
                    name, station = record.get("name"), record["id"]
                if isinstance(name, str) and name.strip():
                    stations[clean_name(name)] = str(station)
    if is_cut_off:
        warn(f"{place}: the listing has a next page, so observations may be missing; add its other pages")
    return Listing(list(observations.values()), stations)


def _observation(record: Mapping[str, Any]) -> Entry:
    return Entry(
        spacecraft=str(record.get("transmitter_uuid") or record.get("transmitter")),
        station=str(record["ground_station"]),
        start=math.ceil(seconds_of(record, "start")),
        end=math.floor(seconds_of(record, "end")),
        standing=Standing.BOOKED if record.get("status", "future") == "future" else Standing.BEGUN,
        identifier=record["id"],
    )


def observation(transmitter: str, station: str, start: int, end: int) -> dict[str, Any]:
    def time(seconds: int) -> str:
        return iso_time(seconds).replace("T", " ").removesuffix("Z")

    return {"start": time(start), "end": time(end), "ground_station": int(station), "transmitter_uuid": transmitter}


def cancellation(booking: Entry) -> dict[str, Any]:
    return {"id": booking.identifier}
