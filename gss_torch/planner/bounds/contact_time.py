"""The most and the least time that new contacts can have."""

from itertools import groupby

import numpy as np

from gss_torch.compiled.kernel import Array, kernel
from gss_torch.model.intervals import Ints, union
from gss_torch.model.stretches import Stretches
from gss_torch.planner.bounds.remaining import Remaining


def most_time(remaining: Remaining) -> int:
    """Each antenna at its best on its own; and with single links, no more links at once than spacecraft in view."""
    problem = remaining.problem
    bound = len(problem.antennas) * problem.instance.horizon
    if problem.has_requests:
        bound = min(bound, int(remaining.most_time.sum()))
    if remaining.is_unknown.any():
        return bound
    usable = remaining.candidates.table.compress(remaining.is_usable)
    if not len(usable):
        return 0
    antenna = problem.antennas.numbers_held(usable["station"], usable["antenna"])[:, 0]  # an array's time counts once
    order, total = np.argsort(antenna << 32 | usable["start"], kind="stable"), 0
    for rows in np.split(order, np.flatnonzero(np.diff(antenna[order])) + 1):
        own = usable.take(rows)
        gap = max(problem.antennas.turnarounds[antenna[rows[0]]], own["setup"].min() + own["teardown"].min())
        total += _most_on_antenna(own["start"].astype(np.int64), own["end"].astype(np.int64), int(gap))
    if problem.rules.single_link:
        total = min(total, _most_with_single_links(usable, antenna))
    return min(bound, int(total))


def _most_with_single_links(usable: Stretches, antenna: Ints) -> int:
    """At each moment, the lesser of the spacecraft and the antennas that have a candidate."""
    edges = np.unique(np.concatenate([usable["start"], usable["end"]])).astype(np.int64)

    def in_view(owner: Ints) -> Ints:
        _, starts, ends = union(np.column_stack([owner, usable["start"], usable["end"]]).astype(np.int64)).T
        return np.searchsorted(np.sort(starts), edges, "right") - np.searchsorted(np.sort(ends), edges, "right")

    return int(np.minimum(in_view(usable["spacecraft"]), in_view(antenna))[:-1] @ np.diff(edges))


@kernel
def _most_on_antenna(starts: Array, ends: Array, gap: int) -> int:
    """The exact optimum if contacts could be of any length, for windows in order of start.

    A window inside another is of no use, and each contact may as well last until its window ends.
    """
    # For each useful window so far: when the antenna is free after it, and the most time of schedules that end in it.
    free_at, totals = np.empty(len(starts), np.int64), np.empty(len(starts), np.int64)
    count = passed = best_passed = best = 0
    for window in range(len(starts)):
        if count and ends[window] + gap <= free_at[count - 1]:
            continue
        while passed < count and free_at[passed] <= starts[window]:
            best_passed, passed = max(best_passed, totals[passed]), passed + 1
        total = best_passed + ends[window] - starts[window]
        for earlier in range(passed, count):
            total = max(total, totals[earlier] + ends[window] - free_at[earlier])
        free_at[count], totals[count], best = ends[window] + gap, total, max(best, total)
        count += 1
    return best


def most_given_time(remaining: Remaining) -> int:
    """The most that new contacts can add to the time that requirements want."""
    still_wanted = np.maximum(remaining.problem.instance.wanted - remaining.candidates.booked.delivered, 0)
    return int(np.minimum(still_wanted, remaining.most_time).sum())


def least_time(remaining: Remaining) -> int:
    """Of new contacts that meet all that can be met. Without requests, periods that overlap may share their time."""
    problem, candidates = remaining.problem, remaining.candidates
    rows = candidates.worth_trying
    if problem.has_requests:
        return int(remaining.least_time[rows] @ remaining.is_possible[rows])
    periods, missing, total = problem.requirements, candidates.missing.tolist(), 0
    rows = rows[np.lexsort((problem.columns.end[rows], problem.columns.spacecraft[rows]))]
    for _, own in groupby(rows.tolist(), key=lambda row: periods[row].spacecraft):
        ticks = counted_until = 0
        for row in own:
            if periods[row].start >= counted_until:
                ticks, counted_until = ticks + missing[row], periods[row].end
        if ticks:
            total += max(ticks, problem.rules.min_contact)
    return total
