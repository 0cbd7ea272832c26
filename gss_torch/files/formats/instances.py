"""From whatever names an instance to the instance."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

from gss_torch.errors import InputError, located
from gss_torch.files.formats import download
from gss_torch.files.formats.benchmark_xml import read_xml
from gss_torch.files.formats.instance_folder import read_folder, read_tables
from gss_torch.files.formats.instance_tables import COLUMNS, build_instance, most_rows
from gss_torch.files.formats.listing import TABLE_SUFFIXES, find_table, note_neighbours
from gss_torch.files.tables.frames import table_of
from gss_torch.files.tables.text import clean_name
from gss_torch.model import instance as model
from gss_torch.model.generator import BUILT_IN, built_in


class Instance(model.Instance):
    """A scheduling problem: spacecraft, stations, visibility and needs. `load_instance` and `from_tables` make one."""

    @classmethod
    def from_tables(
        cls,
        windows: Any,
        requirements: Any = None,
        outages: Any = None,
        stations: Any = None,
        *,
        name: str = "tables",
        daily: str | None = None,
    ) -> Self:
        """From DataFrames, dicts of columns or lists of dicts, with the columns, checks and notes of the files.

        Times are text, `datetime` or `datetime64`, and are read as UTC, with a note, if they have no zone.
        `daily` is as in `load_instance`.
        """
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        with located("name"):
            name = clean_name(name)
        tables = {
            kind: table
            for (kind, columns), given in zip(COLUMNS.items(), (windows, requirements, outages, stations), strict=True)
            if given is not None and (table := table_of(kind, given, columns, most_rows(kind))) is not None
        }
        if "windows" not in tables:
            raise InputError("windows: no windows; there is nothing to schedule")
        instance = build_instance(name, tables["windows"], *map(tables.get, ("requirements", "outages", "stations")))
        return cls._completed(instance, daily, name, 'daily="30m"')

    @classmethod
    def _completed(cls, instance: model.Instance, daily: str | None, place: object, option: str) -> Self:
        if daily is not None:
            instance = instance.with_daily(daily)
        if not len(instance.requirements):
            raise InputError(f"{place}: no requirements; add some, or ask for daily contact with {option}")
        return cls(**{field.name: getattr(instance, field.name) for field in fields(instance)})


def load_instance(source: str | os.PathLike[str], *, daily: str | None = None) -> Instance:
    """Load a benchmark XML file, a folder of tables, a table of windows, or a name such as `small-01` or `I_S_01`.

    `daily`, a duration such as "30m", adds a requirement for each spacecraft and UTC day.
    """
    return Instance._completed(_read(os.fspath(source)), daily, source, "--daily 30m")


def load_windows(source: str) -> model.Instance | None:
    """The instance of a folder that has no table of requirements, against which a schedule can still be checked."""
    return read_folder(Path(source)) if Path(source).is_dir() and not find_table(Path(source), "requirements") else None


def _read(source: str) -> model.Instance:
    path = Path(source).expanduser()
    # A result folder named after a built-in instance must not hide it.
    if source in BUILT_IN and not (path.is_dir() and find_table(path, "windows")):
        return built_in(source)
    if path.is_dir():
        return read_folder(path)
    if path.exists():
        if path.suffix.lower() not in TABLE_SUFFIXES:
            return read_xml(path)
        if path.stem.lower() == "windows":
            return read_folder(path.parent)
        instance = read_tables(path.stem, {"windows": path})
        note_neighbours(path)
        return instance
    name = source.removesuffix(".xml")
    if name not in download.checksums():
        raise InputError(f"{source}: no such file, folder or instance name; `gss-torch instances` lists the names")
    if cached := download.cached(name):
        return read_xml(cached)
    raise InputError(f"{source}: this benchmark instance is not downloaded; run `gss-torch instances download`")
