"""The columns that several tables share, and their usual titles."""

from collections.abc import Sequence

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.tables import Column, Table, format_table
from gss_torch.files.time_columns import TimeColumns
from gss_torch.files.times import SECOND, date_alone
from gss_torch.model.clock import DAY, UNITS, iso_time
from gss_torch.model.intervals import Ints

NamedSpan = tuple[str, str, int, int]  # spacecraft, station, and start and end in Unix time
_ZONES = "utc utcg gmt z iso local"

SPACECRAFT = Column(
    "spacecraft",
    "satellite sat sc spacecraft_name satellite_name sat_name vehicle",
    "spacecraft_id satellite_id sat_id sc_id object object_name mission target",
)
STATION = Column(
    "station",
    "ground_station gs site station_name ground_station_name site_name facility",
    "station_id ground_station_id site_id gs_id antenna observer location",
)
_DATE = Column("date", "day", units=_ZONES)
_ZONE = Column("zone", "time_zone tz utc_offset gmt_offset", units="h hours")
_DURATION = Column("duration", "dur length", units=" ".join(UNITS))


def _titles(stems: str, words: str) -> str:
    return " ".join(f"{stem}_{word} {word}_{stem}" for stem in stems.split() for word in words.split())


def _time_column(name: str, stems: str, vague: str, *more: Column) -> Column:
    """The first of `more` will do in its place."""
    every = f"{name} {stems} {vague}"
    parts = (
        Column(f"{name}_date", _titles(every, "date day"), units=_ZONES),
        Column(f"{name}_clock", _titles(every, "hour hours hr time_of_day"), units=_ZONES),
        Column(f"{name}_zone", _titles(every, "zone time_zone tz")),
    )
    return Column(
        name,
        f"{stems} t_{stems.split()[0]} {_titles(every, 'time datetime')}",
        f"{vague} {_titles(every, 'date day')}",
        _ZONES,
        parts=(*parts, _DATE, _ZONE, *more),
        stand_in=more[0].name if more else "",
    )


START = _time_column("start", "aos begin rise", "from")
END = _time_column("end", "los stop finish set", "to until", _DURATION)
CONTACT_COLUMNS = (SPACECRAFT, STATION, START, END)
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


def format_spans(spans: list[NamedSpan]) -> str:
    return format_table(CONTACT_HEADER, ((*span[:2], iso_time(span[2]), iso_time(span[3])) for span in spans))
