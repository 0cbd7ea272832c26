"""An instance as the models see it: what is needed, and the candidate windows in which each need could be served.

This is the only file that reads an instance's arrays.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import gss_torch as gss
from harness.contacts import Contact

FOR_ANY_REQUEST = -1  # in place of the one request that a window is for


class Antenna(NamedTuple):
    station: int
    number: int


class Span(NamedTuple):
    start: int
    end: int


class Window(NamedTuple):
    station: int
    start: int
    end: int
    request: int = FOR_ANY_REQUEST
    rate: float = 0.0  # megabits a second
    peak: float = math.nan  # degrees


@dataclass(frozen=True, eq=False)
class Need:
    """A requirement, with the terms of its request if it has one."""

    spacecraft: int
    start: int
    end: int
    required: int
    priority: float
    request: str = ""
    wanted: int | None = None
    volume: float = 0.0  # megabits
    setup: int = 0
    teardown: int = 0
    min_contacts: int = 0
    max_contacts: int | None = None
    max_gap: int | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    """The part of a window that one need may use, on one antenna or array."""

    need: Need
    station: int
    antenna: int
    holds: tuple[Antenna, ...]  # an array holds an antenna of each member
    start: int
    end: int
    shortest: int  # the least length of a contact here
    rate: float = 0.0

    @property
    def length(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class Problem:
    """All times are in steps."""

    instance: gss.Instance
    candidates: dict[Need, list[Candidate]]
    turnarounds: list[int]  # by station
    outages: dict[int, list[Span]]  # by station; only those that are not yet cut from the candidates
    single_link: bool = True
    ticks_per_step: int = 1

    def contact(self, candidate: Candidate, span: Span) -> Contact:
        return Contact(
            spacecraft=self.instance.spacecraft[candidate.need.spacecraft],
            station=self.instance.stations[candidate.station],
            start=self.instance.clock.time(span.start * self.ticks_per_step),
            end=self.instance.clock.time(span.end * self.ticks_per_step),
            request=candidate.need.request,
            antenna=str(candidate.antenna + 1),
        )


def from_requirements(instance: gss.Instance, rules: gss.Rules) -> Problem:
    """For an instance without requests, whose stations have one antenna each."""
    windows = defaultdict(list)
    for spacecraft, station, start, end in instance.visibility.tolist():  # outages are already cut from these
        windows[spacecraft].append(Window(station, start, end))

    candidates: dict[Need, list[Candidate]] = {}
    for row, (spacecraft, opens, closes, required) in enumerate(instance.requirements.tolist()):
        need = Need(spacecraft, opens, closes, required, float(instance.priorities[row]))
        candidates[need] = []
        for window in windows[spacecraft]:
            start, end = max(window.start, opens), min(window.end, closes)
            if end - start >= rules.min_contact:
                holds = (Antenna(window.station, 0),)
                candidates[need].append(Candidate(need, window.station, 0, holds, start, end, rules.min_contact))
    turnarounds = [rules.turnaround for _ in instance.stations]
    return Problem(instance, candidates, turnarounds, outages={}, single_link=rules.single_link)


def from_requests(instance: gss.Instance, ticks_per_step: int = 1) -> Problem:
    """For an instance with requests. `ticks_per_step` must divide all its times and durations."""
    windows = defaultdict(list)
    for row, (spacecraft, station, start, end) in enumerate(instance.windows.tolist()):
        details = instance.details[row]
        start, end = start // ticks_per_step, end // ticks_per_step
        window = Window(
            station, start, end, int(details["request"]), float(instance.rates[row]), float(details["peak"])
        )
        windows[spacecraft].append(window)

    candidates = {}
    for row in range(len(instance.requests)):
        need = _need(instance, row, ticks_per_step)
        candidates[need] = list(_candidates(instance, row, need, windows[need.spacecraft], ticks_per_step))
    stations = map(instance.station, range(len(instance.stations)))
    turnarounds = [(station.turnaround or 0) // ticks_per_step for station in stations]
    outages = _merged_outages(instance, ticks_per_step)
    return Problem(instance, candidates, turnarounds, outages, ticks_per_step=ticks_per_step)


def _need(instance: gss.Instance, row: int, ticks_per_step: int) -> Need:
    request = instance.requests[row]
    spacecraft, start, end, required = instance.requirements[row].tolist()
    return Need(
        spacecraft=spacecraft,
        start=start // ticks_per_step,
        end=end // ticks_per_step,
        required=required // ticks_per_step,
        priority=float(instance.priorities[row]),
        request=request.name,
        wanted=request.wanted // ticks_per_step if request.wanted else None,
        volume=request.volume,
        setup=request.setup // ticks_per_step,
        teardown=request.teardown // ticks_per_step,
        min_contacts=request.min_contacts,
        max_contacts=request.max_contacts,
        max_gap=request.max_gap // ticks_per_step if request.max_gap else None,
    )


def _candidates(
    instance: gss.Instance, row: int, need: Need, windows: list[Window], ticks_per_step: int
) -> Iterator[Candidate]:
    request = instance.requests[row]
    for window in windows:
        is_open = window.request in (row, FOR_ANY_REQUEST) and instance.allows(request, window.station)
        is_high_enough = request.min_peak is None or window.peak >= request.min_peak
        start, end = max(window.start, need.start), min(window.end, need.end)
        shortest = max(request.min_contact // ticks_per_step, 1)
        if need.max_contacts == 1:
            shortest = max(shortest, need.required)
        if request.whole_pass:
            shortest = max(shortest, window.end - window.start)
        if is_open and is_high_enough and end - start >= shortest:
            for antenna in range(instance.station(window.station).antennas):
                holds = tuple(Antenna(*held) for held in instance.antennas(window.station, antenna))
                yield Candidate(need, window.station, antenna, holds, start, end, shortest, window.rate)


def _merged_outages(instance: gss.Instance, ticks_per_step: int) -> dict[int, list[Span]]:
    """Two that overlap become one, since a model allows no overlap on an antenna."""
    merged: dict[int, list[Span]] = {}
    for station, start, end in sorted(instance.outages.tolist()):
        spans = merged.setdefault(station, [])
        start, end = start // ticks_per_step, end // ticks_per_step
        if spans and start <= spans[-1].end:
            earlier = spans.pop()
            start, end = earlier.start, max(earlier.end, end)
        spans.append(Span(start, end))
    return merged
