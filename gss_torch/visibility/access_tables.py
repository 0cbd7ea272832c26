"""The tables inside an access report, as text, CSV or a workbook, each with the lines that introduce it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from gss_torch.errors import InputError, located, warn
from gss_torch.files.formats.request_table import DETAILS
from gss_torch.files.tables import statuses
from gss_torch.files.tables.columns import SPACECRAFT, STATION, TRACK_END, TRACK_START
from gss_torch.files.tables.header import Found, check_understood, lacking, locate_columns
from gss_torch.files.tables.rows import NOT_DATA
from gss_torch.files.tables.sheets import Row, is_workbook, read_sheets
from gss_torch.files.tables.text import decode, read_bytes
from gss_torch.files.tables.titles import Column
from gss_torch.visibility.headerless import infer_titles, joined, moments
from gss_torch.visibility.leftovers import note_lines

_NAMES = (replace(SPACECRAFT, optional=True), replace(STATION, optional=True))
COLUMNS = (TRACK_START, TRACK_END, *_NAMES, *DETAILS, *statuses.COLUMNS)
_MORE_COLUMNS = (
    Column("access", "access_number", optional=True),
    Column("name", "", "ssc ssc_number norad norad_id norad_cat_id catalog_number asset platform", optional=True),
)
_LINES_THAT_TELL = 200  # how a text is cut into cells
_CELL = re.compile(
    r"(?:\d\d? +[A-Za-z]{3} +\d{4}|[\d/.-]{8,10}) +\d\d?:\d\d\S*|\S+"
)  # a date and its time are one cell
_SKIPPED = re.compile(
    r"[-=\s,;]*$|\W*((min|max|mean|total) (duration|\w+ time)|(global |section )?statistics)", re.IGNORECASE
)
_NOTHING = re.compile(
    r"no access found|no contacts detected|there are no contact events|no data available", re.IGNORECASE
)
_TITLE = re.compile(
    r"^[A-Z][A-Za-z]+[-/].+-To-(Satellite|Facility|Place|Target)[-/]|^[A-Z][A-Za-z]+[-/].+:\s+(Deck )?Access"
    r"|-To-.*:\s+Access|^(Satellite|Facility|Place|Target)[-/](?!.*-To-)\S+$"
)
_LABEL = re.compile(r"(target|observer|number of events)\s*:\s*(.*)", re.IGNORECASE)
_GPREDICT_TITLE = re.compile(r"Upcoming passes for (.+)")
_GPREDICT_PLACE = re.compile(r"LAT: ?-?[\d.,]+ LON: ?-?[\d.,]+$")
_STAMP = re.compile(r"\d\d? [a-z]{3} \d{4} [\d:]{8}$|[a-z ]* use only$", re.IGNORECASE)  # STK's date and licence


class _Line(NamedTuple):
    number: int
    text: str
    splits: list[list[str]]  # the ways to cut it into cells; only one where it is delimited
    header: list[str]  # its cells if it is a header


class _Sheet(NamedTuple):
    source: str
    lines: list[_Line]
    delimiter: str


@dataclass
class Section:
    source: str  # the file, and the worksheet
    line: int
    header: list[str]
    columns: Found
    labels: dict[str, str]  # "target" and "observer" from GMAT and Gpredict; "title" and "pair" from STK
    remarks: list[Row]  # the lines of its source that are not used
    delimiter: str  # none for a worksheet
    rows: list[Row] = field(default_factory=list)


def read_sections(path: Path, given: dict[str, list[str]]) -> list[Section]:
    """`given` are the user's names for each role, which may show what a column with no title holds."""
    sheets = {sheet.source: _sections(sheet, given) for sheet in _sheets(path)}
    if all(sections is None for sections in sheets.values()):
        raise InputError(
            f"{path}: no table with start and stop times; give an STK access report or a GMAT contact report"
        )
    for source in (source for source, sections in sheets.items() if sections is None):
        warn(f"{source}: no table with start and stop times, so it is not used")
    return [section for sections in sheets.values() for section in sections or ()]


