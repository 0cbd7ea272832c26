"""From tables of windows, requirements and the rest, from wherever, to an instance in calendar time."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.formats import data_tables, refused_table, station_table
from gss_torch.files.formats.request_table import DETAILS, TERMS, check_measured, read_details, read_requests
from gss_torch.files.tables import statuses, terms
from gss_torch.files.tables.bands import check_comparable
from gss_torch.files.tables.columns import CONTACT_COLUMNS, END, SPACECRAFT, START, STATION, read_spans
from gss_torch.files.tables.names import Spellings, natural_ids, some
from gss_torch.files.tables.priorities import PRIORITY, read_priorities
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.time_columns import read_seconds
from gss_torch.files.tables.times import round_down, round_up
from gss_torch.files.tables.tracks import read_tracks
from gss_torch.model import limits
from gss_torch.model.clock import DAY, Clock
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.request import Request
from gss_torch.model.spacecraft import Spacecraft
from gss_torch.rules.required import REQUIRED

COLUMNS = {
    "windows": (*CONTACT_COLUMNS, *DETAILS, *statuses.COLUMNS),
    "requirements": (replace(SPACECRAFT, last="mission"), START, END, REQUIRED, PRIORITY, *TERMS, *statuses.COLUMNS),
    "outages": (STATION, START, END, *statuses.COLUMNS),
    "stations": station_table.COLUMNS,
    "spacecraft": data_tables.SPACECRAFT_COLUMNS,
    "recordings": data_tables.RECORDING_COLUMNS,
    "refused": refused_table.COLUMNS,
}


def most_rows(kind: str) -> int:
    return limits.REQUIREMENTS if kind == "requirements" else limits.WINDOWS


def build_instance(name: str, tables: Mapping[str, Table]) -> Instance:
    """`tables` has the windows, and perhaps the other kinds in `COLUMNS`."""
    for kind in ("windows", "requirements", "outages", "recordings"):
        if kind in tables:
            statuses.leave_out_called_off(tables[kind], kind)
    windows, requirements, outages = tables["windows"], tables.get("requirements"), tables.get("outages")
    craft_names, station_names, spans, kept = _read_windows(windows)
    askers = [] if requirements is None else requirements.names("spacecraft")
    if requirements is not None:
        _check_strangers(requirements, "spacecraft", askers, craft_names, "its requirements cannot be met")
    listed = data_tables.read_spacecraft(tables.get("spacecraft"))
    spacecraft = natural_ids([*craft_names, *askers, *listed])
    _check_names_with_data(tables, listed, craft_names, spacecraft)
    recordings = data_tables.read_recordings(tables.get("recordings"), spacecraft, listed)
    fleet = tuple(listed[name].spacecraft if name in listed else Spacecraft() for name in spacecraft)
    network = station_table.read_network(tables.get("stations"), windows, station_names)
    seen = np.column_stack([_ids(craft_names, spacecraft), _ids(station_names, network.ids), spans])
    refused = refused_table.read_refused(tables.get("refused"), spacecraft, network.ids)
    seen, pieces_of = refused_table.without_refused(seen, refused, spacecraft, network.ids)
    needs, priorities, requests = as_rows([], 4), [], []
    if requirements is not None:
        has_terms = "request" in windows or any(column.name in requirements for column in TERMS)
        periods, required = _read_periods(requirements), _read_required(requirements, has_terms)
        ticks = [math.ceil(seconds or 0) for seconds in required]
        needs = as_rows(np.column_stack([_ids(askers, spacecraft), *periods, ticks]), 4)
        priorities = read_priorities(requirements)
        requests = read_requests(requirements, askers, required, network) if has_terms else []
    details = read_details(windows, requests, askers)

    (_, _, starts, ends), (_, opens, closes, _) = seen.T, needs.T
    columns_of_times = starts, ends, opens, closes, recordings["start"], recordings["end"]
    times = np.concatenate(columns_of_times)
    origin, horizon = int(times.min()), int(np.ptp(times))
    for column in columns_of_times:
        column -= origin
    clock, holes = Clock(origin), as_rows([], 3)
    if outages is not None:
        holes = _read_outages(outages, network.ids, clock, horizon, requests)
    instance = Instance(
        name=name,
        spacecraft=tuple(spacecraft),
        stations=tuple(network.ids),
        horizon=horizon,
        windows=seen,
        requirements=needs,
        priorities=np.array(priorities, float),
        outages=holes,
        clock=clock,
        network=network.stations,
        requests=tuple(requests),
        window_details=None if details is None else details[kept[pieces_of]],
        fleet=fleet if listed or len(recordings) else (),
        recordings=recordings,
        refused=refused,
    )
    data_tables.check_downlinks(instance, tables.get("spacecraft"), tables.get("recordings"))
    if listed and not tables["spacecraft"].verbatim:
        data_tables.note_idle_recorders(instance, tables["spacecraft"], listed)
    if requests and requirements is not None and not requirements.verbatim:
        check_measured(instance, requirements)
        single = {name: one for name, one in zip(instance.stations, instance.network, strict=False) if not one.members}
        check_comparable(requirements, requests, single)
    return instance


def _ids(names: list[str], ids: dict[str, int]) -> Ints:
    return np.fromiter(map(ids.__getitem__, names), np.int64, len(names))


def _read_windows(table: Table) -> tuple[list[str], list[str], Ints, Ints]:
    """Spacecraft, stations and times, and the rows that they are of."""
    if not len(table):
        raise InputError(f"{table.path}: no windows; there is nothing to schedule")
    spacecraft, stations = table.names("spacecraft"), table.names("station")
    tracks = read_tracks(table)
    starts, ends = round_up(tracks.starts), round_down(tracks.ends)
    spans = np.column_stack([starts, ends])
    if not len(kept := np.flatnonzero(starts <= ends)):
        raise InputError(f"{table.path}: no window holds a whole second; there is nothing to schedule")
    if len(empty := np.flatnonzero(starts >= ends)) and not table.verbatim:
        warn(f"{table.places(empty)}: a window that holds no whole second gives no contact")
    if len(kept) < len(spans):
        return [spacecraft[row] for row in kept], [stations[row] for row in kept], spans[kept], kept
    return spacecraft, stations, spans, kept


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
        if terms.ANY.fullmatch(name) or (len(parts) > 1 and any(part in known for part in parts)):
            raise InputError(f"{table.place(row)}: {name!r} is not one {column}; give each a row of its own")
    warn(f"{table.places(first_rows.values())}: the {column} {some(first_rows)} has no window, so {effect}")


def _check_names_with_data(
    tables: Mapping[str, Table], listed: Iterable[str], in_view: list[str], known: dict[str, int]
) -> None:
    if listed:
        _check_strangers(tables["spacecraft"], "spacecraft", list(listed), in_view, "it can send no data")
    if "recordings" in tables:
        names = tables["recordings"].names("spacecraft")
        if stranger := next((name for name in names if name not in known), None):
            meant = Spellings(known).meant(stranger)
            cure = f"spell it {meant!r}" if meant else "give it windows, or list it in spacecraft.csv"
            raise InputError(
                f"{tables['recordings'].place(names.index(stranger))}: unknown spacecraft {stranger!r}; {cure}"
            )


def _read_periods(table: Table) -> tuple[Ints, Ints]:
    starts, ends = read_spans(table)
    return round_up(starts), np.maximum(round_up(starts), round_down(ends))


def _read_required(table: Table, may_be_empty: bool) -> list[Fraction | None]:
    if may_be_empty:
        return terms.durations(table, "required", Fraction)
    return list(table.read("required", lambda text: read_seconds(table, "required", text)))


def _read_outages(table: Table, stations: dict[str, int], clock: Clock, horizon: int, requests: list[Request]) -> Ints:
    """Set-up and teardown may lie outside the horizon, and so the outages that they could meet are kept."""
    first = -max((one.setup for one in requests), default=0)
    last = horizon + max((one.teardown for one in requests), default=0)
    spare = 1 if (first, last) == (0, horizon) else 366 * DAY
    names = table.names("station")
    _check_strangers(table, "station", names, stations, "its outages change nothing")
    starts, ends = read_spans(table, whole_days=True)
    spans = np.column_stack([round_down(starts), round_up(ends)]) - (clock.origin or 0)
    ids = np.array([stations.get(name, -1) for name in names], np.int64)
    outages = as_rows(np.column_stack([ids, spans.clip(first - spare, last + spare)]), 3)
    used, (out_from, out_until) = ids >= 0, spans.T
    if not table.verbatim:
        for idle, what in (
            (starts == ends, "of no length"),
            (
                (out_until <= first) | (out_from >= last),
                f"outside the horizon ({clock.time(0)} to {clock.time(horizon)})",
            ),
        ):
            if len(rows := np.flatnonzero(used & idle)):
                warn(f"{table.places(rows)}: an outage {what} changes nothing")
            used &= ~idle
    return outages[used]
