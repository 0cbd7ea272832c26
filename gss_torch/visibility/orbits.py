"""One orbit for each object, however the files name, number and repeat their element sets."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.names import loose
from gss_torch.files.tables.phrases import first_few
from gss_torch.model.clock import DAY
from gss_torch.visibility.elements import Orbit
from gss_torch.visibility.ephemeris import Ephemeris
from gss_torch.visibility.orbit_files import FORMS, element_sets_in_table, read_orbit_file

Trajectory = Orbit | Ephemeris
_PLACEHOLDERS = ("", "0", "99999")  # which predictions before launch share
_MOST_NAMES = 10  # a number with more is a placeholder too


def read_orbits(sources: list[Any], near: float) -> list[Trajectory]:
    """From files and tables in memory, each under a name of its own.

    An ephemeris goes before elements of the same name. Of several element sets, that nearest the Unix time `near` wins.
    """
    given: list[Trajectory] = []
    for position, source in enumerate(sources):
        given += _read_source(source, "orbits" if len(sources) == 1 else f"orbits[{position}]")
    ephemerides = _joined([one for one in given if isinstance(one, Ephemeris)])
    orbits = _one_for_each_object([one for one in given if isinstance(one, Orbit)], near)
    if both := [orbit.name for orbit in orbits if loose(orbit.name) in ephemerides]:
        warn(f"both elements and an ephemeris for {first_few(both)}; the ephemeris alone is used")
    return [*(orbit for orbit in orbits if orbit.name not in both), *ephemerides.values()]


def _joined(parts: list[Ephemeris]) -> dict[str, Ephemeris]:
    """By their loose names."""
    found: dict[str, Ephemeris] = {}
    for part in parts:
        so_far = found.get(loose(part.name), Ephemeris(part.name, ()))
        found[loose(part.name)] = replace(so_far, segments=so_far.segments + part.segments)
    for name, segments in ((one.name, one.segments) for one in found.values()):
        if not segments:
            raise InputError(f"the ephemeris of {name} has no two states within its usable times; export it again")
        ordered = sorted(segments, key=lambda segment: segment.start)
        if any(later.start < earlier.end - 1 for earlier, later in pairwise(ordered)):
            warn(f"the segments of {name}'s ephemeris overlap; the one that starts later is used there")
    return found


def _one_for_each_object(orbits: list[Orbit], near: float) -> list[Orbit]:
    sets: dict[str, dict[str, list[Orbit]]] = defaultdict(lambda: defaultdict(list))  # by number, then by name
    for orbit in orbits:
        sets[orbit.number][loose(orbit.name)].append(orbit)
    objects = []
    for number, by_name in sets.items():
        found = [own for alike in by_name.values() for own in _split(alike)]
        is_catalogued = number not in _PLACEHOLDERS
        has_one_object_a_name = len(found) == len(by_name)
        if is_catalogued and has_one_object_a_name and 1 < len(found) <= _MOST_NAMES:
            found = _join_renamed(found, near)
        if is_catalogued and len(found) > 1:
            names = first_few([own[0].name for own in found])
            warn(f"{names} share the number {number} but not an orbit, so each is an object of its own")
        objects += found
    if repeated := [" or ".join(dict.fromkeys(orbit.name for orbit in own)) for own in objects if len(own) > 1]:
        warn(f"several element sets for {first_few(repeated)}; the one nearest in time is used")
    return _named_apart([_nearest(own, near) for own in objects])


def _read_source(source: Any, table_name: str) -> list[Trajectory]:
    orbits: list[Trajectory]
    if isinstance(source, Path):
        orbits = list(read_orbit_file(source))
        if not orbits:
            raise InputError(f"{source}: no orbits; give {FORMS}")
    else:
        orbits = list(element_sets_in_table(table_name, source))
        if not orbits:
            raise InputError(f"{table_name}: no orbits; give a row of name, line1 and line2 for each spacecraft")
    return orbits


def _nearest(sets: list[Orbit], near: float) -> Orbit:
    """With a name from another set, if it has only a number."""
    best = min(sets, key=lambda orbit: abs(orbit.epoch - near))
    return replace(best, name=next((orbit.name for orbit in (best, *sets) if orbit.name != orbit.number), best.name))


def _agree(one: Orbit, other: Orbit) -> bool:
    """Whether two sets could be of one object. The allowances are generous, and grow with the time between them."""
    days = abs(one.epoch - other.epoch) / DAY
    if abs(math.degrees(one.model.inclo - other.model.inclo)) > 0.2 + 0.01 * days:
        return False
    _, here, _ = one.model.sgp4(one.model.jdsatepoch, one.model.jdsatepochF)
    _, there, _ = other.model.sgp4(one.model.jdsatepoch, one.model.jdsatepochF)
    kilometres = math.dist(here, there)
    has_decayed = math.isnan(kilometres)  # and so has no place to disagree on
    return has_decayed or kilometres <= 2 + 50 * days * (1 + days)


def _split(sets: list[Orbit]) -> list[list[Orbit]]:
    """Sets of one name and number are one object's history, unless they put it in two places at once."""
    first: dict[int, Orbit] = {}
    if all(_agree(first.setdefault(round(orbit.epoch), orbit), orbit) for orbit in sets):
        return [sets]
    return [[orbit] for orbit in sets]


def _join_renamed(objects: list[list[Orbit]], near: float) -> list[list[Orbit]]:
    """Catalogues spell names differently, and rename an object once it is identified."""
    joined: list[list[Orbit]] = []
    for own in objects:
        same = next((other for other in joined if _agree(_nearest(other, near), _nearest(own, near))), None)
        if same is None:
            joined.append(own)
        else:
            same += own
    return joined


def _named_apart(orbits: list[Orbit]) -> list[Orbit]:
    names = Counter(loose(orbit.name) for orbit in orbits)
    numbers = Counter((loose(orbit.name), orbit.number) for orbit in orbits)
    result, renamed = [], []
    for place, orbit in enumerate(orbits, 1):
        key = loose(orbit.name)
        if names[key] == 1:
            result.append(orbit)
            continue
        mark = orbit.number if orbit.number and numbers[key, orbit.number] == 1 else f"object {place}"
        new_name = f"{orbit.name} ({mark})"
        renamed.append(new_name)
        result.append(replace(orbit, name=new_name))
    if renamed:
        warn(f"several objects share a name, so they are called {first_few(renamed)}")
    return result
