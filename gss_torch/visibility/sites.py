"""Stations from a table or from GeoJSON."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, check_number, located
from gss_torch.files.columns import STATION
from gss_torch.files.numbers import parse_number
from gss_torch.files.sheets import is_workbook
from gss_torch.files.tables import Column, read_table
from gss_torch.files.text import clean_name, decode, parse_json, read_bytes

_DEGREES = "deg degs degree degrees ° dd"
_METRES = (
    {"": 1.0, "km": 1000.0}
    | dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0)
    | dict.fromkeys(("ft", "feet"), 0.3048)
)
_NAME = Column("name", f"{STATION.name} {STATION.synonyms}", f"{STATION.fallbacks} id title")
_LATITUDE = Column("latitude", "lat", units=_DEGREES)
_LONGITUDE = Column("longitude", "lon long lng", units=_DEGREES)
_ALTITUDE = Column("altitude", "alt height", units=" ".join(_METRES), optional=True)
_MASK = Column(
    "mask",
    "min_elevation min_elev min_el minimum_elevation elevation_mask elev_mask el_mask mask_angle elevation_min "
    "horizon_mask",
    "horizon cutoff",
    _DEGREES,
    optional=True,
)
_ELEVATION = Column("elevation", "elev el", units=f"{_DEGREES} {' '.join(_METRES)}", optional=True)  # either of the two
_OPTIONAL = (_ALTITUDE, _MASK, _ELEVATION)
_SEXAGESIMAL = re.compile(
    r"([+-]?[\d.,]+(?:E[+-]?\d+)?)\s*(?:[°º:]\s*(?:([\d.,]+)\s*['′’:]?\s*(?:([\d.,]+)\s*(?:[\"″”]|'')?)?)?)?"
)


@dataclass(frozen=True)
class Site:
    name: str
    latitude: float  # degrees, on WGS 84
    longitude: float
    altitude: float = 0  # metres
    mask: float | None = None  # the least elevation, in degrees

    def __post_init__(self) -> None:
        check_number("the latitude", self.latitude, -90, 90)
        check_number("the longitude", self.longitude, -180, 360)
        check_number("the altitude, in metres,", self.altitude, -1000, 20_000)
        check_number("the elevation mask", self.mask or 0, -10, 90)


def read_sites(path: Path) -> list[Site]:
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode(data, path)
    sites: dict[str, Site] = {}
    for place, site in _from_geojson(text, path) if text.lstrip().startswith(("{", "[")) else _from_table(path):
        if sites.setdefault(site.name, site) != site:
            raise InputError(f"{place}: a second, different station named {site.name!r}; rename one")
    if not sites:
        raise InputError(f"{path}: no stations; add some")
    return list(sites.values())


def _angle(text: str, hemispheres: str = "") -> float:
    """Degrees, perhaps with minutes and seconds, and with a sign or a letter such as N."""
    typed = text.strip().upper().replace("−", "-")
    letters = [letter for letter in hemispheres if typed.startswith(letter) or typed.endswith(letter)]
    match = _SEXAGESIMAL.fullmatch(typed.strip(hemispheres).strip())
    if not match or len(letters) > 1 or (letters and "-" in typed):
        raise InputError(f"{text!r} is not an angle; write it like -33.15")
    degrees, minutes, seconds = (abs(parse_number(part or "0")) for part in match.groups())
    if max(minutes, seconds) >= 60:
        raise InputError(f"{text!r} has 60 or more minutes or seconds; write it like -33.15")
    return float(degrees + minutes / 60 + seconds / 3600) * (-1 if typed[0] == "-" or letters in (["S"], ["W"]) else 1)


def _altitude(text: str, unit: str, number: Callable[[str], Fraction]) -> float:
    """In metres. A unit in the cell goes before that of the column."""
    own = re.search(rf"(?<=\d)\s*({'|'.join(_METRES)})$", text.lower())
    return float(number(text[: own.start()] if own else text)) * _METRES[(own and own[1]) or unit]


def _roles(units: dict[str, str]) -> dict[str, str]:
    """From the optional columns found, with their units, to the column that gives the altitude, and the mask."""
    roles = {name: name for name in units if name != "elevation"}
    if "elevation" in units and len(roles) < 2:
        if not units["elevation"]:
            raise InputError(
                "'elevation' is ambiguous: it could be a height or a mask; call it alt_m or min_elevation_deg"
            )
        roles.setdefault("altitude" if units["elevation"] in _METRES else "mask", "elevation")
    if "altitude" in roles and units[roles["altitude"]] not in _METRES:
        raise InputError(f"unknown unit of altitude {units[roles['altitude']]!r}; give m, km or ft")
    return roles


def _from_table(path: Path) -> Iterator[tuple[str, Site]]:
    table = read_table(path, (_NAME, _LATITUDE, _LONGITUDE, *_OPTIONAL))
    with located(str(path)):
        roles = _roles({column.name: table.unit(column.name) for column in _OPTIONAL if column.name in table})
        height, mask = roles.get("altitude", "altitude"), roles.get("mask", "mask")
        for column, sides in (("latitude", "n north"), ("longitude", "e east"), (mask, "")):
            if not set(re.findall("[a-z]+", table.unit(column))) <= {*f"{_DEGREES} {sides} decimal wgs".split()}:
                raise InputError(
                    f"the {column} is in {table.unit(column)!r}; give degrees, north and east being positive"
                )
    no_mask: list[float] = []
    columns = zip(
        table.names("name"),
        table.read("latitude", lambda text: _angle(text, "NS")),
        table.read("longitude", lambda text: _angle(text, "EW")),
        table.read(height, lambda text: _altitude(text, table.unit(height), table.number), default=0.0),
        table.read(mask, lambda text: [_angle(text)], default=no_mask),
        strict=True,
    )
    for row, (name, latitude, longitude, altitude, masks) in enumerate(columns):
        with located(table.place(row)):
            yield table.place(row), Site(name, latitude, longitude, altitude, *masks)


def _from_geojson(text: str, path: Path) -> Iterator[tuple[str, Site]]:
    document = parse_json(text, path)
    features = document.get("features", [document]) if isinstance(document, dict) else document
    for index, feature in enumerate(features if isinstance(features, list) else [features], 1):
        with located(place := f"{path}, feature {index}"):
            yield place, _from_feature(feature)


def _from_feature(feature: Any) -> Site:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [longitude, latitude, *rest]}}:
            pass
        case _:
            raise InputError("not a GeoJSON Point feature; give each station a point, as longitude and latitude")
    properties = feature.get("properties")
    given = {
        key: str(value)
        for key, value in (properties if isinstance(properties, dict) else {}).items()
        if value not in (None, "")
    }
    values, units = {}, {}
    for column in (_NAME, *_OPTIONAL):
        if fits := [(*fit, value) for key, value in given.items() if (fit := column.match(key))]:
            _, units[column.name], values[column.name] = min(fits, key=lambda fit: fit[0])
    name = values.get("name", feature.get("id"))
    if name is None:
        raise InputError("the station has no name; add a property called name")
    units.pop("name", None)
    if rest:
        units["altitude"], values["altitude"] = "m", str(rest[0])
    roles = _roles(units)
    altitude = (
        _altitude(values[roles["altitude"]], units[roles["altitude"]], parse_number) if "altitude" in roles else 0
    )
    return Site(
        clean_name(str(name)), latitude, longitude, altitude, _angle(values[roles["mask"]]) if "mask" in roles else None
    )
