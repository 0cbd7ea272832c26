"""The lines of an access report, each cut into cells: at its delimiter, as a worksheet has them, or at spaces."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from gss_torch.files.formats.request_table import DETAILS
from gss_torch.files.tables import statuses
from gss_torch.files.tables.columns import SPACECRAFT, STATION, TRACK_END, TRACK_START
from gss_torch.files.tables.header import MOST_TITLES, Found, lacking, locate_columns
from gss_torch.files.tables.sheets import Row, is_workbook, read_sheets
from gss_torch.files.tables.text import decode, read_bytes
from gss_torch.files.tables.titles import Column
from gss_torch.visibility.headerless import joined, moments

NAME_COLUMNS = (replace(SPACECRAFT, optional=True), replace(STATION, optional=True))
COLUMNS = (TRACK_START, TRACK_END, *NAME_COLUMNS, *DETAILS, *statuses.COLUMNS)
_MORE_COLUMNS = (
    Column("access", "access_number", optional=True),
    Column("name", "", "ssc ssc_number norad norad_id norad_cat_id catalog_number asset platform", optional=True),
)
_LINES_THAT_TELL = 200  # how a text is cut into cells
# A date and its time are one cell.
_CELL = re.compile(r"(?:\d\d? +[A-Za-z]{3} +\d{4}|[\d/.-]{8,10}) +\d\d?:\d\d\S*|\S+")
STAMP = re.compile(r"\d\d? [a-z]{3} \d{4} [\d:]{8}$|[a-z ]* use only$", re.IGNORECASE)  # STK's date and licence


class ReportLine(NamedTuple):
    number: int
    text: str
    splits: list[list[str]]  # the ways to cut it into cells; only one where it is delimited
    header: list[str]  # its cells if it is a header


class ReportSheet(NamedTuple):
    source: str
    lines: list[ReportLine]
    delimiter: str


def access_columns(header: list[str], place: str) -> Found:
    """Nothing, unless this is the header of a table of accesses."""
    if not any(re.match(r"\D*(start|aos|begin|rise|from|bot|track)", title, re.IGNORECASE) for title in header):
        return {}
    found = locate_columns(header[:MOST_TITLES], (*COLUMNS, *_MORE_COLUMNS), place)
    return {} if lacking(found, COLUMNS) else found


def _delimited(rows: Iterator[Row]) -> list[ReportLine]:
    lines = []
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        lines.append(ReportLine(number, ", ".join(filter(None, cells)), [cells], cells))
    return lines


def read_report(path: Path) -> Iterator[ReportSheet]:
    """The lines of each worksheet, or those of a text, cut at its delimiter or else at spaces."""
    if is_workbook(data := read_bytes(path)):
        for sheet in read_sheets(path):
            lines = _delimited(sheet.rows)
            if any(line.text for line in lines):
                yield ReportSheet(f"{path}, sheet {sheet.title!r}", lines, "")
        return
    whole = decode(data, path)
    for sheet in read_sheets(path):
        top = list(islice(sheet.rows, _LINES_THAT_TELL))
        if sheet.delimiter == "\t" and "  " in whole and _has_columns_between_spaces(top, path):
            continue
        if any(access_columns(cells, f"{path}, line {line}") or len(moments(joined(cells))) > 1 for line, cells in top):
            yield ReportSheet(str(path), _delimited(chain(top, sheet.rows)), sheet.delimiter)
            return
    lines = []
    for number, text in enumerate(map(str.strip, whole.replace("\xa0", " ").split("\n")), 1):
        header = re.split(r"\s{2,}|\t|(?<=\))\s|\s(?=Start Time|Duration)", re.sub(r"\s{2,}", "  ", text))
        wide = re.split(r"\s{2,}|\t", text)  # which keeps a name with spaces whole
        lines.append(ReportLine(number, text, [wide, _CELL.findall(text), text.split()], header))
    yield ReportSheet(str(path), lines, ",")  # as in CSV, a number in a report has a decimal point


def _has_columns_between_spaces(rows: list[Row], path: Path) -> bool:
    """Whether rows that were cut at tabs hold several titles or times in a cell, and not only names with spaces."""
    for line, cells in rows:
        is_header = bool(access_columns(cells, f"{path}, line {line}"))
        for cell in cells:
            if "  " in cell and (is_header or re.search(r"\d:\d\d", cell)) and len(_CELL.findall(cell)) > 1:
                return not STAMP.match(cell)
    return False
