"""Instances as a folder of tables: windows, requirements and outages, in calendar time."""

from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files.instance_tables import COLUMNS, MOST_ROWS, build_instance
from gss_torch.files.listing import check_sheets, find_table, find_tables
from gss_torch.files.schedules import format_schedule
from gss_torch.files.tables import Table, format_table, read_table
from gss_torch.files.text import read_bytes
from gss_torch.model.instance import Instance

__all__ = ["find_table", "format_folder", "read_folder", "read_tables"]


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
    """`paths` has the windows, and perhaps the requirements and outages."""
    tables: dict[str, Table] = {}
    known: set[str] = set()
    for kind, columns in COLUMNS.items():
        if kind in paths:
            tables[kind] = table = read_table(
                paths[kind], columns, limit=MOST_ROWS[kind], known=known, verbatim=verbatim
            )
            check_sheets(paths[kind], table.body.other_sheets, paths)
            known = known or {*table.texts("spacecraft"), *table.texts("station")}
    return build_instance(name, tables["windows"], tables.get("requirements"), tables.get("outages"))


def format_folder(instance: Instance) -> dict[str, str]:
    """The text of each table, by file name."""
    times, needs, outages = instance.clock.times, instance.requirements, instance.outages
    return {
        "windows.csv": format_schedule(instance, instance.windows),
        "requirements.csv": format_table(
            ("spacecraft", "start", "end", "required_s", "priority"),
            zip(
                (instance.spacecraft[craft] for craft in needs[:, 0].tolist()),
                times(needs[:, 1]),
                times(needs[:, 2]),
                needs[:, 3].tolist(),
                instance.priorities.tolist(),
                strict=True,
            ),
        ),
        "outages.csv": format_table(
            ("station", "start", "end"),
            zip(
                (instance.stations[station] for station in outages[:, 0]),
                times(outages[:, 1]),
                times(outages[:, 2]),
                strict=True,
            ),
        ),
    }
