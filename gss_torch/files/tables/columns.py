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

NamedSpan = tuple[str, str, int, int]  # spacecraft, station, and start and end in Unix time
_ZONES = "utc utcg gmt z iso local"

NAME_GLOSSES = "names?|ids?|identifier|code|label|text|number|no|short|full|norad|cospar|cat|catalog|ssc|callsign"

SPACECRAFT = Column(
    "spacecraft",
    "satellite sat sc spacecraft_name satellite_name sat_name vehicle",
    "spacecraft_id satellite_id sat_id sc_id object object_name mission target",
    glosses=f"{NAME_GLOSSES}|spacecraft|satellite|sat",
)
STATION = Column(
    "station",
    "ground_station gs site station_name ground_station_name site_name facility",
    "station_id ground_station_id site_id gs_id antenna observer location",
    glosses=f"{NAME_GLOSSES}|ground|station|site|antenna",
)
_DATE = Column("date", "day", units=_ZONES, more_units=ANYTHING)
_ZONE = Column("zone", "time_zone tz utc_offset gmt_offset", units="h hours", glosses="name|iana|offset|utc|hh:mm")
_DURATION = Column("duration", "dur length", units=" ".join(UNITS), more_units=CLOCK_FORMS)


def _titles(stems: str, words: str) -> str:
    return " ".join(f"{stem}_{word} {word}_{stem}" for stem in stems.split() for word in words.split())


def _time_column(name: str, stems: str, vague: str, *more: Column) -> Column:
    """The first of `more` will do in its place."""
    every = f"{name} {stems} {vague}"
    parts = (
        Column(f"{name}_date", _titles(every, "date day"), units=_ZONES, more_units=ANYTHING),
        Column(f"{name}_clock", _titles(every, "hour hours hr time_of_day"), units=_ZONES, more_units=ANYTHING),
        Column(f"{name}_zone", _titles(every, "zone time_zone tz"), glosses=_ZONE.glosses),
    )
    return Column(
        name,
        f"{stems} t_{stems.split()[0]} {_titles(every, 'time datetime')}",
        f"{vague} {_titles(every, 'date day')}",
        _ZONES,
        parts=(*parts, _DATE, _ZONE, *more),
        stand_in=more[0].name if more else "",
        glosses="|".join([*every.split(), "planned", "scheduled", "predicted"]),
        more_units=ANYTHING,
    )


START = _time_column("start", "aos begin rise", "from")
END = _time_column("end", "los stop finish set", "to until", _DURATION)
# Beside the beginning and end of a track, a plain start and end include set-up and teardown.
_BOT = "bot beginning_of_track begin_of_track start_of_track track_start tracking_start tracking_on"
_EOT = "eot end_of_track track_end tracking_end tracking_off"
TRACK_START = replace(START, first=f"{_BOT} {_titles(_BOT, 'time')}", glosses=f"{START.glosses}|bot")
TRACK_END = replace(END, first=f"{_EOT} {_titles(_EOT, 'time')}", glosses=f"{END.glosses}|eot")
CONTACT_COLUMNS = (SPACECRAFT, STATION, TRACK_START, TRACK_END)
CONTACT_HEADER = tuple(column.name for column in CONTACT_COLUMNS)


def check_order(table: Table, starts: Sequence[int] | Ints, ends: Sequence[int] | Ints) -> None:
    for row in np.flatnonzero(np.less(ends, starts)).tolist():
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
    first, last = columns.texts["start"], columns.texts.get("end", [])
    dates = {text for text in set(last) if date_alone(text)} if min(map(len, last), default=99) < 19 else set()
    # A spreadsheet's whole number may as well be midnight, so there the start has to be a date too.
    if dates and (
        rows := [
            row for row, text in enumerate(last) if text in dates and (not text.isdecimal() or date_alone(first[row]))
        ]
    ):
        if whole_days or (ends[rows] <= starts[rows]).any():
            ends[rows] += DAY * SECOND
            check_order(table, starts, ends - np.isin(np.arange(len(ends)), rows))
            warn(f"{table.places(rows)}: the end has no time of day, so that whole day is included")
        else:
            warn(f"{table.places(rows)}: the end has no time of day, so it is the midnight at which that day begins")
    check_order(table, starts, ends)
    return starts, ends
