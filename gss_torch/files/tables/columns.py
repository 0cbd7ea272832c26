"""The columns that several tables share, and their usual titles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.table import Column, Table
from gss_torch.files.tables.time_columns import CLOCK_FORMS, TimeColumns
from gss_torch.files.tables.times import SECOND, date_alone
from gss_torch.files.tables.titles import ANYTHING
from gss_torch.model.clock import DAY, UNITS
from gss_torch.model.intervals import Ints

_FULL_TIME_WIDTH = len("2026-03-05T21:40:07")  # a date alone is shorter
_ZONES = "utc utcg gmt z iso local"

NAME_GLOSSES = "names?|ids?|identifier|code|label|text|number|no|short|full|norad|cospar|cat|catalog|ssc|callsign"

SPACECRAFT = Column(
    "spacecraft",
    synonyms="satellite sat sc spacecraft_name satellite_name sat_name vehicle",
    fallbacks="spacecraft_id satellite_id sat_id sc_id object object_name mission target",
    glosses=f"{NAME_GLOSSES}|spacecraft|satellite|sat",
)
STATION = Column(
    "station",
    synonyms="ground_station gs site station_name ground_station_name site_name facility",
    fallbacks="station_id ground_station_id site_id gs_id antenna observer location",
    glosses=f"{NAME_GLOSSES}|ground|station|site|antenna",
)
_DATE = Column("date", "day", units=_ZONES, more_units=ANYTHING)
_ZONE = Column("zone", "time_zone tz utc_offset gmt_offset", units="h hours", glosses="name|iana|offset|utc|hh:mm")
_DURATION = Column("duration", "dur length", units=" ".join(UNITS), more_units=CLOCK_FORMS)


def _titles(stems: str, words: str) -> str:
    """Each stem with each word, in both orders."""
    return " ".join(f"{stem}_{word} {word}_{stem}" for stem in stems.split() for word in words.split())


def _time_column(name: str, *, event: str, synonyms: str, vague: str, stand_in: Column | None = None) -> Column:
    """`event` is the field's own word for it. `stand_in` will do in its place."""
    every = f"{name} {event} {synonyms} {vague}"
    parts = [
        Column(f"{name}_date", _titles(every, "date day"), units=_ZONES, more_units=ANYTHING),
        Column(f"{name}_clock", _titles(every, "hour hours hr time_of_day"), units=_ZONES, more_units=ANYTHING),
        Column(f"{name}_zone", _titles(every, "zone time_zone tz"), glosses=_ZONE.glosses),
        _DATE,
        _ZONE,
    ]
    if stand_in:
        parts.append(stand_in)
    return Column(
        name,
        synonyms=f"{event} {synonyms} t_{event} {_titles(every, 'time datetime')}",
        fallbacks=f"{vague} {_titles(every, 'date day')}",
        units=_ZONES,
        parts=tuple(parts),
        stand_in=stand_in.name if stand_in else "",
        glosses="|".join([*every.split(), "planned", "scheduled", "predicted"]),
        more_units=ANYTHING,
    )


START = _time_column("start", event="aos", synonyms="begin rise", vague="from")
END = _time_column("end", event="los", synonyms="stop finish set", vague="to until", stand_in=_DURATION)
# Beside the beginning and end of a track, a plain start and end include set-up and teardown.
_BOT = "bot beginning_of_track begin_of_track start_of_track track_start tracking_start tracking_on"
_EOT = "eot end_of_track track_end tracking_end tracking_off"
TRACK_START = replace(START, first=f"{_BOT} {_titles(_BOT, 'time')}", glosses=f"{START.glosses}|bot")
TRACK_END = replace(END, first=f"{_EOT} {_titles(_EOT, 'time')}", glosses=f"{END.glosses}|eot")
CONTACT_COLUMNS = (SPACECRAFT, STATION, TRACK_START, TRACK_END)
CONTACT_HEADER = tuple(column.name for column in CONTACT_COLUMNS)


def check_order(table: Table, starts: Sequence[int] | Ints, ends: Sequence[int] | Ints) -> None:
    is_reversed = np.less(ends, starts)
    if is_reversed.any():
        row = int(is_reversed.argmax())
        raise InputError(
            f"{table.place(row)}: it ends before it starts "
            f"({table.texts('start')[row]} to {table.texts('end')[row]}); correct the times"
        )


def read_spans(table: Table, whole_days: bool = False) -> tuple[Ints, Ints]:
    """The start and end columns, in microseconds of Unix time.

    An end with no time of day takes in that day if `whole_days`, or if some row would otherwise have no length.
    """
    columns = TimeColumns(table, ("start", "end"))
    starts, ends = columns.read()
    rows = _rows_that_end_on_a_date(columns.texts["start"], columns.texts.get("end", []))
    if rows:
        if whole_days or (ends[rows] <= starts[rows]).any():
            ends[rows] += DAY * SECOND
            last_moments = ends.copy()
            last_moments[rows] -= 1  # the midnight after is no part of that day
            check_order(table, starts, last_moments)
            warn(f"{table.places(rows)}: the end has no time of day, so that whole day is included")
        else:
            warn(f"{table.places(rows)}: the end has no time of day, so it is the midnight at which that day begins")
    check_order(table, starts, ends)
    return starts, ends


def _rows_that_end_on_a_date(starts: list[str], ends: list[str]) -> list[int]:
    if not ends or min(map(len, ends)) >= _FULL_TIME_WIDTH:
        return []
    dates = {text for text in set(ends) if date_alone(text)}
    if not dates:
        return []
    # A spreadsheet's whole number may as well be midnight, so there the start has to be a date too.
    return [row for row, end in enumerate(ends) if end in dates and (not end.isdecimal() or date_alone(starts[row]))]
