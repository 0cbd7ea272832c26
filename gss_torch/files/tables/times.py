"""Calendar times as people and tools write them, read to microseconds of Unix time."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import TypeVar

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.zones import parse_offset, stated_zone
from gss_torch.model.clock import DAY, EPOCH
from gss_torch.model.intervals import Ints

SECOND = 1_000_000
_MICROSECOND = timedelta(microseconds=1)
_MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
           "november", "december")  # fmt: skip
_CLOCK = (
    r"(?:(?:[t:_/]|,?\s+)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"\s*(?P<half>[ap]\.?m\.?)?)?\s*(?P<utc>z|utcg?|gmt)?\s*(?P<offset>(?<![-/])[+-]\d\d?(?::?\d\d)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
_FORMS = [
    re.compile(_WEEKDAY + date + _CLOCK)
    for date in (
        r"(?P<year>\d{4})[-/.:](?P<month>\d\d?|[a-z]{3,9})[-/.:](?P<day>\d\d?)",
        r"(?P<year>\d{4})[-/:](?P<ordinal>\d{3})",
        r"(?P<day>\d\d?)\.?[-\s/]+(?P<month>[a-z]{3,9})\.?,?[-\s/]+(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.?\s+(?P<day>\d\d?),?\s+(?P<year>\d{4})",
        r"(?P<day>\d\d?)\.\s?(?P<month>\d\d?)\.\s?(?P<year>\d{4})",  # dots mean day first wherever they are used
        r"(?P<one>\d\d?)[-/](?P<two>\d\d?)[-/](?P<year>\d{4})",
    )
]
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d:?\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?")
_SERIAL = re.compile(r"(3[7-9]|4\d|5[0-4])\d{3}([.,]\d{1,20})?")  # 2001 to 2050, which no Julian date of today is
_SERIAL_ZERO = datetime(1899, 12, 30)
Microseconds = TypeVar("Microseconds", int, Ints)


def round_up(microseconds: Microseconds) -> Microseconds:
    return -(-microseconds // SECOND)


def round_down(microseconds: Microseconds) -> Microseconds:
    return microseconds // SECOND


def serial_seconds(text: str) -> Fraction:
    """A spreadsheet's count of days. It stands for a whole second if its last digit allows that."""
    seconds, digits = Fraction(text.replace(",", ".")) * DAY, len(re.sub(r"^\d+[.,]?", "", text))
    if digits < 5 and seconds % 60:
        raise InputError(
            f"{text!r} is a spreadsheet's count of days with too few decimals to give the second; "
            "format the cells as dates and times, and save it again"
        )
    return Fraction(round(seconds)) if abs(seconds - round(seconds)) <= DAY / 10**digits / 2 else round(seconds, 3)


def date_alone(text: str) -> str | None:
    """A date with no time of day, in a form that one may follow. None for anything else."""
    if text.isdecimal() and _SERIAL.fullmatch(text):
        return (_SERIAL_ZERO + timedelta(days=int(text))).date().isoformat()
    match = next(filter(None, (form.fullmatch(text.lower()) for form in _FORMS)), None)
    return text if match and not match["hour"] else None


