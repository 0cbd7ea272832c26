"""Where stations are and what they can see, from a table in a file or in memory, or from JSON."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, check_number, located
from gss_torch.files.formats.station_table import EQUIPMENT, read_network
from gss_torch.files.tables.frames import table_of
from gss_torch.files.tables.names import check_distinct
from gss_torch.files.tables.sheets import is_workbook
from gss_torch.files.tables.table import Table, read_table
from gss_torch.files.tables.text import decode, read_bytes
from gss_torch.model import limits
from gss_torch.model.station import Station
from gss_torch.visibility.angles import parse_angle
from gss_torch.visibility.coordinates import read_coordinates
from gss_torch.visibility.horizons import Horizon, has_points, parse_horizon
from gss_torch.visibility.records import is_json
from gss_torch.visibility.site_json import tables_from_json
from gss_torch.visibility.site_titles import COLUMNS, METRES, words

_TABLE_NAME = "stations"  # of a table in memory, in messages


@dataclass(frozen=True)
class Site:
    name: str
    latitude: float  # degrees, on WGS 84
    longitude: float
    altitude: float = 0  # metres
    mask: float | None = None  # the least elevation, in degrees
    horizon: Horizon = ()  # on top of the mask
    equipment: Station | None = None  # if its table has columns for that

    def __post_init__(self) -> None:
        check_number("the latitude", self.latitude, -90, 90)
        check_number("the longitude", self.longitude, -180, 360)
        check_number("the altitude, in metres,", self.altitude, -1000, 20_000)
        check_number("the elevation mask", self.mask or 0, -10, 90)

    @property
    def has_mask(self) -> bool:
        return self.mask is not None or bool(self.horizon)


def read_sites(source: Any) -> list[Site]:
    """From a `Path`, or from a DataFrame or the like."""
    places: list[str] = []
    found: list[Site] = []
    for table in _tables(source):
        places += [table.place(row) for row in range(len(table))]
        found += _sites(table)
    check_distinct([site.name for site in found], places.__getitem__, "station")
    sites: dict[str, Site] = {}
    for place, site in zip(places, found, strict=True):
        if sites.setdefault(site.name, site) != site:
            raise InputError(f"{place}: a second, different station named {site.name!r}; rename one")
    if not sites:
        name = source if isinstance(source, Path) else _TABLE_NAME
        raise InputError(f"{name}: no stations; add some")
    return list(sites.values())


def _tables(source: Any) -> Iterable[Table]:
    if not isinstance(source, Path):
        table = table_of(_TABLE_NAME, source, COLUMNS, limits.WINDOWS)
        return [] if table is None else [table]
    data = read_bytes(source)
    text = "" if is_workbook(data) else decode(data, source)
    return tables_from_json(text, source) if is_json(text) else [read_table(source, COLUMNS)]


def _sites(table: Table) -> Iterator[Site]:
    height, mask = _height_and_mask(table)
    unit = _unit(table, height) if height in table else ""
    no_mask: float | Horizon = ()
    columns = zip(
        table.names("name"),
        _equipment(table),
        read_coordinates(table, "latitude", "ns"),
        read_coordinates(table, "longitude", "ew"),
        table.read(height, lambda text: _altitude(text, unit, table), default=0.0),
        table.read(mask, lambda text: parse_horizon(text) if has_points(text) else parse_angle(text), default=no_mask),
        table.read("horizon", lambda text: _horizon(text, table.title("horizon")), default=no_mask),
        strict=True,
    )
    for row, (name, equipment, latitude, longitude, altitude, *masks) in enumerate(columns):
        with located(table.place(row)):
            plain = [one for one in masks if isinstance(one, float)]
            horizons = [one for one in masks if isinstance(one, tuple) and one]
            if len(horizons) > 1:
                raise InputError("two masks by azimuth; keep one")
            horizon = horizons[0] if horizons else ()
            yield Site(name, latitude, longitude, altitude, max(plain, default=None), horizon, equipment)


def _equipment(table: Table) -> list[Station | None]:
    """Read as `plan` would read it. A column `antenna` that only describes them gives none."""
    titles = [table.title(column.name).casefold() for column in EQUIPMENT if column.name in table]
    if not titles:
        return [None] * len(table)
    names = table.names("name")
    network = read_network(table, table, names)
    if not network.stations:
        return [None if titles == ["antenna"] else Station()] * len(table)
    return [network.stations[network.ids[name]] for name in names]


def _horizon(text: str, title: str) -> Horizon | float:
    """One angle is a plain mask, unless the title speaks of azimuth."""
    if ":" in text or "[" in text or ";" in text:
        return parse_horizon(text)
    if {"az", "azimuth"} & set(words(title)):
        raise InputError(f"{title!r} looks like the mask by azimuth, but has one angle; write it like 0:5; 90:12")
    return parse_angle(text)


def _unit(table: Table, column: str) -> str:
    return " ".join(word for word in words(table.title(column)) if word not in ("alt", "el"))


def _height_and_mask(table: Table) -> tuple[str, str]:
    """The columns that give them."""
    roles = {role: role for role in ("altitude", "mask") if role in table}
    if "elevation" in table:
        unit, title = _unit(table, "elevation"), table.title("elevation")
        if len(roles) < 2 and not unit and not re.search("sea|m?sl", title, re.IGNORECASE):
            raise InputError(
                f"{table.path}: {title!r} is ambiguous: it could be a height or a mask; "
                "call it alt_m or min_elevation_deg"
            )
        role = "altitude" if unit in METRES else "mask"
        if role in roles:
            table.note_unused([table.position("elevation")])
        else:
            roles[role] = "elevation"
    if "altitude" in roles and (unit := _unit(table, roles["altitude"])) not in METRES:
        raise InputError(f"{table.path}: unknown unit of altitude {unit!r}; give m, km or ft")
    if "mask" in roles:
        title = table.title(roles["mask"])
        bracket = words("".join(re.findall(r"[(\[].*", title)))
        plain = {"deg", "min", "el", "mask", "horizon", "angle"}
        if {*METRES, "rad", "radians", "mrad"} & set(words(title)) or set(bracket) - plain:
            raise InputError(f"{table.path}: the mask is titled {title!r}; give degrees, and call it min_elevation_deg")
    return roles.get("altitude", "altitude"), roles.get("mask", "mask")


def _altitude(text: str, unit: str, table: Table) -> float:
    """In metres. A unit in the cell goes before that of the column."""
    if own := re.search(rf"(?<=\d)\s*(?P<unit>{'|'.join(METRES)})$", text.lower()):
        text, unit = text[: own.start()], own["unit"] or unit
    return float(table.number(text)) * METRES[unit]
