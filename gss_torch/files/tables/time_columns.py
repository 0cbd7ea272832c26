"""Times that a table spreads over several columns: a date and a time of day, a zone, or a start and a duration."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from gss_torch.errors import InputError, located, warn
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.times import SECOND, TimeReader, date_alone, read_plain_times, serial_seconds
from gss_torch.files.tables.zones import NAMES_A_ZONE, check_label
from gss_torch.model import limits
from gss_torch.model.clock import DAY, UNITS, parse_duration
from gss_torch.model.intervals import Ints

CLOCK_FORMS = "(d+[ :])?(h?h:mm(:ss)?|mm:ss)"  # a pattern for what the title of a duration may give as its unit
_CLOCK = re.compile(
    r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|utcg?|gmt)?\s*([+-]\d\d?(:?\d\d)?)?", re.IGNORECASE
)
_CLOCKS_WITHOUT_A_COLON = (
    (re.compile(r"(\d\d)(\d\d)(z?)"), r"\1:\2\3"),  # 2140z
    (re.compile(r"(\d\d?)h(\d\d)"), r"\1:\2"),  # 21h40
    (re.compile(r"(\d\d?)\s*([ap]m)"), r"\1:00\2"),  # 9 pm
)
_LONGEST_CLOCK = len("21:40:07")  # a text no longer than this holds no date with a time
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$")
_SMALL_PART = re.compile(r"(?<![a-z])(min(ute)?s?|sec(ond)?s?|am\W?pm)\W*$", re.IGNORECASE)
_OF_A_TIME = re.compile(r"^(start|end|stop|begin|aos|los|from|to)?[\W_]*$", re.IGNORECASE)
_OF_A_SPAN = re.compile(r"^(start|end|stop|begin|aos|los|from|to)(?![a-z])|hour|hhmm", re.IGNORECASE)
_OFFSET = re.compile(r"[+-]\d\d?:\d\d|[+-]0\d[03]0")
_ZONE_TITLE = re.compile(r"time.?(zone|scale|system)|(?<![a-z])tz(?![a-z])|(utc|gmt).?offset", re.IGNORECASE)


def read_seconds(table: Table, column: str, text: str) -> Fraction:
    """A duration, in its own unit or else in that of the column's title."""
    unit = table.unit(column)
    if re.fullmatch(r"\d+:\d\d", text) and unit in ("hh:mm", "h:mm", "mm:ss"):
        if unit == "mm:ss":
            text = f"0:{text.zfill(len('mm:ss'))}"
        else:
            text = f"{text}:00"
    has_own_unit = unit not in UNITS or ":" in text or text[-1].isalpha()
    if has_own_unit:
        seconds = parse_duration(text)
    else:
        seconds = table.number(text) * UNITS[unit]
    if not 0 <= seconds <= limits.TICKS:
        raise InputError(f"{text} is out of range; it must be from 0 to the limit of {limits.TICKS:,} seconds")
    return seconds


def _may_lack_a_date(text: str) -> bool:
    return 0 < len(text) <= _LONGEST_CLOCK or bool(_CLOCK.fullmatch(text)) or text.startswith(("0.", "0,"))


