"""Masks that vary with azimuth."""

import re

from gss_torch.errors import InputError, check_number
from gss_torch.visibility.angles import parse_angle

Horizon = tuple[tuple[float, float], ...]  # azimuth from north through east, and elevation, in degrees and in order
_POINT = re.compile(r"([^\s:;|,]+(?:,\d+°?)?) ?: ?([^\s:;|,]+(?:,\d++°?(?![\d.]* ?:))?)")
_JSON_POINT = re.compile(r"\[([^][,]+),([^][,]+)\]")


def has_points(text: str) -> bool:
    """Several, that is. One alone reads as an angle in degrees and minutes too."""
    return len(_POINT.findall(_plain(text))) > 1


def parse_horizon(text: str) -> Horizon:
    """From `0:5; 90:12; 200:3`, or a JSON list of such pairs."""
    typed = _plain(text)
    if not (pairs := _POINT.findall(typed)) or _POINT.sub("", typed).strip(";|, "):
        raise InputError(f"{text[:60]!r} is not a mask by azimuth; write azimuth:elevation, like 0:5; 90:12; 200:3")
    if re.fullmatch(r"[1-8]?[1-9]:[0-5]\d|[1-8]0:[0-5]\d", typed):
        raise InputError(f"{text!r} could be one point or degrees and minutes; give two points, or decimal degrees")
    points: dict[float, float] = {}
    for pair in pairs:
        azimuth, elevation = map(parse_angle, pair)
        check_number("an azimuth", azimuth, -180, 360)
        check_number("an elevation of the mask", elevation, -10, 90)
        if points.setdefault(azimuth % 360, elevation) != elevation:
            raise InputError(f"the azimuth {azimuth % 360:g} has two elevations; for a step, move one a little")
    return tuple(sorted(points.items()))


def _plain(text: str) -> str:
    return " ".join(_JSON_POINT.sub(r"\1:\2", text).strip("[]").split())
