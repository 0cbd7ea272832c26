"""CCSDS Orbit Ephemeris Messages, as KVN or XML."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gss_torch.errors import InputError, located, warn
from gss_torch.files.formats.markup import parse_elements
from gss_torch.files.tables.text import clean_name
from gss_torch.files.tables.times import SECOND, TimeReader, read_plain_times
from gss_torch.visibility.ephemeris import Ephemeris, States, segments_of
from gss_torch.visibility.frames import AHEAD_OF_TAI, Floats, tai_from_unix
from gss_torch.visibility.leftovers import Line, note_lines

_FRAMES = {"GCRF": r"GCRF|ICRF\d?", "EME2000": r"EME2000|J2000", "TEME": "TEME", "ITRF": r"ITRF([-_ ]?\d+)?"}
_NEEDED = ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
_STATE = ("epoch", "x", "y", "z", "x_dot", "y_dot", "z_dot")
_WITH_ACCELERATION = len(_STATE) + 3
_PAIR = re.compile(r"(?P<key>\w+)\s*=\s*(?P<value>.*)")
_LEAP_SECOND = re.compile(r":60(\.\d*)?Z?$")


@dataclass
class _Block:
    """One segment as it is written."""

    line: int
    metadata: dict[str, str] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    states: list[list[str]] = field(default_factory=list)


def is_oem(top: str) -> bool:
    return bool(re.search(r"(?im)^\s*ccsds_oem_vers\s*=|<(\w+:)?oem\b", top))


def read_oem(text: str, path: Path) -> Iterator[Ephemeris]:
    """One for each segment."""
    blocks = _xml_blocks(text, path) if text.lstrip().startswith("<") else _kvn_blocks(text, path)
    for block in blocks:
        with located(f"{path}, line {block.line}"):
            frame, system = _frame_and_time_system(block.metadata)
            name, usable = clean_name(block.metadata["OBJECT_NAME"]), _usable_span(block.metadata, system)
            if len(block.states) < 2:
                raise InputError("the segment has fewer than two states; the file may be cut short")
        values = numbers_of(path, block.lines, [state[1:] for state in block.states])
        times = _times(path, block.lines, [epoch for epoch, *_ in block.states], system)
        positions, velocities = np.hsplit(values, 2)
        states = States(block.lines, times, positions, velocities)
        yield Ephemeris(name, tuple(segments_of(str(path), states, frame, usable)))


def numbers_of(path: Path, lines: list[int], rows: list[list[str]]) -> Floats:
    """Rows of one length. An exponent may be written with Fortran's D."""
    try:
        return np.array(rows, float)
    except ValueError:
        values = []
    for line, row in zip(lines, rows, strict=True):
        try:
            values.append([float(cell.upper().replace("D", "E")) for cell in row])
        except ValueError:
            raise InputError(f"{path}, line {line}: a state must be all numbers; export the file again") from None
    return np.array(values)


def _kvn_blocks(text: str, path: Path) -> list[_Block]:
    blocks: list[_Block] = []
    section, unused, has_covariance = "header", [], False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        word = line[:20].upper()
        if not line or word.startswith("COMMENT"):
            continue
        if word == "META_START":
            blocks.append(_Block(number))
            section = "metadata"
        elif word in ("META_STOP", "COVARIANCE_STOP") and blocks:
            section = "states"
        elif word == "COVARIANCE_START":
            section, has_covariance = "covariance", True
        elif word.startswith("CCSDS_OEM_VERS"):  # another message follows
            section = "header"
        elif section == "states":
            cells = line.split()
            if len(cells) not in (len(_STATE), _WITH_ACCELERATION):
                raise InputError(
                    f"{path}, line {number}: not a time with a position and a velocity; the file may be cut short"
                )
            blocks[-1].lines.append(number)
            blocks[-1].states.append(cells[: len(_STATE)])
        elif section != "covariance":
            if not (pair := _PAIR.fullmatch(line)):
                unused.append(Line(number, line))
            elif section == "metadata":
                blocks[-1].metadata[pair["key"].upper()] = pair["value"]
    note_lines(path, unused)
    if has_covariance:
        warn(f"{path}: the covariance is not used")
    return blocks


def _xml_blocks(text: str, path: Path) -> list[_Block]:
    blocks: list[_Block] = []
    section, has_covariance = "header", False
    for element in parse_elements(text, path):
        if element.tag == "segment":
            blocks.append(_Block(element.line))
        elif element.tag in ("header", "metadata", "statevector", "covariancematrix"):
            section, has_covariance = element.tag, has_covariance or element.tag == "covariancematrix"
            if section == "statevector" and blocks:
                blocks[-1].lines.append(element.line)
                blocks[-1].states.append([""] * len(_STATE))
        elif section == "metadata" and blocks:
            blocks[-1].metadata[element.tag.upper()] = element.text.strip()
        elif section == "statevector" and element.tag in _STATE and blocks and blocks[-1].states:
            if (unit := element.attributes.get("units", "km")).lower() not in ("km", "km/s"):
                raise InputError(f"{path}, line {element.line}: the unit is {unit!r}; an OEM has km and km/s")
            blocks[-1].states[-1][_STATE.index(element.tag)] = element.text.strip()
    if has_covariance:
        warn(f"{path}: the covariance is not used")
    return blocks


def _frame_and_time_system(metadata: dict[str, str]) -> tuple[str, str]:
    if lacking := [key for key in _NEEDED if not metadata.get(key)]:
        raise InputError(f"the segment has no {' and no '.join(lacking)}; export the file again")
    centre, stated, system = (metadata[key].upper() for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"))
    if centre != "EARTH":
        raise InputError(f"CENTER_NAME is {metadata['CENTER_NAME']!r}; give an ephemeris that is centred on the Earth")
    frame = next((name for name, pattern in _FRAMES.items() if re.fullmatch(pattern, stated)), None)
    if frame is None:
        raise InputError(f"REF_FRAME is {metadata['REF_FRAME']!r}; give GCRF, ICRF, EME2000, TEME or ITRF")
    if frame == "TEME" and metadata.get("REF_FRAME_EPOCH"):
        raise InputError("REF_FRAME is TEME of a fixed REF_FRAME_EPOCH; give TEME of date, or another frame")
    if system != "UTC" and system not in AHEAD_OF_TAI:
        raise InputError(f"TIME_SYSTEM is {metadata['TIME_SYSTEM']!r}; give UTC, TAI, GPS or TT")
    return frame, system


def _usable_span(metadata: dict[str, str], system: str) -> tuple[float, float]:
    def time(side: str, otherwise: float) -> float:
        text = metadata.get(f"USEABLE_{side}_TIME") or metadata.get(f"USABLE_{side}_TIME")
        return float(_as_tai(np.array([TimeReader()(text, "utc") / SECOND]), system)[0]) if text else otherwise

    return time("START", -math.inf), time("STOP", math.inf)


def _times(path: Path, lines: list[int], texts: list[str], system: str) -> Floats:
    reader = TimeReader(texts)
    if (plain := read_plain_times(texts, reader, "utc")) is not None:
        return _as_tai(plain / SECOND, system)
    seconds = []
    for line, text in zip(lines, texts, strict=True):
        with located(f"{path}, line {line}"):
            seconds.append(reader(text, "utc") / SECOND)
    # A leap second is read as the next day's first, which is one later in TAI.
    return _as_tai(np.array(seconds), system) - [system == "UTC" and bool(_LEAP_SECOND.search(text)) for text in texts]


def _as_tai(seconds: Floats, system: str) -> Floats:
    return tai_from_unix(seconds) if system == "UTC" else seconds - AHEAD_OF_TAI[system]
