"""Schedules for other tools: CCSDS 902.1 Simple Schedule XML, and iCalendar."""

import uuid
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from xml.sax.saxutils import quoteattr

from gss_torch.model.clock import DAY, EPOCH
from gss_torch.model.contact import NamedContact
from gss_torch.results.contacts import event_text
from gss_torch.results.history import identified
from gss_torch.version import __version__

ORGANIZATION = "gss_torch"
# The schema has a near-Earth and a deep-space part of three bands, and no name for the whole of one.
_BANDS = {"s": "S-NE", "x": "X-NE", "ka": "Ka-NE", "": "N/A"} | {
    name.casefold(): name
    for name in "HF VHF UHF L S-NE S-DS C X-NE X-DS Ku K Ka-NE Ka-DS Ka-S V W mm O1 O2".split()  # noqa: SIM905
}


@cache
def _day(number: int, form: str) -> str:
    return (EPOCH + timedelta(days=number)).strftime(form)


def _time(unix_seconds: int, day_form: str, colon: str) -> str:
    day, second = divmod(unix_seconds, DAY)
    return f"{_day(day, day_form)}T{second // 3600:02}{colon}{second // 60 % 60:02}{colon}{second % 60:02}"


def _now() -> int:
    return int(datetime.now(UTC).timestamp())


@lru_cache(maxsize=1)  # a result is written in both formats
def _identifiers(contacts: tuple[NamedContact, ...]) -> dict[str, NamedContact]:
    return {str(uuid.uuid5(uuid.NAMESPACE_OID, f"gss_torch {one.identity!a}")): one for one in identified(contacts)}


def _band(name: str) -> str:
    return _BANDS.get(name.casefold().removesuffix("band").rstrip(" -_"), "OTHER")


# Both formats have a library escape each name once, and fill in the rest as text. An object for each contact would
# take longer than planning it.


def format_ccsds(contacts: Sequence[NamedContact], organization: str = ORGANIZATION) -> str:
    """A provisional schedule with a package for each contact, and in it an activity for each antenna that it holds."""

    def time(unix_seconds: int) -> str:
        return f'"{_time(unix_seconds, "%Y-%j", ":")}.000Z"'

    def package(identifier: str, one: NamedContact) -> str:
        times, band = f"beginningOfTrack={time(one.start)} endOfTrack={time(one.end)}", _band(one.band)
        if one.setup or one.teardown:
            times = f"beginningOfActivity={time(one.start - one.setup)} {times}"
            times += f" endOfActivity={time(one.end + one.teardown)}"
        more = f" originatingRequestId={quoted(one.request)}" if one.request else ""
        more += f" comment={quoted(f'band {one.band}')}" if band == "OTHER" else ""
        activities = "".join(
            f'    <scheduledActivity scheduledActivityId="contact-{identifier}{f"-{place}" if place > 1 else ""}" '
            f'activityStatus="TENTATIVE" siteRef={quoted(site)} apertureRef={quoted(aperture)} {times}>\n'
            f'      <serviceInfo serviceType="TBD" frequencyBand="{band}" />\n'
            "    </scheduledActivity>\n"
            for place, (site, aperture) in enumerate(one.antennas or [(one.station, one.station)], 1)
        )
        return (
            f'  <scheduledPackage scheduledPackageId="package-{identifier}" user={quoted(one.spacecraft)}{more}>\n'
            f"{activities}  </scheduledPackage>\n"
        )

    quoted, period, named = cache(quoteattr), "", _identifiers(tuple(contacts))
    if named:
        start = min(one.start - one.setup for one in named.values())
        period = f" startTime={time(start)} endTime={time(max(one.end + one.teardown for one in named.values()))}"
    packages = "".join(map(package, named, named.values()))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<simpleSchedule xmlns="urn:ccsds:schema:cssm:1.0.0">\n'
        f"  <simpleScheduleHeader originatingOrganization={quoted(organization)} generationTime={time(_now())} "
        f'version="1" status="PROVISIONAL" inclusionType="OVERLAP_INCLUSION"{period} />\n'
        f"{packages}</simpleSchedule>\n"
    )


def format_icalendar(contacts: Sequence[NamedContact], cancelled: Sequence[NamedContact] = ()) -> str:
    from icalendar import vText
    from icalendar.parser import Contentline

    @cache
    def text(name: str, value: str) -> str:
        return Contentline(f"{name}:{vText(value).to_ical().decode()}").to_ical().decode()

    def time(unix_seconds: int) -> str:
        return f"{_time(unix_seconds, '%Y%m%d', '')}Z"

    lines, now = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//gss_torch//{__version__}//EN"], time(_now())
    gone = {one.identity for one in cancelled}
    for identifier, one in _identifiers((*contacts, *cancelled)).items():
        summary, location, description = event_text(one)
        lines += ["BEGIN:VEVENT", text("SUMMARY", summary), f"DTSTART:{time(one.start)}", f"DTEND:{time(one.end)}"]
        lines += [f"DTSTAMP:{now}", f"UID:{identifier}", text("LOCATION", location)]
        if one.sequence:
            lines.append(f"SEQUENCE:{one.sequence}")
        if one.identity in gone:
            lines.append("STATUS:CANCELLED")
        if description:
            lines.append(text("DESCRIPTION", description))
        lines.append("END:VEVENT")
    if not contacts and not cancelled:
        # RFC 5545 wants at least one component, and a time zone puts nothing in anyone's diary.
        lines += ["BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"]
        lines += ["TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"]
    return "\r\n".join([*lines, "END:VCALENDAR", ""])
