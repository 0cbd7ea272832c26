"""STK's ephemeris files, which end in `.e`. Such a file does not name its spacecraft, so the file's name does."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gss_torch.errors import InputError, located
from gss_torch.files.tables.text import clean_name
from gss_torch.files.tables.times import SECOND, TimeReader
from gss_torch.visibility.ephemeris import Ephemeris, States, segments_of
from gss_torch.visibility.frames import tai_from_unix
from gss_torch.visibility.leftovers import note_fields
from gss_torch.visibility.oem import numbers_of

# STK's names, in lower case.
_FRAMES = {"icrf": "GCRF", "inertial": "GCRF", "j2000": "EME2000", "temeofdate": "TEME", "fixed": "ITRF"}
_KILOMETRES = {"meters": 0.001, "kilometers": 1.0}
_COLUMNS = {"ephemeristimepos": 4, "ephemeristimeposvel": 7, "ephemeristimeposvelacc": 10}
_DEFAULTS = {"centralbody": "Earth", "coordinatesystem": "Fixed", "distanceunit": "Meters", "timeformat": "EpSec"}
_READ = (*_DEFAULTS, "scenarioepoch", "numberofephemerispoints")
_OF_NO_MATTER = re.compile(r"interpolation\w+|begin|end|coordinatesystemepoch")


@dataclass
class _Parts:
    keywords: dict[str, str] = field(default_factory=dict)
    boundaries: list[list[str]] = field(default_factory=list)
    boundary_lines: list[int] = field(default_factory=list)
    states: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def is_stk_ephemeris(top: str) -> bool:
    return bool(re.match(r"\s*stk\.v\.\d", top, re.IGNORECASE))


def read_stk_ephemeris(text: str, path: Path) -> Ephemeris:
    parts = _parts(text, path)
    stated = _DEFAULTS | parts.keywords
    with located(str(path)):
        _check(stated, len(parts.states))
        epoch = float(tai_from_unix(TimeReader()(stated["scenarioepoch"], "utc") / SECOND))
    values = numbers_of(path, parts.lines, parts.states)
    vectors = values[:, 1:] * _KILOMETRES[stated["distanceunit"].lower()]
    positions, *more = np.hsplit(vectors, vectors.shape[1] // 3)
    states = States(parts.lines, epoch + values[:, 0], positions, more[0] if more else None)
    boundaries = (epoch + numbers_of(path, parts.boundary_lines, parts.boundaries)).ravel().tolist()
    frame = _FRAMES[stated["coordinatesystem"].lower()]
    return Ephemeris(clean_name(path.stem), tuple(segments_of(str(path), states, frame, boundaries=boundaries)))


def _parts(text: str, path: Path) -> _Parts:
    parts, section, columns = _Parts(), "keywords", 0
    unused: dict[str, None] = {}
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.partition("#")[0].split()
        if not cells or cells[0].lower().startswith("stk.v."):
            continue
        word, rest = cells[0].lower(), " ".join(cells[1:])
        if not word[0].isalpha():
            if section == "states":
                if len(cells) != columns:
                    raise InputError(
                        f"{path}, line {number}: a state needs {columns} numbers; the file may be cut short"
                    )
                parts.states.append(cells)
                parts.lines.append(number)
            elif section == "boundaries":
                parts.boundaries += [[cell] for cell in cells]
                parts.boundary_lines += [number for _ in cells]
        elif word in _COLUMNS:
            section, columns = "states", _COLUMNS[word]
        elif word.startswith("ephemeris"):
            raise InputError(f"{path}, line {number}: the format {cells[0]} is not read; export EphemerisTimePosVel")
        elif word in _READ:
            parts.keywords[word] = rest
            if word == "timeformat" and rest.lower() != "epsec":
                raise InputError(f"{path}, line {number}: TimeFormat is {rest!r}; export the times as EpSec")
        else:
            section = "boundaries" if (word, rest.lower()) == ("begin", "segmentboundarytimes") else "keywords"
            if not _OF_NO_MATTER.fullmatch(word):
                unused[cells[0]] = None
    note_fields(path, unused)
    return parts


def _check(stated: dict[str, str], count: int) -> None:
    if stated["centralbody"].lower() != "earth":
        raise InputError(f"CentralBody is {stated['centralbody']!r}; give an ephemeris that is centred on the Earth")
    if stated["coordinatesystem"].lower() not in _FRAMES:
        raise InputError(f"CoordinateSystem is {stated['coordinatesystem']!r}; give ICRF, J2000, TEMEOfDate or Fixed")
    if stated["distanceunit"].lower() not in _KILOMETRES:
        raise InputError(f"DistanceUnit is {stated['distanceunit']!r}; give Meters or Kilometers")
    if "scenarioepoch" not in stated:
        raise InputError("no ScenarioEpoch, from which its times count; export the file again")
    promised = stated.get("numberofephemerispoints", "")
    if count < 2 or (promised.isdecimal() and count < int(promised)):
        raise InputError(f"it has only {count:,} states; the file may be cut short, so export it again")
