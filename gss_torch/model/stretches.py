"""Tables of the time that requirements could use. The rules narrow them, for planning and for explaining alike."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gss_torch.model import limits
from gss_torch.model.contact import END, SPACECRAFT, START, STATION
from gss_torch.model.intervals import IntervalIndex, Ints, expand, subtract
from gss_torch.model.problem import Problem

# A stretch of time at one station, in which a requirement might have a contact.
STRETCH = np.dtype(
    [
        ("start", np.int32),
        ("end", np.int32),
        ("spacecraft", np.int32),
        ("station", np.int32),
        ("antenna", np.int32),
        ("requirement", np.int32),  # NONE if a contact here counts for all that it overlaps
        ("setup", np.int32),
        ("teardown", np.int32),
        ("shortest", np.int32),  # the least length of a contact here
        ("is_whole", np.int32),  # whether a contact must take all of it
        ("rate", np.float64),  # megabits a tick
        ("volume", np.float64),  # no more megabits than this can be moved in it
    ]
)
Stretches = NDArray[np.void]
Mask = NDArray[np.bool_]
_PAIRS_AT_ONCE = 2**21


@dataclass(frozen=True)
class Pairs:
    """Pairs of a request and a window in its period, with an array [N] for each of their properties."""

    problem: Problem
    request: Ints
    window: Ints  # a row of the instance's windows

    @cached_property
    def station(self) -> Ints:
        return self.problem.instance.windows[self.window, STATION]

    @property
    def start(self) -> Ints:
        return self.problem.instance.windows[self.window, START]

    @property
    def end(self) -> Ints:
        return self.problem.instance.windows[self.window, END]

    @property
    def owner(self) -> Ints:
        """The one request that the window is for, or ANYONE."""
        return self.problem.instance.details["request"][self.window]

    @property
    def peak(self) -> NDArray[np.float64]:
        """Degrees, or NaN."""
        return self.problem.instance.details["peak"][self.window]

    @property
    def rate(self) -> NDArray[np.float64]:
        """Megabits a second."""
        return self.problem.instance.rates[self.window]

    def term(self, name: str, default: float = 0) -> NDArray:
        """That term of each request, with `default` where it is not stated."""
        return self.problem.term_column(name, default)[self.request]

    def at_stations(self, name: str, allowed: Callable[[Any], Iterable[int]]) -> Mask:
        """Whether each window is at one of the stations that `allowed` gives for its request's value of that term."""
        table, kind = self.problem.stations_by_term(name, allowed)
        return table[kind[self.request], self.station]


def new_stretches(problem: Problem, requirement: Ints, station: Ints, start: Ints, end: Ints) -> Stretches:
    """With what follows from each one's requirement, and no rate yet."""
    stretches = np.zeros(len(requirement), STRETCH)
    stretches["requirement"] = requirement
    stretches["spacecraft"] = problem.columns.spacecraft[requirement]
    stretches["station"], stretches["start"], stretches["end"] = station, start, end
    stretches["setup"] = problem.term_column("setup")[requirement]
    stretches["teardown"] = problem.term_column("teardown")[requirement]
    stretches["is_whole"] = problem.term_column("whole_pass")[requirement]
    stretches["shortest"], stretches["volume"] = 1, np.inf
    return stretches


def lengths(stretches: Stretches) -> Ints:
    return stretches["end"].astype(np.int64) - stretches["start"]


def long_enough(stretches: Stretches) -> Stretches:
    """Those that can hold a contact."""
    is_long_enough = lengths(stretches) >= stretches["shortest"]
    return stretches if is_long_enough.all() else stretches.compress(is_long_enough)


def without(stretches: Stretches, owners: Ints, holes: Ints, *, with_setup: bool = False) -> Stretches:
    """Cut each hole (owner, start, end) out of the stretches that have its owner, such as its station.

    `with_setup` keeps a contact's set-up and teardown out of the holes too.
    """
    _, hole_starts, hole_ends = holes.T
    holes = holes[hole_starts < hole_ends]
    if not len(holes):
        return stretches
    held_from, held_until = stretches["start"].astype(np.int64), stretches["end"].astype(np.int64)
    if with_setup:
        held_from, held_until = held_from - stretches["setup"], held_until + stretches["teardown"]
    rows = np.column_stack([np.arange(len(stretches)), owners, held_from, held_until])
    source, _, starts, ends = subtract(rows, 1, holes).T
    starts = stretches["start"][source] + (starts - held_from[source])
    ends = stretches["end"][source] + (ends - held_until[source])
    has_length = starts < ends
    pieces = stretches.take(source[has_length])
    pieces["start"], pieces["end"] = starts[has_length], ends[has_length]
    return pieces


def on_each_antenna(stretches: Stretches, choices: Ints) -> tuple[Ints, Ints]:
    """Each pair of a stretch's row and an antenna that it may choose. `choices` has their number for each station."""
    return expand(np.zeros(len(stretches), np.int64), choices[stretches["station"]])


def overlapping_windows(problem: Problem, windows: Ints) -> Iterator[tuple[Ints, Ints]]:
    """In pieces, each pair of a requirement and a row of `windows` that is its spacecraft's and overlaps its period."""
    spacecraft, opens, closes, _ = problem.columns
    index = IntervalIndex(windows[:, SPACECRAFT], windows[:, START], windows[:, END])
    first, stop = index.around(spacecraft, opens, closes)
    total = int(np.maximum(stop - first, 0).sum())
    limits.check("pairs of a requirement and a window", total, limits.LINKS)
    for rows in np.array_split(np.arange(len(spacecraft)), 1 + total // _PAIRS_AT_ONCE):
        place, position = expand(first[rows], stop[rows])
        requirement, window = rows[place], index.order[position]
        overlaps = (windows[window, END] > opens[requirement]) & (opens < closes)[requirement]
        yield requirement[overlaps], window[overlaps]
