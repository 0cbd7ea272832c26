"""Schedules as tables, in an instance's own names and times."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.formats.request_table import REQUEST as REQUEST_COLUMN
from gss_torch.files.formats.request_table import request_ids
from gss_torch.files.formats.station_table import OF_A_SIZE
from gss_torch.files.tables import statuses, terms
from gss_torch.files.tables.columns import (
    CONTACT_HEADER,
    NAME_GLOSSES,
    SPACECRAFT,
    STATION,
    TRACK_END,
    TRACK_START,
    NamedSpan,
    check_order,
)
from gss_torch.files.tables.names import Spellings, id_of, some
from gss_torch.files.tables.table import Column, Table, format_cell, read_table
from gss_torch.files.tables.terms import Term
from gss_torch.files.tables.time_columns import read_seconds
from gss_torch.files.tables.times import SECOND, round_down, round_up
from gss_torch.files.tables.tracks import read_tracks
from gss_torch.model import limits
from gss_torch.model.clock import UNITS
from gss_torch.model.contact import ANTENNA, REQUEST
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.rules import Rules
from gss_torch.model.service import Service
from gss_torch.rules.checker import check_booked

_SPANS = (SPACECRAFT, replace(STATION, last="antenna"), TRACK_START, TRACK_END)
_ANTENNA_COLUMN = Term(
    "antenna", "antenna_number antenna_no antenna_id antennas dish", barring=OF_A_SIZE, glosses=NAME_GLOSSES
)
Listed = tuple[str, str, int, int, str, str]  # spacecraft, station, start and end in seconds, request and antenna


def read_schedule(path: Path, instance: Instance, rules: Rules | None = None) -> tuple[Ints, list[str]]:
    """The contacts in the instance's columns and the file's order, which breaks ties in `clash`, and their places.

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
        names = dict.fromkeys(table.texts("spacecraft")[row] for row in rows)
        anywhere = instance.has_antennas and any(table.texts("antenna")[row] for row in rows)
        warn(
            f"{table.places(rows)}: the instance has no spacecraft {some(names)}, so such a contact blocks "
            f"{'any one antenna of ' * anywhere}its station and is not part of the schedule"
        )
    is_over = ~foreign & (contacts[:, 2] < 0) & (contacts[:, 3] <= 0)
    if is_over.any():
        warn(f"{table.places(np.flatnonzero(is_over))}: the contact is over before the tables begin, and is left out")
        contacts[is_over, 0] = -1
    if instance.requests:
        ours = np.flatnonzero(contacts[:, 0] >= 0)
        contacts[ours, REQUEST] = Service(instance, rules).completed(contacts[ours])[:, REQUEST]
        if len(idle := ours[contacts[ours, REQUEST] < 0]):
            warn(
                f"{table.places(idle)}: no request is named, and none or several fit, so the contact is kept "
                "but counts for none; name one in a column called request"
            )
    booked, places = _ours(table, contacts)
    blocked = np.column_stack([contacts[rows, 1], outer[rows]])
    rules = replace(rules, keep=tuple(map(tuple, booked)), blocked=tuple(map(tuple, blocked)))
    check_booked(instance, rules, places)
    return rules


def _read_table(path: Path, more: Sequence[Column], known: Collection[str] = ()) -> Table:
    """Without the contacts that it says are called off."""
    table = read_table(path, (*_SPANS, *more, *statuses.COLUMNS), known=known, verbatim=_is_stored(path))
    statuses.leave_out_called_off(table, "contacts")
    return table


def _read_contacts(path: Path, instance: Instance) -> tuple[Table, Ints, Ints]:
    """The table, its contacts with -1 for an unknown name, and their times [N, 2] rounded outwards."""
    known = {*instance.spacecraft, *instance.stations}
    more = [REQUEST_COLUMN] * bool(instance.requests) + [_ANTENNA_COLUMN] * (instance.schedule_columns > ANTENNA)
    # A frozen contact keeps an antenna that the instance no longer has.
    lost = [replace(_ANTENNA_COLUMN, ignored=True)] if not more and _is_stored(path) else []
    table = _read_table(path, more + lost, known)
    ids = _ids(table, "spacecraft", instance.spacecraft), _ids(table, "station", instance.stations)
    if (origin := instance.clock.origin) is None:
        inner = outer = as_rows(np.column_stack(_minutes(table)), 2)
    else:
        inner, outer = (spans - origin for spans in _seconds(table))
    columns: list[Any] = [*ids, inner]
    if more:
        texts = [text * (craft >= 0) for craft, text in zip(ids[0], table.texts("request"), strict=True)]
        columns += [request_ids(table, instance.requests, texts), _antennas(table, instance, *ids)]
    return table, as_rows(np.column_stack(columns), instance.schedule_columns), outer


def _antennas(table: Table, instance: Instance, spacecraft: list[int], stations: list[int]) -> list[int]:
    """One that the station lacks is read as such, so that it can be named among the broken rules."""

    def antenna(cell: str) -> int:
        station, text = cell.split(" ", 1)
        sizes = [instance.station(member).antennas for member in instance.members(int(station))]
        parts = [
            re.fullmatch(r"(?i)\s*(?:ant(?:enna)?)?[\s#]*0*([1-9]\d{0,5})(?:[.,]0+)?\s*", one)
            for one in text.split("+")
        ]
        numbers = [int(part[1]) - 1 for part in parts if part]
        if numbers == [0] and all(parts) and max(sizes) == 1:
            return 0
        if not all(parts) or len(parts) != len(sizes):
            form = (
                "its number, from 1" if len(sizes) == 1 else f"one for each member, like {'+'.join('1' * len(sizes))}"
            )
            raise InputError(f"{text[:40]!r} is not an antenna of {instance.stations[int(station)]}; give {form}")
        is_there = all(number < size for number, size in zip(numbers, sizes, strict=True))
        return int(np.ravel_multi_index(numbers, sizes) if is_there else max([int(np.prod(sizes)), *numbers]))

    rows = zip(spacecraft, stations, table.texts("antenna"), strict=True)
    cells = [f"{station} {text}" if text and min(craft, station) >= 0 else "" for craft, station, text in rows]
    return table.convert("antenna", cells, antenna, -1 if instance.has_antennas else 0)


