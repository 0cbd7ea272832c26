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
        text = f"0:{text.zfill(5)}" if unit == "mm:ss" else f"{text}:00"
    has_own_unit = unit not in UNITS or ":" in text or text[-1].isalpha()
    seconds = parse_duration(text) if has_own_unit else table.number(text) * UNITS[unit]
    if not 0 <= seconds <= limits.TICKS:
        raise InputError(f"{text} is out of range; it must be from 0 to the limit of {limits.TICKS:,} seconds")
    return seconds


class TimeColumns:
    """Reads columns of times, each with the parts `<name>_date`, `<name>_clock` and `<name>_zone` that it has."""

    def __init__(self, table: Table, columns: Sequence[str]) -> None:
        self._table, self._columns, self._used = table, columns, set[str]()
        self.texts = {column: self._joined(column) for column in columns if column in table}
        self._reader = TimeReader(text for texts in self.texts.values() for text in texts)

    def read(self) -> list[Ints]:
        """Microseconds of Unix time, for each column."""
        table, times = self._table, dict[str, Ints]()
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
            return [self._join(row, *pair) for row, pair in enumerate(zip(texts, clocks, strict=True))]
        date = self._part(f"{column}_date", "date", "start_date")
        if column == "end" and not date and "start_clock" in table:
            date = "start"
        if not date or not any(
            0 < len(text) < 9 or _CLOCK.fullmatch(text) or text[:2] in ("0.", "0,") for text in texts
        ):
            return texts
        self._used.add(date)
        clocks = table.read(column, partial(self._time_of_day, column), default="")
        return [self._join(row, *pair) for row, pair in enumerate(zip(table.texts(date), clocks, strict=True))]

    def _time_of_day(self, column: str, text: str) -> str:
        if _CLOCK.fullmatch(text):
            return text
        if match := re.fullmatch(r"(\d\d)(\d\d)(z?)|(\d\d?)h(\d\d)|(\d\d?)\s*([ap]m)", text.lower()):
            return f"{match[1] or match[4] or match[6]}:{match[2] or match[5] or '00'}{match[3] or match[7] or ''}"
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
        label = " ".join(dict.fromkeys(filter(None, map(table.unit, parts))))
        for part in parts:
            with located(f"{table.path}, column {table.title(part)!r}"):
                check_label(table.unit(part))
        if zone := self._part(f"{column}_zone", "zone"):
            self._used.add(zone)
            unit = table.unit(zone)
            cells = [
                text and f"{text}\0{label} {'utc+' * (name[:1].isdigit() and unit in ('', 'h', 'hours'))}{name}"
                for text, name in zip(texts, table.texts(zone), strict=True)
            ]
            return np.array(table.convert(column, cells, lambda cell: self._reader(*cell.rsplit("\0", 1))), np.int64)
        if (plain := read_plain_times(texts, self._reader, label)) is not None:
            return plain
        return np.array(table.convert(column, texts, partial(self._reader, header=label)), np.int64)

    def _pass_midnight(self, starts: Ints, ends: Ints) -> None:
        """Where one date serves both times of day, an earlier end is on the next day."""
        if self.texts["end"] is self._table.texts("end") or "end_clock" in self._used:
            return
        if len(rows := np.flatnonzero(ends < starts)):
            ends[rows] += DAY * SECOND
            warn(f"{self._table.places(rows)}: the end is earlier in the day than the start, so it is on the next day")

    def _check_the_rest(self) -> None:
        """Refuse whatever else in the table may change its times, and name the parts that were not needed."""
        table = self._table
        parts = ["date", "zone", "duration", *(f"{name}_{part}" for name in self._columns for part in ("date", "zone"))]
        idle = [table.position(part) for part in parts if part in table and part not in self._used]
        for place in table.spare + idle:
            title, sample = table.header[place], next(filter(None, table.body.cells[place]), "")
            small = _SMALL_PART.search(title)
            is_clock = _CLOCK.fullmatch(sample) or (_OF_A_SPAN.search(title) and sample[:1].isdigit())
            is_zone = _ZONE_TITLE.search(title) or NAMES_A_ZONE.fullmatch(sample) or _OFFSET.fullmatch(sample)
            if (
                (small and _OF_A_TIME.match(title[: small.start()]))
                or sample.lower() in ("am", "pm")
                or (is_clock and place not in idle and self._has_dates_alone())
                or (is_zone and self._reader.assumed_utc)
            ):
                raise InputError(
                    f"{table.path}: the column {title!r} looks like a part of the times; "
                    "write each time whole, like 2026-03-05T21:40:07Z, and remove it"
                )
        table.note_unused(idle)
        if self._reader.assumed_utc:
            if self._reader.other_zone:
                raise InputError(
                    f"{table.path}: some times are marked {self._reader.other_zone!r} and others have no zone; "
                    "mark them all"
                )
            for line, cells in table.body.remarks:
                if zone := NAMES_A_ZONE.search(" ".join(cells)):
                    raise InputError(
                        f"{table.path}, row {line}: it speaks of {zone[0]!r}, but the times have no zone; "
                        "put theirs in the titles, like start (UTC+1) or start (UTC)"
                    )

    def _has_dates_alone(self) -> bool:
        return any(all(date_alone(_MIDNIGHT.sub("", text)) for text in texts) for texts in self.texts.values())
