"""Which rule makes a requirement impossible: one after another narrows its windows, until too little is left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gss_torch.model.contact import END, SPACECRAFT, START, STATION
from gss_torch.model.intervals import IntervalIndex, Ints, expand, sweep
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import Pairs, Stretches, lengths, long_enough, new_stretches, on_each_antenna
from gss_torch.planner.best_case import Lack, all_caps, best_case, lacks
from gss_torch.rules.registry import LIMITS, RULES
from gss_torch.rules.rule import Caps, Rule
from gss_torch.rules.visibility import OwnWindow

_MOST_CHOICES = 4096  # of an array's antennas


class Obstacle(NamedTuple):
    """What keeps a requirement from being met even alone."""

    rule: Rule | None  # None if its windows themselves are too little
    lack: Lack
    has_time_left: bool  # whether that leaves it any


class _Stage(NamedTuple):
    rule: Rule | None
    stretches: Stretches
    caps: Caps


class Narrowing:
    """Rows are those of requirements, in rising order."""

    def __init__(self, problem: Problem) -> None:
        self._problem, instance, periods = problem, problem.instance, problem.columns
        self._windows = windows = instance.windows if problem.has_requests else instance.visibility
        self._index = IntervalIndex(windows[:, SPACECRAFT], windows[:, START], windows[:, END])
        self._first, self._stop = self._index.around(periods.spacecraft, periods.start, periods.end)
        self._choices = problem.antennas.choices.clip(max=_MOST_CHOICES)
        self.caps = all_caps(problem)

    def sizes(self, rows: Ints) -> Ints:
        """About how many stretches each has."""
        return np.maximum(self._stop - self._first, 0)[rows] * self._choices.mean()

    def __call__(self, rows: Ints) -> tuple[dict[int, Obstacle], Stretches]:
        """Those that cannot be met even alone; and what the rules leave to the others, on each antenna."""
        *_, last = self._stages(rows)
        stretches = self._on_antennas(last.stretches)
        unexplained, found = np.array(sorted(self.lacking(rows, stretches, last.caps)), np.int64), {}
        for stage in self._stages(unexplained):
            left = self._on_antennas(stage.stretches.compress(np.isin(stage.stretches["requirement"], unexplained)))
            with_time = set(left["requirement"].tolist())
            for row, lack in self.lacking(unexplained, left, stage.caps).items():
                found[row] = Obstacle(stage.rule, lack, row in with_time)
            unexplained = unexplained[~np.isin(unexplained, list(found))]
            if not len(unexplained):
                break
        return found, stretches.compress(~np.isin(stretches["requirement"], list(found)))

    def lacking(self, rows: Ints, stretches: Stretches, caps: Caps) -> dict[int, Lack]:
        return lacks(self._problem, rows, best_case(self._problem, rows, stretches, caps))

    def _stages(self, rows: Ints) -> Iterator[_Stage]:
        """The windows, and what is left after each rule that takes something away."""
        problem, caps = self._problem, Caps.none(self._problem)
        pairs, windows = self._in_periods(rows)
        is_kept = OwnWindow().allows(pairs) if problem.has_requests else np.ones(len(windows), bool)
        stretches = self._joined(windows.compress(is_kept))
        yield _Stage(None, stretches, caps)
        for rule in RULES if problem.has_requests else ():
            is_allowed = rule.allows(pairs)
            if is_allowed is not None and (is_kept & ~is_allowed).any():
                is_kept = is_kept & is_allowed
                stretches = self._joined(windows.compress(is_kept))
                yield _Stage(rule, stretches, caps)
        for rule in RULES:
            if (left := rule.cut(problem, stretches)) is not stretches:
                stretches = long_enough(left)
                yield _Stage(rule, stretches, caps)
        for limit in LIMITS:
            caps = limit.tighten(problem, caps)
            yield _Stage(limit, stretches, caps)

    def _in_periods(self, rows: Ints) -> tuple[Pairs, Stretches]:
        """Each requirement's windows, and the same cut to its period."""
        problem, instance = self._problem, self._problem.instance
        place, position = expand(self._first[rows], self._stop[rows])
        requirement, window = rows[place], self._index.order[position]
        # Without requests, a contact may reach out of a period to be long enough.
        beyond = 0 if problem.has_requests else problem.rules.min_contact - 1
        opens = (problem.columns.start[requirement] - beyond).clip(0, instance.horizon)
        closes = (problem.columns.end[requirement] + beyond).clip(0, instance.horizon)
        start, end = np.maximum(self._windows[window, START], opens), np.minimum(self._windows[window, END], closes)
        requirement, window, start, end = (column[start < end] for column in (requirement, window, start, end))
        stretches = new_stretches(problem, requirement, self._windows[window, STATION], start, end)
        if problem.has_requests:
            stretches["rate"] = instance.rates[window] * instance.clock.tick_seconds
        stretches["volume"] = stretches["rate"] * lengths(stretches)
        return Pairs(problem, requirement, window), stretches

    def _joined(self, stretches: Stretches) -> Stretches:
        """Those of one requirement and station that touch or overlap, as one. Whole passes stay apart."""
        place = stretches["requirement"].astype(np.int64) * len(self._choices) + stretches["station"]
        _, place = np.unique(place, return_inverse=True)
        order, covered_until = sweep(place, stretches["start"], stretches["end"])
        first = np.flatnonzero((stretches["start"][order] > covered_until) | (stretches["is_whole"][order] > 0))
        if len(first) == len(stretches):
            return stretches
        joined = stretches.take(order[first])
        for name, join in (("end", np.maximum), ("rate", np.maximum), ("volume", np.add)):
            joined[name] = join.reduceat(stretches[name][order], first)
        return joined

    def _on_antennas(self, stretches: Stretches) -> Stretches:
        if not self._problem.instance.has_antennas:
            return stretches
        row, antenna = on_each_antenna(stretches, self._choices)
        stretches = stretches.take(row)
        stretches["antenna"] = antenna
        return stretches
