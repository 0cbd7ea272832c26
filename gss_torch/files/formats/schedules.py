"""Schedules as tables, in an instance's own names and times. One that is read may be a file or a table in memory."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.formats.antenna_numbers import antenna_label, format_antenna, read_antenna
from gss_torch.files.formats.contact_times import ContactTimes, is_in_minutes, read_minutes, read_unix_seconds
from gss_torch.files.formats.request_table import REQUEST as REQUEST_COLUMN
from gss_torch.files.formats.request_table import request_ids
from gss_torch.files.formats.station_table import OF_A_SIZE
from gss_torch.files.tables import columns, frames, statuses, terms
from gss_torch.files.tables.names import Spellings, id_of, some
from gss_torch.files.tables.table import Column, Table, format_cell, read_table
from gss_torch.files.tables.terms import Term
from gss_torch.model import limits
from gss_torch.model.contact import (
    ALL_COLUMNS,
    ANTENNA,
    END,
    NONE,
    PLAIN_COLUMNS,
    REQUEST,
    SPACECRAFT,
    START,
    STATION,
    NamedContact,
    contacts_of,
    table_of,
)
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.problem import Problem
from gss_torch.model.rules import Rules
from gss_torch.rules.checker import check_booked

_BOOKING = (columns.SPACECRAFT, replace(columns.STATION, last="antenna"), columns.TRACK_START, columns.TRACK_END)
_ANTENNA_COLUMN = Term(
    "antenna", "antenna_number antenna_no antenna_id antennas dish", barring=OF_A_SIZE, glosses=columns.NAME_GLOSSES
)
_MOST_EXAMPLES = 5


class _Listing(NamedTuple):
    table: Table
    contacts: Ints  # in the instance's columns, with NONE for a name that it lacks
    times: ContactTimes

    def as_blocked(self, row: int) -> tuple[int, int, int]:
        return int(self.contacts[row, STATION]), int(self.times.held_from[row]), int(self.times.held_until[row])

    def ours(self) -> tuple[Ints, list[str]]:
        rows = np.flatnonzero(self.contacts[:, SPACECRAFT] != NONE)
        return self.contacts[rows], [self.table.place(row) for row in rows.tolist()]


def read_schedule(source: Any, instance: Instance, rules: Rules | None = None) -> tuple[Ints, list[str]]:
    """The contacts in the instance's columns and the table's order, which breaks ties in `clash`, and their places.

    Other people's contacts may be listed too if `rules` has them as blocked. They are left out.
    """
    listing, blocked = _read_listing(source, instance), set(rules.blocked if rules else ())
    is_foreign, is_elsewhere = listing.contacts[:, SPACECRAFT] == NONE, listing.contacts[:, STATION] == NONE
    for row in np.flatnonzero(is_foreign | is_elsewhere).tolist():
        if not is_foreign[row]:
            raise _unknown(listing.table, row, "station", instance.stations)
        if listing.as_blocked(row) not in blocked and not (blocked and is_elsewhere[row]):
            raise _unknown(listing.table, row, "spacecraft", instance.spacecraft)
    if is_foreign.any():
        warn(f"{listing.table.places(np.flatnonzero(is_foreign))}: the contact of another's spacecraft is not scored")
    return listing.ours()


def with_booked(rules: Rules, source: Any, instance: Instance) -> Rules:
    """These rules, with the contacts of a table as those already booked. Another's spacecraft blocks the station."""
    table, contacts, _ = listing = _read_listing(source, instance)
    is_foreign, is_elsewhere = contacts[:, SPACECRAFT] == NONE, contacts[:, STATION] == NONE
    for row in np.flatnonzero(is_elsewhere & ~is_foreign).tolist():
        raise _unknown(table, row, "station", instance.stations)
    if len(rows := np.flatnonzero(is_foreign & is_elsewhere)):
        warn(f"{table.places(rows)}: neither the spacecraft nor the station is in the instance, so it changes nothing")
    if len(blocking := np.flatnonzero(is_foreign & ~is_elsewhere)):
        names = dict.fromkeys(table.texts("spacecraft")[row] for row in blocking)
        names_antenna = instance.has_antennas and any(table.texts("antenna")[row] for row in blocking)
        what = "any one antenna of its station" if names_antenna else "its station"
        warn(
            f"{table.places(blocking)}: the instance has no spacecraft {some(names)}, so such a contact blocks "
            f"{what} and is not part of the schedule"
        )
    if len(rows := np.flatnonzero(~is_foreign & (contacts[:, START] < 0) & (contacts[:, END] <= 0))):
        warn(f"{table.places(rows)}: the contact is over before the tables begin, and is left out")
        contacts[rows, SPACECRAFT] = NONE
    if instance.requests:
        ours = np.flatnonzero(contacts[:, SPACECRAFT] != NONE)
        contacts[ours, REQUEST] = [one.request for one in Problem(instance, rules).completed(contacts[ours])]
        needs_request = ~instance.carries_data[contacts[ours, SPACECRAFT]]
        if len(rows := ours[needs_request & (contacts[ours, REQUEST] == NONE)]):
            warn(
                f"{table.places(rows)}: no request is named, and none or several fit, so the contact is kept "
                "but counts for none; name one in a column called request"
            )
    booked, places = listing.ours()
    rules = replace(rules, keep=tuple(map(tuple, booked)), blocked=tuple(map(listing.as_blocked, blocking.tolist())))
    check_booked(instance, rules, places)
    return rules


