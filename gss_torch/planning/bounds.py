"""Upper bounds that no flyable schedule can pass. They concern new contacts, on top of those already booked."""

import math

import numpy as np

from gss_torch.booking.supply import Supply
from gss_torch.compiled.kernel import Array, kernel
from gss_torch.model.intervals import Ints, expand, time_within, union
from gss_torch.startup import loading

_TERMS = 12_000  # the size of linear programme to aim for; HiGHS solves that in well under a second


def most_busy_time(supply: Supply) -> int:
    """Each station at its best on its own; and with single links, no more links at once than spacecraft in view."""
    windows = supply.windows
    if supply.instance.network or supply.instance.requests:
        return len(supply.turnarounds) * supply.instance.horizon
    bound = sum(
        _most_at_station(part[:, 2].copy(), part[:, 3].copy(), supply.rules.turnaround)
        for part in np.split(windows, np.flatnonzero(np.diff(windows[:, 1])) + 1)
    )
    if supply.rules.single_link and len(windows):
        edges = np.unique(windows[:, 2:])
        in_view = [
            np.searchsorted(np.sort(spans[:, 1]), edges, side="right")
            - np.searchsorted(np.sort(spans[:, 2]), edges, side="right")
            for spans in (union(windows[:, [owner, 2, 3]]) for owner in (0, 1))
        ]
        bound = min(bound, int(np.minimum(*in_view)[:-1] @ np.diff(edges)))
    return int(bound)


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
    wanted, delivered = supply.instance.wanted, supply.service.delivered(supply.booked)
    more = np.maximum(wanted - delivered, 0)
    counts = supply.was_met | np.isin(np.arange(len(more)), supply.open)
    return int((np.minimum(more, supply.available) if supply.is_complete else more)[counts].sum())


def least_busy_time(supply: Supply) -> int:
    """A lower bound on the time that meets every open requirement: periods that do not overlap cannot share time."""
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


def most_value(supply: Supply, weights: Ints, seconds: float = math.inf) -> int:
    """The most weight of open requirements that can be met, by a linear programme that shares out the stations' time.

    Time is cut into slices. A contact, with the turnaround after it, takes time of its window in some slices, and no
    slice gives more than it has. A requirement is met to the extent that its windows get its need and a turnaround for
    each contact that it cannot do without. If the programme is too large or too slow, the bound is all the weight.
    """
    with loading():
        from scipy.optimize import linprog
        from scipy.sparse import block_array, coo_array, diags_array

    weights, turnaround = weights[supply.open], supply.rules.turnaround
    need, window = supply.links()
    is_open = np.isin(need, supply.open)
    need, window = np.searchsorted(supply.open, need[is_open]), window[is_open]
    if not 0 < len(need) <= 10 * _TERMS or supply.instance.network or supply.instance.requests:
        return int(weights.sum())
    periods, missing = supply.instance.requirements[supply.open, 1:3], supply.missing[supply.open]
    usable = np.clip(supply.windows[window, 2:], periods[need, :1], periods[need, 1:])
    longest = np.zeros(len(weights), np.int64)
    np.maximum.at(longest, need, usable[:, 1] - usable[:, 0])
    demand = missing + turnaround * -(-missing // longest)
    usable[:, 1] += turnaround

    length = max(1, int((usable[:, 1] - usable[:, 0]).sum() // max(_TERMS - len(need), len(need) // 4)))
    n_slices = int(usable.max()) // length + 1
    link, piece = expand(usable[:, 0] // length, (usable[:, 1] - 1) // length + 1)
    shares, share = np.unique(window[link] * n_slices + piece, return_inverse=True)  # a variable for each
    stations = supply.windows[:, 1]
    slots, slot = np.unique(stations[shares // n_slices] * n_slices + shares % n_slices, return_inverse=True)

    def time_in_slices(owners: Ints, keys: Ints) -> Array:
        slices = np.column_stack([keys // n_slices, keys % n_slices * length, (keys % n_slices + 1) * length])
        return time_within(union(np.column_stack([owners, usable])), slices) / length

    taken = coo_array((np.ones(len(shares)), (slot, np.arange(len(shares)))))
    given = coo_array((-np.ones(len(link)), (need[link], share)), shape=(len(weights), len(shares)))
    matrix = block_array([[taken, None], [given, diags_array(demand / length)]], format="csr")
    limit = np.r_[time_in_slices(stations[window], slots), np.zeros(len(weights))]
    upper = np.r_[time_in_slices(window, shares), np.ones(len(weights))]
    gain = np.r_[np.zeros(len(shares)), weights / weights.max()]
    solved = linprog(
        -gain,
        matrix,
        limit,
        bounds=np.column_stack([0 * upper, upper]),
        method="highs-ipm",
        options={"time_limit": seconds},
    )
    if not solved.success:
        return int(weights.sum())
    # By weak duality any prices give a valid bound, so the solver's tolerances cannot make it too low.
    prices = np.maximum(-solved.ineqlin.marginals, 0)
    bound = (prices @ limit + np.maximum(gain - matrix.T @ prices, 0) @ upper) * weights.max()
    return min(int(bound * (1 + 1e-9) + 1e-6), int(weights.sum()))
