"""Schedules as CSV tables, the one form in which every solver's answer is judged."""

from pathlib import Path
from typing import NamedTuple

from inputs.files import read_table, write_table


class Contact(NamedTuple):
    """A row of schedule.csv."""

    spacecraft: str
    station: str  # an array is written DSS-24+DSS-25
    start: str  # an ISO time, or a minute for an instance without dates
    end: str
    request: str = ""
    antenna: str = ""  # counted from 1


def read_contacts(path: Path) -> list[Contact]:
    return [Contact(*(row.get(column, "") for column in Contact._fields)) for row in read_table(path)]


def write_contacts(path: Path, contacts: list[Contact]) -> Path:
    header = ["spacecraft", "station", "start", "end"]
    if any(contact.request for contact in contacts):
        header += ["request", "antenna"]
    write_table(path, header, ([getattr(contact, column) for column in header] for contact in contacts))
    return path