def read_named_contacts(source: Any) -> tuple[list[NamedContact], bool]:
    """A schedule without its instance, and whether its times are in the calendar. If not, they count from minute 0."""
    table = _read_table(source, (REQUEST_COLUMN, _ANTENNA_COLUMN))
    is_dated = not is_in_minutes(table)
    times, seconds = (read_unix_seconds(table), 1) if is_dated else (read_minutes(table), 60)
    rows = zip(
        table.names("spacecraft"),
        table.names("station"),
        (times.starts * seconds).tolist(),
        (times.ends * seconds).tolist(),
        terms.names(table, "request"),
        table.convert("antenna", table.texts("antenna"), antenna_label, ""),
        strict=True,
    )
    contacts = [
        NamedContact(spacecraft, station, start, end, request, antenna=antenna)
        for spacecraft, station, start, end, request, antenna in rows
    ]
    return contacts, is_dated


def is_id_table(given: Any) -> bool:
    """Whether it is meant as rows of numbers, and not as a file or as a table with titles."""
    if isinstance(given, list | tuple):
        return not any(isinstance(row, Mapping) for row in given[:1])
    has_titles = hasattr(given, "columns") or getattr(getattr(given, "dtype", None), "names", None)
    return hasattr(given, "shape") and not has_titles


def schedule_from_ids(name: str, given: Any, instance: Instance) -> Ints:
    """Rows in the instance's ids and ticks, checked, and in its columns. `name` is the argument's."""
    try:
        table = np.asarray(given) if len(given) else as_rows([], PLAIN_COLUMNS)
    except (ValueError, TypeError):
        table = np.zeros(0)
    if table.ndim != 2 or table.shape[1] not in (PLAIN_COLUMNS, ALL_COLUMNS) or table.dtype.kind not in "iu":
        raise InputError(f"{name} must be whole numbers in rows of spacecraft, station, start and end, as a plan's are")
    contacts = contacts_of(table)
    for contact in contacts:
        is_known = 0 <= contact.spacecraft < len(instance.spacecraft) and 0 <= contact.station < len(instance.stations)
        if not is_known or contact.request >= len(instance.requests) or contact.duration < 0:
            raise InputError(
                f"{name} has an id out of range or an end before its start; for other tables, give the plan"
            )
    if table.shape[1] == PLAIN_COLUMNS and instance.requests:
        contacts = list(map(Problem(instance).with_request, contacts))
    table = table_of(contacts)
    table[:, REQUEST:] = table[:, REQUEST:].clip(min=NONE)
    return table[:, : instance.schedule_columns]


def _read_table(source: Any, more: Sequence[Column], known: Collection[str] = ()) -> Table:
    """Without the contacts that it says are called off."""
    wanted = (*_BOOKING, *more, *statuses.COLUMNS)
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        table = read_table(path, wanted, known=known, verbatim=_is_stored(path))
    else:
        table = _table_in_memory(source, wanted)
    statuses.leave_out_called_off(table, "contacts")
    return table


def _table_in_memory(source: Any, wanted: Sequence[Column]) -> Table:
    """One with not even a column is an empty schedule."""
    table = frames.table_of("contacts", source, wanted, limits.WINDOWS)
    if table is None:
        return _table_in_memory({title: [] for title in columns.CONTACT_HEADER}, wanted)
    return table


def _is_stored(path: Path) -> bool:
    """Whether it is one of a result's own schedules."""
    if path.parent.name == "schedules" and path.stem.isdecimal():
        return (path.parent.parent / "result.json").is_file()
    return path.name == "schedule.csv" and (path.parent / "result.json").is_file()


