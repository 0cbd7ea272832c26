"""Stations from GeoJSON, or from a JSON list such as SatNOGS's, as tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, located, warn
from gss_torch.files.formats.station_table import EQUIPMENT
from gss_torch.files.tables.names import loose
from gss_torch.files.tables.phrases import first_few
from gss_torch.files.tables.rows import Body
from gss_torch.files.tables.table import Table
from gss_torch.visibility.records import read_records
from gss_torch.visibility.site_titles import COLUMNS, NAME

_BANDS = next(column for column in EQUIPMENT if column.name == "bands")
_NO_BAND = "none"  # of a station with no antenna, since an empty cell would mean any


class _Objects(Table):
    """JSON objects as rows."""

    def place(self, row: int) -> str:
        return f"{self.path}, object {self.body.lines[row]}"


def tables_from_json(text: str, path: Path) -> Iterator[Table]:
    """A table for each set of objects that spell their fields alike."""
    records = dict(read_records(text, path))
    _mend_network_list(records, path)
    groups: dict[frozenset[str], dict[int, dict[str, str]]] = defaultdict(dict)
    is_read: dict[str, bool] = {}  # by key
    for index, record in records.items():
        with located(f"{path}, object {index}"):
            fields = _feature(record) if "geometry" in record else _given(record)
            if not any(map(NAME.match, fields)):
                raise InputError("the station has no name; add a property called name")
        for key in fields.keys() - is_read.keys():
            is_read[key] = any(column.match(key) for column in COLUMNS)
        keys_read = frozenset(key for key in fields if is_read[key])
        groups[keys_read][index] = fields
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
    if bands_key := next(filter(_BANDS.match, fields), None):
        if "{" in _as_cell(fields[bands_key]):
            raise InputError(f'{bands_key} must be a list of names, like ["S", "X"]')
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
        left_out = [records.pop(index)["name"] for index in nowhere]
        warn(f"{path}: no place is given for {first_few(left_out)}; not used")
    distinct = {(str(record["name"]), str(record["id"])) for record in listed.values()}
    uses = Counter(loose(name) for name, _ in distinct)
    shared = [record for record in listed.values() if uses[loose(str(record["name"]))] > 1 or not record["name"]]
    for record in shared:
        record["name"] = f"{record['name'] or 'Station'} ({record['id']})"
    if shared:
        new_names = [record["name"] for record in shared]
        warn(f"{path}: some stations share or lack a name, so they are called {first_few(new_names)}")


def _feature(feature: dict[str, Any]) -> dict[str, str]:
    """The point goes before any property that gives a place, and the id serves where there is no name."""
    match feature["geometry"]:
        case {"type": "Point", "coordinates": [int() | float() as longitude, int() | float() as latitude, *rest]}:
            point = {"latitude": str(latitude), "longitude": str(longitude)}
        case _:
            raise InputError("not a GeoJSON Point feature; give each station a point, as longitude and latitude")
    height = rest[0] if rest else None
    if height:  # many writers put 0 for a height that they do not know
        point["altitude"] = str(height)
    fields = _given(feature.get("properties"))
    if not any(map(NAME.match, fields)):
        fields |= _given({"id": feature.get("id")})
    overruled = {key for key in fields for column in COLUMNS if column.name in point and column.match(key)}
    return point | {f"properties.{key}" if key in overruled else key: value for key, value in fields.items()}
