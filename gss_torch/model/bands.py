"""A band is a name such as `X`, or a frequency or a range of them such as `144-146 MHz`."""

import re
from fractions import Fraction
from functools import lru_cache

_HERTZ = {"hz": 1, "khz": 10**3, "mhz": 10**6, "ghz": 10**9}
_NUMBER, _UNIT = r"\d{1,12}(?:\.\d{1,9})?", "[kmg]?hz"
_FREQUENCIES = re.compile(rf"(?:({_NUMBER}) ?({_UNIT})? ?(?:[-–—]|to|\.\.) ?)?({_NUMBER}) ?({_UNIT})")


@lru_cache(maxsize=4096)
def frequencies(band: str) -> tuple[Fraction, Fraction] | None:
    """The lowest and the highest, in hertz. None for a name."""
    if not (match := _FREQUENCIES.fullmatch(band.lower())):
        return None
    first, first_unit, last, last_unit = match.groups()
    low, high = Fraction(first or last) * _HERTZ[first_unit or last_unit], Fraction(last) * _HERTZ[last_unit]
    return min(low, high), max(low, high)


def covers(offered: str, asked: str) -> bool:
    """Whether a station's band serves a request's: by name, or with all its frequencies."""
    wide, narrow = frequencies(offered), frequencies(asked)
    if wide and narrow:
        return wide[0] <= narrow[0] and narrow[1] <= wide[1]
    return offered.casefold() == asked.casefold()
