"""Schedules as tables, in an instance's own names and times."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.columns import CONTACT_COLUMNS, CONTACT_HEADER, NamedSpan, check_order, read_spans
from gss_torch.files.tables import Table, format_table, read_table
from gss_torch.files.times import SECOND, round_down, round_up
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.rules import Rules, check_booked


def read_schedule(path: Path, instance: Instance) -> tuple[Ints, list[str]]:
    """The contacts [N, 4] in the file's order, which breaks ties in `clash`, and where each was read."""
    table = read_table(path, CONTACT_COLUMNS, verbatim=True)
    ids = _ids(table, "spacecraft", instance.spacecraft), _ids(table, "station", instance.stations)
    origin = instance.clock.origin
    times = _minutes(table) if origin is None else _seconds(table, origin)
    return as_rows(np.column_stack([*ids, *times]), 4), [table.place(row) for row in range(len(table))]


def with_booked(rules: Rules, path: Path, instance: Instance) -> Rules:
    """These rules, with the contacts of a table as those already booked."""
    booked, places = read_schedule(path, instance)
    rules = replace(rules, keep=tuple(map(tuple, booked)))
    check_booked(instance, rules, places)
    return rules


def read_named_schedule(path: Path, minute_zero: int | None) -> list[NamedSpan]:
    """A schedule without its instance. One in minutes needs the Unix time that they count from."""
    table = read_table(path, CONTACT_COLUMNS)
    if len(table) and all(text.isdecimal() and len(text) < 10 for text in table.texts("start")):
        if minute_zero is None:
            raise InputError(f"{path}: its times are minutes with no date; give the time of minute 0 with --start")
        starts, ends = ([minute_zero + 60 * minute for minute in column] for column in _minutes(table))
    else:
        starts, ends = _seconds(table, 0)
    return list(zip(table.names("spacecraft"), table.names("station"), starts, ends, strict=True))


def _ids(table: Table, column: str, known: tuple[str, ...]) -> list[int]:
    ids, names = {name: index for index, name in enumerate(known)}, table.names(column)
    names = [name if name in ids else re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", name) for name in names]  # saved as floats
    for row, name in enumerate(names):
        if name not in ids:
            examples = ", ".join(known[:5]) + ", ..." * (len(known) > 5)
            raise InputError(f"{table.place(row)}: unknown {column} {name!r}; the instance has {examples}")
    return [ids[name] for name in names]


def _minutes(table: Table) -> tuple[list[int], list[int]]:
    def minute(text: str) -> int:
        if ":" in text or (value := table.number(text)).denominator != 1 or not 0 <= value <= 2 * limits.TICKS:
            raise InputError(f"{text!r} is not a time of this instance, which counts whole minutes from 0; correct it")
        return int(value)

    starts, ends = table.read("start", minute), table.read("end", minute)
    check_order(table, starts, ends)
    return starts, ends


def _seconds(table: Table, origin: int) -> tuple[list[int], list[int]]:
    starts, ends = (times.tolist() for times in read_spans(table))
    if any(time % SECOND for time in starts + ends):
        warn(f"{table.path}: fractions of a second are rounded inwards, as they are for windows")
    starts = [round_up(start) - origin for start in starts]
    return starts, [max(start, round_down(end) - origin) for start, end in zip(starts, ends, strict=True)]


def format_schedule(instance: Instance, contacts: Ints) -> str:
    return format_table(CONTACT_HEADER, map(instance.named, contacts.tolist()))
