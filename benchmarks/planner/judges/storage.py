"""The data that a schedule delivers under Sitronics' rules."""

from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from inputs.files import read_table, unix_time
from judges.verdict import BrokenRule, check_one_at_a_time

Spans = dict[object, list[tuple[int, int]]]


def _spans(path: Path, *owners: str) -> Spans:
    found: Spans = defaultdict(list)
    for row in read_table(path):
        found[tuple(row[owner] for owner in owners)].append((unix_time(row["start"]), unix_time(row["end"])))
    return {owner: sorted(own) for owner, own in found.items()}


def delivered(folder: Path, schedule: Path, turnaround: int, min_contact: int) -> float:
    """In megabits. Each spacecraft has one link and one rate, starts empty, and does not record while it sends."""
    windows = _spans(folder / "windows.csv", "spacecraft", "station")
    for pair, contacts in _spans(schedule, "spacecraft", "station").items():
        for start, end in contacts:
            place = bisect_right(windows.get(pair, []), (start, np.inf)) - 1
            if place < 0 or windows[pair][place][1] < end or end - start < min_contact:
                raise BrokenRule(f"{pair} has a contact at {start} that is too short or outside its windows")
    for station, contacts in _spans(schedule, "station").items():
        check_one_at_a_time(str(station), [(start, end + turnaround) for start, end in contacts])

    recordings, links, total = _spans(folder / "recordings.csv", "spacecraft"), _spans(schedule, "spacecraft"), 0.0
    for spacecraft in read_table(folder / "spacecraft.csv"):
        name = (spacecraft["name"],)
        check_one_at_a_time(str(name), links.get(name, []))
        total += _follow(spacecraft, recordings.get(name, []), links.get(name, []))
    return total


def _follow(spacecraft: dict[str, str], recordings: list[tuple[int, int]], contacts: list[tuple[int, int]]) -> float:
    edges = np.unique([*recordings, *contacts])

    def under_way(spans: list[tuple[int, int]]) -> list[int]:
        starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
        return (np.searchsorted(starts, edges, "right") - np.searchsorted(ends, edges, "right")).tolist()

    level = total = 0.0
    for (start, end), recording, sending in zip(
        pairwise(edges), under_way(recordings), under_way(contacts), strict=False
    ):
        if sending:
            sent = min(level, float(spacecraft["rate_mbps"]) * (end - start))
            level, total = level - sent, total + sent
        else:
            level = min(
                level + recording * float(spacecraft["record_mbps"]) * (end - start), float(spacecraft["storage_mbit"])
            )
    return total
