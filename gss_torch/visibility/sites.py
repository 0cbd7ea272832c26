"""Stations from a table, from GeoJSON, or from a JSON list such as SatNOGS's."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, check_number, located, warn
from gss_torch.files.formats.station_table import EQUIPMENT, read_network
from gss_torch.files.tables.names import check_distinct, loose
from gss_torch.files.tables.rows import Body
from gss_torch.files.tables.sheets import is_workbook
from gss_torch.files.tables.table import Table, read_table
from gss_torch.files.tables.text import decode, read_bytes
from gss_torch.model.station import Station
from gss_torch.visibility.angles import parse_angle, stated_sign
from gss_torch.visibility.horizons import Horizon, has_points, parse_horizon
from gss_torch.visibility.leftovers import some
from gss_torch.visibility.records import is_json, read_records
from gss_torch.visibility.site_titles import COLUMNS, LOOSE_PART, METRES, NAME, words

_BANDS = next(column for column in EQUIPMENT if column.name == "bands")
_NO_BAND = "none"  # of a station with no antenna, since an empty cell would mean any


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


def read_sites(path: Path) -> list[Site]:
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode(data, path)
    tables = _from_json(text, path) if is_json(text) else [read_table(path, COLUMNS)]
    found = [(table.place(row), site) for table in tables for row, site in enumerate(_sites(table))]
    check_distinct([site.name for _, site in found], lambda index: found[index][0], "station")
    sites: dict[str, Site] = {}
    for place, site in found:
        if sites.setdefault(site.name, site) != site:
            raise InputError(f"{place}: a second, different station named {site.name!r}; rename one")
    if not sites:
        raise InputError(f"{path}: no stations; add some")
    return list(sites.values())


def _sites(table: Table) -> Iterator[Site]:
    height, mask = _height_and_mask(table)
    unit = _unit(table, height) if height in table else ""
    no_mask: float | tuple[tuple[float, float], ...] = ()
    columns = zip(
        table.names("name"),
        _equipment(table),
        _coordinates(table, "latitude", "ns"),
        _coordinates(table, "longitude", "ew"),
        table.read(height, lambda text: _altitude(text, unit, table), default=0.0),
        table.read(mask, lambda text: parse_horizon(text) if has_points(text) else parse_angle(text), default=no_mask),
        table.read("horizon", lambda text: _horizon(text, table.title("horizon")), default=no_mask),
        strict=True,
    )
    for row, (name, equipment, latitude, longitude, altitude, *masks) in enumerate(columns):
        with located(table.place(row)):
            plain = [one for one in masks if isinstance(one, float)]
            horizon, *others = [one for one in masks if isinstance(one, tuple) and one] or [()]
            if others:
                raise InputError("two masks by azimuth; keep one")
            yield Site(name, latitude, longitude, altitude, max(plain, default=None), horizon, equipment)


def _equipment(table: Table) -> list[Station | None]:
    """Read as `plan` would read it. A column `antenna` that only describes them gives none."""
    titles = [table.title(column.name).casefold() for column in EQUIPMENT if column.name in table]
    if not titles:
        return [None] * len(table)
    network = read_network(table, table, names := table.names("name"))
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


def _coordinates(table: Table, column: str, sides: str) -> list[float]:
    title = table.title(column)
    if not set(words(title)) <= {column[:3], "deg", "min", "sec", "+", "-", *sides}:
        raise InputError(f"{table.path}: the {column} is titled {title!r}; give degrees, north and east being positive")
    parts = [part for part in (f"{column}_{name}" for name in ("minutes", "seconds", "hemisphere")) if part in table]
    _check_parts(table, column, parts, sides)
    with located(f"{table.path}, column {title!r}"):
        sign = stated_sign(words(title), sides)
    cells = zip(*(table.texts(part) for part in (column, *parts)), strict=True)
    texts = [row[0] and " ".join(_filled(row, parts)) for row in cells]
    if sign < 0 and not {"+", "-"} & set(words(title)) and {text[:1] for text in texts} <= {"-", "−"} and texts:
        raise InputError(
            f"{table.path}: {title!r} is ambiguous, as its values are negative too; "
            f"call it {column}, north and east being positive"
        )
    angles = table.convert(column, texts, lambda text: parse_angle(text, sides, sign))
    if f"{column}_hemisphere" in table:
        for row, side in enumerate(table.texts(f"{column}_hemisphere")):
            if not side and angles[row] > 0:
                raise InputError(f"{table.place(row)}: the {column} has no hemisphere; fill it in")
    return angles


def _filled(row: tuple[str, ...], parts: list[str]) -> list[str]:
    """Empty minutes are zero where seconds follow, so that those are not taken for them."""
    if len(parts) > 1 and parts[1].endswith("seconds") and row[2] and not row[1]:
        return [row[0], "0", *row[2:]]
    return list(row)


def _check_parts(table: Table, column: str, parts: list[str], sides: str) -> None:
    """Refuse a column that seems to belong to a coordinate, under a title that does not say so."""
    doubtful = [table.position(parts[0])] if parts and parts[0].endswith("seconds") else []
    after = {table.position(part) + 1 for part in (column, *parts)}
    for place in table.spare:
        title = " ".join(words(table.header[place]))
        cells = {" ".join(words(cell)) for cell in set(table.body.cells[place]) if cell}
        is_side = title == sides[1] or (cells <= {*sides, "ne", "nw", "se", "sw"} and "band" not in title)
        if (is_side and f"{column}_hemisphere" not in parts) or (
            place in after and LOOSE_PART.fullmatch(title) and cells == {""}  # numbers have no words
        ):
            doubtful.append(place)
    for place in doubtful:
        stem = column[:3]
        raise InputError(
            f"{table.path}: column {place + 1} ({table.header[place]!r}) looks like a part of the {column}; "
            f"title the parts {stem}_deg, {stem}_min, {stem}_sec and {'/'.join(sides.upper())}"
        )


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
        if roles.setdefault("altitude" if unit in METRES else "mask", "elevation") != "elevation":
            table.note_unused([table.position("elevation")])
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
    own = re.search(rf"(?<=\d)\s*({'|'.join(METRES)})$", text.lower())
    return float(table.number(text[: own.start()] if own else text)) * METRES[(own and own[1]) or unit]


class _Objects(Table):
    """JSON objects as rows."""

    def place(self, row: int) -> str:
        return f"{self.path}, object {self.body.lines[row]}"


def _from_json(text: str, path: Path) -> Iterator[Table]:
    """A table for each set of objects that spell their fields alike."""
    records = dict(read_records(text, path))
    _mend_network_list(records, path)
    groups: dict[frozenset[str], dict[int, dict[str, str]]] = defaultdict(dict)
    read: dict[str, bool] = {}
    for index, record in records.items():
        with located(f"{path}, object {index}"):
            fields = _feature(record) if "geometry" in record else _given(record)
            if not any(map(NAME.match, fields)):
                raise InputError("the station has no name; add a property called name")
        read |= {key: any(column.match(key) for column in COLUMNS[1:]) for key in fields if key not in read}
        groups[frozenset(key for key in fields if read[key] or NAME.match(key))][index] = fields
    for group in groups.values():
        header = list({key: None for fields in group.values() for key in fields})
        cells = [[fields.get(key, "") for fields in group.values()] for key in header]
        yield _Objects(path, header, Body(cells, list(group), ","), COLUMNS)


def _given(fields: Any) -> dict[str, str]:
    if not isinstance(fields, dict):
        return {}
    given = {key: _as_cell(value) for key, value in fields.items() if value not in (None, "", [])}
    return given | _bands_of_antennas(fields)


def _as_cell(value: Any) -> str:
    """A list of names is written as in a table. Any other list may be a mask by azimuth."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ";".join(value)
    return str(value).strip()


