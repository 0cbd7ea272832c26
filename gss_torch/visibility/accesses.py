"""Windows from STK access reports, GMAT contact reports and tables like them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from gss_torch.errors import InputError, located, warn
from gss_torch.files.columns import NamedSpan, read_spans
from gss_torch.files.names import check_distinct
from gss_torch.files.numbers import parse_number
from gss_torch.files.rows import Body
from gss_torch.files.sheets import Row
from gss_torch.files.tables import Table
from gss_torch.files.text import clean_name
from gss_torch.files.times import SECOND, round_down, round_up
from gss_torch.model.clock import DAY, EPOCH, UNITS, parse_duration
from gss_torch.visibility.access_names import ROLES, name_sections
from gss_torch.visibility.access_tables import COLUMNS, Section, read_sections
from gss_torch.visibility.leftovers import some

_MARKS = (lambda: ".", lambda: ",")
_GMAT_DAYS_AT_UNIX_EPOCH = "10587.5"  # GMAT's modified Julian days count from JD 2430000


@dataclass(frozen=True)
class Accesses:
    windows: list[NamedSpan]  # each once, rounded inwards to seconds
    rows: int  # that were read
    tables: int


def read_accesses(paths: list[Path], spacecraft: list[str], stations: list[str]) -> Accesses:
    """The names are for tables that lack their own."""
    given = {"spacecraft": list(map(clean_name, spacecraft)), "station": list(map(clean_name, stations))}
    sections = [part for path in paths for whole in read_sections(path, given) for part in _pairs(whole)]
    # A file's tables are read together, so that they share their evidence of the date order, and their notes.
    alike = defaultdict(list)
    for section, names in zip(sections, name_sections(sections, given), strict=True):
        alike[section.source, *section.header, *section.columns].append((section, names))
    found = [window for group in alike.values() for window in _windows(group)]
    for side, role in enumerate(ROLES):
        check_distinct([window[:2][side] for _, window in found], lambda index: found[index][0], role)
    windows: set[NamedSpan] = set()
    dropped = defaultdict(list)
    for place, window in found:
        if window[2] >= window[3]:
            dropped["holds no whole second"].append(place)
        elif window in windows:
            dropped["repeats another"].append(place)
        else:
            windows.add(window)
    for reason, places in dropped.items():
        warn(f"{some(places)}: the window {reason}, so it is left out")
    return Accesses(sorted(windows), len(found), len(sections))


def _pairs(section: Section) -> Iterator[Section]:
    """The parts of a table, where STK's access numbers start again for another pair. Empty tables have none."""
    numbers = [cells[section.columns["access"][0]] if "access" in section.columns else "" for _, cells in section.rows]
    starts = [row for row, number in enumerate(numbers) if row == 0 or (number == "1" and numbers[row - 1] != "0")]
    for first, stop in zip(starts, [*starts[1:], None], strict=False):
        labels = {key: value for key, value in section.labels.items() if first == 0 or key != "pair"}
        yield replace(section, line=section.rows[first][0], labels=labels, rows=section.rows[first:stop])


def _windows(group: list[tuple[Section, dict[str, str]]]) -> Iterator[tuple[str, NamedSpan]]:
    """Each with its place, from tables with one header."""
    first, rows = group[0][0], [row for section, _ in group for row in section.rows]
    table = _table(first, rows)
    starts, ends = (times.tolist() for times in read_spans(table))
    spacecraft, stations = (
        table.names(role) if role in table else [names[role] for section, names in group for _ in section.rows]
        for role in ROLES
    )
    duration = first.columns.get("duration") if "end" in first.columns else None
    for (line, cells), craft, station, start, end in zip(rows, spacecraft, stations, starts, ends, strict=True):
        place = f"{first.source}, line {line}"
        if duration and cells[duration[0]]:
            with located(place):
                _check_duration(cells[duration[0]], duration[1], (end - start) / SECOND)
        yield place, (craft, station, round_up(start), round_down(end))


def _table(section: Section, rows: list[Row]) -> Table:
    """As the reading layer takes it: in its words, and without the columns that are used here."""
    header, cells = section.header.copy(), [list(column) for column in zip(*(row for _, row in rows), strict=True)]
    for name, (place, unit) in section.columns.items():
        if name in ROLES:
            header[place] = name
        elif name == "access" or (name == "duration" and "end" in section.columns):
            header[place], cells[place] = "", [""] * len(rows)
        elif unit == "utcmodjulian":
            header[place] = name
            for row, (line, _) in enumerate(rows):
                with located(f"{section.source}, line {line}"):
                    cells[place][row] = _from_julian(cells[place][row])
    body = Body(cells, [line for line, _ in rows], ",", section.remarks)
    return Table(section.source, header, body, COLUMNS, verbatim=True)  # two pairs may well share their times


def _from_julian(text: str) -> str:
    days = parse_number(text) - parse_number(_GMAT_DAYS_AT_UNIX_EPOCH)
    if not 0 < days < 40_000:
        raise InputError(f"{text} is not one of GMAT's modified Julian dates; export the times as UTCGregorian")
    return (EPOCH + timedelta(microseconds=round(days * DAY * SECOND))).isoformat()


def _check_duration(text: str, unit: str, seconds: float) -> None:
    """The stated duration shows up times that a spreadsheet has cut to the minute."""
    if text.count(":") == 2 or (unit in UNITS and ":" not in text):
        scale = 1 if ":" in text else UNITS[unit]
        # Either mark may group thousands. The margin allows for a leap second, and for the figure's own rounding.
        stated = (parse_duration(text) if ":" in text else parse_number(text, mark) * scale for mark in _MARKS)
        if all(abs(length - seconds) > 1.5 + scale / 100 for length in stated):
            raise InputError(
                f"the times are {seconds:g} s apart, but the duration is {text}; they may be mangled, "
                "so export the accesses again"
            )
