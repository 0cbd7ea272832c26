"""Whose accesses a table holds: from its columns, from the lines above it, or from the user."""

import re
from collections import defaultdict
from functools import lru_cache

from gss_torch.errors import InputError, located, warn
from gss_torch.files.tables.header import positions
from gss_torch.files.tables.phrases import first_few
from gss_torch.files.tables.text import clean_name
from gss_torch.visibility.access_tables import Section

_KINDS = dict.fromkeys(("Facility", "Place", "Target", "GroundVehicle", "Ship"), "station") | dict.fromkeys(
    ("Satellite", "LaunchVehicle", "Missile", "Aircraft", "Planet"), "spacecraft"
)
_OBJECT = re.compile(
    rf"(?P<kind>{'|'.join(_KINDS)})[-/](?P<name>[^,:]+?)"
    r"(?:[-/](?:Sensor|Antenna|Transmitter|Receiver)[-/](?P<part>[^,:]+?))*\s*(?=,|:|-To-|$)"
)
ROLES = ("spacecraft", "station")
_HOLDS_NAMES = re.compile(r"name|object|strand|^(from|to|source|pair|link)$", re.IGNORECASE)


def name_sections(
    sections: list[Section], given: dict[str, list[str]], needs_station: bool = True
) -> list[dict[str, str]]:
    """For each table, the name for each role that none of its columns gives.

    Those `given` are for tables that lack their own: one name for all of them, or one for each in turn.
    """
    names = []
    lacking: dict[str, list[tuple[Section, dict[str, str]]]] = {role: [] for role in ROLES}
    nameless = []
    for section in sections:
        with located(section.place):
            own = _names(section, given)
            _place_name_column(section, own, given)
        if not needs_station:
            own.setdefault("station", section.place)
        names.append(own)
        roles = _lacking_roles(section, own)
        for role in roles:
            lacking[role].append((section, own))
        if len(roles) == len(ROLES):
            nameless.append(section)
    for role in ROLES:
        if lacking[role]:
            _supply_names(role, lacking[role], given[role])
        else:
            _note_unused(role, sections, names, given[role])
    if max(map(len, given.values())) == 1:
        _check_one_pair(nameless)
    return names


def _lacking_roles(section: Section, names: dict[str, str]) -> list[str]:
    return [role for role in ROLES if role not in names and role not in section.columns]


def _place_name_column(section: Section, names: dict[str, str], given: dict[str, list[str]]) -> None:
    """A column such as Deck Access's `Name` holds the side that has no other name, spacecraft first."""
    lacking = _lacking_roles(section, names)
    if lacking and "name" in section.columns:
        role = "station" if len(lacking) == 2 and given["spacecraft"] and not given["station"] else lacking[0]
        cells = set(section.texts("name"))
        role = next((other for other in lacking if cells & set(given[other])), role)
        section.columns = section.columns | {role: section.columns["name"]}
        lacking.remove(role)
        if role == "station":
            title = section.header[section.columns[role].position]
            warn(f"{section.source}: the column {title!r} is read as the stations")
    if not lacking:
        return
    taken = positions(section.columns)
    for place, title in enumerate(section.header):
        if place not in taken and _HOLDS_NAMES.search(title) and len({row.cells[place] for row in section.rows}) > 1:
            raise InputError(f"the column {title!r} seems to hold names; call it spacecraft or station, or remove it")


def _check_one_pair(sections: list[Section]) -> None:
    """STK starts a new table for each pair, so one pair of names cannot serve several in a file."""
    by_file = defaultdict(list)
    for section in sections:
        by_file[section.path].append(section)
    for file, own in by_file.items():
        if len({(one.source, one.line if "access" in one.columns else 0) for one in own}) > 1:
            raise InputError(
                f"{file}: {len(own)} tables, for pairs that the file does not name; "
                "repeat --spacecraft or --station for each in turn"
            )


def _note_unused(role: str, sections: list[Section], names: list[dict[str, str]], given: list[str]) -> None:
    found = {own[role] for own in names if role in own}
    for section in sections:
        if role in section.columns:
            found.update(section.texts(role))
    if unused := [name for name in given if name not in found]:
        warn(f"--{role} {first_few(unused)} is not used, as each table names its own {role}")
    elif given and (others := sorted(found - set(given))):
        warn(f"--{role} leaves nothing out, so the windows of {first_few(others)} are written too")


@lru_cache(maxsize=1)  # all of a file's tables have the same title, which may list hundreds
def _objects_in(title: str) -> list[tuple[str, str, str]]:
    return _OBJECT.findall(title)


def _names(section: Section, given: dict[str, list[str]]) -> dict[str, str]:
    labels = section.labels
    if "pair" not in labels and "title" not in labels:
        return {
            role: clean_name(labels[key])
            for role, key in zip(ROLES, ("target", "observer"), strict=True)
            if labels.get(key)
        }
    objects = _objects_in(labels.get("title", ""))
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
    if not any(roles):
        raise InputError(f"the file does not say which side of {labels['pair']} is the station; name it with --station")
    if len(set(roles)) == 1:
        raise InputError(
            f"{labels['pair']} joins two objects of one kind; export accesses between stations and spacecraft"
        )
    role_left = next((role for role in ROLES if role not in roles), "")
    return {role or role_left: clean_name(name) for role, name in known}


def _identify(side: str, objects: list[tuple[str, str, str]], given: dict[str, list[str]]) -> tuple[str | None, str]:
    """The role and name of one side of a pair. A sensor stands for the object that carries it."""
    matches = {(_KINDS[kind], name) for kind, name, part in objects if side in (name, part)}
    if len(matches) > 1:
        raise InputError(f"{side!r} could be any of {len(matches)} objects in the title; give them different names")
    if matches:
        return matches.pop()
    if path := _OBJECT.fullmatch(side):
        return _KINDS[path["kind"]], path["name"]
    return next((role for role in ROLES if side in given[role]), None), side


def _supply_names(role: str, tables: list[tuple[Section, dict[str, str]]], given: list[str]) -> None:
    if len(given) not in (1, len(tables)):
        cure = f"give --{role} NAME"
        if len(tables) > 1:
            cure += f" once, or once for each of the {len(tables)} such tables"
        first, _ = tables[0]
        raise InputError(f"{first.place}: the table does not name the {role}; {cure}")
    for index, (_, names) in enumerate(tables):
        names[role] = given[0] if len(given) == 1 else given[index]
