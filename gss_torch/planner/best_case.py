"""The most that a requirement could get from some stretches of time, if there were no other requirement.

Every amount is an upper bound, so a requirement that falls short here does so in every schedule. The planner's bounds
and the reasons for unmet requests both rest on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gss_torch.model.intervals import Ints, greatest_by, sweep
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import Stretches
from gss_torch.rules.registry import LIMITS, NEEDS
from gss_torch.rules.rule import NO_LIMIT, BestCase, Caps


class Lack(NamedTuple):
    need: str  # the name of the rule
    words: str


def all_caps(problem: Problem) -> Caps:
    caps = Caps.none(problem)
    for limit in LIMITS:
        caps = limit.tighten(problem, caps)
    return caps


def best_case(problem: Problem, rows: Ints, stretches: Stretches, caps: Caps) -> BestCase:
    """`rows` are requirements in rising order, and each stretch is for one of them."""
    stretches = stretches.compress(stretches["shortest"] <= caps.time[stretches["requirement"]])
    owner, count = np.searchsorted(rows, stretches["requirement"]), len(rows)
    opens, closes = problem.columns.start[rows], problem.columns.end[rows]
    start, end = (stretches[edge].clip(opens[owner], closes[owner]) for edge in ("start", "end"))
    length, most_contacts = end - start, caps.contacts[rows]

    covered, gap = coverage(owner, start, end, opens, closes)
    time = np.minimum(_sum_of_largest(owner, length, most_contacts), caps.time[rows])
    if problem.rules.single_link:
        time = np.minimum(time, covered)

    volumes = np.minimum(stretches["volume"], stretches["rate"] * length)
    fastest = greatest_by(owner, stretches["rate"], np.zeros(count))
    volume = np.minimum(_sum_of_largest(owner, volumes, most_contacts), time * fastest)

    changeover = stretches["setup"].astype(np.int64) + stretches["teardown"]
    apart = np.maximum(problem.antennas.station_turnarounds[stretches["station"]], changeover)
    contacts = np.bincount(owner, (length + apart) // (stretches["shortest"] + apart), count)
    shortest = -greatest_by(owner, -stretches["shortest"].astype(np.int64), np.full(count, -NO_LIMIT))
    contacts = np.minimum(np.minimum(contacts, most_contacts), time // shortest)

    # With n contacts, the time that they leave is shared among n + 1 gaps.
    gap = np.maximum(gap, np.ceil((closes - opens - time) / (contacts + 1)))
    return BestCase(time.astype(np.int64), volume, contacts.astype(np.int64), gap.astype(np.int64))


def lacks(problem: Problem, rows: Ints, best: BestCase) -> dict[int, Lack]:
    """Those of these requirements that cannot be met even so, each with the first need that it lacks."""
    found: dict[int, Lack] = {}
    for need in NEEDS:
        for row, words in need.out_of_reach(problem, rows, best):
            found.setdefault(row, Lack(need.name, words))
    return found


def coverage(owner: Ints, start: Ints, end: Ints, opens: Ints, closes: Ints) -> tuple[NDArray, Ints]:
    """Of each owner's period: how much its spans cover, and the longest stretch that they leave."""
    order, covered_until = sweep(owner, start, end)
    owner, start, end = owner[order], start[order], end[order]
    covered_until = np.maximum(covered_until, opens[owner])
    covered = np.bincount(owner, (end - np.maximum(start, covered_until)).clip(min=0), len(opens))
    last_gap = closes - greatest_by(owner, end, opens)
    return covered, greatest_by(owner, start - covered_until, last_gap)


def _sum_of_largest(owner: Ints, values: NDArray, most: Ints) -> NDArray:
    """For each owner, the sum of its largest values, of which it may take `most`."""
    limited = np.flatnonzero(most[owner] < NO_LIMIT)
    if len(limited):
        limited = limited[np.lexsort((-values[limited], owner[limited]))]
        rank = np.arange(len(limited)) - np.searchsorted(owner[limited], owner[limited])
        values = values.copy()
        values[limited[rank >= most[owner[limited]]]] = 0
    return np.bincount(owner, values, len(most))
