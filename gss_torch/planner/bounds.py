"""Bounds that no flyable schedule can pass. They concern new contacts, on top of those already booked."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from gss_torch.booking.supply import Supply
from gss_torch.compiled.kernel import Array, kernel
from gss_torch.model.intervals import Ints, union
from gss_torch.planner.demand import Demand
from gss_torch.planner.market import market_for
from gss_torch.planner.prices import lowest_bound
from gss_torch.startup import working_time

_SECONDS_AN_OPENING = 3e-6  # to lay out a market and try a few prices; with less time, that is not begun
_demands = WeakKeyDictionary[Supply, Demand]()


def _demand(supply: Supply) -> Demand:
    if supply not in _demands:
        _demands[supply] = Demand(supply)
    return _demands[supply]


def most_value(supply: Supply, weights: Ints, seconds: float = math.inf) -> int:
    """The most weight of unmet requirements that can be met: those possible alone, within the antennas' time."""
    deadline, demand = working_time() + seconds, _demand(supply)
    total, priced = int(weights[demand.is_possible].sum()), demand.is_possible & ~demand.is_unknown
    if not priced.any() or seconds < _SECONDS_AN_OPENING * len(supply.openings):
        return total
    unit = weights[priced].max()
    if (market := market_for(supply, demand, priced, weights / unit)) is None:
        return total
    bound = lowest_bound(market, deadline) * unit * (1 + 1e-9) + 1e-6  # for rounding
    return min(total, int(bound) + int(weights[demand.is_possible & ~priced].sum()))


def most_busy_time(supply: Supply) -> int:
    """Each antenna at its best on its own; and with single links, no more links at once than spacecraft in view."""
    demand = _demand(supply)
    bound = len(supply.turnarounds) * supply.instance.horizon
    if supply.instance.requests:
        bound = min(bound, int(demand.most.sum()))
    if demand.is_unknown.any():
        return bound
    if not len(openings := supply.openings[demand.is_usable]):
        return 0
    windows = supply.windows[demand.is_usable]
    windows[:, 1] = supply.lines(openings["station"], openings["antenna"])[:, 0]  # an array's time counts once
    order, total = np.argsort(windows[:, 1] << 32 | windows[:, 2], kind="stable"), 0
    for rows in np.split(order, np.flatnonzero(np.diff(windows[order, 1])) + 1):
        margin = openings["setup"][rows].min() + openings["teardown"][rows].min()
        gap = max(supply.turnarounds[windows[rows[0], 1]], margin)
        total += _most_at_station(windows[rows, 2], windows[rows, 3], int(gap))
    if supply.rules.single_link:
        in_view = [union(windows[:, [owner, 2, 3]]) for owner in (0, 1)]
        edges = np.unique(np.vstack(in_view)[:, 1:])
        counts = [
            np.searchsorted(np.sort(spans[:, 1]), edges, side="right")
            - np.searchsorted(np.sort(spans[:, 2]), edges, side="right")
            for spans in in_view
        ]
        total = min(total, np.minimum(*counts)[:-1] @ np.diff(edges))
    return min(bound, int(total))


@kernel
def _most_at_station(starts: Array, ends: Array, turnaround: int) -> int:
    """The exact optimum if contacts could be of any length, for windows in order of start.

    A window inside another is of no use, and each contact may as well last until its window ends.
    """
    free_at, totals = np.empty(len(starts), np.int64), np.empty(len(starts), np.int64)
    count = passed = best_passed = best = 0
    for window in range(len(starts)):
        if count and ends[window] + turnaround <= free_at[count - 1]:
            continue
        while passed < count and free_at[passed] <= starts[window]:
            best_passed, passed = max(best_passed, totals[passed]), passed + 1
        total = best_passed + ends[window] - starts[window]
        for earlier in range(passed, count):
            total = max(total, totals[earlier] + ends[window] - free_at[earlier])
        free_at[count], totals[count], best = ends[window] + turnaround, total, max(best, total)
        count += 1
    return best


def most_given_time(supply: Supply) -> int:
    """The most that new contacts can add to the time that requirements want."""
    more = np.maximum(supply.instance.wanted - supply.service.delivered(supply.booked), 0)
    return int(np.minimum(more, _demand(supply).most).sum())


def least_busy_time(supply: Supply) -> int:
    """A lower bound on the time that meets all that can be met. Only requirements whose periods overlap share time."""
    if supply.instance.requests:
        demand = _demand(supply)
        return int(demand.least[supply.open] @ demand.is_possible[supply.open])
    total, last_craft, last_end, of_craft = 0, -1, 0, 0
    needs = np.column_stack([supply.instance.requirements[:, :3], supply.missing])[supply.open]
    for craft, start, end, need in needs[np.lexsort((needs[:, 2], needs[:, 0]))].tolist():
        if craft != last_craft:
            total, last_craft, last_end, of_craft = total + _at_least_one(supply, of_craft), craft, 0, 0
        if start >= last_end:
            last_end, of_craft = end, of_craft + need
    return total + _at_least_one(supply, of_craft)


def _at_least_one(supply: Supply, ticks: int) -> int:
    return max(ticks, supply.rules.min_contact) if ticks else 0
