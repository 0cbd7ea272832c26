"""Instances as a folder of tables: windows, requirements and outages, in calendar time."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.columns import CONTACT_COLUMNS, END, SPACECRAFT, START, STATION, read_spans
from gss_torch.files.schedules import format_schedule
from gss_torch.files.tables import Column, Table, format_table, read_table
from gss_torch.files.times import round_down, round_up
from gss_torch.model import limits
from gss_torch.model.clock import UNITS, Clock, parse_duration
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_REQUIRED = Column("required", "required_time required_duration need needed", "duration contact_time", " ".join(UNITS))
_PRIORITY = Column("priority", "weight prio", optional=True)


def find_table(folder: Path, stem: str) -> Path | None:
    found = sorted(
        path for path in folder.iterdir() if path.stem.lower() == stem and path.suffix.lower() in TABLE_SUFFIXES
    )
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name} could hold the {stem}; keep one")
    return found[0] if found else None


def read_folder(folder: Path) -> Instance:
    windows = find_table(folder, "windows")
    if windows is None:
        raise InputError(f"{folder}: no windows.csv; make one with `gss-torch passes` or `gss-torch convert`")
    return read_tables(
        folder.resolve().name, windows, find_table(folder, "requirements"), find_table(folder, "outages")
    )


def read_tables(name: str, windows_path: Path, requirements_path: Path | None, outages_path: Path | None) -> Instance:
    table = read_table(windows_path, CONTACT_COLUMNS, verbatim=True)
    if not len(table):
        raise InputError(f"{windows_path}: no windows; there is nothing to schedule")
    craft_names, station_names = table.names("spacecraft"), table.names("station")
    spacecraft, stations = _number(craft_names), _number(station_names)
    windows = np.column_stack(
        [[spacecraft[name] for name in craft_names], [stations[name] for name in station_names], *_inwards(table)]
    )
    windows = windows[windows[:, 2] <= windows[:, 3]]  # one that holds no whole second is gone
    if not len(windows):
        raise InputError(f"{windows_path}: no window holds a whole second; there is nothing to schedule")
    needs, priorities = _read_requirements(requirements_path, spacecraft) if requirements_path else (as_rows([], 4), [])
    outages = _read_outages(outages_path, stations) if outages_path else as_rows([], 3)

    times = np.concatenate([windows[:, 2:], needs[:, 1:3]])
    origin, horizon = int(times.min()), int(np.ptp(times))
    windows[:, 2:] -= origin
    needs[:, 1:3] -= origin
    outages[:, 1:] = np.clip(outages[:, 1:] - origin, -1, horizon + 1)
    return Instance(
        name,
        tuple(spacecraft),
        tuple(stations),
        horizon,
        windows,
        needs,
        np.array(priorities, float),
        outages,
        Clock(origin),
    )


def _number(names: Iterable[str]) -> dict[str, int]:
    """Ids in natural order of the names, so that the order of the rows changes nothing."""

    def natural(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return {name: index for index, name in enumerate(sorted(set(names), key=natural))}


def _inwards(table: Table) -> tuple[Sequence[int], Sequence[int]]:
    starts, ends = read_spans(table)
    return list(map(round_up, starts)), list(map(round_down, ends))


def _read_requirements(path: Path, spacecraft: dict[str, int]) -> tuple[Ints, list[float]]:
    table = read_table(path, (SPACECRAFT, START, END, _REQUIRED, _PRIORITY), verbatim=True)
    names = table.names("spacecraft")
    for row, name in enumerate(names):
        if name not in spacecraft:
            raise InputError(
                f"{table.place(row)}: unknown spacecraft {name!r}, which has no window; "
                "correct the name or remove the row"
            )
    unit = UNITS.get(table.unit("required"))

    def need(text: str) -> int:
        has_own_unit = unit is None or ":" in text or text[-1].isalpha()
        seconds = parse_duration(text) if has_own_unit else table.number(text) * (unit or 1)
        if not 0 <= seconds <= limits.TICKS:
            raise InputError(f"{text} is out of range; it must be from 0 to the limit of {limits.TICKS:,} seconds")
        return math.ceil(seconds)

    def priority(text: str) -> float:
        value, (low, high) = float(table.number(text)), limits.PRIORITY
        if not low <= value <= high:
            raise InputError(
                f"{text} is out of range; a priority is a weight from {low} to {high:,}, larger meaning more"
            )
        return value

    starts, ends = _inwards(table)
    columns = [[spacecraft[name] for name in names], starts, np.maximum(starts, ends), table.read("required", need)]
    return as_rows(np.column_stack(columns), 4), table.read("priority", priority, default=1.0)


def _read_outages(path: Path, stations: dict[str, int]) -> Ints:
    table = read_table(path, (STATION, START, END))
    known_loosely = {_loose(name): name for name in stations}
    outages = []
    unknown: dict[str, int] = {}
    for row, (name, start, end) in enumerate(zip(table.names("station"), *read_spans(table), strict=True)):
        if name in stations:
            outages.append((stations[name], round_down(start), round_up(end)))
        elif _loose(name) in known_loosely:
            raise InputError(
                f"{table.place(row)}: unknown station {name!r}; "
                f"spell it {known_loosely[_loose(name)]!r}, as the windows do"
            )
        else:
            unknown[name] = unknown.get(name, row)
    for name, row in unknown.items():
        warn(f"{table.place(row)}: station {name!r} has no window, so its outages change nothing")
    return as_rows(outages, 3)


def _loose(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def format_folder(instance: Instance) -> dict[str, str]:
    """The text of each table, by file name."""
    time = instance.clock.time
    needs = zip(instance.requirements.tolist(), instance.priorities.tolist(), strict=True)
    return {
        "windows.csv": format_schedule(instance, instance.windows),
        "requirements.csv": format_table(
            ("spacecraft", "start", "end", "required_s", "priority"),
            (
                (instance.spacecraft[craft], time(start), time(end), need, priority)
                for (craft, start, end, need), priority in needs
            ),
        ),
        "outages.csv": format_table(
            ("station", "start", "end"),
            ((instance.stations[station], time(start), time(end)) for station, start, end in instance.outages.tolist()),
        ),
    }
