"""Ticks, and how they read as times and durations."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import numpy as np

from gss_torch.errors import InputError, check_number
from gss_torch.model.intervals import Ints

DAY = 86_400
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
UNITS = {
    spelling: seconds
    for seconds, spellings in {
        1: "s sec secs second seconds",
        60: "m min mins minute minutes",
        3600: "h hr hrs hour hours",
        DAY: "d day days",
    }.items()
    for spelling in spellings.split()
}
_TERM = r"(\d{1,12}(?:\.\d{1,9}|,\d{1,2})?|\.\d{1,9})\s*([a-z]+)\s*"


def parse_duration(text: str) -> Fraction:
    """Seconds in `90s`, `75m`, `1.5h`, `1h30m` or `01:30:00`. Only zero may go without a unit."""
    typed = text.strip().lower()
    if typed == "0":
        return Fraction(0)
    if match := re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)", typed):
        return 3600 * int(match[1]) + 60 * int(match[2]) + Fraction(match[3])
    terms = re.findall(_TERM, typed)
    if not re.fullmatch(f"(?:{_TERM})+", typed) or any(unit not in UNITS for _, unit in terms):
        raise InputError(f"{text!r} is not a duration with a unit; write it like 90s, 75m, 1.5h or 2d")
    return sum((Fraction(number.replace(",", ".")) * UNITS[unit] for number, unit in terms), Fraction(0))


def seconds_in(name: str, limit: float | str) -> float:
    """A time limit, given in seconds or as a duration."""
    seconds = float(parse_duration(limit)) if isinstance(limit, str) else limit
    check_number(f"{name}, in seconds,", seconds, 0.001, 10**9)
    return float(seconds)


def format_duration(seconds: int) -> str:
    parts = zip((seconds // 3600, seconds // 60 % 60, seconds % 60), "hms", strict=True)
    return "".join(f"{amount}{unit}" for amount, unit in parts if amount) or "0s"


def iso_time(unix_seconds: int) -> str:
    return (EPOCH + timedelta(seconds=unix_seconds)).isoformat().replace("+00:00", "Z")


@dataclass(frozen=True)
class Clock:
    """Seconds from `origin` (Unix time) for calendar data; minutes from zero, with no origin, for the benchmark."""

    origin: int | None = None

    @property
    def tick_seconds(self) -> int:
        return 60 if self.origin is None else 1

    def ticks(self, duration: str | int) -> int:
        """A duration in whole ticks, rounded up so that no rule is weakened. A number is in ticks already."""
        return math.ceil(parse_duration(duration) / self.tick_seconds) if isinstance(duration, str) else duration

    def time(self, tick: int) -> str:
        return str(tick) if self.origin is None else iso_time(self.origin + int(tick))

    def times(self, ticks: Ints) -> list[str]:
        """`time` for a whole column."""
        if self.origin is None:
            return list(map(str, ticks.tolist()))
        return list(np.datetime_as_string((ticks + self.origin).astype("datetime64[s]"), timezone="UTC").tolist())

    def duration(self, ticks: int) -> str:
        return format_duration(int(ticks) * self.tick_seconds)
