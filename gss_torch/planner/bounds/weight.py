"""The most weight of requirements that can be met, by laying out the candidates for the Lagrangian bound."""

import numpy as np
from numpy.typing import NDArray

from gss_torch.model.contact import NONE
from gss_torch.model.intervals import Ints, greatest_by, offsets
from gss_torch.model.stretches import Mask, Stretches
from gss_torch.planner.bounds.lagrangian import Relaxation, lowest_bound
from gss_torch.planner.bounds.remaining import Remaining, divided_up
from gss_torch.rules.rule import NO_LIMIT
from gss_torch.startup import working_time

_SECONDS_A_CANDIDATE = 3e-6  # to lay out a relaxation and try a few prices; with less time, that is not begun
_MOST_LINKS = 3_000_000
# How finely the slices cut the spans: into so many pieces in all, and within these limits for each.
_PIECES, _FEWEST_PIECES_A_SPAN, _MOST_PIECES_A_SPAN = 100_000, 6, 40
_MOST_SLICES, _MOST_SLICES_A_PIECE = 300_000, 20


def most_weight(remaining: Remaining, weights: Ints, seconds: float) -> int:
    """Of the requirements that are not met yet. `seconds` may be infinite."""
    deadline = working_time() + seconds
    total, is_priced = int(weights[remaining.is_possible].sum()), remaining.is_possible & ~remaining.is_unknown
    if not is_priced.any() or seconds < _SECONDS_A_CANDIDATE * len(remaining.candidates):
        return total
    unit = weights[is_priced].max()
    if (relaxation := _relaxation(remaining, is_priced, weights / unit)) is None:
        return total
    bound = lowest_bound(relaxation, deadline) * unit * (1 + 1e-9) + 1e-6  # for rounding
    return min(total, int(bound) + int(weights[remaining.is_possible & ~is_priced].sum()))


def _relaxation(remaining: Remaining, is_priced: Mask, weights: NDArray) -> Relaxation | None:
    """For the requirements that are priced, each of which must be possible. None if there is too much of it."""
    problem, (requirement, candidate) = remaining.problem, remaining.candidates.options()
    links = np.flatnonzero(is_priced[requirement] & remaining.is_usable[candidate])
    if not 0 < len(links) <= _MOST_LINKS:
        return None
    if not problem.has_requests:
        links = links[np.argsort(candidate[links], kind="stable")]
    requirement, candidate = requirement[links], candidate[links]

    # A span is a candidate with its margins.
    is_first_of_span = np.r_[True, candidate[1:] != candidate[:-1]]
    table, span = remaining.candidates.table[candidate[is_first_of_span]], is_first_of_span.cumsum() - 1
    antennas = problem.antennas.numbers_held(table["station"], table["antenna"])
    before, after = _margins(table, np.r_[problem.antennas.turnarounds, NO_LIMIT][antennas].min(axis=1))
    starts, ends = table["start"] - before, table["end"] + after

    opens, closes = problem.columns.start[requirement], problem.columns.end[requirement]
    is_inside = (opens <= table["start"][span]) & (table["end"][span] <= closes)
    opens, closes = np.maximum(opens, table["start"][span]), np.minimum(closes, table["end"][span])
    margin, rate = (before + after)[span], table["rate"][span]
    gains, losses = _gains_and_losses(remaining, requirement, closes - opens, margin, rate)
    losses[~is_inside] = 0  # a contact that may lie outside the period cannot be charged for its margin

    fixed = np.where(table["is_whole"], ends - starts, 0)
    if problem.has_requests:
        for_volume = np.ceil(np.minimum(remaining.volume[requirement] / np.maximum(rate, 1e-12), NO_LIMIT))
        ticks = np.maximum(
            np.maximum(for_volume.astype(np.int64), remaining.least_time[requirement]), table["shortest"]
        )
        fixed = np.where(remaining.is_single[requirement], ticks + margin, fixed)

    origin, place = starts.min(), (is_priced.cumsum() - 1)[requirement]
    is_in_use = np.bincount(antennas[antennas != NONE]) > 0
    return Relaxation(
        starts=starts - origin,
        ends=ends - origin,
        antennas=np.where(antennas == NONE, NONE, is_in_use.cumsum()[antennas] - 1),
        fixed=fixed,
        first_link=np.r_[np.flatnonzero(is_first_of_span), len(links)],
        requirement=place,
        opens=opens - before[span] - origin,
        closes=closes + after[span] - origin,
        gains=gains,
        losses=losses,
        weights=weights[is_priced],
        is_single=remaining.is_single[is_priced],
        first_span=offsets(place, int(is_priced.sum())) if problem.has_requests else np.arange(0),
        width=_slice_width(starts, ends, int(is_in_use.sum())),
    )


def _margins(table: Stretches, turnaround: Ints) -> tuple[Ints, Ints]:
    """The ticks before and after a contact that it holds, such that no two holds of an antenna overlap.

    Two contacts are apart by the turnaround, or by teardown and set-up if that is more. So a hold may take its set-up
    and whatever of the turnaround the longest set-up leaves, or the turnaround alone; whichever is more on the whole.
    """
    setup, teardown = table["setup"].astype(np.int64), table["teardown"].astype(np.int64)
    after = np.maximum(teardown, turnaround - setup.max())
    alone = np.maximum(turnaround, teardown + setup.min())
    if (setup + after).sum() > alone.sum():
        return setup, after
    return np.zeros_like(setup), alone


def _gains_and_losses(
    remaining: Remaining, requirement: Ints, length: Ints, margin: Ints, rate: NDArray
) -> tuple[NDArray, NDArray]:
    """As in `Relaxation`, from what each link has of these. The needs are time in contact, time held and volume."""
    count = len(remaining.least_time)
    longest = greatest_by(requirement, length, np.ones(count))[requirement]
    least_margin = -greatest_by(requirement, -margin, np.full(count, -NO_LIMIT))[requirement]
    time, volume = remaining.least_time[requirement], remaining.volume[requirement]
    contacts = np.maximum(remaining.fewest_contacts[requirement], divided_up(time, longest))
    time_held = time + least_margin * contacts
    gains = np.column_stack([1 / time, 1 / time_held, np.divide(rate, volume, out=1 / time, where=volume > 0)])
    return gains, gains * np.column_stack([margin, margin - least_margin, margin])


def _slice_width(starts: Ints, ends: Ints, antennas: int) -> int:
    pieces = np.clip(_PIECES, len(starts) * _FEWEST_PIECES_A_SPAN, len(starts) * _MOST_PIECES_A_SPAN)
    slices = min(_MOST_SLICES, _MOST_SLICES_A_PIECE * pieces)
    return int(max((ends - starts).sum() // pieces, (ends.max() - starts.min()) * antennas // slices, 1))