def _sections(sheet: _Sheet, given: dict[str, list[str]]) -> list[Section] | None:
    """None if this is no access report at all."""
    source, lines, delimiter = sheet
    headers = {
        line.number: found for line in lines if (found := _columns(line.header, f"{source}, line {line.number}"))
    }
    titles = [] if headers else _inferred_header(source, lines, given)
    sections: list[Section] = []
    labels: dict[str, str] = {}
    unused: list[Row] = []
    current, understood, wraps_at, is_gpredicts = None, False, 0, False
    for line in lines:
        number, text, place = line.number, line.text, f"{source}, line {line.number}"
        if titles:
            line = line._replace(splits=list(map(joined, line.splits)))
        opens = titles and not current and any(_has_shape(cells, titles) for cells in line.splits)
        if number in headers or opens:
            header = titles or line.header
            current = Section(source, number, header, _columns(header, place), labels.copy(), unused, delimiter)
            sections.append(current)
            check_understood(header, _NAMES, current.columns, place)
            labels.pop("pair", None)
        if number in headers or _SKIPPED.match(text):
            continue
        cells = _cells(current, line)
        if _is_remark(line.splits[0]):
            unused.append((number, [text]))
        elif current and cells:
            current.rows.append((number, cells))
        elif title := _GPREDICT_TITLE.match(text):
            labels["target"], current, is_gpredicts = title[1], None, True
        elif is_gpredicts and _GPREDICT_PLACE.match(text):
            continue
        elif label := _LABEL.match(text):
            key, value = label[1].lower(), label[2].strip()
            if key == "number of events":
                _check_count(current, value, place)
                understood = True
            elif key == "observer" and is_gpredicts:
                value = value.partition(",")[0]  # its location follows
            labels[key], current = value, None
        elif number == wraps_at and ":" not in labels["title"] and "-To-" not in text:
            labels["title"], wraps_at = labels["title"] + text, number + 1
        elif _TITLE.search(text):
            labels["title"], current, wraps_at = text, None, (number + 1) * ("-To-" in text)
        elif "-To-" in text:
            labels["pair"], current = text, None
        elif _NOTHING.search(text):
            understood, current = True, None
        elif re.search(r"azimuth|elevation", text, re.IGNORECASE) and re.search(r"\btime ?\(", text, re.IGNORECASE):
            raise InputError(
                f"{place}: these are time samples, not windows; "
                "export an access or contact report with start and stop times"
            )
        elif _STAMP.match(text) and not current:
            continue
        elif sections and _is_broken_row(current, number, text):
            raise InputError(
                f"{place}: not a whole row of the table; the file may be cut or mangled, so export it again"
            )
        else:
            unused.append((number, [text]))
    if not sections and not understood:
        return None
    if is_gpredicts:
        warn(f"{source}: Gpredict does not say which zone it saved; make sure that it was not set to show local time")
    elif current and "observer" in current.labels:
        warn(f"{source}: the last table has no 'Number of events' line, so the file may be cut short")
    note_lines(source, [(number, cells[0]) for number, cells in unused])
    return sections


def _is_remark(cells: list[str]) -> bool:
    """A comment or a total. A cell of nothing but # is a value that a spreadsheet had no room for."""
    first = next(filter(None, cells), "")
    return bool(NOT_DATA.match(first)) and not re.fullmatch("#{4,}", first)


def _cells(section: Section | None, line: _Line) -> list[str] | None:
    """Those of a row of the table. Only where it is delimited may the last be missing: in text the rest would shift."""
    if section is None:
        return None
    width, start = len(section.header), section.columns["start"][0]
    last = section.columns.get("end", section.columns.get("duration", (0,)))[0]
    for cells in line.splits:
        fits = len(cells) == width or (len(line.splits) == 1 and max(start, last) < len(cells) < width)
        if fits and re.match(r"([A-Za-z]{3,9}\.?,? ){0,2}\d\S|\d \w|#", cells[start]):
            return cells + [""] * (width - len(cells))
    return None


def _is_broken_row(section: Section | None, line: int, text: str) -> bool:
    """Whether a line that is not understood may hold a window, and so must not be passed over."""
    if re.match(r"\W*((grand |sub-?)?totals?|sum|average|mean|count)\b|(start|stop) time", text, re.IGNORECASE):
        return False
    follows = section is not None and line <= (section.rows[-1][0] + 1 if section.rows else section.line + 2)
    return bool(re.search(r"\d" if follows else r"\d:\d\d.*\s\S*\d:\d\d|\d:\d\d:\d\d\.\d", text))


