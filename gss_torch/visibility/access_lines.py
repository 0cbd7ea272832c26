"""The lines of an access report, each cut into cells: at its delimiter, as a worksheet has them, or at spaces."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from gss_torch.errors import located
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
_WIDE_SPACE = re.compile(r"\s\s+|\t")
_OF_A_START = re.compile("start|aos|begin|rise|from|bot|track")
STAMP = re.compile(r"\d\d? [a-z]{3} \d{4} [\d:]{8}$|[a-z ]* use only$", re.IGNORECASE)  # STK's date and licence


class ReportLine(NamedTuple):
    number: int
    text: str
    cells: list[str]  # between its delimiters, or else between wide spaces, which keeps a name with spaces whole
    is_delimited: bool
    joins_times: bool = False  # whether a date and a time in two cells are taken as one

    def splits(self) -> Iterator[list[str]]:
        """The ways to cut it into cells, the likeliest first."""
        yield joined(self.cells) if self.joins_times else self.cells
        if not self.is_delimited:
            for cells in (_CELL.findall(self.text), self.text.split()):
                yield joined(cells) if self.joins_times else cells

    @property
    def header(self) -> list[str]:
        """Its cells if it is a header."""
        if self.is_delimited:
            return self.cells
        return re.split(r"\s{2,}|\t|(?<=\))\s|\s(?=Start Time|Duration)", re.sub(r"\s{2,}", "  ", self.text))

    @property
    def may_be_header(self) -> bool:
        """A quick test, which nearly all rows of data fail."""
        return bool(_OF_A_START.search(self.text.lower()))


class ReportSheet(NamedTuple):
    source: str
    lines: list[ReportLine]
    delimiter: str


def access_columns(header: list[str], place: str) -> Found:
    """Nothing, unless this is the header of a table of accesses."""
    if not any(re.match(rf"\D*({_OF_A_START.pattern})", title, re.IGNORECASE) for title in header):
        return {}
    with located(place):
        return dict(_located(tuple(header[:MOST_TITLES])))


@lru_cache(maxsize=16)  # a report repeats its header for each pair
def _located(header: tuple[str, ...]) -> Found:
    found = locate_columns(list(header), (*COLUMNS, *_MORE_COLUMNS), "the header")
    return {} if lacking(found, COLUMNS) else found


def _delimited(rows: Iterator[Row]) -> list[ReportLine]:
    lines = []
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        lines.append(ReportLine(number, ", ".join(filter(None, cells)), cells, is_delimited=True))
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
    texts = map(str.strip, whole.replace("\xa0", " ").split("\n"))
    lines = [ReportLine(number, text, _WIDE_SPACE.split(text), False) for number, text in enumerate(texts, 1)]
    yield ReportSheet(str(path), lines, ",")  # as in CSV, a number in a report has a decimal point


def _has_columns_between_spaces(rows: list[Row], path: Path) -> bool:
    """Whether rows that were cut at tabs hold several titles or times in a cell, and not only names with spaces."""
    for line, cells in rows:
        is_header = bool(access_columns(cells, f"{path}, line {line}"))
        for cell in cells:
            if "  " in cell and (is_header or re.search(r"\d:\d\d", cell)) and len(_CELL.findall(cell)) > 1:
                return not STAMP.match(cell)
    return False
