"""Windows from STK access reports, GMAT contact reports, Gpredict's lists of passes and tables like them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

from gss_torch.errors import InputError, located, warn
from gss_torch.files.tables import amounts, statuses, terms
from gss_torch.files.tables.columns import CONTACT_HEADER
from gss_torch.files.tables.names import check_distinct
from gss_torch.files.tables.numbers import format_number, parse_number
from gss_torch.files.tables.phrases import first_few
from gss_torch.files.tables.rows import Body
from gss_torch.files.tables.table import Table, format_table
from gss_torch.files.tables.text import clean_name
from gss_torch.files.tables.times import SECOND, round_down, round_up
from gss_torch.files.tables.tracks import read_tracks
from gss_torch.model.clock import DAY, EPOCH, UNITS, iso_time, parse_duration
from gss_torch.visibility.access_lines import COLUMNS
from gss_torch.visibility.access_names import ROLES, name_sections
from gss_torch.visibility.access_tables import Section, SectionRow, read_sections

_GMAT_DAYS_AT_UNIX_EPOCH = "10587.5"  # GMAT's modified Julian days count from JD 2430000


class Access(NamedTuple):
    """A window, with its times in Unix seconds and rounded inwards."""

    spacecraft: str
    station: str
    start: int
    end: int
    request: str
    rate: float | None  # megabits a second
    peak: float | None  # degrees


@dataclass(frozen=True)
class Accesses:
    windows: list[Access]  # each once
    rows: int  # that were read
    tables: int


def format_windows(windows: list[Access]) -> str:
    """With the optional columns that any of them has."""

    def number(value: float | None) -> str:
        return "" if value is None else format_number(value)

    details: dict[str, list[Any]] = {
        "request": [one.request for one in windows],
        "rate_mbps": [number(one.rate) for one in windows],
        "max_elevation_deg": [one.peak for one in windows],
    }
    details = {title: cells for title, cells in details.items() if set(cells) - {"", None}}
    spans = [(one.spacecraft, one.station, iso_time(one.start), iso_time(one.end)) for one in windows]
    rows = ((*span, *more) for span, *more in zip(spans, *details.values(), strict=True))
    return format_table((*CONTACT_HEADER, *details), rows)


def read_accesses(paths: list[Path], spacecraft: list[str], stations: list[str]) -> Accesses:
    """The names are for tables that lack their own."""
    given = {"spacecraft": list(map(clean_name, spacecraft)), "station": list(map(clean_name, stations))}
    sections = [part for path in paths for whole in read_sections(path, given) for part in _pairs(whole)]
    # A file's tables are read together, so that they share their evidence of the date order, and their notes.
    alike = defaultdict(list)
    for section, names in zip(sections, name_sections(sections, given), strict=True):
        alike[section.source, *section.header, *section.columns].append((section, names))
    found = [window for group in alike.values() for window in _windows(group)]
    places = [place for place, _ in found]
    check_distinct([window.spacecraft for _, window in found], places.__getitem__, "spacecraft")
    check_distinct([window.station for _, window in found], places.__getitem__, "station")
    windows: dict[Access, None] = {}
    dropped = defaultdict(list)
    for place, window in found:
        if window.start >= window.end:
            dropped["holds no whole second"].append(place)
        elif window in windows:
            dropped["repeats another"].append(place)
        else:
            windows[window] = None
    for reason, dropped_places in dropped.items():
        warn(f"{first_few(dropped_places)}: the window {reason}, so it is left out")
    return Accesses(
        sorted(windows, key=lambda one: (one.spacecraft, one.station, one.start, one.end)), len(found), len(sections)
    )


def _pairs(section: Section) -> Iterator[Section]:
    """The parts of a table, where STK's access numbers start again for another pair. Empty tables have none."""
    numbers = section.texts("access") if "access" in section.columns else [""] * len(section.rows)
    starts = [row for row, number in enumerate(numbers) if row == 0 or (number == "1" and numbers[row - 1] != "0")]
    for first, stop in zip(starts, [*starts[1:], None], strict=False):
        labels = {key: value for key, value in section.labels.items() if first == 0 or key != "pair"}
        yield replace(section, line=section.rows[first].line, labels=labels, rows=section.rows[first:stop])


def _windows(group: list[tuple[Section, dict[str, str]]]) -> Iterator[tuple[str, Access]]:
    """Each with its place, from tables with one header."""
    first, _ = group[0]
    rows = [row for section, _ in group for row in section.rows]
    table = _table(first, rows)
    statuses.leave_out_called_off(table, "windows")
    lines, cells_at = table.body.lines, dict(rows)
    names_at = {line: names for section, names in group for line, _ in section.rows}
    spacecraft, stations = (
        table.names(role) if role in table else [names_at[line][role] for line in lines] for role in ROLES
    )
    starts, ends, held_starts, held_ends = (times.tolist() for times in read_tracks(table))
    requests, rates = terms.names(table, "request"), amounts.megabits(table, "rate")
    peaks = terms.elevations(table, "max_elevation")
    duration = first.columns.get("duration") if "end" in first.columns else None
    for row, line in enumerate(lines):
        place = f"{first.source}, line {line}"
        if duration and (stated := cells_at[line][duration.position]):
            lengths = {ends[row] - starts[row], held_ends[row] - held_starts[row]}
            with located(place):
                _check_duration(stated, duration.unit, [length / SECOND for length in lengths])
        start, end = round_up(starts[row]), round_down(ends[row])
        yield place, Access(spacecraft[row], stations[row], start, end, requests[row], rates[row], peaks[row])


def _table(section: Section, rows: list[SectionRow]) -> Table:
    """As the reading layer takes it: in its words, and without the columns that are used here."""
    header = section.header.copy()
    cells = [list(column) for column in zip(*(row.cells for row in rows), strict=True)]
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
    body = Body(cells, [line for line, _ in rows], section.delimiter, section.remarks)
    return Table(section.source, header, body, COLUMNS, verbatim=True)  # two pairs may well share their times


def _from_julian(text: str) -> str:
    days = parse_number(text) - parse_number(_GMAT_DAYS_AT_UNIX_EPOCH)
    if not 0 < days < 40_000:
        raise InputError(f"{text} is not one of GMAT's modified Julian dates; export the times as UTCGregorian")
    return (EPOCH + timedelta(microseconds=round(days * DAY * SECOND))).isoformat()


def _check_duration(text: str, unit: str, lengths: list[float]) -> None:
    """The stated duration shows up times that a spreadsheet has cut to the minute."""
    if text.count(":") == 2:
        scale, readings = 1, [parse_duration(text)]
    elif unit in UNITS and ":" not in text:
        scale = UNITS[unit]
        # Either mark may be the decimal one.
        readings = [parse_number(text, lambda: ".") * scale, parse_number(text, lambda: ",") * scale]
    else:
        return
    margin = 1.5 + scale / 100  # for a leap second, and for the figure's own rounding
    if all(abs(reading - length) > margin for reading in readings for length in lengths):
        raise InputError(
            f"the times are {min(lengths):g} s apart, but the duration is {text}; they may be mangled, "
            "so export the accesses again"
        )
