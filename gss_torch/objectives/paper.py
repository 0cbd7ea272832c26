"""The paper's four objectives in plain Python: the reference for the fast back ends, and the scorer of one schedule."""

from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gss_torch.model.contact import PLAIN_COLUMNS, START, STATION
from gss_torch.model.instance import Instance
from gss_torch.model.window_index import Visibility

OBJECTIVES = ("access", "clash", "requirements", "usage")
WEIGHTS = (1.5, 0.1, 1.0, 0.01)

Row = Sequence[int]  # of a schedule's table, whose first columns are spacecraft, station, start and end


def weighted(scores: ArrayLike) -> NDArray[np.float64]:
    """The paper's weighted sum: [..., 4] -> [...]."""
    return (np.asarray(scores) * WEIGHTS).sum(axis=-1)


class PlainScorer:
    """Scores one schedule at a time. It shares no logic with the tensor and fused back ends."""

    def __init__(self, instance: Instance) -> None:
        self._horizon, self._stations = instance.horizon, len(instance.stations)
        self._requirements = instance.requirements.tolist()
        self.visible = Visibility(instance).covers

    def delivered(self, contacts: Sequence[Row]) -> list[int]:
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

    def __call__(self, contacts: Sequence[Row]) -> tuple[float, float, float, float]:
        if not contacts:
            return 0.0, 0.0, 0.0, 0.0
        if len(contacts[0]) > PLAIN_COLUMNS:
            contacts = [contact[:PLAIN_COLUMNS] for contact in contacts]
        inside = sum(self.visible(*contact) for contact in contacts)
        met = sum(
            got >= required for got, (*_, required) in zip(self.delivered(contacts), self._requirements, strict=True)
        )
        clashes = busy = last_end = covered = 0
        last_station = None
        for _, station, start, end in sorted(contacts, key=itemgetter(STATION, START)):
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
