"""Writing one schedule in another tool's format."""

from dataclasses import replace
from pathlib import Path

from gss_torch.errors import InputError, check_choice, located, warn
from gss_torch.files.tables.text import clean_name
from gss_torch.files.writing import write_atomically
from gss_torch.results.export.providers import Provider, aws_calls, satnogs_calls
from gss_torch.results.export.satnet import format_satnet
from gss_torch.results.export.standards import ORGANIZATION, format_ccsds, format_icalendar
from gss_torch.results.history import History
from gss_torch.results.source import Source
from gss_torch.wording import counted, option

FORMATS = {"ccsds": "CCSDS", "ical": "iCalendar", "satnet": "SatNet's tracks", "aws": "AWS", "satnogs": "SatNOGS"}
_PROVIDERS = {"aws": aws_calls, "satnogs": satnogs_calls}
_OF_SUFFIXES = {".xml": "ccsds", ".ics": "ical"}


def choose_format(path: Path, given: str | None) -> str:
    if given is not None:
        check_choice("format", given, FORMATS)
        return given
    if path.suffix.lower() not in _OF_SUFFIXES:
        raise InputError(
            f"{path}: unknown format; end the name in .xml or .ics, or give {option('--format', 'format=')}"
        )
    return _OF_SUFFIXES[path.suffix.lower()]


def export(
    source: Source, path: Path, format: str, start: int | None, organization: str | None, provider: Provider
) -> str:
    """`start` is the Unix time of minute 0. Returns words for what was written."""
    if organization is not None and format != "ccsds":
        warn(f"{option('--organization', 'organization')} has no effect on {FORMATS[format]}")
    history = _in_the_calendar(source, start)
    if format in _PROVIDERS:
        if provider.mission_profile and format != "aws":
            warn(f"a mission profile has no effect on {FORMATS[format]}")
        calls = _PROVIDERS[format](replace(source, history=history), provider)
        write_atomically(path, calls.as_json())
        return str(calls)
    if provider != Provider():
        warn(f"a provider's offers, names and time have no effect on {FORMATS[format]}")
    if source.front and not source.front.flyable[source.row]:
        warn(f"{source.name} is not flyable")
    written = counted(len(history.contacts), "contact")
    if format == "ccsds":
        text = format_ccsds(history.contacts, ORGANIZATION if organization is None else clean_name(organization))
    elif format == "ical":
        text = format_icalendar(history.contacts, history.cancelled)
        if history.cancelled:
            written += f" and {counted(len(history.cancelled), 'cancellation')}"
    elif source.front:
        with located(source.name):
            text = format_satnet(source.front.assessments[source.row])
    else:
        raise InputError(
            f"{source.name}: a table lacks the set-up and teardown of SatNet's tracks; give a result folder"
        )
    write_atomically(path, text)
    return written


def _in_the_calendar(source: Source, start: int | None) -> History:
    history, flag = source.history, option("--start", "start=")
    if history.dated:
        if start is not None:
            warn(f"{flag} has no effect on a schedule that has no times in minutes")
        return history
    if start is None and (history.contacts or history.cancelled):
        raise InputError(f"{source.name}: its times are minutes with no date; give the time of minute 0 with {flag}")
    return history.from_minute_zero(start or 0)
