"""The times of a table of contacts: in the calendar, or in minutes from 0 for the benchmark's instances."""

from typing import NamedTuple

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.columns import check_order
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.time_columns import read_seconds
from gss_torch.files.tables.times import SECOND, round_down, round_up
from gss_torch.files.tables.tracks import read_tracks
from gss_torch.model import limits
from gss_torch.model.clock import UNITS
from gss_torch.model.intervals import Ints

_UNIX_DIGITS = 10  # a whole number this long is a Unix time


class ContactTimes(NamedTuple):
    starts: Ints  # these two are rounded inwards
    ends: Ints
    held_from: Ints  # and these outwards, with any set-up and teardown
    held_until: Ints

    def since(self, origin: int) -> "ContactTimes":
        return ContactTimes(*(times - origin for times in self))


def is_in_minutes(table: Table) -> bool:
    times = table.texts("start") + table.texts("end")
    return bool(times) and all(text.isdecimal() and len(text) < _UNIX_DIGITS for text in times)


def read_minutes(table: Table) -> ContactTimes:
    def minute(text: str) -> int:
        if ":" in text or (value := table.number(text)).denominator != 1 or not 0 <= value <= 2 * limits.TICKS:
            raise InputError(f"{text!r} is not a time of this instance, which counts whole minutes from 0; correct it")
        return int(value)

    def length(text: str) -> int:
        if text.isdecimal() and not table.unit("duration"):
            return minute(text)
        return minute(str(float(read_seconds(table, "duration", text) / 60)))

    for column in ("start", "end"):
        if table.unit(column) and UNITS.get(table.unit(column)) != UNITS["min"]:
            raise InputError(f"{table.path}: {table.title(column)!r} is not in minutes, as this instance's times are")
    starts = np.array(table.read("start", minute), np.int64)
    if "end" in table:
        ends, unused = np.array(table.read("end", minute), np.int64), ["date", "zone", "duration"]
    else:
        ends, unused = starts + np.array(table.read("duration", length), np.int64), ["date", "zone"]
    table.note_unused([table.position(column) for column in unused if column in table])
    check_order(table, starts, ends)
    return ContactTimes(starts, ends, starts, ends)


def read_unix_seconds(table: Table) -> ContactTimes:
    starts, ends, held_from, held_until = read_tracks(table)
    if (starts % SECOND).any() or (ends % SECOND).any():
        warn(f"{table.path}: fractions of a second are rounded inwards, as they are for windows")
    starts = round_up(starts)
    return ContactTimes(starts, np.maximum(starts, round_down(ends)), round_down(held_from), round_up(held_until))
