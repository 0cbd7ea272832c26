"""One element set, as two lines or as the fields of an OMM, to an orbit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sgp4.api import WGS72, Satrec
from sgp4.earth_gravity import wgs72
from sgp4.io import compute_checksum, twoline2rv

from gss_torch.errors import InputError, located
from gss_torch.files.tables.numbers import parse_number
from gss_torch.files.tables.text import clean_name
from gss_torch.files.tables.times import SECOND, TimeReader
from gss_torch.model.clock import DAY
from gss_torch.model.intervals import Ints

UNIX_JULIAN_DAY = 2440587.5
_DAYS_FROM_SGP4_TO_UNIX_EPOCH = 7306
_ANGLES = ("arg_of_pericenter", "inclination", "mean_anomaly", "ra_of_asc_node")
_NUMBERS = ("mean_motion", "eccentricity", "bstar", *_ANGLES)
NEEDED = ("epoch", *_NUMBERS)
_EXPECTED = {
    "mean_element_theory": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "TLE"),
    "ref_frame": ("TEME",),
    "time_system": ("UTC",),
    "center_name": ("EARTH",),
    "ephemeris_type": ("0", "1", "2", "3"),
}
OPTIONAL = ("object_name", "object_id", "norad_cat_id", *_EXPECTED)
# Places in a line of a TLE.
_CATALOGUE_NUMBER = slice(2, 7)
_EPHEMERIS_TYPE = 62
_CHECKSUM = 68
_SGP4_XP = "4"  # as an ephemeris type


@dataclass(frozen=True)
class Orbit:
    name: str
    number: str  # in the catalogue, if it has one
    model: Satrec

    @property
    def epoch(self) -> float:
        """In Unix time."""
        return (self.model.jdsatepoch - UNIX_JULIAN_DAY + self.model.jdsatepochF) * DAY

    def propagate(self, unix: Ints) -> tuple[Ints, NDArray[np.float64]]:
        """SGP4's error codes [T], which are 0 where all is well, and its positions."""
        days, seconds = np.divmod(unix, DAY)
        errors, positions, _ = self.model.sgp4_array(UNIX_JULIAN_DAY + days, seconds / DAY)
        failed_silently = ~np.isfinite(positions[:, 0]) & (errors == 0)
        return np.where(failed_silently, 1, errors), positions

    def positions(self, unix: Ints) -> NDArray[np.float64]:
        """In TEME, in kilometres: [T, 3]."""
        _, positions = self.propagate(unix)
        return positions


def from_omm(fields: Mapping[str, str], times: TimeReader | None = None) -> Orbit:
    if lacking := [name.upper() for name in NEEDED if not fields.get(name)]:
        raise InputError(f"no {', '.join(lacking)}; give OMM mean elements for SGP4")
    for name, allowed in _EXPECTED.items():
        if fields.get(name) and fields[name].upper().removesuffix(".0") not in allowed:
            raise InputError(f"{name.upper()} is {fields[name]!r}; give elements for SGP4, which has {allowed[0]}")
    values = {}
    for name in _NUMBERS:
        with located(name.upper()):
            values[name] = float(parse_number(fields[name]))
    if not (0 <= values["eccentricity"] < 1 and 0 < values["mean_motion"] < 20 and 0 <= values["inclination"] <= 180):
        raise InputError("not an Earth orbit; check ECCENTRICITY, INCLINATION and MEAN_MOTION (revolutions a day)")
    read_time = times or TimeReader([fields["epoch"]])
    epoch = read_time(fields["epoch"], "utc") / SECOND / DAY + _DAYS_FROM_SGP4_TO_UNIX_EPOCH
    perigee, inclination, anomaly, node = (math.radians(values[name]) for name in _ANGLES)
    motion = values["mean_motion"] * 2 * math.pi / 1440  # radians a minute
    model = Satrec()
    # SGP4 does not use the two derivatives of the mean motion.
    model.sgp4init(
        WGS72, "i", 0, epoch, values["bstar"], 0, 0, values["eccentricity"], perigee, inclination, anomaly, motion, node
    )
    number = fields.get("norad_cat_id", "").removesuffix(".0")
    number = str(int(number)) if number.isdecimal() else number
    return Orbit(clean_name(fields.get("object_name") or number or fields.get("object_id", "")), number, model)


def from_tle(name: str, first: str, second: str) -> Orbit:
    """With no name, the catalogue number stands for it."""
    _check_tle(first, second)
    model = Satrec.twoline2rv(first, second)
    return Orbit(clean_name(name.removeprefix("0 ") or str(model.satnum)), str(model.satnum), model)


def _check_tle(first: str, second: str) -> None:
    are_of_one_object = first[_CATALOGUE_NUMBER] == second[_CATALOGUE_NUMBER]
    if not first.startswith("1 ") or not second.startswith("2 ") or not are_of_one_object:
        raise InputError(
            "a TLE needs its line 1 and then the line 2 of the same object; the file may be cut or mixed up"
        )
    for number, line in enumerate((first, second), 1):
        if len(line) < _CHECKSUM or not line.isascii():
            raise InputError(f"line {number} of the TLE is cut short or mangled; fetch it again")
        checksum = line[_CHECKSUM : _CHECKSUM + 1]  # which may be left out
        if checksum.isdigit() and int(checksum) != compute_checksum(line):
            raise InputError(f"line {number} of the TLE fails its checksum; fetch it again")
    if first[_EPHEMERIS_TYPE] == _SGP4_XP:
        raise InputError("these elements are for SGP4-XP; give elements for SGP4")
    try:
        twoline2rv(first, second, wgs72)  # unlike the fast parser, this one checks the columns
    except (ValueError, ArithmeticError, TypeError):
        raise InputError("the TLE's columns are out of place or hold no orbit; fetch it again") from None
