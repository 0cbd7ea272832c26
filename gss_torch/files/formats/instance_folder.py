"""Instances as a folder of tables: windows, requirements and the rest, in calendar time."""

import math
from collections.abc import Sequence
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.formats.data_tables import format_data_tables, speaks_of_data
from gss_torch.files.formats.instance_tables import COLUMNS, build_instance, most_rows
from gss_torch.files.formats.listing import check_sheets, find_table, find_tables
from gss_torch.files.formats.request_table import format_terms
from gss_torch.files.formats.schedules import format_contacts
from gss_torch.files.formats.station_table import format_stations, speaks_of_equipment
from gss_torch.files.tables.numbers import format_number
from gss_torch.files.tables.table import NoHeaderError, Table, format_cell, format_table, read_table
from gss_torch.files.tables.text import read_bytes
from gss_torch.model.instance import Instance
from gss_torch.model.requirement import Requirement
from gss_torch.model.station import Station
from gss_torch.rules.stations import nowhere

__all__ = ["find_table", "format_folder", "read_folder", "read_tables"]

# A table of one of these names may hold only places or orbits. Each has a test of whether it says more.
_MAY_BE_FOR_PASSES = {"stations": speaks_of_equipment, "spacecraft": speaks_of_data}


def read_folder(folder: Path) -> Instance:
    paths, place = find_tables(folder), folder.resolve()
    if "windows" not in paths:
        raise InputError(f"{folder}: no windows.csv; make one with `gss-torch passes` or `gss-torch convert`")
    result, is_running = place.parent / "result.json", (place.parent / "checkpoint.npz").is_file()
    # A result's own copy is read to the letter. One that no longer has the result's fingerprint is the user's.
    if place.name == "instance" and (is_running or result.is_file()):
        copy = read_tables(place.name, paths, verbatim=True)
        if is_running or copy.fingerprint.encode() in read_bytes(result):
            return copy
    return read_tables(place.name, paths)


def read_tables(name: str, paths: dict[str, Path], verbatim: bool = False) -> Instance:
    """`paths` has the windows, and perhaps the other tables."""
    tables: dict[str, Table] = {}
    known: set[str] = set()
    for kind in (kind for kind in COLUMNS if kind in paths):
        try:
            table = read_table(paths[kind], COLUMNS[kind], limit=most_rows(kind), known=known, verbatim=verbatim)
        except NoHeaderError as error:
            if kind not in _MAY_BE_FOR_PASSES or _MAY_BE_FOR_PASSES[kind](paths[kind]):
                raise
            warn(f"{error}; until then it is not used")
            continue
        check_sheets(paths[kind], table.body.other_sheets, paths)
        tables[kind], known = table, known or {*table.texts("spacecraft"), *table.texts("station")}
    return build_instance(name, tables)


def format_folder(instance: Instance) -> dict[str, str]:
    """The text of each table, by file name. Only the optional columns and stations that are in use are written."""
    times, needs = instance.clock.times, Requirement(*instance.requirements.T)
    requirements: dict[str, Sequence[object]] = {
        "spacecraft": [instance.spacecraft[craft] for craft in needs.spacecraft.tolist()],
        "start": times(needs.start),
        "end": times(needs.end),
        "required_s": needs.required.tolist(),
        "priority": instance.priorities.tolist(),
        **format_terms(instance),
    }
    out_at, out_from, out_until = instance.outages.T
    outages = zip([instance.stations[station] for station in out_at], times(out_from), times(out_until), strict=True)
    files = {
        "windows.csv": format_contacts(instance, instance.windows, _format_details(instance)),
        "requirements.csv": format_table(list(requirements), zip(*requirements.values(), strict=True)),
        "outages.csv": format_table(("station", "start", "end"), outages),
    }
    stations = list(zip(instance.stations, instance.network or [Station()] * len(instance.stations), strict=True))
    if any(request.stations == () for request in instance.requests):
        stations.append((nowhere(instance), Station()))
    if len(stations) > len(instance.stations) or any(station != Station() for station in instance.network):
        files["stations.csv"] = format_stations(stations)
    return files | format_data_tables(instance)


def _format_details(instance: Instance) -> dict[str, list[str]]:
    if (details := instance.window_details) is None:
        return {}
    names = [*(format_cell(one.name) for one in instance.requests), ""]
    columns = {"request": [names[row] for row in details["request"].tolist()]}
    for title, field in (("rate_mbps", "rate"), ("max_elevation_deg", "peak")):
        columns[title] = ["" if math.isnan(value) else format_number(value) for value in details[field].tolist()]
    return {title: cells for title, cells in columns.items() if any(cells)}
