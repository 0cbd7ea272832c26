"""Orbits from TLE sets, or from OMM in JSON, CSV or XML."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sgp4.api import WGS72, Satrec
from sgp4.earth_gravity import wgs72
from sgp4.io import compute_checksum, twoline2rv

from gss_torch.errors import InputError, located, warn
from gss_torch.files.markup import parse_elements
from gss_torch.files.numbers import parse_number
from gss_torch.files.sheets import is_workbook
from gss_torch.files.tables import Column, read_table
from gss_torch.files.text import clean_name, decode, parse_json, read_bytes
from gss_torch.files.times import SECOND, TimeReader
from gss_torch.model.clock import DAY

UNIX_JULIAN_DAY = 2440587.5
_DAYS_FROM_SGP4_TO_UNIX_EPOCH = 7306
_ANGLES = ("arg_of_pericenter", "inclination", "mean_anomaly", "ra_of_asc_node")
_NEEDED = ("epoch", "mean_motion", "eccentricity", "bstar", *_ANGLES)
_EXPECTED = {
    "mean_element_theory": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "TLE"),
    "ref_frame": ("TEME",),
    "time_system": ("UTC",),
    "center_name": ("EARTH",),
    "ephemeris_type": ("0", "1", "2", "3"),
}
_OPTIONAL = ("object_name", "object_id", "norad_cat_id", *_EXPECTED)


@dataclass(frozen=True)
class Orbit:
    name: str
    number: str  # in the catalogue, if it has one
    model: Satrec

    @property
    def epoch(self) -> float:
        """In Unix time."""
        return (self.model.jdsatepoch - UNIX_JULIAN_DAY + self.model.jdsatepochF) * DAY


def read_orbits(paths: list[Path], near: float) -> list[Orbit]:
    """One orbit for each object, under a name of its own. Of several element sets, that nearest `near` wins."""
    sets = defaultdict(list)
    for path in paths:
        if not (orbits := list(_read(path))):
            raise InputError(f"{path}: no orbits; give TLE lines, or OMM as JSON, CSV or XML")
        for orbit in orbits:
            # Predictions before launch share placeholder numbers, so there the name tells objects apart.
            sets[orbit.number, orbit.name if orbit.number in ("", "0", "99999") else ""].append(orbit)
    chosen = [min(orbits, key=lambda orbit: abs(orbit.epoch - near)) for orbits in sets.values()]
    if repeated := [orbits[0].name for orbits in sets.values() if len(orbits) > 1]:
        warn(f"several element sets for {some(repeated)}; the one nearest in time is used")
    if shared := {name for name, count in Counter(orbit.name for orbit in chosen).items() if count > 1}:
        warn(f"several objects are named {some(sorted(shared))}; each gets its catalogue number added")
    return [
        replace(orbit, name=f"{orbit.name} ({orbit.number})") if orbit.name in shared else orbit for orbit in chosen
    ]


def some(names: list[str]) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)


def _read(path: Path) -> Iterator[Orbit]:
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode(data, path)
    if text.lstrip().startswith(("[", "{")):
        records = parse_json(text, path)
        for index, record in enumerate(records if isinstance(records, list) else [records], 1):
            with located(f"{path}, object {index}"):
                items = record.items() if isinstance(record, dict) else ()
                yield _from_omm({key.lower(): str(value).strip() for key, value in items if value is not None})
    elif re.match(r"\s*<(\?xml|!|(\w+:)?(ndm|omm)\b)", text, re.IGNORECASE):
        yield from _from_xml(text, path)
    elif is_workbook(data) or re.search(r"mean[\W_]?motion", text[:20_000], re.IGNORECASE):
        table = read_table(path, [Column(name, optional=name in _OPTIONAL) for name in _NEEDED + _OPTIONAL])
        columns = {name: table.texts(name) for name in _NEEDED + _OPTIONAL}
        times = TimeReader(columns["epoch"])
        for row in range(len(table)):
            with located(table.place(row)):
                yield _from_omm({name: texts[row] for name, texts in columns.items()}, times)
    else:
        yield from _from_tle(text, path)


def _from_xml(text: str, path: Path) -> Iterator[Orbit]:
    segments: list[tuple[int, dict[str, str]]] = []
    for element in parse_elements(text, path):
        if element.tag == "segment":
            segments.append((element.line, {}))
        elif segments:
            segments[-1][1].setdefault(element.tag, element.text.strip())
    for line, fields in segments:
        with located(f"{path}, line {line}"):
            yield _from_omm(fields)


def _from_omm(fields: Mapping[str, str], times: TimeReader | None = None) -> Orbit:
    if lacking := [name.upper() for name in _NEEDED if not fields.get(name)]:
        raise InputError(f"no {', '.join(lacking)}; give OMM mean elements for SGP4")
    for name, allowed in _EXPECTED.items():
        if fields.get(name) and fields[name].upper().removesuffix(".0") not in allowed:
            raise InputError(f"{name.upper()} is {fields[name]!r}; give elements for SGP4, which has {allowed[0]}")
    values = {}
    for name in _NEEDED[1:]:
        with located(name.upper()):
            values[name] = float(parse_number(fields[name]))
    if not (0 <= values["eccentricity"] < 1 and 0 < values["mean_motion"] < 20 and 0 <= values["inclination"] <= 180):
        raise InputError("not an Earth orbit; check ECCENTRICITY, INCLINATION and MEAN_MOTION (revolutions a day)")
    epoch = (times or TimeReader([fields["epoch"]]))(
        fields["epoch"], "utc"
    ) / SECOND / DAY + _DAYS_FROM_SGP4_TO_UNIX_EPOCH
    perigee, inclination, anomaly, node = (math.radians(values[name]) for name in _ANGLES)
    motion, model = values["mean_motion"] * 2 * math.pi / 1440, Satrec()
    # SGP4 does not use the two derivatives of the mean motion.
    model.sgp4init(
        WGS72, "i", 0, epoch, values["bstar"], 0, 0, values["eccentricity"], perigee, inclination, anomaly, motion, node
    )
    number = fields.get("norad_cat_id", "").removesuffix(".0")
    number = str(int(number)) if number.isdecimal() else number
    return Orbit(clean_name(fields.get("object_name") or number or fields.get("object_id", "")), number, model)


def _from_tle(text: str, path: Path) -> Iterator[Orbit]:
    lines = [(number, line.replace("\xa0", " ").strip()) for number, line in enumerate(text.split("\n"), 1)]
    rest, name = iter([(number, line) for number, line in lines if line and not line.startswith("#")]), ""
    for number, line in rest:
        with located(f"{path}, line {number}"):
            if not (re.match(r"[12] ", line) and len(line) > 40):
                if name:
                    raise InputError(
                        f"expected line 1 of the TLE of {name[:40]!r}; give TLE lines, or OMM as JSON, CSV or XML"
                    )
                name = clean_name(line.removeprefix("0 "))
                continue
            second = next(rest, (0, ""))[1]
            _check_tle(line, second)
            model = Satrec.twoline2rv(line, second)
            yield Orbit(name or str(model.satnum), str(model.satnum), model)
            name = ""
    if name:
        raise InputError(f"{path}: no TLE follows {name[:40]!r}; the file may be cut short, or not hold orbits")


def _check_tle(first: str, second: str) -> None:
    if first[0] != "1" or not second.startswith("2 ") or first[2:7] != second[2:7]:
        raise InputError(
            "a TLE needs its line 1 and then the line 2 of the same object; the file may be cut or mixed up"
        )
    for line in (first, second):
        if len(line) < 68 or not line.isascii():
            raise InputError(f"line {line[0]} of the TLE is cut short or mangled; fetch it again")
        if line[68:69].isdigit() and int(line[68]) != compute_checksum(line):
            raise InputError(f"line {line[0]} of the TLE fails its checksum; fetch it again")
    if first[62] == "4":
        raise InputError("these elements are for SGP4-XP; give elements for SGP4")
    try:
        twoline2rv(first, second, wgs72)  # unlike the fast parser, this one checks the columns
    except (ValueError, ArithmeticError, TypeError):
        raise InputError("the TLE's columns are out of place or hold no orbit; fetch it again") from None
