"""The tables inside an STK or GMAT report, as text or as CSV, each with the lines that introduce it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.columns import END, SPACECRAFT, START, STATION
from gss_torch.files.sheets import Row, is_workbook, read_sheets
from gss_torch.files.tables import Column, locate_columns
from gss_torch.files.text import decode, read_bytes

_COLUMNS = (
    START,
    END,
    replace(SPACECRAFT, optional=True),
    replace(STATION, optional=True),
    Column("duration", units="s sec min", optional=True),
    Column("access", "access_number", optional=True),
)
_CELL = re.compile(
    r"(?:\d\d? +[A-Za-z]{3} +\d{4}|[\d/.-]{8,10}) +\d\d?:\d\d\S*|\S+"
)  # a date and its time are one cell
_SKIPPED = re.compile(
    r"[-=\s,;]*$|\W*((min|max|mean|total) (duration|\w+ time)|(global |section )?statistics)", re.IGNORECASE
)
_NOTHING = re.compile(
    r"no access found|no contacts detected|there are no contact events|no data available", re.IGNORECASE
)
_TITLE = re.compile(r"^[A-Z][A-Za-z]+[-/].+-To-(Satellite|Facility|Place|Target)[-/]|:\s+Access")
_LABEL = re.compile(r"(target|observer|number of events)\s*:\s*(.*)", re.IGNORECASE)


@dataclass
class Section:
    line: int
    columns: dict[str, tuple[int, str]]  # place and unit
    width: int
    labels: dict[str, str]  # "target" and "observer" from GMAT; "title" and "pair" from STK
    rows: list[Row] = field(default_factory=list)


def read_sections(path: Path) -> list[Section]:
    sections: list[Section] = []
    labels: dict[str, str] = {}
    current, understood = None, False
    for line, text, cells, header in _lines(path):
        place = f"{path}, line {line}"
        if columns := _columns(header, place):
            sections.append(current := Section(line, columns, len(header), labels.copy()))
            labels.pop("pair", None)
        elif _SKIPPED.match(text):
            continue
        elif label := _LABEL.match(text):
            if label[1].lower() == "number of events":
                _check_count(current, label[2], place)
            labels[label[1].lower()], current = label[2].strip(), None
            understood |= label[1].lower() == "number of events"
        elif "-To-" in text and not _is_row(current, cells):
            labels["title" if _TITLE.search(text) else "pair"], current = text, None
        elif _NOTHING.search(text):
            understood, current = True, None
        elif re.search(r"azimuth|elevation", text, re.IGNORECASE) and re.search(r"\btime ?\(", text, re.IGNORECASE):
            raise InputError(
                f"{place}: this report holds time samples, not windows; "
                "export an access or contact report with start and stop times"
            )
        elif (
            current
            and _is_row(current, cells)
            and (len(cells) == current.width or _is_short_csv(current, cells, header))
        ):
            current.rows.append((line, cells + [""] * (current.width - len(cells))))
        elif _is_broken_row(current, line, text) and sections:
            raise InputError(
                f"{place}: not a whole row of the table; the report may be cut or mangled, so export it again"
            )
        elif "title" in labels and "pair" not in labels and not sections:
            labels["title"] += text  # a long one wraps
    if not sections and not understood:
        raise InputError(
            f"{path}: no table with start and stop times; give an STK access report or a GMAT contact report"
        )
    if current and "observer" in current.labels:
        warn(f"{path}: the last table has no 'Number of events' line, so the report may be cut short")
    return sections


def _is_row(section: Section | None, cells: list[str]) -> bool:
    if section is None or len(cells) <= section.columns["start"][0]:
        return False
    return (
        bool(re.match(r"\d[\w ./-]*[:.]\d|\d{10}|#", cells[section.columns["start"][0]]))
        and len(cells) >= section.width - 1
    )


def _is_short_csv(section: Section, cells: list[str], header: list[str]) -> bool:
    """Whether only a last, empty cell is missing. In text, a missing cell would shift the others."""
    return cells is header and section.columns["end"][0] < len(cells) < section.width


def _is_broken_row(section: Section | None, line: int, text: str) -> bool:
    """Whether a line that is not understood may hold a window, and so must not be passed over."""
    if re.match(r"#|total|(start|stop) time", text, re.IGNORECASE):
        return False
    follows = section is not None and line <= (section.rows[-1][0] + 1 if section.rows else section.line + 2)
    return bool(re.search(r"\d" if follows else r"\d:\d\d.*\s\S*\d:\d\d|\d:\d\d:\d\d\.\d", text))


def _check_count(section: Section | None, stated: str, place: str) -> None:
    found = len(section.rows) if section else 0
    if stated.strip() != str(found):
        raise InputError(f"{place}: the report counts {stated} events, but lists {found}; export it again")


def _columns(header: list[str], place: str) -> dict[str, tuple[int, str]]:
    if not any(
        title[:1].isalpha() and re.search("start|aos|begin|rise|from", title, re.IGNORECASE) for title in header
    ):
        return {}
    found = locate_columns(header, _COLUMNS, place)
    return found if {"start", "end"} <= found.keys() else {}


def _lines(path: Path) -> Iterator[tuple[int, str, list[str], list[str]]]:
    """Each line's number, its text, its cells if it is a row, and its cells if it is a header."""
    data = read_bytes(path)
    for index, sheet in enumerate(read_sheets(path)):
        is_table = any(_columns(cells, f"{path}, line {line}") for line, cells in islice(sheet.rows, 200))
        if is_table and (sheet.delimiter != "\t" or "  " not in decode(data, path)):
            for line, cells in next(islice(read_sheets(path), index, None)).rows:
                while cells and not cells[-1]:
                    cells.pop()
                yield line, ", ".join(cells), cells, cells
            return
    for line, raw in enumerate("" if is_workbook(data) else decode(data, path).replace("\xa0", " ").split("\n"), 1):
        text = raw.strip()
        yield (
            line,
            text,
            _CELL.findall(text),
            re.split(r"\s{2,}|\t|(?<=\))\s|\s(?=Start Time|Duration)", re.sub(r"\s{2,}", "  ", text)),
        )
