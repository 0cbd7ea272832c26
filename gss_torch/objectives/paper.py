"""The four objectives in plain Python: the reference for both fast back ends, and the scorer of single schedules."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gss_torch.model.instance import Instance

OBJECTIVES = ("access", "clash", "requirements", "usage")
WEIGHTS = (1.5, 0.1, 1.0, 0.01)

Contact = Sequence[int]  # spacecraft, station, start, end


def weighted(scores: ArrayLike) -> NDArray[np.float64]:
    """The paper's weighted sum: [..., 4] -> [...]."""
    return (np.asarray(scores) * WEIGHTS).sum(axis=-1)


class PlainScorer:
    """Scores one schedule at a time. It shares no logic with the tensor and fused back ends."""

    def __init__(self, instance: Instance) -> None:
        self._horizon, self._stations = instance.horizon, len(instance.stations)
        self._requirements = instance.requirements.tolist()
        self._windows: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        for craft, station, start, end in instance.visibility.tolist():
            starts, ends = self._windows.setdefault((craft, station), ([], []))
            starts.append(start)
            ends.append(end)

    def visible(self, craft: int, station: int, start: int, end: int) -> bool:
        starts, ends = self._windows.get((craft, station), ((), ()))
        index = bisect_right(starts, start)
        return index > 0 and end <= ends[index - 1]

    def delivered(self, contacts: Sequence[Contact]) -> list[int]:
        """Ticks of contact inside each requirement's period."""
        spans = defaultdict(list)
        for craft, _, start, end, *_ in contacts:
            spans[craft].append((start, end))
        totals = []
        for craft, opens, closes, _ in self._requirements:
            total = 0
            for start, end in spans[craft]:
                if start < closes and end > opens:
                    total += min(end, closes) - max(start, opens)
            totals.append(total)
        return totals

    def __call__(self, contacts: Sequence[Contact]) -> tuple[float, float, float, float]:
        contacts = [contact[:4] for contact in contacts] if contacts and len(contacts[0]) > 4 else contacts
        if not contacts:
            return 0.0, 0.0, 0.0, 0.0
        inside = sum(self.visible(*contact) for contact in contacts)
        met = sum(got >= row[3] for got, row in zip(self.delivered(contacts), self._requirements, strict=True))
        clashes = busy = last_end = covered = 0
        last_station = None
        for _, station, start, end in sorted(contacts, key=itemgetter(1, 2)):
            if station != last_station:
                last_station, covered = station, 0
            elif start < last_end:
                clashes += 1
            last_end = end
            gained = min(end, self._horizon) - max(start, covered)
            if gained > 0:
                busy, covered = busy + gained, end
        return (
            100 * inside / len(contacts),
            100 * (len(contacts) - clashes) / len(contacts),
            100 * met / max(1, len(self._requirements)),
            100 * busy / (self._stations * self._horizon),
        )
