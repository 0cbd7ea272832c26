"""Ephemerides of a made-up orbit, turned into each frame and time system by Skyfield and none of our code."""

from datetime import datetime, timedelta

import numpy as np
from skyfield.api import EarthSatellite, load
from skyfield.framelib import ICRS, ICRS_to_J2000, itrs
from skyfield.sgp4lib import TEME
from support import EXAMPLES

TLE = (EXAMPLES / "constellation/orbits.tle").read_text().splitlines()
AHEAD_OF_UTC = {"UTC": 0, "TAI": 37, "GPS": 18, "TT": 69.184}  # seconds, in 2027
EPOCH = datetime(2027, 1, 4)
TIMESCALE = load.timescale(builtin=True)
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def states(seconds, frame="GCRF", spacecraft=0, late=0):
    """Rows of position and velocity at those seconds after the epoch, of a spacecraft that is `late` on its orbit."""
    orbit = EarthSatellite(*TLE[3 * spacecraft + 1 : 3 * spacecraft + 3])
    place = orbit.at(TIMESCALE.utc(2027, 1, 4, 0, 0, np.asarray(seconds, float) - late))
    position, velocity = place.frame_xyz_and_velocity({"TEME": TEME, "ITRF2014": itrs}.get(frame, ICRS))
    turn = ICRS_to_J2000 if frame == "EME2000" else np.eye(3)
    return np.vstack([turn @ position.km, turn @ velocity.km_per_s]).T


def stamp(second, system="UTC"):
    return (EPOCH + timedelta(seconds=float(second) + AHEAD_OF_UTC[system])).isoformat(timespec="milliseconds")


def segment(seconds, frame="GCRF", system="UTC", spacecraft=0, late=0, **more):
    metadata = {
        "OBJECT_NAME": TLE[3 * spacecraft],
        "OBJECT_ID": f"2026-999{'ABCDEFGH'[spacecraft]}",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame,
        "TIME_SYSTEM": system,
        "START_TIME": stamp(seconds[0], system),
        "STOP_TIME": stamp(seconds[-1], system),
    }
    rows = zip(seconds, states(seconds, frame, spacecraft, late), strict=True)
    return metadata | more, [(stamp(second, system), *(f"{value:.6f}" for value in row)) for second, row in rows]


def kvn(*segments):
    lines = ["CCSDS_OEM_VERS = 2.0", "CREATION_DATE = 2027-01-03T00:00:00", "ORIGINATOR = TEST"]
    for metadata, rows in segments:
        lines += ["META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP"]
        lines += map(" ".join, rows)
    return "\n".join(lines) + "\n"


def xml(*segments):
    def elements(pairs):
        return "".join(f"<{tag}>{text}</{tag}>" for tag, text in pairs)

    lines = ['<?xml version="1.0"?>', '<oem id="CCSDS_OEM_VERS" version="2.0"><header/><body>']
    for metadata, rows in segments:
        lines.append(f"<segment><metadata>{elements(metadata.items())}</metadata><data>")
        lines += [f"<stateVector>{elements(zip(('EPOCH', *AXES), row, strict=True))}</stateVector>" for row in rows]
        lines.append("</data></segment>")
    return "\n".join([*lines, "</body></oem>"])


def stk(seconds, rows, system, keywords="", columns="EphemerisTimePosVel"):
    """In metres, which is STK's default."""
    table = "\n".join(" ".join(f"{value:.14e}" for value in row) for row in np.column_stack([seconds, rows * 1000]))
    return (
        f"stk.v.11.0\n\n# WrittenBy hand\nBEGIN Ephemeris\nNumberOfEphemerisPoints {len(rows)}\n"
        "ScenarioEpoch 4 Jan 2027 00:00:00.000000\nInterpolationMethod Lagrange\nInterpolationSamplesM1 5\n"
        f"CentralBody Earth\nCoordinateSystem {system}\n{keywords}\n{columns}\n\n{table}\n\nEND Ephemeris\n"
    )
