"""Schedules for other tools: CCSDS 902.1 Simple Schedule XML, and iCalendar."""

import uuid
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from xml.sax.saxutils import quoteattr

from gss_torch.files.columns import NamedSpan
from gss_torch.model.clock import DAY, EPOCH
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.version import __version__


def named_spans(instance: Instance, schedule: Ints) -> list[NamedSpan]:
    """The contacts of a calendar instance."""
    origin = instance.clock.origin or 0
    return [
        (instance.spacecraft[craft], instance.stations[station], origin + start, origin + end)
        for craft, station, start, end in schedule.tolist()
    ]


@cache
def _day(number: int, form: str) -> str:
    return (EPOCH + timedelta(days=number)).strftime(form)


def _time(unix_seconds: int, day_form: str, colon: str) -> str:
    day, second = divmod(unix_seconds, DAY)
    return f"{_day(day, day_form)}T{second // 3600:02}{colon}{second // 60 % 60:02}{colon}{second % 60:02}"


def _now() -> int:
    return int(datetime.now(UTC).timestamp())


@lru_cache(maxsize=1)  # a result is written in both formats
def _identifiers(contacts: tuple[NamedSpan, ...]) -> dict[str, NamedSpan]:
    """The same contact always gets the same identifier, so that importing a plan twice adds nothing."""
    return {str(uuid.uuid5(uuid.NAMESPACE_OID, f"gss_torch {contact!a}")): contact for contact in contacts}


# Both formats have a library escape each name once, and fill in the rest as text. An object for each contact would
# take longer than planning it.


def format_ccsds(contacts: list[NamedSpan], organization: str = "gss_torch") -> str:
    """A provisional schedule with one package for each contact. The service and band are not known, and say so."""

    def time(unix_seconds: int) -> str:
        return f'"{_time(unix_seconds, "%Y-%j", ":")}.000Z"'

    quoted, period = cache(quoteattr), ""
    if contacts:
        start, end = min(contact[2] for contact in contacts), max(contact[3] for contact in contacts)
        period = f" startTime={time(start)} endTime={time(end)}"
    packages = "".join(
        f'  <scheduledPackage scheduledPackageId="package-{identifier}" user={quoted(craft)}>\n'
        f'    <scheduledActivity scheduledActivityId="contact-{identifier}" activityStatus="TENTATIVE" '
        f"siteRef={quoted(station)} apertureRef={quoted(station)} "
        f"beginningOfTrack={time(start)} endOfTrack={time(end)}>\n"
        '      <serviceInfo serviceType="TBD" frequencyBand="N/A" />\n'
        "    </scheduledActivity>\n"
        "  </scheduledPackage>\n"
        for identifier, (craft, station, start, end) in _identifiers(tuple(contacts)).items()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<simpleSchedule xmlns="urn:ccsds:schema:cssm:1.0.0">\n'
        f"  <simpleScheduleHeader originatingOrganization={quoted(organization)} generationTime={time(_now())} "
        f'version="1" status="PROVISIONAL" inclusionType="OVERLAP_INCLUSION"{period} />\n'
        f"{packages}</simpleSchedule>\n"
    )


def format_icalendar(contacts: list[NamedSpan]) -> str:
    from icalendar import vText
    from icalendar.parser import Contentline

    @cache
    def text(name: str, value: str) -> str:
        return Contentline(f"{name}:{vText(value).to_ical().decode()}").to_ical().decode()

    def time(unix_seconds: int) -> str:
        return f"{_time(unix_seconds, '%Y%m%d', '')}Z"

    lines, now = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//gss_torch//{__version__}//EN"], time(_now())
    for identifier, (craft, station, start, end) in _identifiers(tuple(contacts)).items():
        lines += ["BEGIN:VEVENT", text("SUMMARY", f"{craft} at {station}"), f"DTSTART:{time(start)}"]
        lines += [f"DTEND:{time(end)}", f"DTSTAMP:{now}", f"UID:{identifier}", text("LOCATION", station), "END:VEVENT"]
    if not contacts:  # RFC 5545 wants at least one component, and a time zone puts nothing in anyone's diary
        lines += ["BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"]
        lines += ["TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"]
    return "\r\n".join([*lines, "END:VCALENDAR", ""])
