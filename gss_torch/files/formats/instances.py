"""From whatever names an instance to the instance."""

import os
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, located
from gss_torch.files.formats import download
from gss_torch.files.formats.benchmark_xml import read_xml
from gss_torch.files.formats.instance_folder import read_folder, read_tables
from gss_torch.files.formats.instance_tables import COLUMNS, build_instance, most_rows
from gss_torch.files.formats.listing import TABLE_SUFFIXES, find_table, note_neighbours
from gss_torch.files.tables.frames import table_of
from gss_torch.files.tables.text import clean_name
from gss_torch.model.generator import BUILT_IN, built_in
from gss_torch.model.instance import Instance
from gss_torch.wording import option


def load_instance(source: str | os.PathLike[str], *, daily: str | None = None) -> Instance:
    """Load an instance from files, or by its name.

    Args:
        source: A folder of tables, a table of windows, a benchmark XML file, or a name such as `small-01` or `I_S_01`.
        daily: A duration such as "30m", which adds a requirement for each spacecraft and UTC day.

    Returns:
        The instance. Its ticks are seconds for calendar data, and minutes for the benchmark.

    Raises:
        InputError: If it cannot be read or has neither a requirement nor data on board.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("small-01")
        >>> len(instance.spacecraft), len(instance.stations)
        (10, 5)
    """
    return _with_requirements(_read(os.fspath(source)), daily, source)


def instance_from_frames(given: dict[str, Any], name: str, daily: str | None) -> Instance:
    """What `Instance.from_tables` does. `given` has each kind of table, or None for it."""
    if not isinstance(name, str):
        raise InputError(f"name must be text, not {name!r}")
    with located("name"):
        name = clean_name(name)
    tables = {}
    for kind, frame in given.items():
        if frame is not None and (table := table_of(kind, frame, COLUMNS[kind], most_rows(kind))) is not None:
            tables[kind] = table
    if "windows" not in tables:
        raise InputError("windows: no windows; there is nothing to schedule")
    instance = build_instance(name, tables)
    return _with_requirements(instance, daily, name)


def _with_requirements(instance: Instance, daily: str | None, place: object) -> Instance:
    if daily is not None:
        instance = instance.with_daily(daily)
    if not len(instance.requirements) and not instance.has_data:
        cure = option("--daily 30m", 'daily="30m"')
        raise InputError(f"{place}: no requirements; add some, or ask for daily contact with {cure}")
    return instance


def load_windows(source: str) -> Instance | None:
    """The instance of a folder that has no table of requirements, against which a schedule can still be checked."""
    return read_folder(Path(source)) if Path(source).is_dir() and not find_table(Path(source), "requirements") else None


def _read(source: str) -> Instance:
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
