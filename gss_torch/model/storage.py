"""The data on board one spacecraft, followed through the horizon in plain Python. This is the model's definition.

The level rises with what is recorded and falls in every contact, between empty and full. What does not fit is lost,
and so is what a contact keeps from being recorded.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from gss_torch.model.spacecraft import Spacecraft


class Flow(NamedTuple):
    """A recording, or a part of a contact with one rate."""

    start: int
    end: int
    rate: float  # megabits a second


class Point(NamedTuple):
    """Between two points, the level and the loss change evenly."""

    time: float  # ticks
    level: float
    lost: float  # so far


@dataclass
class Account:
    """In megabits."""

    delivered: float = 0.0
    lost: float = 0.0
    left: float = 0.0  # on board when the horizon ends
    waiting: float = 0.0  # the level, integrated over ticks
    points: list[Point] = field(default_factory=list)  # at both ends, and wherever a slope changes


class _Stretch(NamedTuple):
    """A time in which nothing starts or ends."""

    start: int
    end: int
    recording: float
    sending: float
    is_in_contact: bool


def follow(
    spacecraft: Spacecraft, recordings: Sequence[Flow], links: Sequence[Flow], horizon: int, tick_seconds: int
) -> Account:
    account, level = Account(), spacecraft.stored
    slopes: tuple[float, float] | None = None  # of the level and of the loss, since the last point

    def run(start: float, ticks: float, rise: float, loss: float, delivery: float) -> None:
        """Each of the three is megabits a tick."""
        nonlocal level, slopes
        if (rise, loss) != slopes:
            account.points.append(Point(start, level, account.lost))
            slopes = rise, loss
        account.waiting += (level + rise * ticks / 2) * ticks
        account.lost += loss * ticks
        account.delivered += delivery * ticks
        level += rise * ticks

    for stretch in _stretches(recordings, links, horizon):
        recording, sending = stretch.recording * tick_seconds, stretch.sending * tick_seconds
        forgone = recording if stretch.is_in_contact and not spacecraft.records_in_contact else 0.0
        inflow = spacecraft.fill * tick_seconds + (recording - forgone)
        rise, ticks = inflow - sending, stretch.end - stretch.start
        limit = spacecraft.storage if rise > 0 else 0.0
        until_limit = (limit - level) / rise if rise else ticks
        if until_limit > 0:
            run(stretch.start, min(ticks, until_limit), rise, forgone, sending)
        if until_limit < ticks:  # for the rest it is full, or sends only what comes in
            level, moving = limit, max(until_limit, 0)
            run(stretch.start + moving, ticks - moving, 0.0, forgone + max(rise, 0), min(sending, inflow))
    account.left = level
    account.points.append(Point(horizon, level, account.lost))
    return account


def _stretches(recordings: Sequence[Flow], links: Sequence[Flow], horizon: int) -> Iterator[_Stretch]:
    """From 0 to the horizon."""
    recordings_at, links_at = _by_start(recordings, horizon), _by_start(links, horizon)
    edges = {0, horizon, *(edge for flow in (*recordings, *links) for edge in (flow.start, flow.end))}
    recording: list[Flow] = []
    sending: list[Flow] = []
    for start, end in pairwise(sorted(edge for edge in edges if 0 <= edge <= horizon)):
        recording = [flow for flow in (*recording, *recordings_at.get(start, ())) if flow.end > start]
        sending = [flow for flow in (*sending, *links_at.get(start, ())) if flow.end > start]
        yield _Stretch(start, end, sum(one.rate for one in recording), sum(one.rate for one in sending), bool(sending))


def _by_start(flows: Sequence[Flow], horizon: int) -> dict[int, list[Flow]]:
    found = defaultdict(list)
    for flow in flows:
        found[min(max(flow.start, 0), horizon)].append(flow)
    return found
