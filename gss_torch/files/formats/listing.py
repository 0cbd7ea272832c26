"""Which files of a folder are an instance's tables, and which were perhaps meant to be."""

import re
from collections.abc import Collection
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.formats.data_tables import speaks_of_data
from gss_torch.files.formats.station_table import speaks_of_equipment
from gss_torch.files.tables.phrases import first_few
from gss_torch.files.tables.titles import Column

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_OTHER_FORMS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".cvs", ".tab")
_VAGUE_FORMS = ("", ".json", ".dat", ".xml", ".gz", ".zip")  # a table only where its name says so
_TABLES = (
    Column("windows", "window"),
    Column("requirements", "requirement", signs="reqs requests needs"),
    Column("outages", "outage", signs="maintenance downtime downtimes unavailability blackout blackouts"),
    Column("recordings", "recording", signs="acquisitions"),
    Column("refused", "refusals", signs="rejected"),
)
_STATIONS = Column("stations", "station", signs="sites antennas")  # under another name, it may be for `passes` alone
_SPACECRAFT = Column("spacecraft", "spacecrafts", signs="satellites satellite sats fleet recorders storage")  # likewise
# Schedules are named on the command line, and the rest are a result's or the folder's own.
_NO_PART = re.compile(r"booked|keep|schedule|front|unmet|readme|licen[cs]e", re.IGNORECASE)


def find_table(folder: Path, stem: str) -> Path | None:
    found = sorted(
        path for path in folder.iterdir() if path.stem.lower() == stem and path.suffix.lower() in TABLE_SUFFIXES
    )
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name} could hold the {stem}; keep one")
    return found[0] if found else None


def table_meant(name: str) -> str | None:
    """The table that a file or a sheet of this name seems to hold."""
    return next((table.name for table in _TABLES if table.resembles(name)), None)


def find_tables(folder: Path) -> dict[str, Path]:
    """The tables by name. Another table in the folder gets a note, or is refused if it may be one that is missing."""
    tables = {
        table.name: path for table in (*_TABLES, _STATIONS, _SPACECRAFT) if (path := find_table(folder, table.name))
    }
    unused = []
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        stem, _, _ = path.name.partition(".")
        if path in tables.values() or path.name.startswith((".", "~")) or not path.is_file():
            continue
        meant = table_meant(path.stem)
        if not meant and suffix in (".csv", ".tsv") and _STATIONS.resembles(path.stem) and speaks_of_equipment(path):
            meant = _STATIONS.name
        if not meant and suffix in (".csv", ".tsv") and _SPACECRAFT.resembles(path.stem) and speaks_of_data(path):
            meant = _SPACECRAFT.name
        if suffix in TABLE_SUFFIXES + _OTHER_FORMS or (meant and suffix in _VAGUE_FORMS):
            if meant and meant not in tables:
                raise InputError(
                    f"{path}: this looks like the {meant}, but is not read under that name; "
                    f"save it as {meant}.csv, or move it out of the folder"
                )
            if not _NO_PART.fullmatch(stem):
                unused.append(path.name)
    if unused and "windows" in tables:
        warn(
            f"{folder}: not used as part of the instance: {first_few(unused, most=10)}; "
            f"its tables are {', '.join(path.name for path in tables.values())}"
        )
    return tables


def check_sheets(path: Path, unused: Collection[str], tables: Collection[str]) -> None:
    """Refuse a workbook with a sheet that seems to hold a table that is missing."""
    for title in unused:
        if (meant := table_meant(title)) and meant not in tables:
            raise InputError(
                f"{path}: the sheet {title!r} looks like the {meant}, but a file holds one table; "
                f"save it as {meant}.csv in a folder with the windows, or remove it"
            )


def note_neighbours(path: Path) -> None:
    """For a table of windows that is read alone."""
    others = {table.name for table in (*_TABLES, _STATIONS, _SPACECRAFT)} - {"windows"}
    for other in sorted(path.parent.iterdir()):
        is_another_table = other != path and other.stem.lower() in others
        if is_another_table and other.suffix in (".csv", ".xlsx"):
            warn(f"{other}: not used, as {path.name} is read alone; to use both, call that one windows{path.suffix}")
