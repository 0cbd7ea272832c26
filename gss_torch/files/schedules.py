"""Schedules as tables, in an instance's own names and times."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.columns import CONTACT_COLUMNS, CONTACT_HEADER, NamedSpan, check_order, read_spans
from gss_torch.files.names import Spellings
from gss_torch.files.tables import Table, format_cell, read_table
from gss_torch.files.time_columns import read_seconds
from gss_torch.files.times import SECOND, round_down, round_up
from gss_torch.model import limits
from gss_torch.model.checking import check_booked
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.rules import Rules


def read_schedule(path: Path, instance: Instance, rules: Rules | None = None) -> tuple[Ints, list[str]]:
    """The contacts [N, 4] in the file's order, which breaks ties in `clash`, and where each was read.

    Other people's contacts may be listed too if `rules` has them as blocked. They are left out.
    """
    table, contacts, outer = _read_contacts(path, instance)
    blocked = set(rules.blocked if rules else ())
    for row in np.flatnonzero((contacts[:, :2] < 0).any(axis=1)).tolist():
        craft, station = contacts[row, :2]
        if craft >= 0 or not ((station, *outer[row]) in blocked or (blocked and station < 0)):
            raise _unknown(table, row, "spacecraft" if craft < 0 else "station", instance)
    if len(others := np.flatnonzero(contacts[:, 0] < 0)):
        warn(f"{table.places(others)}: the contact of another's spacecraft is not scored")
    return _ours(table, contacts)


def with_booked(rules: Rules, path: Path, instance: Instance) -> Rules:
    """These rules, with the contacts of a table as those already booked. Another's spacecraft blocks the station."""
    table, contacts, outer = _read_contacts(path, instance)
    foreign, elsewhere = (contacts[:, :2] < 0).T
    for row in np.flatnonzero(elsewhere & ~foreign).tolist():
        raise _unknown(table, row, "station", instance)
    if len(rows := np.flatnonzero(foreign & elsewhere)):
        warn(f"{table.places(rows)}: neither the spacecraft nor the station is in the instance, so it changes nothing")
    if len(rows := np.flatnonzero(foreign & ~elsewhere)):
        names = list(dict.fromkeys(table.texts("spacecraft")[row] for row in rows))
        warn(
            f"{table.places(rows)}: the instance has no spacecraft {', '.join(map(repr, names[:5]))}"
            f"{', ...' * (len(names) > 5)}, so such a contact blocks its station and is not part of the schedule"
        )
    booked, places = _ours(table, contacts)
    blocked = np.column_stack([contacts[rows, 1], outer[rows]])
    rules = replace(rules, keep=tuple(map(tuple, booked)), blocked=tuple(map(tuple, blocked)))
    check_booked(instance, rules, places)
    return rules


def _read_contacts(path: Path, instance: Instance) -> tuple[Table, Ints, Ints]:
    """The table, its contacts with -1 for an unknown name, and their times [N, 2] rounded outwards."""
    known = {*instance.spacecraft, *instance.stations}
    table = read_table(path, CONTACT_COLUMNS, known=known, verbatim=_is_stored(path))
    ids = _ids(table, "spacecraft", instance.spacecraft), _ids(table, "station", instance.stations)
    if (origin := instance.clock.origin) is None:
        inner = outer = as_rows(np.column_stack(_minutes(table)), 2)
    else:
        inner, outer = (spans - origin for spans in _seconds(table))
    return table, as_rows(np.column_stack([*ids, inner]), 4), outer


def _is_stored(path: Path) -> bool:
    """Whether it is one of a result's own schedules."""
    folder = path.parent.parent if path.parent.name == "schedules" and path.stem.isdecimal() else path.parent
    return (folder != path.parent or path.name == "schedule.csv") and (folder / "result.json").is_file()


def _ours(table: Table, contacts: Ints) -> tuple[Ints, list[str]]:
    rows = np.flatnonzero(contacts[:, 0] >= 0)
    return contacts[rows], [table.place(row) for row in rows.tolist()]


def _unknown(table: Table, row: int, column: str, instance: Instance) -> InputError:
    known = instance.stations if column == "station" else instance.spacecraft
    examples = ", ".join(known[:5]) + ", ..." * (len(known) > 5)
    return InputError(f"{table.place(row)}: unknown {column} {table.texts(column)[row]!r}; the instance has {examples}")


def read_named_schedule(path: Path, minute_zero: int | None) -> list[NamedSpan]:
    """A schedule without its instance. One in minutes needs the Unix time that they count from."""
    table = read_table(path, CONTACT_COLUMNS, verbatim=_is_stored(path))
    times = table.texts("start") + table.texts("end")
    if times and all(text.isdecimal() and len(text) < 10 for text in times):
        if minute_zero is None:
            raise InputError(f"{path}: its times are minutes with no date; give the time of minute 0 with --start")
        starts, ends = ([minute_zero + 60 * minute for minute in column] for column in _minutes(table))
    else:
        starts, ends = _seconds(table)[0].T.tolist()
    return list(zip(table.names("spacecraft"), table.names("station"), starts, ends, strict=True))


def _ids(table: Table, column: str, known: tuple[str, ...]) -> list[int]:
    """-1 for a name that is unknown, and that is no misspelling of a known one."""
    ids, names = {name: index for index, name in enumerate(known)}, table.names(column, distinct=False)
    strangers = [name for name in dict.fromkeys(names) if name not in ids]
    spellings = Spellings(known if strangers else ())
    for name in strangers:
        whole = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", name)  # saved as a float
        ids[name] = ids.get(whole, -1)
        if ids[name] < 0 and spellings.meant(name):
            spellings.check(name, column, table.place(names.index(name)))
    return [ids[name] for name in names]


def _minutes(table: Table) -> tuple[list[int], list[int]]:
    def minute(text: str) -> int:
        if ":" in text or (value := table.number(text)).denominator != 1 or not 0 <= value <= 2 * limits.TICKS:
            raise InputError(f"{text!r} is not a time of this instance, which counts whole minutes from 0; correct it")
        return int(value)

    def length(text: str) -> int:
        if text.isdecimal() and not table.unit("duration"):
            return minute(text)
        return minute(str(float(read_seconds(table, "duration", text) / 60)))

    starts = table.read("start", minute)
    if "end" in table:
        ends = table.read("end", minute)
    else:
        ends = [start + minutes for start, minutes in zip(starts, table.read("duration", length), strict=True)]
    idle = ("date", "zone", "duration") if "end" in table else ("date", "zone")
    table.note_unused([table.position(part) for part in idle if part in table])
    check_order(table, starts, ends)
    return starts, ends


def _seconds(table: Table) -> tuple[Ints, Ints]:
    """Start and end [N, 2] in Unix time, rounded inwards and outwards."""
    starts, ends = read_spans(table)
    if (starts % SECOND).any() or (ends % SECOND).any():
        warn(f"{table.path}: fractions of a second are rounded inwards, as they are for windows")
    inner = np.column_stack([round_up(starts), np.maximum(round_up(starts), round_down(ends))])
    return inner, np.column_stack([round_down(starts), round_up(ends)])


def format_schedule(instance: Instance, contacts: Ints) -> str:
    columns = []
    for names, ids in ((instance.spacecraft, contacts[:, 0].tolist()), (instance.stations, contacts[:, 1].tolist())):
        cells = {index: format_cell(names[index]) for index in set(ids)}
        columns.append([cells[index] for index in ids])
    columns += [instance.clock.times(contacts[:, side]) for side in (2, 3)]
    return "\n".join([",".join(CONTACT_HEADER), *map(",".join, zip(*columns, strict=True)), ""])
