"""A schedule's table with its requests and antennas, read without the instance that it was made for."""

import re
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files import schedules, terms
from gss_torch.files.request_table import REQUEST
from gss_torch.files.tables import read_table

Listed = tuple[str, str, int, int, str, str]  # spacecraft, station, start and end in seconds, request and antenna


def read_listed(path: Path) -> tuple[list[Listed], bool]:
    """The contacts, and whether their times are in the calendar. If not, they count from minute 0."""
    columns = (*schedules._SPANS, REQUEST, schedules._ANTENNA_COLUMN)
    table = read_table(path, columns, verbatim=schedules._is_stored(path))
    if dated := not schedules.is_in_minutes(table):
        starts, ends = schedules._seconds(table)[0].T.tolist()
    else:
        starts, ends = ([60 * minute for minute in column] for column in schedules._minutes(table))
    requests = [name or "" for name in terms.names(table, "request")]
    antennas = table.convert("antenna", table.texts("antenna"), _antenna, "")
    names = table.names("spacecraft"), table.names("station")
    return list(zip(*names, starts, ends, requests, antennas, strict=True)), dated


def _antenna(text: str) -> str:
    parts = [re.fullmatch(r"(?i)[a-z\s#]*0*([1-9]\d{0,5})(?:[.,]0+)?\s*", part) for part in text.split("+")]
    if not all(parts):
        raise InputError(f"{text[:40]!r} is not an antenna; give its number from 1, or for an array one like 1+2")
    return "+".join(part[1] for part in parts if part)