def is_in_minutes(table: Table) -> bool:
    times = table.texts("start") + table.texts("end")
    return bool(times) and all(text.isdecimal() and len(text) < 10 for text in times)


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
    more = [replace(column, ignored=True) for column in (REQUEST_COLUMN, _ANTENNA_COLUMN)]
    table = _read_table(path, more)
    if is_in_minutes(table):
        if minute_zero is None:
            raise InputError(f"{path}: its times are minutes with no date; give the time of minute 0 with --start")
        starts, ends = ([minute_zero + 60 * minute for minute in column] for column in _minutes(table))
    else:
        starts, ends = _seconds(table)[0].T.tolist()
    return list(zip(table.names("spacecraft"), table.names("station"), starts, ends, strict=True))


def read_listed(path: Path) -> tuple[list[Listed], bool]:
    """A schedule with its requests and antennas but without its instance, and whether its times are in the calendar.

    If not, they count from minute 0.
    """
    table = _read_table(path, (REQUEST_COLUMN, _ANTENNA_COLUMN))
    if dated := not is_in_minutes(table):
        starts, ends = _seconds(table)[0].T.tolist()
    else:
        starts, ends = ([60 * minute for minute in column] for column in _minutes(table))
    antennas = table.convert("antenna", table.texts("antenna"), _antenna_numbers, "")
    names = table.names("spacecraft"), table.names("station")
    return list(zip(*names, starts, ends, terms.names(table, "request"), antennas, strict=True)), dated


def _antenna_numbers(text: str) -> str:
    parts = [re.fullmatch(r"(?i)[a-z\s#]*0*([1-9]\d{0,5})(?:[.,]0+)?\s*", part) for part in text.split("+")]
    if not all(parts):
        raise InputError(f"{text[:40]!r} is not an antenna; give its number from 1, or for an array one like 1+2")
    return "+".join(part[1] for part in parts if part)


def _ids(table: Table, column: str, known: tuple[str, ...]) -> list[int]:
    """-1 for a name that is unknown, and that is no misspelling of a known one."""
    ids, names = {name: index for index, name in enumerate(known)}, table.names(column, distinct=False)
    strangers = [name for name in dict.fromkeys(names) if name not in ids]
    spellings = Spellings(known if strangers else ())
    for name in strangers:
        ids[name] = id_of(name, ids)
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

    for column in ("start", "end"):
        if table.unit(column) and UNITS.get(table.unit(column)) != UNITS["min"]:
            raise InputError(f"{table.path}: {table.title(column)!r} is not in minutes, as this instance's times are")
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
    """Start and end [N, 2] in Unix time, rounded inwards; and rounded outwards with any set-up and teardown."""
    starts, ends, held_starts, held_ends = read_tracks(table)
    if (starts % SECOND).any() or (ends % SECOND).any():
        warn(f"{table.path}: fractions of a second are rounded inwards, as they are for windows")
    inner = np.column_stack([round_up(starts), np.maximum(round_up(starts), round_down(ends))])
    return inner, np.column_stack([round_down(held_starts), round_up(held_ends)])


def format_schedule(instance: Instance, contacts: Ints, antennas: list[str] | None = None) -> str:
    """With `request` and `antenna` where each is in use. `antennas` go before those of the contacts."""
    more = {}
    if contacts.shape[1] > REQUEST and instance.requests:
        rows = contacts[:, REQUEST].tolist()
        more["request"] = [format_cell(instance.request_name(row)) if row >= 0 else "" for row in rows]
    if antennas:
        more["antenna"] = antennas
    elif contacts.shape[1] > ANTENNA and instance.has_antennas:
        more["antenna"] = [format_antenna(instance, *pair) for pair in contacts[:, [1, ANTENNA]].tolist()]
    return format_contacts(instance, contacts, more)


def format_antenna(instance: Instance, station: int, antenna: int) -> str:
    """From 1, and for each member of an array if any of them has several."""
    if antenna < 0:
        return ""
    if len(instance.members(station)) == 1 or instance.station(station).antennas == 1:
        return str(antenna + 1)
    return "+".join(str(own + 1) for _, own in instance.antennas(station, antenna))


def format_contacts(instance: Instance, contacts: Ints, more: dict[str, list[str]]) -> str:
    """Contacts or windows, and `more` columns whose cells are formatted already."""
    columns = []
    for names, ids in ((instance.spacecraft, contacts[:, 0].tolist()), (instance.stations, contacts[:, 1].tolist())):
        cells = {index: format_cell(names[index]) for index in set(ids)}
        columns.append([cells[index] for index in ids])
    columns += [instance.clock.times(contacts[:, side]) for side in (2, 3)]
    rows = zip(*columns, *more.values(), strict=True)
    return "\n".join([",".join([*CONTACT_HEADER, *more]), *map(",".join, rows), ""])
