"""An orbit that is given as a table of positions, and is interpolated within each of the table's segments."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.model.clock import iso_time
from gss_torch.model.intervals import Ints, as_rows, union
from gss_torch.visibility.frames import Floats, tai_from_unix, to_teme, unix_from_tai

_EARTH_GRAVITY = 398_600.4418  # km³/s²
_LEAST_RADIUS, _MOST_RADIUS = 6_300, 5_000_000  # km
_TERMS = 8  # of the polynomial: so many positions, or half as many with their velocities
_MOST_ANGLE = 0.55  # radians of a circular orbit in one step, which is about 8 minutes in a low one
_MOST_ERROR = 1e-4  # as a share of the distance; in a low orbit that is 700 m, or a tenth of a second


class States(NamedTuple):
    """As a file gives them, in kilometres and seconds."""

    lines: list[int]
    times: Floats  # TAI
    positions: Floats  # [T, 3]
    velocities: Floats | None


class Segment:
    """States with no manoeuvre among them, in TEME. `start` and `end` are the TAI between which they may be used."""

    def __init__(self, source: str, states: States, frame: str, usable: tuple[float, float]) -> None:
        self.source, self._lines, self._times = source, states.lines, states.times
        self.start, self.end = max(usable[0], states.times[0]), min(usable[1], states.times[-1])
        given = np.zeros_like(states.positions) if states.velocities is None else states.velocities
        self._positions, self._velocities = to_teme(frame, unix_from_tai(states.times), states.positions, given)
        self._uses_velocities = False
        self._choose_and_check(has_velocities=states.velocities is not None)

    def positions(self, tai: Floats) -> Floats:
        """[T, 3]. Outside its span, those at the nearer end."""
        positions, _ = self._interpolate(tai.clip(self.start, self.end))
        return positions

    def _interpolate(self, tai: Floats) -> tuple[Floats, Floats]:
        """Newton's form of the polynomial through the nearest states. Its last term tells how far it may be off."""
        repeats = 2 if self._uses_velocities else 1
        count = min(_TERMS // repeats, len(self._times))
        first = (np.searchsorted(self._times, tai, "right") - count // 2).clip(0, len(self._times) - count)
        rows = first[:, None] + np.repeat(np.arange(count), repeats)
        nodes, differences = self._times[rows] - tai[:, None], self._positions[rows]
        positions, product, term = differences[:, 0].copy(), np.ones(len(tai)), np.zeros((len(tai), 3))
        for order in range(1, count * repeats):
            spans = (nodes[:, order:] - nodes[:, :-order])[..., None]
            differences = np.diff(differences, axis=1) / np.where(spans == 0, 1, spans)
            if order == 1 and self._uses_velocities:
                differences[:, ::2] = self._velocities[rows[:, ::2]]
            product = product * -nodes[:, order - 1]
            term = differences[:, 0] * product[:, None]
            positions += term
        return positions, np.linalg.norm(term, axis=1)

    def _choose_and_check(self, has_velocities: bool) -> None:
        """Velocities are used only where the positions alone are too few or too far apart."""
        radii, steps = np.linalg.norm(self._positions, axis=1), np.diff(self._times)
        if len(wrong := np.flatnonzero(~((radii >= _LEAST_RADIUS) & (radii <= _MOST_RADIUS)))):
            raise InputError(
                f"{self._place(wrong[0])}: {radii[wrong[0]]:,.0f} km from the Earth's centre is no orbit; "
                "check the unit"
            )
        used = np.flatnonzero((self._times[1:] > self.start) & (self._times[:-1] < self.end))
        nearest = np.minimum(radii[:-1], radii[1:])[used]
        longest = _MOST_ANGLE * np.sqrt(nearest**3 / _EARTH_GRAVITY)
        if len(coarse := np.flatnonzero(steps[used] > longest)):
            raise InputError(
                f"{self._place(used[coarse[0]])}: a step of {steps[used[coarse[0]]]:,.0f} s is too coarse for this "
                f"orbit; export it with steps of {longest.min() / 4:,.0f} s or less"
            )

        def doubtful_steps() -> Ints:
            _, errors = self._interpolate(self._times[used] + steps[used] / 2)
            return used[~(errors <= _MOST_ERROR * nearest)]

        doubtful = doubtful_steps()
        if len(doubtful) and has_velocities:
            self._uses_velocities = True
            doubtful = doubtful_steps()
        if len(doubtful):
            raise InputError(
                f"{self._place(doubtful[0])}: the states here are too coarse or too few to interpolate, or they jump; "
                "export shorter steps, and start a new segment at each manoeuvre"
            )

    def _place(self, row: int) -> str:
        return f"{self.source}, line {self._lines[row]}"


def segments_of(
    source: str,
    states: States,
    frame: str,
    usable: tuple[float, float] = (-math.inf, math.inf),
    boundaries: Sequence[float] = (),
) -> Iterator[Segment]:
    """A time that is given twice is a manoeuvre, and so is each of the `boundaries`."""
    times = states.times
    if len(backwards := np.flatnonzero(np.diff(times) < 0)):
        raise InputError(
            f"{source}, line {states.lines[backwards[0] + 1]}: the time goes back; put the states in order"
        )
    ends = set(np.flatnonzero(np.diff(times) == 0).tolist())  # the rows after which a segment ends
    shared = set()  # those that also begin the next
    for boundary in boundaries:
        row = int(np.searchsorted(times, boundary - 1e-3))
        if 0 < row < len(times) and row not in ends:
            is_at_a_state = times[row] <= boundary + 1e-3
            has_gap_before = row > 1 and times[row] - times[row - 1] > 2 * (times[row - 1] - times[row - 2])
            if is_at_a_state and not has_gap_before:
                shared.add(row)
            ends.add(row if row in shared else row - 1)
    first = 0
    for last in sorted({*ends, len(times) - 1}):
        rows = slice(first, last + 1)
        if last > first and times[first] < usable[1] and times[last] > usable[0]:
            velocities = None if states.velocities is None else states.velocities[rows]
            yield Segment(
                source, States(states.lines[rows], times[rows], states.positions[rows], velocities), frame, usable
            )
        first = last if last in shared else last + 1


@dataclass(frozen=True)
class Ephemeris:
    """Where segments overlap, the one that starts later holds; or of two that start together, the later given."""

    name: str
    segments: tuple[Segment, ...]

    def positions(self, unix: Ints) -> Floats:
        """In TEME, in kilometres: [T, 3]. Where it has no data, those of the nearest time that has."""
        tai, ordered = tai_from_unix(unix.astype(float)), sorted(self.segments, key=lambda one: one.start)
        owner, least = np.zeros(len(tai), np.int64), np.full(len(tai), np.inf)
        for index, segment in enumerate(ordered):
            distance = np.abs(tai - tai.clip(segment.start, segment.end))
            owner, least = np.where(distance <= least, index, owner), np.minimum(distance, least)
        positions = np.empty((len(tai), 3))
        for index in np.unique(owner).tolist():
            positions[owner == index] = ordered[index].positions(tai[owner == index])
        return positions

    def spans(self, start: int, end: int) -> Ints:
        """Rows of the first and the last whole second that it has data for. Any other time gets a note."""
        ends = unix_from_tai(np.array([(one.start, one.end) for one in self.segments])).round(3)
        seconds = as_rows(np.column_stack([np.ceil(ends[:, 0]), np.floor(ends[:, 1]) + 1]), 2)
        spans = union(seconds) - np.array([0, 1])  # so those that are under a second apart join
        inside = spans[(spans[:, 1] > start) & (spans[:, 0] < end)]
        gaps = [
            (first, last) for first, last in np.r_[start, inside.ravel(), end].reshape(-1, 2).tolist() if first < last
        ]
        subject = f"the ephemeris of {self.name}"
        if not len(inside):
            since, until = iso_time(int(spans.min())), iso_time(int(spans.max()))
            warn(f"{subject} runs from {since} to {until}, outside the times asked for")
            return inside
        for first, last in gaps:
            if last == end:
                warn(f"{subject} ends at {iso_time(first)}, before the horizon does; it gets no window after")
            elif first == start:
                warn(f"{subject} begins at {iso_time(last)}, after the horizon does; it gets no window before")
            else:
                warn(f"{subject} has no data from {iso_time(first)} to {iso_time(last)}, and so no window")
        return inside
