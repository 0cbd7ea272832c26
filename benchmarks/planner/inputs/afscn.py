"""Days of the US Air Force Satellite Control Network in 1992, the benchmark of Barbulescu, Howe and Whitley.

A row of its files is one alternative of a request: number, antenna, window start, window end, duration, set-up, and a
column that is not used. Its times are minutes, and those here are Unix seconds.
"""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from inputs.files import MINUTE, MONDAY, find_file, iso_time, write_table

SOURCE = "a folder Benchmarks-for-AFIT in the GitHub repository duyonghao15/NOPT, commit 40537b5"
ORBITS = ("lf", "up")  # low and high; each has a file, and numbers its own requests
UNSCHEDULED_ANTENNAS = ("INDI-B", "PIKE-B", "REEF-B")  # the published problems leave these out


class Alternative(NamedTuple):
    """A window in which a request could have its one contact."""

    antenna: str
    start: int
    end: int
    duration: int
    setup: int  # comes before the contact, and may lie outside the window


Day = dict[str, list[Alternative]]  # by request


def read_day(folder: Path, number: int) -> Day:
    day = defaultdict(list)
    for orbit in ORBITS:
        path = find_file(folder, f"req{orbit}{number}.dat", SOURCE)
        rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
        if not rows:
            raise SystemExit(f"{path} is empty; get it from {SOURCE}")
        for request, antenna, *minutes, _ in rows:
            start, end, duration, setup = (int(cell) * MINUTE for cell in minutes)
            if duration > 0 and antenna not in UNSCHEDULED_ANTENNAS:  # day 14 has one request of no length
                day[orbit + request].append(Alternative(antenna, MONDAY + start, MONDAY + end, duration, setup))
    return dict(day)


def write_day(day: Day, folder: Path) -> None:
    """Each request is a spacecraft of its own, since the benchmark does not say whose it is."""
    windows, requests = [], []
    for name, alternatives in day.items():
        terms = {(alternative.duration, alternative.setup) for alternative in alternatives}
        if len(terms) > 1:
            raise SystemExit(f"{folder.name}: the alternatives of {name} differ in duration or set-up")
        duration, setup = terms.pop()
        start = min(alternative.start for alternative in alternatives)
        end = max(alternative.end for alternative in alternatives)
        requests.append((name, name, iso_time(start), iso_time(end), duration, setup, 1))
        for alternative in dict.fromkeys(alternatives):  # without the rows that are listed twice
            windows.append((name, alternative.antenna, iso_time(alternative.start), iso_time(alternative.end), name))

    write_table(folder / "windows.csv", ("spacecraft", "station", "start", "end", "request"), windows)
    header = ("request", "spacecraft", "start", "end", "required_s", "setup_s", "max_contacts")
    write_table(folder / "requirements.csv", header, requests)
