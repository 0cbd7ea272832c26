"""The table of stations: their equipment and costs, and which of the windows' stations are arrays of them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.tables import amounts, money, terms
from gss_torch.files.tables.bands import band_term, read_bands
from gss_torch.files.tables.columns import STATION
from gss_torch.files.tables.names import Spellings, check_once, natural_ids, some
from gss_torch.files.tables.numbers import format_number
from gss_torch.files.tables.sheets import is_workbook
from gss_torch.files.tables.table import Table, format_table
from gss_torch.files.tables.terms import Term
from gss_torch.files.tables.text import read_bytes
from gss_torch.files.tables.titles import Column, outside_brackets, squeeze
from gss_torch.model import limits
from gss_torch.model.station import Station

# Found in a title that describes antennas, such as `Antenna (m)`, and neither counts nor numbers them.
OF_A_SIZE = r"(?i)[(\[].*\b(m|meters?|metres?|ft|feet|cm|diam|diameter|size|type|model)\b"
EQUIPMENT = (
    Term(
        "antennas",
        "antenna_count num_antennas n_antennas number_of_antennas no_of_antennas dishes antennae",
        "antenna",
        hint="antennas",
        barring=OF_A_SIZE,
        glosses=terms.COUNT_GLOSSES,
    ),
    band_term("bands", "band"),
    terms.duration_term("turnaround", "", hint="turnaround"),
    amounts.RATE,
    *money.COSTS,
)
_PLACE = Term(
    "place",
    ignored=True,
    barring=money.CURRENCY.pattern,
    also=r".*(latitude|longitude|altitude|height|elev|mask|horizon|skyline|cutoff|azimuth|hemisphere).*|ns|ew|deg|min|sec"
    r"|(station|site|gs|geodetic|min|minimum)?(lat|lon|long|lng|alt|hgt|el|az)"
    r"(d|m|s|km|ft|n|e|w|ns|ew|dd|dms|dir|ref|(deg|min|sec|angle|limit|hem|meter|metre|feet).*)?",
)
NAME = Column(
    "name",
    f"{STATION.name} {STATION.synonyms}",
    f"{STATION.fallbacks} id title",
    last="antenna",
    glosses=STATION.glosses,
)
COLUMNS = (NAME, *EQUIPMENT, _PLACE)
HEADER = ("name", "antennas", "bands", "turnaround_s", "rate_mbps", "cost_per_min", "cost_per_contact")


@dataclass(frozen=True)
class Network:
    """The stations of an instance, with their ids and equipment."""

    ids: dict[str, int]
    stations: tuple[Station, ...] = ()  # none, if all are plain
    idle: set[str] = field(default_factory=set)  # listed, but with no window


def speaks_of_equipment(path: Path) -> bool:
    """Whether a file that is not read as the stations may hold more than their places."""
    data = read_bytes(path)
    words = rb"(?i)antennas|bands|turn.?around|cost.?per|[kmg]bps|/ ?min"
    return is_workbook(data) or bool(re.search(words, data[:4000].replace(b"\0", b"")))


def read_network(table: Table | None, windows: Table, seen: Iterable[str]) -> Network:
    """`seen` are the stations that have a window."""
    seen = dict.fromkeys(seen)
    if table is None:
        return Network(natural_ids(seen))
    is_equipped = any(column.name in table for column in EQUIPMENT)
    names = table.names("name", distinct=is_equipped)
    if is_equipped:
        check_once(names, table.place, "station")
    listed = dict(zip(names, _read_stations(table), strict=True))
    arrays = {name: members for name in seen if (members := _members(name, listed, table, windows))}
    ids = natural_ids([*seen, *(member for members in arrays.values() for member in members)])
    idle = {name: row for row, name in enumerate(names) if name not in ids}
    unlisted = [name for name in ids if name not in listed and name not in arrays]
    if not table.verbatim:
        if is_equipped:
            spellings = Spellings(unlisted)
            for name, row in idle.items():
                spellings.check(name, "station", table.place(row))
        if idle:
            warn(f"{table.places(idle.values())}: the station {some(idle)} has no window, so it is left out")
        if unlisted and any(one.bands or one.cost_per_minute or one.cost_per_contact for one in listed.values()):
            warn(
                f"{table.path}: the station {some(unlisted)} is not listed, so it has one antenna, any band and no cost"
            )
    stations = []
    for name in ids:
        if name in arrays:
            stations.append(Station(members=tuple(ids[member] for member in arrays[name])))
        else:
            stations.append(listed.get(name, Station()))
    are_all_plain = set(stations) == {Station()}
    return Network(ids, () if are_all_plain else tuple(stations), set(idle))


def _read_stations(table: Table) -> list[Station]:
    antennas: list[int | None] = [None] * len(table)
    is_vague = "antennas" in table and squeeze(outside_brackets(table.title("antennas"))) == "antenna"
    if is_vague and not all(text.isdecimal() for text in table.texts("antennas") if text):
        table.note_unused([table.position("antennas")])  # it describes them
    else:
        antennas = terms.counts(table, "antennas", 1, limits.ANTENNAS)
    columns = zip(
        antennas,
        read_bands(table, "bands"),
        terms.durations(table, "turnaround", math.ceil),
        amounts.megabits(table, amounts.RATE),
        *money.costs(table),
        strict=True,
    )
    return [
        Station(
            antennas=count or 1,
            bands=bands,
            turnaround=turnaround,
            rate=rate,
            cost_per_minute=per_minute or 0.0,
            cost_per_contact=per_contact or 0.0,
        )
        for count, bands, turnaround, rate, per_minute, per_contact in columns
    ]


def array_parts(name: str) -> list[str]:
    return [part.strip() for part in name.split("+")]


def _members(name: str, listed: dict[str, Station], table: Table, windows: Table) -> list[str]:
    """The stations of an array. Empty if the name is no array's."""
    parts = array_parts(name)
    if name in listed or not all(parts) or not any(part in listed for part in parts):
        return []
    if strangers := [part for part in parts if part not in listed]:
        problem = f"has the unknown station {strangers[0]!r}; correct it, or list it in {table.path}"
    elif len(set(parts)) < len(parts):
        problem = "names a station twice; name each once"
    elif len(parts) > limits.ARRAY_MEMBERS:
        problem = f"is past the limit of {limits.ARRAY_MEMBERS} stations; list it as a station of its own"
    elif math.prod(listed[part].antennas for part in parts) > limits.ARRAY_CHOICES:
        problem = f"is past the limit of {limits.ARRAY_CHOICES:,} ways to choose its antennas; name fewer stations"
    else:
        return parts
    raise InputError(f"{windows.place(windows.names('station').index(name))}: the array {name!r} {problem}")


def format_stations(stations: Iterable[tuple[str, Station]]) -> str:
    """Arrays are not listed: that is how they are known."""
    return format_table(HEADER, (_row(name, station) for name, station in stations if not station.members))


def _row(name: str, station: Station) -> tuple[object, ...]:
    bands = ";".join(station.bands or ())
    rate = None if station.rate is None else format_number(float(station.rate))
    prices = (station.cost_per_minute, station.cost_per_contact)
    costs = [format_number(float(price)) if price else None for price in prices]
    return name, station.antennas, bands, station.turnaround, rate, *costs
