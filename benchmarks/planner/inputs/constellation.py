"""A made-up week of an imaging constellation, in which each satellite needs half an hour a day.

Orbits are circular and sun-synchronous, around a spherical Earth. The satellites share a few orbital planes, so they
reach a site in crowds, and no pass is long enough for a requirement. The instance is the same on each run.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from inputs.files import DAY, MINUTE, MONDAY, iso_time, write_table

SATELLITES = 136
SITES = 12
DAYS = 7
DAILY_NEED = 30 * MINUTE

PLANES = np.radians([0, 10, 25, 40])  # where each crosses the equator northwards, at time zero
INCLINATION = np.radians(97.4)
ALTITUDES = (430, 530)  # km, lowest and highest
LATITUDES = (-55, 65)  # degrees, of the sites
MIN_ELEVATION = np.radians(10)
EARTH_RADIUS = 6371  # km
EARTH_GRAVITY = 398_600  # km³/s²
TIMES = np.arange(0, DAYS * DAY, 10)  # [T], the seconds at which visibility is sampled

Floats = NDArray[np.float64]


def write_constellation(folder: Path) -> None:
    write_table(folder / "windows.csv", ("spacecraft", "station", "start", "end"), _windows(np.random.default_rng(0)))
    requirements = [
        (f"S{satellite}", iso_time(midnight), iso_time(midnight + DAY), DAILY_NEED)
        for satellite in range(SATELLITES)
        for midnight in range(MONDAY, MONDAY + DAYS * DAY, DAY)
    ]
    write_table(folder / "requirements.csv", ("spacecraft", "start", "end", "required_s"), requirements)


def _windows(rng: np.random.Generator) -> Iterator[tuple[str, str, str, str]]:
    sites = _directions(np.radians(rng.uniform(*LATITUDES, SITES)), rng.uniform(0, 2 * np.pi, SITES))
    for satellite in range(SATELLITES):
        radius = EARTH_RADIUS + rng.uniform(*ALTITUDES)
        track = _ground_track(radius, plane=rng.choice(PLANES), phase=rng.uniform(0, 2 * np.pi))
        # A site sees the satellite while the angle between them, at the Earth's centre, is at most this.
        widest_angle = np.arccos(EARTH_RADIUS / radius * np.cos(MIN_ELEVATION)) - MIN_ELEVATION
        for site, direction in enumerate(sites):
            for start, end in _passes(track @ direction >= np.cos(widest_angle)):
                yield f"S{satellite}", f"G{site}", iso_time(MONDAY + start), iso_time(MONDAY + end)


def _ground_track(radius: float, plane: float, phase: float) -> Floats:
    """The direction of the point under the satellite, at each time: [T, 3]."""
    along_orbit = phase + np.sqrt(EARTH_GRAVITY / radius**3) * TIMES
    latitude = np.arcsin(np.sin(INCLINATION) * np.sin(along_orbit))
    east_of_crossing = np.arctan2(np.cos(INCLINATION) * np.sin(along_orbit), np.cos(along_orbit))
    earth_turned = 2 * np.pi * TIMES / DAY  # one turn a solar day, under a sun-synchronous plane
    return _directions(latitude, plane + east_of_crossing - earth_turned)


def _directions(latitude: Floats, longitude: Floats) -> Floats:
    """Unit vectors from the Earth's centre: [N], [N] -> [N, 3]."""
    from_axis = np.cos(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), np.sin(latitude)])


def _passes(in_view: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last time of each run of two or more samples in view."""
    changes = np.diff(in_view.astype(int), prepend=0, append=0)
    rises = TIMES[np.flatnonzero(changes == 1)]
    sets = TIMES[np.flatnonzero(changes == -1) - 1]
    return [(int(start), int(end)) for start, end in zip(rises, sets, strict=True) if start < end]
