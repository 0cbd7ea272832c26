"""The tables inside an access report, as text, CSV or a workbook, each with the lines that introduce it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from gss_torch.errors import InputError, located, warn
from gss_torch.files.tables.header import Found, check_understood
from gss_torch.files.tables.rows import NOT_DATA
from gss_torch.files.tables.sheets import Row
from gss_torch.visibility.access_lines import NAME_COLUMNS, STAMP, ReportLine, ReportSheet, access_columns, read_report
from gss_torch.visibility.headerless import infer_titles, joined, moments
from gss_torch.visibility.leftovers import Line, note_lines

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
_LABEL = re.compile(r"(?P<key>target|observer|number of events)\s*:\s*(?P<value>.*)", re.IGNORECASE)
_A_TIME = re.compile(r"([A-Za-z]{3,9}\.?,? ){0,2}\d\S|\d \w|#")
_GPREDICT_TITLE = re.compile(r"Upcoming passes for (?P<name>.+)")
_GPREDICT_PLACE = re.compile(r"LAT: ?-?[\d.,]+ LON: ?-?[\d.,]+$")


class SectionRow(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Section:
    """One table of a report."""

    path: Path
    source: str  # in messages: the file, and the worksheet
    line: int
    header: list[str]
    columns: Found
    labels: dict[str, str]  # "target" and "observer" from GMAT and Gpredict; "title" and "pair" from STK
    remarks: list[Row]  # the lines of its source that are not used
    delimiter: str  # none for a worksheet
    rows: list[SectionRow] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}"

    def texts(self, column: str) -> list[str]:
        position = self.columns[column].position
        return [row.cells[position] for row in self.rows]


def read_sections(path: Path, given: dict[str, list[str]]) -> list[Section]:
    """`given` are the user's names for each role, which may show what a column with no title holds."""
    sheets = {sheet.source: _SheetParser(path, sheet).parse(given) for sheet in read_report(path)}
    if all(sections is None for sections in sheets.values()):
        raise InputError(
            f"{path}: no table with start and stop times; give an STK access report or a GMAT contact report"
        )
    for source, sections in sheets.items():
        if sections is None:
            warn(f"{source}: no table with start and stop times, so it is not used")
    return [section for sections in sheets.values() for section in sections or ()]


class _SheetParser:
    """Goes through the lines of one sheet, and remembers the labels above the table that it is in."""

    def __init__(self, path: Path, sheet: ReportSheet) -> None:
        self._path = path
        self._sheet = sheet
        self._sections: list[Section] = []
        self._current: Section | None = None  # the table that the next row would belong to
        self._labels: dict[str, str] = {}
        self._unused: list[Row] = []
        self._is_a_report = False  # though it may have no table
        self._is_from_gpredict = False
        self._title_wraps_at: int | None = None  # the line on which STK's title may go on

    def parse(self, given: dict[str, list[str]]) -> list[Section] | None:
        """None if this is no access report at all."""
        source, lines = self._sheet.source, self._sheet.lines
        header_lines = {
            line.number for line in lines if line.may_be_header and access_columns(line.header, self._place(line))
        }
        inferred = [] if header_lines else _inferred_header(source, lines, given)
        for line in lines:
            if line.number in header_lines:
                self._open_table(line, line.header)
                continue
            if inferred:
                line = line._replace(joins_times=True)
                if not self._current and any(_has_shape(cells, inferred) for cells in line.splits()):
                    self._open_table(line, inferred)
            if not _SKIPPED.match(line.text):
                self._read_line(line)
        if not self._sections and not self._is_a_report:
            return None
        if self._is_from_gpredict:
            warn(
                f"{source}: Gpredict does not say which zone it saved; make sure that it was not set to show local time"
            )
        elif self._current and "observer" in self._current.labels:
            warn(f"{source}: the last table has no 'Number of events' line, so the file may be cut short")
        note_lines(source, [Line(number, text) for number, (text,) in self._unused])
        return self._sections

    def _place(self, line: ReportLine) -> str:
        return f"{self._sheet.source}, line {line.number}"

    def _open_table(self, line: ReportLine, header: list[str]) -> None:
        columns = access_columns(header, self._place(line))
        check_understood(header, NAME_COLUMNS, columns, self._place(line))
        self._current = Section(
            path=self._path,
            source=self._sheet.source,
            line=line.number,
            header=header,
            columns=columns,
            labels=self._labels.copy(),
            remarks=self._unused,
            delimiter=self._sheet.delimiter,
        )
        self._sections.append(self._current)
        self._labels.pop("pair", None)

    def _read_line(self, line: ReportLine) -> None:
        if _is_remark(line.cells):
            self._unused.append((line.number, [line.text]))
        elif self._current and (cells := _cells(self._current, line)):
            self._current.rows.append(SectionRow(line.number, cells))
        elif not self._read_label(line):
            self._pass_over(line)

    def _read_label(self, line: ReportLine) -> bool:
        """Take in a line that says whose accesses follow, or that there are none. False for any other."""
        text = line.text
        if title := _GPREDICT_TITLE.match(text):
            self._set_label("target", title["name"])
            self._is_from_gpredict = True
        elif self._is_from_gpredict and _GPREDICT_PLACE.match(text):
            pass
        elif label := _LABEL.match(text):
            key, value = label["key"].lower(), label["value"].strip()
            if key == "number of events":
                _check_count(self._current, value, self._place(line))
                self._is_a_report = True
            elif key == "observer" and self._is_from_gpredict:
                value, _, _ = value.partition(",")  # its location follows
            self._set_label(key, value)
        elif line.number == self._title_wraps_at and ":" not in self._labels["title"] and "-To-" not in text:
            self._labels["title"] += text
            self._title_wraps_at = line.number + 1
        elif _TITLE.search(text):
            self._set_label("title", text)
            self._title_wraps_at = line.number + 1 if "-To-" in text else None
        elif "-To-" in text:
            self._set_label("pair", text)
        elif _NOTHING.search(text):
            self._is_a_report = True
            self._current = None
        else:
            return False
        return True

    def _set_label(self, key: str, value: str) -> None:
        """A label ends the table above it."""
        self._labels[key] = value
        self._current = None

    def _pass_over(self, line: ReportLine) -> None:
        """Keep a line that is not understood for a note, or refuse it if it may matter."""
        text = line.text
        if re.search(r"azimuth|elevation", text, re.IGNORECASE) and re.search(r"\btime ?\(", text, re.IGNORECASE):
            raise InputError(
                f"{self._place(line)}: these are time samples, not windows; "
                "export an access or contact report with start and stop times"
            )
        if STAMP.match(text) and not self._current:
            return
        if self._sections and _is_broken_row(self._current, line.number, text):
            raise InputError(
                f"{self._place(line)}: not a whole row of the table; the file may be cut or mangled, so export it again"
            )
        self._unused.append((line.number, [text]))


