"""A made-up week of a large network, with every kind of request. It is the same on each run."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from inputs.files import DAY, HOUR, MONDAY, iso_time, write_table

SPACECRAFT = 200
STATIONS = 50
DAYS = 7
REQUESTS = 10_000
SPACECRAFT_PER_MISSION = 10
SLOT = 6 * HOUR  # each spacecraft passes each station once in each slot
SLOTS = DAYS * DAY // SLOT
WINDOWS = SPACECRAFT * STATIONS * SLOTS
ROOM_FOR_A_PASS = 800  # seconds, so that a pass ends inside its slot


def write_large_network(folder: Path) -> None:
    rng = np.random.default_rng(0)
    write_table(folder / "windows.csv", ("spacecraft", "station", "start", "end", "max_elevation_deg"), _windows(rng))
    write_table(folder / "stations.csv", ("name", "antennas", "bands", "turnaround_s", "rate_mbps"), _stations(rng))
    requests = [_request(number, rng) for number in range(REQUESTS)]
    header = list(dict.fromkeys(column for request in requests for column in request))
    write_table(folder / "requirements.csv", header, (map(request.get, header) for request in requests))


def _windows(rng: np.random.Generator) -> Iterator[tuple[object, ...]]:
    shape = (SPACECRAFT, STATIONS, SLOTS)
    delays = rng.integers(SLOT - ROOM_FOR_A_PASS, size=shape)
    peaks = rng.integers(5, 90, size=shape)
    for spacecraft, station, slot in np.ndindex(shape):
        start = MONDAY + slot * SLOT + int(delays[spacecraft, station, slot])
        peak = int(peaks[spacecraft, station, slot])
        duration = 300 + 5 * peak  # a higher pass lasts longer
        yield f"S{spacecraft}", f"G{station}", iso_time(start), iso_time(start + duration), peak


def _stations(rng: np.random.Generator) -> Iterator[tuple[object, ...]]:
    turnaround = 60
    for station in range(STATIONS):
        antennas = rng.integers(1, 4)
        bands = rng.choice(["S", "S;X", "X;Ka"])
        rate = rng.choice([50, 150, 300])
        yield f"G{station}", antennas, bands, turnaround, rate


def _request(number: int, rng: np.random.Generator) -> dict[str, object]:
    """It lasts a day, and is of one of six kinds."""
    spacecraft = number % SPACECRAFT
    five_stations = ";".join(f"G{station}" for station in rng.choice(STATIONS, 5, replace=False))
    start = MONDAY + int(rng.integers(DAYS)) * DAY
    common = {
        "request": f"R{number}",
        "spacecraft": f"S{spacecraft}",
        "mission": f"M{spacecraft // SPACECRAFT_PER_MISSION}",
        "start": iso_time(start),
        "end": iso_time(start + DAY),
        "priority": rng.integers(1, 6),
        "setup_s": rng.choice([60, 120]),
        "teardown_s": 30,
    }
    kinds: list[dict[str, object]] = [
        {"required_s": 1800, "wanted_s": 3600, "min_contact_s": 240, "band": "X"},
        {"required_s": 420, "max_contacts": 1, "stations": five_stations},
        {"required_gbit": 200, "band": "X", "min_peak_deg": 20},
        {"min_contacts": 3, "whole_pass": "yes", "min_peak_deg": 40},
        {"max_gap_s": 6 * HOUR, "min_contact_s": 180, "band": "S"},
        {"required_s": 2400, "min_contacts": 2, "max_contacts": 6},
    ]
    return common | kinds[rng.integers(len(kinds))]
