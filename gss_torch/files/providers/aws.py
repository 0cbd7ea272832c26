"""AWS Ground Station: the answers of `ListContacts`, and the arguments of `ReserveContact` and `CancelContact`."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gss_torch.errors import InputError, located, warn
from gss_torch.files.providers.listing import Document, Entry, Standing, documents, seconds_of
from gss_torch.files.tables.columns import CONTACT_HEADER
from gss_torch.files.tables.table import format_table
from gss_torch.files.tables.text import clean_name, read_text
from gss_torch.model.clock import iso_time

STANDINGS = {
    "AVAILABLE": Standing.OFFERED,
    "SCHEDULING": Standing.BOOKED,
    "SCHEDULED": Standing.BOOKED,
    "PREPASS": Standing.BEGUN,
    "PASS": Standing.BEGUN,
    "POSTPASS": Standing.BEGUN,
    "COMPLETED": Standing.BEGUN,
    "FAILED_TO_SCHEDULE": Standing.REFUSED,
    "AWS_CANCELLED": Standing.REFUSED,
    "AWS_FAILED": Standing.REFUSED,
    "FAILED": Standing.REFUSED,
    "CANCELLING": Standing.CANCELLED,
    "CANCELLED": Standing.CANCELLED,
}
_DEGREES = {"DEGREE_ANGLE": 1.0, "RADIAN": 180 / math.pi}


class _Page(NamedTuple):
    place: str
    entries: list[Entry]
    is_last: bool  # of its listing

    def may_go_on_in(self, other: "_Page") -> bool:
        """A page does not say which one it follows. But AWS lists offers for one satellite at a time."""
        if not self.entries or not other.entries:
            return True
        if all(one.standing != Standing.OFFERED for one in self.entries):
            return any(one.standing != Standing.OFFERED for one in other.entries)
        return bool({one.spacecraft for one in self.entries} & {one.spacecraft for one in other.entries})


def is_aws_listing(path: Path) -> bool:
    return bool(re.search(r'"(contactList|contactStatus)"', read_text(path)))


def read_contacts(given: Any) -> list[Entry]:
    """Each offer and booking once. A booking that is listed twice stands as it is furthest on."""
    found: dict[object, Entry] = {}
    pages = [_read_page(page) for document in documents(given) for page in _pages(document)]
    for page in pages:
        for entry in page.entries:
            key = entry.identifier if entry.identifier and entry.standing != Standing.OFFERED else entry
            if key not in found or entry.standing.value >= found[key].standing.value:
                found[key] = entry
    for position, page in enumerate(pages):
        others = [*pages[position + 1 :], *(one for one in pages[:position] if one.is_last)]
        if not page.is_last and not any(map(page.may_go_on_in, others)):
            warn(
                f"{page.place}: the listing is cut off at a nextToken, so offers and bookings may be missing; "
                "add its other pages"
            )
    return list(found.values())


def _read_page(document: Document) -> _Page:
    place, content = document
    entries = []
    for number, record in enumerate(content["contactList"], 1):
        with located(f"{place}, contact {number}"):
            entries.append(_entry(record))
    return _Page(place, entries, is_last=not (content.get("nextToken") or content.get("NextToken")))


def _pages(document: Document) -> Iterator[Document]:
    """One page, a list of pages, or a bare list of contacts."""
    place, content = document
    pages = content if isinstance(content, list) else [content]
    if not any(isinstance(page, Mapping) and "contactList" in page for page in pages) and isinstance(content, list):
        pages = [{"contactList": content}]
    for number, page in enumerate(pages, 1):
        if not isinstance(page, Mapping) or not isinstance(page.get("contactList"), list):
            raise InputError(f"{place}: no contactList; give the output of `aws groundstation list-contacts`")
        yield Document(f"{place}, page {number}" if len(pages) > 1 else place, page)


def _entry(record: Any) -> Entry:
    if not isinstance(record, Mapping):
        raise InputError("not a JSON object; give the output of `aws groundstation list-contacts`")
    for key in ("contactStatus", "satelliteArn", "groundStation"):
        if not record.get(key) or not isinstance(record[key], str):
            raise InputError(f"no {key}; save the listing again, with all its fields")
    if record["contactStatus"] not in STANDINGS:
        raise InputError(f"the status {record['contactStatus']!r} is unknown; those known are {', '.join(STANDINGS)}")
    start, end = math.ceil(seconds_of(record, "startTime")), math.floor(seconds_of(record, "endTime"))
    if end < start:
        raise InputError("it ends before it starts; save the listing again")
    return Entry(
        spacecraft=record["satelliteArn"],
        station=clean_name(record["groundStation"]),
        start=start,
        end=end,
        standing=STANDINGS[record["contactStatus"]],
        identifier=str(record.get("contactId") or "") or None,
        begins=math.floor(seconds_of(record, "prePassStartTime")) if record.get("prePassStartTime") else None,
        peak=_peak(record.get("maximumElevation")),
        profile=str(record.get("missionProfileArn") or ""),
    )


def _peak(elevation: Any) -> float | None:
    if elevation is None:
        return None
    try:
        degrees = round(float(elevation["value"]) * _DEGREES[elevation["unit"]], 2)
    except (KeyError, TypeError, ValueError):
        degrees = math.nan
    if not -90 <= degrees <= 90:
        raise InputError(f"maximumElevation is {elevation!r}, which is no elevation in DEGREE_ANGLE or RADIAN")
    return degrees


def satellite_names(entries: Sequence[Entry], given: Mapping[str, str]) -> dict[str, str]:
    """For each ARN: the name that is `given` for it or for its UUID, or else that UUID.

    A name with no identifier is that of the only satellite.
    """
    names = {entry.spacecraft: entry.spacecraft.rpartition("/")[2] for entry in entries}
    uuids = dict(names)
    for name, identifier in given.items():
        meant = [arn for arn, uuid in uuids.items() if identifier in ("", arn, uuid)]
        if len({uuids[arn] for arn in meant}) > 1:
            raise InputError(f"the listing has {len(meant)} satellites; say which is {name!r}, as {name}=UUID")
        if not meant:
            warn(f"the listing has no satellite {identifier}, so the name {name!r} is not used")
        names.update(dict.fromkeys(meant, name))
    return names


def format_tables(entries: Sequence[Entry], names: Mapping[str, str]) -> dict[str, str]:
    """The windows, the booked contacts and the refused ones. A booking is a window too, as it is offered no longer."""
    offers, booked = (
        [one for one in entries if one.standing == Standing.OFFERED],
        [one for one in entries if one.stands],
    )

    def is_same_link(entry: Entry, other: Entry) -> bool:
        return (names[entry.spacecraft], entry.station) == (names[other.spacecraft], other.station)

    def is_offered(entry: Entry) -> bool:
        return any(is_same_link(entry, one) and one.start <= entry.start and entry.end <= one.end for one in offers)

    def row(entry: Entry) -> tuple[str, ...]:
        return names[entry.spacecraft], entry.station, iso_time(entry.start), iso_time(entry.end)

    # A second try at a time that is booked already is refused too, and means nothing.
    refused = [
        entry
        for entry in entries
        if entry.standing == Standing.REFUSED
        and not any(is_same_link(entry, one) and one.overlaps(entry.start, entry.end) for one in booked)
    ]
    windows = {row(one): one.peak for one in (*offers, *(one for one in booked if not is_offered(one)))}
    return {
        "windows.csv": format_table(
            (*CONTACT_HEADER, "max_elevation_deg"), [(*key, windows[key]) for key in sorted(windows)]
        ),
        "booked.csv": format_table(CONTACT_HEADER, sorted(set(map(row, booked)))),
        "refused.csv": format_table(CONTACT_HEADER, sorted(set(map(row, refused)))),
    }


def describe_entries(entries: Sequence[Entry]) -> str:
    counts = Counter(entry.standing for entry in entries)
    return (
        ", ".join(f"{counts[standing]:,} {standing.name.lower()}" for standing in Standing if counts[standing])
        or "none"
    )


def reservation(offer: Entry, start: int, end: int, profile: str) -> dict[str, Any]:
    return {
        "missionProfileArn": profile,
        "satelliteArn": offer.spacecraft,
        "groundStation": offer.station,
        "startTime": iso_time(start),
        "endTime": iso_time(end),
    }


def cancellation(booking: Entry) -> dict[str, Any]:
    return {"contactId": booking.identifier}