def _check_count(section: Section | None, stated: str, place: str) -> None:
    found = len(section.rows) if section else 0
    if stated.strip() != str(found):
        raise InputError(f"{place}: it counts {stated} events, but lists {found}; export it again")


def _columns(header: list[str], place: str) -> Found:
    """Nothing, unless this is the header of a table of accesses."""
    if not any(re.match(r"\D*(start|aos|begin|rise|from|bot|track)", title, re.IGNORECASE) for title in header):
        return {}
    found = locate_columns(header[:1000], (*COLUMNS, *_MORE_COLUMNS), place)
    return {} if lacking(found, COLUMNS) else found


def _has_shape(cells: list[str], titles: list[str]) -> bool:
    return len(cells) == len(titles) and moments(cells) == [titles.index("start"), titles.index("end")]


def _inferred_header(source: str, lines: list[_Line], given: dict[str, list[str]]) -> list[str]:
    """From the commonest shape of the lines that hold two times or more. Empty if none does."""
    rows = {}
    for line in lines:
        cells = next((cells for cells in map(joined, line.splits) if len(moments(cells)) > 1), None)
        if cells and not (_SKIPPED.match(line.text) or _is_remark(cells)):
            rows[line.number] = (len(cells), *moments(cells)), cells
    if not rows:
        return []
    shape = Counter(shape for shape, _ in rows.values()).most_common(1)[0][0]
    alike = {number: cells for number, (own, cells) in rows.items() if own == shape}
    for line in (line for line in lines if line.number < min(alike) and not _SKIPPED.match(line.text)):
        if len(line.header) >= shape[0] and line.number not in rows:
            raise InputError(
                f"{source}, line {line.number}: no start and stop times among these titles; call them start and end"
            )
    with located(f"{source}, line {min(alike)}"):
        titles = infer_titles(list(alike.values()), given)
    warn(f"{source}: no header, so the columns are read as {', '.join(title or '(not used)' for title in titles)}")
    return titles


def _delimited(rows: Iterator[Row]) -> list[_Line]:
    lines = []
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        lines.append(_Line(number, ", ".join(filter(None, cells)), [cells], cells))
    return lines


def _sheets(path: Path) -> Iterator[_Sheet]:
    """The lines of each worksheet, or those of a text, cut at its delimiter or else at spaces."""
    if is_workbook(data := read_bytes(path)):
        for sheet in read_sheets(path):
            lines = _delimited(sheet.rows)
            if any(line.text for line in lines):
                yield _Sheet(f"{path}, sheet {sheet.title!r}", lines, "")
        return
    whole = decode(data, path)
    for sheet in read_sheets(path):
        top = list(islice(sheet.rows, _LINES_THAT_TELL))
        if sheet.delimiter == "\t" and "  " in whole and _has_columns_between_spaces(top, path):
            continue
        if any(_columns(cells, f"{path}, line {line}") or len(moments(joined(cells))) > 1 for line, cells in top):
            yield _Sheet(str(path), _delimited(chain(top, sheet.rows)), sheet.delimiter)
            return
    lines = []
    for number, text in enumerate(map(str.strip, whole.replace("\xa0", " ").split("\n")), 1):
        header = re.split(r"\s{2,}|\t|(?<=\))\s|\s(?=Start Time|Duration)", re.sub(r"\s{2,}", "  ", text))
        wide = re.split(r"\s{2,}|\t", text)  # which keeps a name with spaces whole
        lines.append(_Line(number, text, [wide, _CELL.findall(text), text.split()], header))
    yield _Sheet(str(path), lines, ",")  # as in CSV, a number in a report has a decimal point


def _has_columns_between_spaces(rows: list[Row], path: Path) -> bool:
    """Whether rows that were cut at tabs hold several titles or times in a cell, and not only names with spaces."""
    for line, cells in rows:
        is_header = bool(_columns(cells, f"{path}, line {line}"))
        for cell in cells:
            if "  " in cell and (is_header or re.search(r"\d:\d\d", cell)) and len(_CELL.findall(cell)) > 1:
                return not _STAMP.match(cell)
    return False