def _bands_of_antennas(fields: dict[str, Any]) -> dict[str, str]:
    """SatNOGS lists a station's antennas, each with its bands. The station makes one observation at a time."""
    for key in filter(_BANDS.match, fields):
        if "{" in _as_cell(fields[key]):
            raise InputError(f'{key} must be a list of names, like ["S", "X"]')
        return {}
    antennas = fields.get("antenna")
    antennas = [antennas] if isinstance(antennas, dict) else antennas
    if not isinstance(antennas, list) or not all(isinstance(antenna, dict) for antenna in antennas):
        return {}
    bands = []
    for antenna in antennas:
        named = [_as_cell(value) for key, value in antenna.items() if value and _BANDS.match(key)]
        if named:
            bands += named
        elif antenna.get("frequency"):
            bands.append(f"{antenna['frequency']}-{antenna.get('frequency_max') or antenna['frequency']} Hz")
        else:
            return {}
    return {"antenna": "", "bands": ";".join(bands) or _NO_BAND}


def _mend_network_list(records: dict[int, dict[str, Any]], path: Path) -> None:
    """SatNOGS tells its stations apart by id: their owners may repeat a name, or leave out the place."""
    listed = {index: record for index, record in records.items() if {"id", "name", "lat", "lng"} <= record.keys()}
    if nowhere := [index for index, record in listed.items() if record["lat"] is None and record["lng"] is None]:
        warn(f"{path}: no place is given for {some([str(records.pop(index)['name']) for index in nowhere])}; not used")
    names = Counter(loose(name) for name, _ in {(str(one["name"]), str(one["id"])) for one in listed.values()})
    shared = [record for record in listed.values() if names[loose(str(record["name"]))] > 1 or not record["name"]]
    for record in shared:
        record["name"] = f"{record['name'] or 'Station'} ({record['id']})"
    if shared:
        warn(f"{path}: some stations share or lack a name, so they are called {some([one['name'] for one in shared])}")


def _feature(feature: dict[str, Any]) -> dict[str, str]:
    """The point goes before any property that gives a place, and the id serves where there is no name."""
    match feature["geometry"]:
        case {"type": "Point", "coordinates": [int() | float() as longitude, int() | float() as latitude, *rest]}:
            point = {"latitude": str(latitude), "longitude": str(longitude)}
        case _:
            raise InputError("not a GeoJSON Point feature; give each station a point, as longitude and latitude")
    if rest and rest[0]:  # many writers put 0 for a height that they do not know
        point["altitude"] = str(rest[0])
    fields = _given(feature.get("properties"))
    if not any(map(NAME.match, fields)):
        fields |= _given({"id": feature.get("id")})
    overruled = {key for key in fields for column in COLUMNS if column.name in point and column.match(key)}
    return point | {f"properties.{key}" if key in overruled else key: value for key, value in fields.items()}