class TimeReader:
    """Reads the times of one file. `texts` are all of them, as evidence of whether the day or the month comes first."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._texts = texts
        self._orders: set[bool] | None = None
        self.assumed_utc = self._met_serials = False
        self.other_zone = ""  # a label that put a time in a zone other than UTC

    def __call__(self, text: str, header: str = "") -> int:
        """`header` is what the column's title says of the zone or the date form, such as `UTC` or `DD/MM/YYYY`."""
        try:
            moment = datetime.fromisoformat(text) if _ISO.fullmatch(text) else None
        except ValueError:
            moment = None  # perhaps a leap second, or 24:00:00
        moment = moment or self._spelled(text, header)
        if moment.tzinfo is None:
            moment = self._in_zone(moment, header, text)
        return (moment - EPOCH) // _MICROSECOND

    def note_assumption(self, place: object) -> None:
        if self._met_serials:
            warn(f"{place}: numbers in place of times are read as a spreadsheet's dates, in days from 1899-12-30")
        if self.assumed_utc:
            warn(f"{place}: times without a zone are read as UTC")

    def _in_zone(self, moment: datetime, header: str, text: str) -> datetime:
        zone = stated_zone(header)
        self.assumed_utc |= zone is None
        moment = moment.replace(tzinfo=zone or UTC)
        if zone not in (None, UTC):
            self.other_zone = header.strip()
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise InputError(f"{text!r} is ambiguous, as the clocks of {zone} change then; add its offset from UTC")
        return moment

    def _spelled(self, text: str, header: str) -> datetime:
        typed = text.strip().lower().replace("−", "-")
        if re.fullmatch(r"[12]\d{9}(\.\d+)?", typed):
            return EPOCH + timedelta(seconds=float(typed))
        if _SERIAL.fullmatch(typed):
            self._met_serials = True
            return _SERIAL_ZERO + timedelta(milliseconds=int(serial_seconds(typed) * 1000))
        for form in _FORMS:
            if match := form.fullmatch(typed):
                parts = match.groupdict()
                if "one" in parts:
                    day_first = int(parts["one"]) == int(parts["two"]) or self._day_first(text, header)
                    parts["day"], parts["month"] = (parts["one"], parts["two"])[:: 1 if day_first else -1]
                try:
                    return _assemble(parts)
                except (ValueError, OverflowError):
                    raise InputError(f"{text!r} is not a real date and time; correct it") from None
        raise InputError(
            f"{text[:60]!r} is not a full date and time (a spreadsheet may have mangled it); "
            "write it like 2026-03-05T21:40:07Z"
        )

    def _day_first(self, text: str, header: str) -> bool:
        if stated := re.search(r"(?<![\w/.-])(?:(dd\Wmm)|mm\Wdd)", header.lower()):
            return bool(stated[1])
        if self._orders is None:
            dates = filter(None, (_FORMS[-1].match(other.strip().lower()) for other in self._texts))
            self._orders = {part == "one" for date in dates for part in ("one", "two") if int(date[part]) > 12}
        if len(self._orders) != 1:
            raise InputError(
                f"{text!r} is ambiguous: the file does not show whether the day or the month comes first; "
                "write dates like 2026-03-05"
            )
        return True in self._orders


def read_plain_times(texts: list[str], reader: TimeReader, header: str) -> Ints | None:
    """What `reader` would give, but all at once, for a column in UTC like `2026-03-05T21:40:07Z`. Else None."""
    form = re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?(Z?)", texts[0]) if texts else None
    if not form or not (form[2] or header in ("", "utc")) or set(map(len, texts)) != {len(texts[0])}:
        return None
    letters = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8).reshape(len(texts), -1)
    is_digit = letters - np.uint8(ord("0")) < 10
    if not np.where(is_digit[0], is_digit, letters == letters[0]).all() or (letters[:, 0] == ord("0")).any():
        return None
    width = len(texts[0]) - len(form[2])
    try:
        times = letters[:, :width].copy().view(f"S{width}").ravel().astype("datetime64[us]").astype(np.int64)
    except ValueError:
        return None  # no real date, or a leap second
    reader(texts[0], header)  # so that it knows what was assumed
    return times


def _assemble(parts: dict[str, str]) -> datetime:
    year = int(parts["year"])
    if "ordinal" in parts:
        if not 1 <= int(parts["ordinal"]) <= 365 + calendar.isleap(year):
            raise ValueError("no such day")
        date = datetime(year, 1, 1) + timedelta(days=int(parts["ordinal"]) - 1)
    else:
        month = parts["month"]
        number = int(month) if month.isdigit() else [name.startswith(month) for name in _MONTHS].index(True) + 1
        date = datetime(year, number, int(parts["day"]))
    hour, minute, second = (int(parts[key] or 0) for key in ("hour", "minute", "second"))
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour")
        hour = hour % 12 + 12 * (parts["half"][0] == "p")
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60 or (parts["offset"] and not parts["hour"]):
        raise ValueError("no such time")
    micro = int((parts["fraction"] or "").ljust(6, "0")[:6])
    zone = parse_offset(parts["offset"]) if parts["offset"] else UTC if parts["utc"] else None
    return date.replace(tzinfo=zone) + timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micro)
