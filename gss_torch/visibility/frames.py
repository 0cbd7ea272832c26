"""Reference frames and time systems, by Skyfield's built-in tables.

Every position is brought to TEME, the frame of SGP4, so that all orbits then turn with the Earth in the same way.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skyfield.api import load
from skyfield.framelib import ICRS_to_J2000
from skyfield.sgp4lib import TEME, theta_GMST1982

from gss_torch.model.clock import DAY
from gss_torch.visibility.elements import UNIX_JULIAN_DAY

Floats = NDArray[np.float64]
AHEAD_OF_TAI = {"TAI": 0.0, "GPS": -19.0, "TT": 32.184}  # seconds
_EARTH_RATE = 7.292115146706979e-5  # radians a second
_TAI_AHEAD_IN_1972 = 10
_HOUR, _SLOW_STEP = 3600, 6 * 3600  # between the times at which the Earth's angle, and its axis, are worked out


@cache
def _timescale() -> Any:
    return load.timescale(builtin=True)


def _moments(unix: Floats) -> Any:
    days, seconds = np.divmod(unix, DAY)
    return _timescale().utc(1970, 1, 1 + days.astype(np.int64), 0, 0, seconds)


def _leaps() -> tuple[Floats, Floats]:
    """The Unix times of the leap seconds, and how far TAI is ahead before the first and after each."""
    scale = _timescale()
    return (scale.leap_dates - UNIX_JULIAN_DAY) * DAY, np.r_[_TAI_AHEAD_IN_1972, scale.leap_offsets]


def tai_from_unix(unix: Any) -> Floats:
    """Seconds that run evenly, from the moment that TAI calls 1970."""
    times, ahead = _leaps()
    return unix + ahead[np.searchsorted(times, unix, "right")]


def unix_from_tai(tai: Any) -> Floats:
    times, ahead = _leaps()
    return tai - ahead[np.searchsorted(times + ahead[1:], tai, "right")]


class EarthAngle:
    """The Earth turns so evenly that its angle from TEME is worked out once an hour, and interpolated."""

    def __init__(self, first: float, last: float) -> None:
        self._times = np.append(np.arange(first, last, _HOUR), last)
        moments = _moments(self._times)
        angles, _ = theta_GMST1982(moments.whole, moments.ut1_fraction)
        self._angles = np.unwrap(angles)

    def at(self, unix: Any) -> Floats:
        return np.interp(unix, self._times, self._angles)


def turned(vectors: Floats, angles: Floats) -> Floats:
    """[T, 3], as seen from axes that have turned east by those angles."""
    (x, y, z), cosine, sine = vectors.T, np.cos(angles), np.sin(angles)
    return np.column_stack([cosine * x + sine * y, cosine * y - sine * x, z])


def to_teme(frame: str, unix: Floats, positions: Floats, velocities: Floats) -> tuple[Floats, Floats]:
    """From GCRF, EME2000, TEME or ITRF. Each is [T, 3]. Polar motion, some metres, is left out."""
    if frame == "TEME":
        return positions, velocities
    if frame == "ITRF":
        angles = -EarthAngle(unix[0], unix[-1]).at(unix)
        return turned(positions, angles), turned(velocities + np.cross([0, 0, _EARTH_RATE], positions), angles)
    if frame == "EME2000":
        positions, velocities = positions @ ICRS_to_J2000, velocities @ ICRS_to_J2000
    few = np.append(np.arange(unix[0], unix[-1], _SLOW_STEP), unix[-1])
    entries = TEME.rotation_at(_moments(few)).reshape(9, len(few))
    rotations = np.array([np.interp(unix, few, entry) for entry in entries]).reshape(3, 3, len(unix))
    return np.einsum("ijt,tj->ti", rotations, positions), np.einsum("ijt,tj->ti", rotations, velocities)