def _read_listing(source: Any, instance: Instance) -> _Listing:
    is_plain = instance.schedule_columns == PLAIN_COLUMNS
    more = [REQUEST_COLUMN, _ANTENNA_COLUMN] if instance.requests else [_ANTENNA_COLUMN]
    table = _read_table(source, more, known={*instance.spacecraft, *instance.stations})
    spacecraft, stations = _ids(table, "spacecraft", instance.spacecraft), _ids(table, "station", instance.stations)
    origin = instance.clock.origin
    times = read_minutes(table) if origin is None else read_unix_seconds(table).since(origin)
    found: list[Any] = [spacecraft, stations, times.starts, times.ends]
    if not is_plain:
        texts = zip(spacecraft, table.texts("request"), strict=True)
        found.append(request_ids(table, instance.requests, ["" if craft == NONE else text for craft, text in texts]))
        found.append(_antennas(table, instance, spacecraft, stations))
    elif not table.verbatim and not set(table.texts("antenna")) <= {"", "1"}:
        table.note_unused([table.position("antenna")])  # each station has only one
    contacts = as_rows(np.column_stack(found), instance.schedule_columns)
    if instance.requests and instance.has_data and "request" not in table:
        # Later on, a contact with no request would be taken to only send data.
        problem = Problem(instance)
        contacts[:, REQUEST] = [problem.with_request(contact).request for contact in contacts_of(contacts)]
    return _Listing(table, contacts, times)


def _ids(table: Table, column: str, known: tuple[str, ...]) -> list[int]:
    """NONE for a name that is unknown, and that is no misspelling of a known one."""
    ids, names = {name: index for index, name in enumerate(known)}, table.names(column, distinct=False)
    strangers = [name for name in dict.fromkeys(names) if name not in ids]
    spellings = Spellings(known if strangers else ())
    for name in strangers:
        ids[name] = id_of(name, ids)
        if ids[name] == NONE and spellings.meant(name):
            spellings.check(name, column, table.place(names.index(name)))
    return [ids[name] for name in names]


def _antennas(table: Table, instance: Instance, spacecraft: list[int], stations: list[int]) -> list[int]:
    def antenna(cell: str) -> int:
        station, text = cell.split(" ", 1)
        return read_antenna(instance, int(station), text)

    rows = zip(spacecraft, stations, table.texts("antenna"), strict=True)
    cells = [f"{station} {text}" if text and NONE not in (craft, station) else "" for craft, station, text in rows]
    return table.convert("antenna", cells, antenna, NONE if instance.has_antennas else 0)


def _unknown(table: Table, row: int, column: str, known: Sequence[str]) -> InputError:
    examples = ", ".join([*known[:_MOST_EXAMPLES], "..."] if len(known) > _MOST_EXAMPLES else known)
    return InputError(f"{table.place(row)}: unknown {column} {table.texts(column)[row]!r}; the instance has {examples}")


def format_schedule(instance: Instance, contacts: Ints, antennas: list[str] | None = None) -> str:
    """With `request` and `antenna` where each is in use. `antennas` go before those of the contacts."""
    more, has_details = {}, contacts.shape[1] == ALL_COLUMNS
    if has_details and instance.requests:
        rows = contacts[:, REQUEST].tolist()
        more["request"] = ["" if row == NONE else format_cell(instance.request_name(row)) for row in rows]
    if antennas:
        more["antenna"] = antennas
    elif has_details and instance.has_antennas:
        more["antenna"] = [format_antenna(instance, *pair) for pair in contacts[:, [STATION, ANTENNA]].tolist()]
    return format_contacts(instance, contacts, more)


def format_contacts(instance: Instance, contacts: Ints, more: dict[str, list[str]]) -> str:
    """Contacts or windows, and `more` columns whose cells are formatted already."""

    def named(names: Sequence[str], ids: list[int]) -> list[str]:
        cells = {index: format_cell(names[index]) for index in set(ids)}
        return [cells[index] for index in ids]

    rows = zip(
        named(instance.spacecraft, contacts[:, SPACECRAFT].tolist()),
        named(instance.stations, contacts[:, STATION].tolist()),
        instance.clock.times(contacts[:, START]),
        instance.clock.times(contacts[:, END]),
        *more.values(),
        strict=True,
    )
    return "\n".join([",".join([*columns.CONTACT_HEADER, *more]), *map(",".join, rows), ""])
