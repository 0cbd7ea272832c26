"""Calendar times as people and tools write them, read to microseconds of Unix time."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone

from gss_torch.errors import InputError, warn
from gss_torch.model.clock import EPOCH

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


def round_up(microseconds: int) -> int:
    return -(-microseconds // SECOND)


def round_down(microseconds: int) -> int:
    return microseconds // SECOND


class TimeReader:
    """Reads the times of one file. `texts` are all of them, as evidence of whether the day or the month comes first."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._texts = texts
        self._orders: set[bool] | None = None
        self.assumed_utc = False

    def __call__(self, text: str, header: str = "") -> int:
        """`header` is what the column's title says of the zone or the date form, such as `UTC` or `DD/MM/YYYY`."""
        try:
            moment = datetime.fromisoformat(text) if _ISO.fullmatch(text) else None
        except ValueError:
            moment = None  # perhaps a leap second, or 24:00:00
        moment = moment or self._spelled(text, header)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self._zone(header, text))
        return (moment - EPOCH) // _MICROSECOND

    def note_assumption(self, place: object) -> None:
        if self.assumed_utc:
            warn(f"{place}: times without a zone are read as UTC")

    def _zone(self, header: str, text: str) -> timezone:
        label = header.lower().strip()
        if match := re.fullmatch(r"(?:utc|gmt)\s*([+-]\d\d?(?::?\d\d)?)", label):
            return _offset(match[1])
        if not re.search(r"utc|gmt|zulu|^z$|^ut$", label):
            if label and not re.search(r"yyyy|iso|date|time$", label.replace("local time", "local")):
                raise InputError(f"{text!r} is marked {header!r}; give times in UTC or with an offset such as +01:00")
            self.assumed_utc = True
        return UTC

    def _spelled(self, text: str, header: str) -> datetime:
        typed = text.strip().lower().replace("−", "-")
        if re.fullmatch(r"[12]\d{9}(\.\d+)?", typed):
            return EPOCH + timedelta(seconds=float(typed))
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
        if stated := re.match(r"(dd\Wmm)|mm\Wdd", header.lower()):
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


def _offset(text: str) -> timezone:
    digits = text[1:].replace(":", "")
    hours, minutes = (int(digits), 0) if len(digits) < 3 else divmod(int(digits), 100)
    if hours > 14 or minutes > 59:
        raise InputError(f"{text} is not an offset from UTC; correct it")
    return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if text[0] == "-" else 1))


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
    zone = _offset(parts["offset"]) if parts["offset"] else UTC if parts["utc"] else None
    return date.replace(tzinfo=zone) + timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micro)
