"""Windows from STK access reports and GMAT contact reports."""

import re
from collections.abc import Iterator
from pathlib import Path

from gss_torch.errors import InputError, located
from gss_torch.files.columns import NamedSpan
from gss_torch.files.numbers import parse_number
from gss_torch.files.text import clean_name
from gss_torch.files.times import SECOND, TimeReader, round_down, round_up
from gss_torch.model.clock import DAY, UNITS, parse_duration
from gss_torch.visibility.access_tables import Section, read_sections

_KINDS = dict.fromkeys(("Facility", "Place", "Target", "GroundVehicle", "Ship"), "station") | dict.fromkeys(
    ("Satellite", "LaunchVehicle", "Missile", "Aircraft", "Planet"), "spacecraft"
)
_OBJECT = re.compile(
    rf"({'|'.join(_KINDS)})[-/]([^,:]+?)(?:[-/](?:Sensor|Antenna|Transmitter|Receiver)[-/]([^,:]+?))*\s*(?=,|:|-To-|$)"
)
_ROLES = ("spacecraft", "station")
_GMAT_DAYS_AT_UNIX_EPOCH = "10587.5"  # GMAT's modified Julian days count from JD 2430000


def read_accesses(paths: list[Path], spacecraft: list[str], stations: list[str]) -> list[NamedSpan]:
    """Every window, rounded inwards to seconds.

    The names are for tables that lack their own: one name for all of them, or one for each in turn.
    """
    given = {"spacecraft": list(map(clean_name, spacecraft)), "station": list(map(clean_name, stations))}
    tables = []
    for path in paths:
        for section in (part for whole in read_sections(path) for part in _pairs(whole)):
            with located(f"{path}, line {section.line}"):
                tables.append((path, section, _names(section, given)))
    for role in _ROLES:
        _supply_names(
            role, [table for table in tables if role not in table[2] and role not in table[1].columns], given[role]
        )
    windows: list[NamedSpan] = []
    for path in dict.fromkeys(paths):
        own = [(section, names) for source, section, names in tables if source == path]
        pairs = [
            tuple(names.items())
            for section, names in own
            if not section.labels and "access" in section.columns and len(names) == 2
        ]
        if len(set(pairs)) < len(pairs) // paths.count(path):
            raise InputError(
                f"{path}: {len(pairs)} tables, for pairs that the file does not name; "
                "repeat --spacecraft or --station for each in turn"
            )
        times = TimeReader(cell for section, _ in own for _, cells in section.rows for cell in cells)
        windows += (window for section, names in own for window in _windows(path, section, names, times))
        times.note_assumption(path)
    return sorted(set(windows))


def _pairs(section: Section) -> Iterator[Section]:
    """The parts of a table, where STK's access numbers start again for another pair. Empty tables have none."""
    numbers = [cells[section.columns["access"][0]] if "access" in section.columns else "" for _, cells in section.rows]
    starts = [row for row, number in enumerate(numbers) if row == 0 or number == "1"]
    for first, stop in zip(starts, [*starts[1:], None], strict=False):
        labels = {key: value for key, value in section.labels.items() if first == 0 or key != "pair"}
        yield Section(section.rows[first][0], section.columns, section.width, labels, section.rows[first:stop])


def _names(section: Section, given: dict[str, list[str]]) -> dict[str, str]:
    labels = section.labels
    if "pair" not in labels and "title" not in labels:
        return {
            role: clean_name(labels[key])
            for role, key in zip(_ROLES, ("target", "observer"), strict=True)
            if labels.get(key)
        }
    objects = _OBJECT.findall(labels.get("title", ""))
    if "pair" not in labels:
        kinds = [(_KINDS[kind], name) for kind, name, _ in objects]
        return {role: clean_name(name) for role, name in kinds if [kind for kind, _ in kinds].count(role) == 1}
    sides = labels["pair"].split("-To-")
    if len(sides) != 2:
        raise InputError(
            f"cannot tell the two names in {labels['pair']!r}; rename the object that has -To- in its name"
        )
    known = [_identify(side.strip(), objects, given) for side in sides]
    roles = [role for role, _ in known]
    if roles[0] == roles[1]:
        if roles[0]:
            raise InputError(
                f"{labels['pair']} joins two objects of one kind; export accesses between stations and spacecraft"
            )
        raise InputError(
            f"the report does not say which side of {labels['pair']} is the station; name it with --station"
        )
    other = next(role for role in _ROLES if role not in roles) if None in roles else ""
    return {role or other: clean_name(name) for role, name in known}


def _identify(side: str, objects: list[tuple[str, str, str]], given: dict[str, list[str]]) -> tuple[str | None, str]:
    """The role and name of one side of a pair. A sensor stands for the object that carries it."""
    matches = {(_KINDS[kind], name) for kind, name, part in objects if side in (name, part)}
    if len(matches) > 1:
        raise InputError(f"{side!r} could be any of {len(matches)} objects in the title; give them different names")
    if matches:
        return matches.pop()
    if path := _OBJECT.fullmatch(side):
        return _KINDS[path[1]], path[2]
    return next((role for role in _ROLES if side in given[role]), None), side


def _supply_names(role: str, tables: list[tuple[Path, Section, dict[str, str]]], given: list[str]) -> None:
    if tables and len(given) not in (1, len(tables)):
        cure = f"give --{role} NAME" + f" once, or once for each of the {len(tables)} such tables" * (len(tables) > 1)
        raise InputError(f"{tables[0][0]}, line {tables[0][1].line}: the report does not name the {role}; {cure}")
    for index, (_, _, names) in enumerate(tables):
        names[role] = given[index % len(given)]


def _windows(path: Path, section: Section, names: dict[str, str], times: TimeReader) -> Iterator[NamedSpan]:
    for line, cells in section.rows:
        with located(f"{path}, line {line}"):
            found = {name: (cells[index], unit) for name, (index, unit) in section.columns.items()}
            craft, station = (clean_name(found[role][0]) if role in found else names[role] for role in _ROLES)
            start, end = (_time(*found[name], times) for name in ("start", "end"))
            if end < start:
                raise InputError("the window ends before it starts; export the report again")
            if found.get("duration", ("",))[0]:
                _check_duration(*found["duration"], (end - start) / SECOND)
        if round_up(start) < round_down(end):
            yield craft, station, round_up(start), round_down(end)


def _time(text: str, unit: str, times: TimeReader) -> int:
    if unit == "utcmodjulian":
        return round((parse_number(text) - parse_number(_GMAT_DAYS_AT_UNIX_EPOCH)) * DAY * SECOND)
    return times(text, unit)


def _check_duration(text: str, unit: str, seconds: float) -> None:
    """The stated duration shows up times that a spreadsheet has cut to the minute."""
    if ":" in text or unit in UNITS:
        scale = 1 if ":" in text else UNITS[unit]
        stated = parse_duration(text) if ":" in text else parse_number(text) * scale
        if abs(stated - seconds) > 1.5 + scale / 100:  # allows for a leap second, and for the figure's own rounding
            raise InputError(
                f"the times are {seconds:g} s apart, but the duration is {text}; they may be mangled, "
                "so export the report again"
            )
