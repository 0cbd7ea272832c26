"""From tables of windows, requirements and outages, wherever they came from, to an instance in calendar time."""

import math
import re
from collections.abc import Iterable

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.columns import CONTACT_COLUMNS, END, SPACECRAFT, START, STATION, read_spans
from gss_torch.files.names import Spellings
from gss_torch.files.priorities import PRIORITY, read_priorities
from gss_torch.files.tables import Column, Table
from gss_torch.files.time_columns import read_seconds
from gss_torch.files.times import round_down, round_up
from gss_torch.model import limits
from gss_torch.model.clock import UNITS, Clock
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows

_REQUIRED = Column("required", "required_time required_duration need needed", "duration contact_time", " ".join(UNITS))
COLUMNS = {
    "windows": CONTACT_COLUMNS,
    "requirements": (SPACECRAFT, START, END, _REQUIRED, PRIORITY),
    "outages": (STATION, START, END),
}
MOST_ROWS = {"windows": limits.WINDOWS, "requirements": limits.REQUIREMENTS, "outages": limits.WINDOWS}
_EVERY = re.compile(r"\*|(all|any|both|every)( (ground )?(stations?|sites?|spacecraft|satellites?))?", re.IGNORECASE)


def build_instance(name: str, windows: Table, requirements: Table | None, outages: Table | None) -> Instance:
    craft_names, station_names, spans = _read_windows(windows)
    askers = [] if requirements is None else requirements.names("spacecraft")
    if requirements is not None:
        _check_strangers(requirements, "spacecraft", askers, craft_names, "its requirements cannot be met")
    spacecraft, stations = _number([*craft_names, *askers]), _number(station_names)
    seen = np.column_stack([_ids(craft_names, spacecraft), _ids(station_names, stations), spans])
    needs, priorities = as_rows([], 4), []
    if requirements is not None:
        needs, priorities = _read_needs(requirements, _ids(askers, spacecraft)), read_priorities(requirements)

    times = np.concatenate([seen[:, 2:], needs[:, 1:3]])
    origin, horizon = int(times.min()), int(np.ptp(times))
    seen[:, 2:] -= origin
    needs[:, 1:3] -= origin
    holes = as_rows([], 3) if outages is None else _read_outages(outages, stations, Clock(origin), horizon)
    weights = np.array(priorities, float)
    return Instance(name, tuple(spacecraft), tuple(stations), horizon, seen, needs, weights, holes, Clock(origin))


def _number(names: Iterable[str]) -> dict[str, int]:
    """Ids in natural order of the names, so that the order of the rows changes nothing."""

    def natural(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return {name: index for index, name in enumerate(sorted(set(names), key=natural))}


def _ids(names: list[str], ids: dict[str, int]) -> Ints:
    return np.fromiter(map(ids.__getitem__, names), np.int64, len(names))


def _read_windows(table: Table) -> tuple[list[str], list[str], Ints]:
    if not len(table):
        raise InputError(f"{table.path}: no windows; there is nothing to schedule")
    spacecraft, stations = table.names("spacecraft"), table.names("station")
    starts, ends = read_spans(table)
    spans = np.column_stack([round_up(starts), round_down(ends)])
    if not len(kept := np.flatnonzero(spans[:, 0] <= spans[:, 1])):
        raise InputError(f"{table.path}: no window holds a whole second; there is nothing to schedule")
    if len(empty := np.flatnonzero(spans[:, 0] >= spans[:, 1])) and not table.verbatim:
        warn(f"{table.places(empty)}: a window that holds no whole second gives no contact")
    if len(kept) < len(spans):
        return [spacecraft[row] for row in kept], [stations[row] for row in kept], spans[kept]
    return spacecraft, stations, spans


def _check_strangers(table: Table, column: str, names: list[str], known: Iterable[str], effect: str) -> None:
    """Note each name that the windows lack. Refuse it if it may stand for one or several that they have."""
    known = dict.fromkeys(known)
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if name not in known:
            first_rows.setdefault(name, row)
    if table.verbatim or not first_rows:
        return
    limits.check(f"{table.path}: names with no window", len(first_rows), limits.SPACECRAFT)
    spellings = Spellings(known)
    for name, row in first_rows.items():
        spellings.check(name, column, table.place(row))
        parts = re.split(r"\s*[;,|&/]\s*| and ", name)
        if _EVERY.fullmatch(name) or (len(parts) > 1 and any(part in known for part in parts)):
            raise InputError(f"{table.place(row)}: {name!r} is not one {column}; give each a row of its own")
    shown = ", ".join(map(repr, list(first_rows)[:5])) + ", ..." * (len(first_rows) > 5)
    warn(f"{table.places(first_rows.values())}: the {column} {shown} has no window, so {effect}")


def _read_needs(table: Table, spacecraft: Ints) -> Ints:
    starts, ends = read_spans(table)
    starts = round_up(starts)
    required = table.read("required", lambda text: math.ceil(read_seconds(table, "required", text)))
    return as_rows(np.column_stack([spacecraft, starts, np.maximum(starts, round_down(ends)), required]), 4)


def _read_outages(table: Table, stations: dict[str, int], clock: Clock, horizon: int) -> Ints:
    names = table.names("station")
    _check_strangers(table, "station", names, stations, "its outages change nothing")
    starts, ends = read_spans(table, whole_days=True)
    spans = np.column_stack([round_down(starts), round_up(ends)]) - (clock.origin or 0)
    outages = as_rows(np.column_stack([[stations.get(name, -1) for name in names], spans.clip(-1, horizon + 1)]), 3)
    used = outages[:, 0] >= 0
    if not table.verbatim:
        for idle, what in (
            (starts == ends, "of no length"),
            (
                (spans[:, 1] <= 0) | (spans[:, 0] >= horizon),
                f"outside the horizon ({clock.time(0)} to {clock.time(horizon)})",
            ),
        ):
            if len(rows := np.flatnonzero(used & idle)):
                warn(f"{table.places(rows)}: an outage {what} changes nothing")
            used &= ~idle
    return outages[used]
