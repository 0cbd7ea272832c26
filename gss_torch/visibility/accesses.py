"""Windows from STK access reports, GMAT contact reports, Gpredict's lists of passes and tables like them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import repeat
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gss_torch.errors import InputError, located, warn
from gss_torch.files.tables import amounts, statuses, terms
from gss_torch.files.tables.names import check_distinct
from gss_torch.files.tables.numbers import format_number, parse_number
from gss_torch.files.tables.phrases import first_few
from gss_torch.files.tables.rows import Body
from gss_torch.files.tables.table import Table, format_columns
from gss_torch.files.tables.text import clean_name
from gss_torch.files.tables.times import SECOND, round_down, round_up
from gss_torch.files.tables.tracks import Tracks, read_tracks
from gss_torch.model.clock import DAY, EPOCH, UNITS, Clock, parse_duration
from gss_torch.startup import without_collecting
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
    columns: dict[str, Sequence[Any]] = {
        "spacecraft": [one.spacecraft for one in windows],
        "station": [one.station for one in windows],
        **_times(windows),
    }
    details: dict[str, Sequence[Any]] = {
        "request": [one.request for one in windows],
        "rate_mbps": _rates(windows),
        "max_elevation_deg": [one.peak for one in windows],
    }
    return format_columns(columns | {title: cells for title, cells in details.items() if set(cells) - {"", None}})


def format_recordings(recordings: list[Access]) -> str:
    """The areas are not written, so the recordings of two that overlap add up."""
    columns = {"spacecraft": [one.spacecraft for one in recordings], **_times(recordings)}
    if any(rates := _rates(recordings)):
        columns["rate_mbps"] = rates
    for what, cells in (
        ("requests", [one.request or None for one in recordings]),
        ("peaks", [one.peak for one in recordings]),
    ):
        if set(cells) - {None}:
            warn(f"the reports' {what} are not used for recordings")
    return format_columns(columns)


def _times(accesses: list[Access]) -> dict[str, Sequence[Any]]:
    unix = Clock(origin=0)
    return {side: unix.times(np.array([getattr(one, side) for one in accesses], np.int64)) for side in ("start", "end")}


def _rates(accesses: list[Access]) -> list[str]:
    return ["" if one.rate is None else format_number(one.rate) for one in accesses]


@without_collecting()
def read_accesses(
    paths: list[Path], spacecraft: list[str], stations: list[str], are_recordings: bool = False
) -> Accesses:
    """The names are for tables that lack their own. A recording's area stands for a station, and needs no name."""
    given = {"spacecraft": list(map(clean_name, spacecraft)), "station": list(map(clean_name, stations))}
    sections = [part for path in paths for whole in read_sections(path, given) for part in _pairs(whole)]
    if not are_recordings:
        for source in dict.fromkeys(one.source for one in sections if "AreaTarget" in one.labels.get("title", "")):
            warn(f"{source}: its area is read as a station; for the times at which to record, add --as recordings")
    # A file's tables are read together, so that they share their evidence of the date order, and their notes.
    alike = defaultdict(list)
    for section, names in zip(sections, name_sections(sections, given, needs_station=not are_recordings), strict=True):
        alike[section.source, *section.header, *section.columns].append((section, names))
    found: list[Access] = []
    lines: list[tuple[str, int]] = []
    for group in alike.values():
        own_lines, own = _windows(group)
        lines += zip(repeat(group[0][0].source), own_lines)
        found += own

    def place(row: int) -> str:
        return "{}, line {}".format(*lines[row])

    check_distinct([window.spacecraft for window in found], place, "spacecraft")
    check_distinct([window.station for window in found], place, "station")
    windows: dict[Access, None] = {}
    dropped = defaultdict(list)
    for row, window in enumerate(found):
        if window.start >= window.end:
            dropped["holds no whole second"].append(place(row))
        elif window in windows:
            dropped["repeats another"].append(place(row))
        else:
            windows[window] = None
    for reason, places in dropped.items():
        warn(f"{first_few(places)}: the {'recording' if are_recordings else 'window'} {reason}, so it is left out")
    return Accesses(sorted(windows, key=attrgetter("spacecraft", "station", "start", "end")), len(found), len(sections))


def _pairs(section: Section) -> Iterator[Section]:
    """The parts of a table, where STK's access numbers start again for another pair. Empty tables have none."""
    numbers = section.texts("access") if "access" in section.columns else [""] * len(section.rows)
    starts = [row for row, number in enumerate(numbers) if row == 0 or (number == "1" and numbers[row - 1] != "0")]
    for first, stop in zip(starts, [*starts[1:], None], strict=False):
        labels = {key: value for key, value in section.labels.items() if first == 0 or key != "pair"}
        yield replace(section, line=section.rows[first].line, labels=labels, rows=section.rows[first:stop])


def _windows(group: list[tuple[Section, dict[str, str]]]) -> tuple[Sequence[int], list[Access]]:
    """From tables with one header, with the line of each."""
    first, _ = group[0]
    rows = [row for section, _ in group for row in section.rows]
    table = _table(first, rows)
    statuses.leave_out_called_off(table, "windows")
    lines = table.body.lines
    names_at = {row.line: names for section, names in group for row in section.rows}
    spacecraft, stations = (
        table.names(role) if role in table else [names_at[line][role] for line in lines] for role in ROLES
    )
    tracks = read_tracks(table)
    if "end" in first.columns and (duration := first.columns.get("duration")):
        cells_at = dict(rows)
        stated = [cells_at[line][duration.position] for line in lines]
        for row in _doubtful_durations(stated, duration.unit, tracks):
            lengths = {tracks.ends[row] - tracks.starts[row], tracks.held_ends[row] - tracks.held_starts[row]}
            with located(f"{first.source}, line {lines[row]}"):
                _check_duration(stated[row], duration.unit, [int(length) / SECOND for length in lengths])
    times = round_up(tracks.starts).tolist(), round_down(tracks.ends).tolist()
    details = (
        terms.names(table, "request"),
        amounts.megabits(table, amounts.RATE),
        terms.elevations(table, "max_elevation"),
    )
    return lines, list(map(Access, spacecraft, stations, *times, *details))


def _doubtful_durations(stated: list[str], unit: str, tracks: Tracks) -> list[int]:
    """The rows that need a closer look. In most reports, plain numbers agree with the times in all of them."""
    try:
        agrees = np.abs(np.array(stated, float) * UNITS[unit] - (tracks.ends - tracks.starts) / SECOND) <= 1
    except (KeyError, ValueError):
        agrees = np.zeros(len(stated), bool)
    return [row for row in np.flatnonzero(~agrees).tolist() if stated[row]]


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