def _is_remark(cells: list[str]) -> bool:
    """A comment or a total. A cell of nothing but # is a value that a spreadsheet had no room for."""
    first = next(filter(None, cells), "")
    return bool(NOT_DATA.match(first)) and not re.fullmatch("#{4,}", first)


def _cells(section: Section, line: ReportLine) -> list[str] | None:
    """Those of a row of the table. Only where it is delimited may the last be missing: in text the rest would shift."""
    width, start = len(section.header), section.columns["start"].position
    end_column = section.columns.get("end") or section.columns.get("duration")
    last_needed = max(start, end_column.position) if end_column else start
    for cells in line.splits():
        fits = len(cells) == width or (line.is_delimited and last_needed < len(cells) < width)
        if fits and _A_TIME.match(cells[start]):
            return cells + [""] * (width - len(cells))
    return None


def _is_broken_row(section: Section | None, line: int, text: str) -> bool:
    """Whether a line that is not understood may hold a window, and so must not be passed over."""
    if re.match(r"\W*((grand |sub-?)?totals?|sum|average|mean|count)\b|(start|stop) time", text, re.IGNORECASE):
        return False
    if section is not None:
        # A line of dashes may stand between a header and its first row.
        next_row_at = section.rows[-1].line + 1 if section.rows else section.line + 2
        if line <= next_row_at:
            return bool(re.search(r"\d", text))
    return bool(re.search(r"\d:\d\d.*\s\S*\d:\d\d|\d:\d\d:\d\d\.\d", text))


def _check_count(section: Section | None, stated: str, place: str) -> None:
    found = len(section.rows) if section else 0
    if stated.strip() != str(found):
        raise InputError(f"{place}: it counts {stated} events, but lists {found}; export it again")


def _has_shape(cells: list[str], titles: list[str]) -> bool:
    return len(cells) == len(titles) and moments(cells) == [titles.index("start"), titles.index("end")]


def _inferred_header(source: str, lines: list[ReportLine], given: dict[str, list[str]]) -> list[str]:
    """From the commonest shape of the lines that hold two times or more. Empty if none does."""
    rows = {}
    for line in lines:
        cells = next((cells for cells in map(joined, line.splits()) if len(moments(cells)) > 1), None)
        if cells and not (_SKIPPED.match(line.text) or _is_remark(cells)):
            rows[line.number] = cells
    if not rows:
        return []
    shapes = {number: (len(cells), *moments(cells)) for number, cells in rows.items()}
    commonest = mode(shapes.values())
    alike = {number: cells for number, cells in rows.items() if shapes[number] == commonest}
    first_line = min(alike)
    width = len(alike[first_line])
    for line in lines:
        if line.number >= first_line:
            break
        if len(line.header) >= width and line.number not in rows and not _SKIPPED.match(line.text):
            raise InputError(
                f"{source}, line {line.number}: no start and stop times among these titles; call them start and end"
            )
    with located(f"{source}, line {first_line}"):
        titles = infer_titles(list(alike.values()), given)
    warn(f"{source}: no header, so the columns are read as {', '.join(title or '(not used)' for title in titles)}")
    return titles
