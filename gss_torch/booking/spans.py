"""Stretches of time that requirements could use, as one table for many requirements at once."""

import numpy as np
from numpy.typing import NDArray

from gss_torch.model.intervals import Ints

# `need` is a requirement's row. `rate` is the most megabits a tick, and `volume` the most in all.
SPAN = np.dtype(
    [
        *((name, np.int64) for name in ("need", "station", "antenna", "start", "end", "shortest")),
        *((name, np.float64) for name in ("rate", "volume", "peak")),
    ]
)
Spans = NDArray[np.void]
LIFT = 34  # bits; puts each owner's times on a stretch of their own, so that one sorted column serves all owners


class Index:
    """Rows of (owner, start, end), sorted so that those in a period are found by bisection."""

    def __init__(self, rows: Ints) -> None:
        self.order = np.lexsort((rows[:, 1], rows[:, 0]))
        self._starts, ends = (rows[self.order, 1:] + (rows[self.order, :1] << LIFT)).T
        self._reach = np.maximum.accumulate(ends)

    def around(self, owners: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """For each period, a range of `order` that holds all that overlap it."""
        first = np.searchsorted(self._reach, starts + (owners << LIFT), side="right")
        return first, np.searchsorted(self._starts, ends + (owners << LIFT))


def sweep(owners: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The order by owner and start; and in that order, how far the owner's earlier rows reach, or far below 0."""
    order = np.argsort((owners << LIFT) + starts, kind="stable")
    lift = owners[order] << LIFT
    return order, np.r_[-(1 << LIFT), np.maximum.accumulate(ends[order] + lift)][:-1] - lift


def joined(spans: Spans, stations: int) -> Spans:
    """Those of one requirement and station that touch or overlap, as one."""
    order, reach = sweep(spans["need"] * stations + spans["station"], spans["start"], spans["end"])
    if len(first := np.flatnonzero(spans["start"][order] > reach)) == len(spans):
        return spans
    merged = spans.take(order[first])
    for name, join in (("end", np.maximum), ("rate", np.maximum), ("volume", np.add)):
        merged[name] = join.reduceat(spans[name][order], first)
    return merged


def long_enough(spans: Spans) -> Spans:
    return spans.compress(spans["end"] - spans["start"] >= spans["shortest"])