class TimeColumns:
    """Reads columns of times, each with the parts `<name>_date`, `<name>_clock` and `<name>_zone` that it has."""

    def __init__(self, table: Table, columns: Sequence[str]) -> None:
        self._table, self._columns = table, columns
        self._used: set[str] = set()  # the parts that were needed
        self.texts = {column: self._joined(column) for column in columns if column in table}
        self._reader = TimeReader(text for texts in self.texts.values() for text in texts)

    def read(self) -> list[Ints]:
        """Microseconds of Unix time, for each column."""
        table = self._table
        times: dict[str, Ints] = {}
        for column in self._columns:
            if column == "end" and column not in table:
                self._used.add("duration")
                lengths = table.read("duration", lambda text: round(read_seconds(table, "duration", text) * SECOND))
                times[column] = times["start"] + np.array(lengths, np.int64)
            else:
                times[column] = self._instants(column)
        if {"start", "end"} <= self.texts.keys() and "end_date" not in self._used:
            self._pass_midnight(times["start"], times["end"])
        self._check_the_rest()
        self._reader.note_assumption(table.path)
        return list(times.values())

    def _part(self, *names: str) -> str | None:
        return next((name for name in names if name in self._table), None)

    def _joined(self, column: str) -> list[str]:
        table, texts = self._table, self._table.texts(column)
        if clock := self._part(f"{column}_clock"):
            self._used.add(clock)
            clocks = table.read(clock, partial(self._time_of_day, clock), default="")
            return self._join_all(texts, clocks)
        date = self._part(f"{column}_date", "date", "start_date")
        if column == "end" and not date and "start_clock" in table:
            date = "start"
        if not date or not any(map(_may_lack_a_date, texts)):
            return texts
        self._used.add(date)
        clocks = table.read(column, partial(self._time_of_day, column), default="")
        return self._join_all(table.texts(date), clocks)

    def _join_all(self, dates: list[str], clocks: list[str]) -> list[str]:
        return [self._join(row, date, clock) for row, (date, clock) in enumerate(zip(dates, clocks, strict=True))]

    def _time_of_day(self, column: str, text: str) -> str:
        if _CLOCK.fullmatch(text):
            return text
        for form, with_colon in _CLOCKS_WITHOUT_A_COLON:
            if match := form.fullmatch(text.lower()):
                return match.expand(with_colon)
        in_hours = re.search(r"hour|hr", self._table.title(column), re.IGNORECASE)
        if text == "0" or (in_hours and re.fullmatch(r"\d\d?", text)):
            return f"{text}:00"
        if not in_hours and re.fullmatch(r"0[.,]\d{1,20}", text):
            minutes, seconds = divmod(serial_seconds(text), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{float(seconds):06.3f}"
        raise InputError(f"{text[:40]!r} is not a time of day to go with the date; write it like 21:40:07")

    def _join(self, row: int, date: str, clock: str) -> str:
        if not date or not clock:
            return date
        if day := date_alone(_MIDNIGHT.sub("", date)):
            return f"{day} {clock}"
        raise InputError(
            f"{self._table.place(row)}: {date[:40]!r} is not a date to go with {clock}; write it like 2026-03-05"
        )

    def _instants(self, column: str) -> Ints:
        table, texts = self._table, self.texts[column]
        parts = [column, *(part for part in (f"{column}_date", "date", f"{column}_clock") if part in self._used)]
        units = [table.unit(part) for part in parts if table.unit(part)]
        label = " ".join(dict.fromkeys(units))  # what the titles say of the zone and the form
        for part in parts:
            with located(f"{table.path}, column {table.title(part)!r}"):
                check_label(table.unit(part))
        if zone := self._part(f"{column}_zone", "zone"):
            self._used.add(zone)
            return self._instants_in_zones(column, zone, label)
        plain = read_plain_times(texts, self._reader, label)
        if plain is not None:
            return plain
        return np.array(table.convert(column, texts, partial(self._reader, header=label)), np.int64)

    def _instants_in_zones(self, column: str, zone_column: str, label: str) -> Ints:
        """Each row has its own zone. It is joined to the time, so that each distinct pair is read once."""
        table = self._table
        is_in_hours = table.unit(zone_column) in ("", "h", "hours")
        cells = []
        for text, zone in zip(self.texts[column], table.texts(zone_column), strict=True):
            if is_in_hours and zone[:1].isdigit():
                zone = f"utc+{zone}"
            cells.append(f"{text}\0{label} {zone}" if text else "")

        def instant(cell: str) -> int:
            text, _, own_label = cell.rpartition("\0")
            return self._reader(text, own_label)

        return np.array(table.convert(column, cells, instant), np.int64)

    def _pass_midnight(self, starts: Ints, ends: Ints) -> None:
        """Where one date serves both times of day, an earlier end is on the next day."""
        was_given_whole = self.texts["end"] is self._table.texts("end")
        if was_given_whole or "end_clock" in self._used:
            return
        rows = np.flatnonzero(ends < starts)
        if len(rows):
            ends[rows] += DAY * SECOND
            warn(f"{self._table.places(rows)}: the end is earlier in the day than the start, so it is on the next day")

    def _check_the_rest(self) -> None:
        """Refuse whatever else in the table may change its times, and name the parts that were not needed."""
        table = self._table
        parts = ["date", "zone", "duration", *(f"{name}_{part}" for name in self._columns for part in ("date", "zone"))]
        idle = [table.position(part) for part in parts if part in table and part not in self._used]
        for position in table.spare + idle:
            if self._may_change_the_times(position, is_known_part=position in idle):
                raise InputError(
                    f"{table.path}: the column {table.header[position]!r} looks like a part of the times; "
                    "write each time whole, like 2026-03-05T21:40:07Z, and remove it"
                )
        table.note_unused(idle)
        if self._reader.assumed_utc:
            self._check_no_other_zone()

    def _may_change_the_times(self, position: int, is_known_part: bool) -> bool:
        """Whether a column that is not read seems to hold their minutes, half of the day, time of day or zone."""
        title = self._table.header[position]
        sample = next(filter(None, self._table.body.cells[position]), "")
        small_part = _SMALL_PART.search(title)
        if small_part and _OF_A_TIME.match(title[: small_part.start()]):
            return True
        if sample.lower() in ("am", "pm"):
            return True
        is_clock = _CLOCK.fullmatch(sample) or (_OF_A_SPAN.search(title) and sample[:1].isdigit())
        if is_clock and not is_known_part and self._has_dates_alone():
            return True
        is_zone = _ZONE_TITLE.search(title) or NAMES_A_ZONE.fullmatch(sample) or _OFFSET.fullmatch(sample)
        return bool(is_zone) and self._reader.assumed_utc

    def _check_no_other_zone(self) -> None:
        """Times with no zone are UTC only if nothing in the file speaks of another."""
        table = self._table
        if self._reader.other_zone:
            raise InputError(
                f"{table.path}: some times are marked {self._reader.other_zone!r} and others have no zone; "
                "mark them all"
            )
        for line, cells in table.body.remarks:
            if zone := NAMES_A_ZONE.search(" ".join(cells)):
                raise InputError(
                    f"{table.path}, row {line}: it speaks of {zone.group()!r}, but the times have no zone; "
                    "put theirs in the titles, like start (UTC+1) or start (UTC)"
                )

    def _has_dates_alone(self) -> bool:
        return any(all(date_alone(_MIDNIGHT.sub("", text)) for text in texts) for texts in self.texts.values())
