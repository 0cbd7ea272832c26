"""Schedules for other tools: CCSDS 902.1 Simple Schedule XML, and iCalendar."""

import uuid
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gss_torch.files.columns import NamedSpan
from gss_torch.model.clock import EPOCH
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


def _moment(unix_seconds: int) -> datetime:
    return EPOCH + timedelta(seconds=unix_seconds)


def _identifiers(contacts: list[NamedSpan]) -> dict[str, NamedSpan]:
    """The same contact always gets the same identifier, so that importing a plan twice adds nothing."""
    return {str(uuid.uuid5(uuid.NAMESPACE_OID, f"gss_torch {contact!a}")): contact for contact in contacts}


def format_ccsds(contacts: list[NamedSpan], organization: str = "gss_torch") -> str:
    """A provisional schedule with one package for each contact. The service and band are not known, and say so."""

    def day_of_year(moment: datetime) -> str:
        return moment.strftime("%Y-%jT%H:%M:%S.000Z")

    root = Element("simpleSchedule", xmlns="urn:ccsds:schema:cssm:1.0.0")
    header = SubElement(
        root,
        "simpleScheduleHeader",
        originatingOrganization=organization,
        generationTime=day_of_year(datetime.now(UTC)),
        version="1",
        status="PROVISIONAL",
        inclusionType="OVERLAP_INCLUSION",
    )
    if contacts:
        header.set("startTime", day_of_year(_moment(min(contact[2] for contact in contacts))))
        header.set("endTime", day_of_year(_moment(max(contact[3] for contact in contacts))))
    for identifier, (craft, station, start, end) in _identifiers(contacts).items():
        package = SubElement(root, "scheduledPackage", scheduledPackageId=f"package-{identifier}", user=craft)
        activity = SubElement(
            package,
            "scheduledActivity",
            scheduledActivityId=f"contact-{identifier}",
            activityStatus="TENTATIVE",
            siteRef=station,
            apertureRef=station,
            beginningOfTrack=day_of_year(_moment(start)),
            endOfTrack=day_of_year(_moment(end)),
        )
        SubElement(activity, "serviceInfo", serviceType="TBD", frequencyBand="N/A")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def format_icalendar(contacts: list[NamedSpan]) -> str:
    from icalendar import Calendar, Event

    calendar, now = Calendar(), datetime.now(UTC)
    calendar.add("prodid", f"-//gss_torch//{__version__}//EN")
    calendar.add("version", "2.0")
    for identifier, (craft, station, start, end) in _identifiers(contacts).items():
        event = Event()
        times = {"dtstamp": now, "dtstart": _moment(start), "dtend": _moment(end)}
        for name, value in (
            {"uid": identifier, "summary": f"{craft} at {station}", "location": station} | times
        ).items():
            event.add(name, value)
        calendar.add_component(event)
    return calendar.to_ical().decode()
