"""Calendar times as people and tools write them, read to microseconds of Unix time."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import cache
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
_SHORT_MONTHS = [name[:3] for name in _MONTHS]
_DAY_MONTH_YEAR = re.compile(r"(?P<day>\d\d?) +(?P<month>[A-Za-z]{3}) +(?P<year>\d{4})")
_CLOCK = (
    r"(?:(?:[t:_/]|,?\s+)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"\s*(?P<half>[ap]\.?m\.?)?)?\s*(?P<utc>z|utcg?|gmt)?\s*(?P<offset>(?<![-/])[+-]\d\d?(?::?\d\d)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
_SLASHED_DATE = r"(?P<one>\d\d?)[-/](?P<two>\d\d?)[-/](?P<year>\d{4})"  # either of the two may be the month
_DATES = (
    r"(?P<year>\d{4})[-/.:](?P<month>\d\d?|[a-z]{3,9})[-/.:](?P<day>\d\d?)",
    r"(?P<year>\d{4})[-/:](?P<ordinal>\d{3})",
    r"(?P<day>\d\d?)\.?[-\s/]+(?P<month>[a-z]{3,9})\.?,?[-\s/]+(?P<year>\d{4})",
    r"(?P<month>[a-z]{3,9})\.?\s+(?P<day>\d\d?),?\s+(?P<year>\d{4})",
    r"(?P<day>\d\d?)\.\s?(?P<month>\d\d?)\.\s?(?P<year>\d{4})",  # dots mean day first wherever they are used
    _SLASHED_DATE,
)
_FORMS = [re.compile(_WEEKDAY + date + _CLOCK) for date in _DATES]
_SLASHED = re.compile(_WEEKDAY + _SLASHED_DATE)
_UNIX_SECONDS = re.compile(r"[12]\d{9}(\.\d+)?")
_PLAIN = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?(?P<zone>Z?)")
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d:?\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?")
_SERIAL = re.compile(r"(3[7-9]|4\d|5[0-4])\d{3}([.,]\d{1,20})?")  # 2001 to 2050, which no Julian date of today is
_SERIAL_ZERO = datetime(1899, 12, 30)
_DECIMALS_FOR_A_SECOND = 5  # of a count of days
Microseconds = TypeVar("Microseconds", int, Ints)


def round_up(microseconds: Microseconds) -> Microseconds:
    return -(-microseconds // SECOND)


def round_down(microseconds: Microseconds) -> Microseconds:
    return microseconds // SECOND


def serial_seconds(text: str) -> Fraction:
    """A spreadsheet's count of days. It stands for a whole second if its last digit allows that."""
    seconds = Fraction(text.replace(",", ".")) * DAY
    decimals = len(re.sub(r"^\d+[.,]?", "", text))
    if decimals < _DECIMALS_FOR_A_SECOND and seconds % 60:
        raise InputError(
            f"{text!r} is a spreadsheet's count of days with too few decimals to give the second; "
            "format the cells as dates and times, and save it again"
        )
    rounding_error = DAY / 10**decimals / 2
    if abs(seconds - round(seconds)) <= rounding_error:
        return Fraction(round(seconds))
    return round(seconds, 3)


def date_alone(text: str) -> str | None:
    """A date with no time of day, in a form that one may follow. None for anything else."""
    if text.isdecimal() and _SERIAL.fullmatch(text):
        return (_SERIAL_ZERO + timedelta(days=int(text))).date().isoformat()
    for form in _FORMS:
        if match := form.fullmatch(text.lower()):
            return None if match["hour"] else text
    return None


