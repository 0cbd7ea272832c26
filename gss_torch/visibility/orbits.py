"""One orbit for each object, however the files name, number and repeat their element sets."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.names import loose
from gss_torch.model.clock import DAY
from gss_torch.visibility.elements import Orbit
from gss_torch.visibility.leftovers import some
from gss_torch.visibility.orbit_files import FORMS, read_element_sets

_PLACEHOLDERS = ("", "0", "99999")  # which predictions before launch share
_MOST_NAMES = 10  # a number with more is a placeholder too


def read_orbits(paths: list[Path], near: float) -> list[Orbit]:
    """Each under a name of its own. Of several element sets for one object, that nearest `near` wins."""
    sets: dict[str, dict[str, list[Orbit]]] = defaultdict(lambda: defaultdict(list))
    for path in paths:
        if not (orbits := list(read_element_sets(path))):
            raise InputError(f"{path}: no orbits; give {FORMS}")
        for orbit in orbits:
            sets[orbit.number][loose(orbit.name)].append(orbit)
    objects = []
    for number, by_name in sets.items():
        found = [own for orbits in by_name.values() for own in _split(orbits)]
        if number not in _PLACEHOLDERS and 1 < len(by_name) == len(found) <= _MOST_NAMES:
            found = _join_renamed(found, near)
        if number not in _PLACEHOLDERS and len(found) > 1:
            names = some([own[0].name for own in found])
            warn(f"{names} share the number {number} but not an orbit, so each is an object of its own")
        objects += found
    if repeated := [" or ".join(dict.fromkeys(orbit.name for orbit in own)) for own in objects if len(own) > 1]:
        warn(f"several element sets for {some(repeated)}; the one nearest in time is used")
    return _named_apart([_nearest(own, near) for own in objects])


def _nearest(sets: list[Orbit], near: float) -> Orbit:
    """With a name from another set, if it has only a number."""
    best = min(sets, key=lambda orbit: abs(orbit.epoch - near))
    return replace(best, name=next((orbit.name for orbit in (best, *sets) if orbit.name != orbit.number), best.name))


def _agree(one: Orbit, other: Orbit) -> bool:
    """Whether two sets could be of one object. The allowances are generous, and grow with the time between them."""
    days = abs(one.epoch - other.epoch) / DAY
    if abs(math.degrees(one.model.inclo - other.model.inclo)) > 0.2 + 0.01 * days:
        return False
    here, there = (orbit.model.sgp4(one.model.jdsatepoch, one.model.jdsatepochF)[1] for orbit in (one, other))
    return not math.dist(here, there) > 2 + 50 * days * (1 + days)  # km; a decayed object has no place to disagree on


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
        if names[key] > 1:
            mark = orbit.number if orbit.number and numbers[key, orbit.number] == 1 else f"object {place}"
            renamed.append(f"{orbit.name} ({mark})")
        result.append(replace(orbit, name=renamed[-1]) if names[key] > 1 else orbit)
    if renamed:
        warn(f"several objects share a name, so they are called {some(renamed)}")
    return result
