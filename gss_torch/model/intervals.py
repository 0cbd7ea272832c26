"""Set operations on tables of intervals. The last two columns are start and end; any before them name the group."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
# Shifting an owner by this many bits puts its times on a stretch of their own, so one sorted column serves all owners.
_LIFT = 34


def as_rows(rows: ArrayLike, columns: int) -> Ints:
    return np.array(rows, dtype=np.int64).reshape(-1, columns)


def union(rows: Ints) -> Ints:
    """Sort, and merge the intervals of a group that overlap or touch."""
    if not len(rows):
        return rows
    rows = rows[np.lexsort(rows[:, -2::-1].T)]
    new_group = np.r_[True, (rows[1:, :-2] != rows[:-1, :-2]).any(axis=1)]
    # Lifting each group above the last lets one running maximum serve them all.
    lift = np.cumsum(new_group) * (np.ptp(rows[:, -2:]) + 1)
    reach = np.maximum.accumulate(rows[:, -1] + lift) - lift
    first = np.flatnonzero(new_group | np.r_[True, rows[1:, -2] > reach[:-1]])
    merged = rows[first]
    merged[:, -1] = reach[np.r_[first[1:], len(rows)] - 1]
    return merged


def expand(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """All pairs (i, j) with first[i] <= j < stop[i], as two arrays."""
    counts = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts - first, counts)


def subtract(rows: Ints, column: int, holes: Ints) -> Ints:
    """Cut `holes` (owner, start, end) out of the rows whose `column` holds that owner, keeping the rows' order."""
    if not len(holes) or not len(rows):
        return rows
    holes = union(holes)
    span = max(np.abs(rows[:, -2:]).max(), np.abs(holes[:, 1:]).max()) * 2 + 1
    lift = rows[:, column] * span
    hole_start, hole_end = (holes[:, 0] * span + holes[:, side] for side in (1, 2))
    gap_start, gap_end = np.r_[-span, hole_end], np.r_[hole_start, lift.max() + hole_end[-1] + 2 * span]
    row, gap = expand(
        np.searchsorted(gap_end, rows[:, -2] + lift), np.searchsorted(gap_start, rows[:, -1] + lift, side="right")
    )
    pieces = rows[row]
    pieces[:, -2] = np.maximum(pieces[:, -2], gap_start[gap] - lift[row])
    pieces[:, -1] = np.minimum(pieces[:, -1], gap_end[gap] - lift[row])
    return pieces[(pieces[:, -2] < pieces[:, -1]) | ~np.isin(pieces[:, column], holes[:, 0])]


def offsets(sorted_groups: Ints, count: int) -> Ints:
    """Where each of `count` groups begins in a sorted column, and where the last ends."""
    return np.searchsorted(sorted_groups, np.arange(count + 1))


def time_within(spans: Ints, periods: Ints) -> Ints:
    """For each period (owner, start, end), its summed overlap with the spans (owner, start, end) of that owner."""
    totals = np.zeros(len(periods), np.int64)
    for side, sign in ((1, 1), (2, -1)):
        # The time before t is the sum of t - start over earlier starts, less that of t - end over earlier ends.
        keys = np.sort((spans[:, 0] << 32) + spans[:, side])
        sums, first = np.r_[0, (keys & 0xFFFFFFFF).cumsum()], np.searchsorted(keys, periods[:, 0] << 32)
        for edge, direction in ((2, 1), (1, -1)):
            stop = np.searchsorted(keys, (periods[:, 0] << 32) + periods[:, edge])
            totals += sign * direction * ((stop - first) * periods[:, edge] - sums[stop] + sums[first])
    return totals


def _lifted(owners: Ints, times: Ints | int = 0) -> Ints:
    return (owners.astype(np.int64) << _LIFT) + times


class IntervalIndex:
    """Intervals with owners, sorted so that those in a period are found by bisection. `order` has their rows."""

    def __init__(self, owners: Ints, starts: Ints, ends: Ints) -> None:
        self.order = np.lexsort((starts, owners))
        self._starts = _lifted(owners, starts)[self.order]
        self._latest_ends = np.maximum.accumulate(_lifted(owners, ends)[self.order])

    def around(self, owners: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """For each period, the first and the stop of a range of `order` that holds all that overlap it."""
        first = np.searchsorted(self._latest_ends, _lifted(owners, starts), side="right")
        return first, np.searchsorted(self._starts, _lifted(owners, ends))


def sweep(owners: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The order by owner and start; and in that order, how far the owner's earlier rows reach, or far below 0."""
    order = np.argsort(_lifted(owners, starts), kind="stable")
    lift = _lifted(owners[order])
    return order, np.r_[-(1 << _LIFT), np.maximum.accumulate(ends[order] + lift)][:-1] - lift


def greatest_by(owners: Ints, values: NDArray, least: NDArray) -> NDArray:
    """For each owner, the greatest of its values, or its entry in `least` if that is greater."""
    found = least.astype(values.dtype)
    np.maximum.at(found, owners, values)
    return found