class TimeReader:
    """Reads the times of one file. `texts` are all of them, as evidence of whether the day or the month comes first."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._texts = texts
        self._day_parts: set[str] | None = None  # which of the parts "one" and "two" were seen past 12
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
        if _UNIX_SECONDS.fullmatch(typed):
            return EPOCH + timedelta(seconds=float(typed))
        if _SERIAL.fullmatch(typed):
            self._met_serials = True
            return _SERIAL_ZERO + timedelta(milliseconds=int(serial_seconds(typed) * 1000))
        for form in _FORMS:
            if match := form.fullmatch(typed):
                parts = match.groupdict()
                if "one" in parts:
                    one, two = parts["one"], parts["two"]
                    if int(one) == int(two) or self._day_first(text, header):
                        parts["day"], parts["month"] = one, two
                    else:
                        parts["month"], parts["day"] = one, two
                try:
                    return _assemble(parts)
                except (ValueError, OverflowError):
                    raise InputError(f"{text!r} is not a real date and time; correct it") from None
        raise InputError(
            f"{text[:60]!r} is not a full date and time (a spreadsheet may have mangled it); "
            "write it like 2026-03-05T21:40:07Z"
        )

    def _day_first(self, text: str, header: str) -> bool:
        if stated := re.search(r"(?<![\w/.-])(?:(?P<day_first>dd\Wmm)|mm\Wdd)", header.lower()):
            return bool(stated["day_first"])
        if self._day_parts is None:
            self._day_parts = set()
            for other in self._texts:
                if date := _SLASHED.match(other.strip().lower()):
                    self._day_parts.update(part for part in ("one", "two") if int(date[part]) > len(_MONTHS))
        if len(self._day_parts) != 1:
            raise InputError(
                f"{text!r} is ambiguous: the file does not show whether the day or the month comes first; "
                "write dates like 2026-03-05"
            )
        return "one" in self._day_parts


def read_plain_times(texts: list[str], reader: TimeReader, header: str) -> Ints | None:
    """What `reader` would give, but all at once, for a column in UTC like `2026-03-05T21:40:07Z`. Else None.

    It also takes the form of STK and GMAT, `5 Mar 2026 21:40:07.123`.
    """
    if not texts:
        return None
    given = texts[0]
    if _DAY_MONTH_YEAR.match(given):
        texts = _with_iso_dates(texts)
    first = texts[0]
    form = _PLAIN.fullmatch(first)
    if not form:
        return None
    is_utc = form["zone"] or header in ("", "utc", "utcg")
    if not is_utc or set(map(len, texts)) != {len(first)}:
        return None
    letters = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8).reshape(len(texts), -1)
    is_digit = letters - np.uint8(ord("0")) < 10
    # Each must have digits where the first has, and the same signs between them.
    are_alike = np.where(is_digit[0], is_digit, letters == letters[0]).all()
    has_year_under_1000 = (letters[:, 0] == ord("0")).any()
    if not are_alike or has_year_under_1000:
        return None
    width = len(first) - len(form["zone"])
    try:
        times = letters[:, :width].copy().view(f"S{width}").ravel().astype("datetime64[us]").astype(np.int64)
    except ValueError:
        return None  # no real date, or a leap second
    reader(given, header)  # so that it knows what was assumed
    return times


def _with_iso_dates(texts: list[str]) -> list[str]:
    """A column has few distinct dates, so each is rewritten once. Any that is of another form stays as it is."""

    @cache
    def rewritten(date: str) -> str:
        parts = _DAY_MONTH_YEAR.fullmatch(date)
        if not parts or parts["month"].lower() not in _SHORT_MONTHS:
            return date
        return f"{parts['year']}-{_SHORT_MONTHS.index(parts['month'].lower()) + 1:02}-{int(parts['day']):02}"

    return [f"{rewritten(date)} {clock}" for date, _, clock in (text.rpartition(" ") for text in texts)]


def _month_number(month: str) -> int:
    if month.isdigit():
        return int(month)
    for number, name in enumerate(_MONTHS, 1):
        if name.startswith(month):
            return number
    raise ValueError("no such month")


def _assemble(parts: dict[str, str]) -> datetime:
    """From the named groups of one of `_FORMS`."""
    year = int(parts["year"])
    if "ordinal" in parts:
        days_in_year = 366 if calendar.isleap(year) else 365
        if not 1 <= int(parts["ordinal"]) <= days_in_year:
            raise ValueError("no such day")
        date = datetime(year, 1, 1) + timedelta(days=int(parts["ordinal"]) - 1)
    else:
        date = datetime(year, _month_number(parts["month"]), int(parts["day"]))
    hour, minute, second = (int(parts[key] or 0) for key in ("hour", "minute", "second"))
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour")
        hour %= 12
        if parts["half"].startswith("p"):
            hour += 12
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60 or (parts["offset"] and not parts["hour"]):
        raise ValueError("no such time")
    micro = int((parts["fraction"] or "").ljust(6, "0")[:6])
    if parts["offset"]:
        date = date.replace(tzinfo=parse_offset(parts["offset"]))
    elif parts["utc"]:
        date = date.replace(tzinfo=UTC)
    return date + timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micro)
