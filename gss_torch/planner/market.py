"""Lays out openings and requirements as a market in the antennas' time."""

import numpy as np
from numpy.typing import NDArray

from gss_torch.booking.supply import Openings, Supply
from gss_torch.model.intervals import Ints, offsets
from gss_torch.planner.demand import Demand
from gss_torch.planner.prices import Market

_PIECES, _PIECES_A_SPAN = 100_000, (6, 40)  # how finely the slices cut the stretches: in all, and within these for each
_MOST_SLICES = 300_000
_MOST_LINKS = 3_000_000


def market_for(supply: Supply, demand: Demand, priced: NDArray[np.bool_], weights: NDArray) -> Market | None:
    """For the `priced` requirements, each of which must be possible. None if there is too much of it."""
    by_request, (need, opening) = bool(supply.instance.requests), supply.links()
    kept = np.flatnonzero(priced[need] & demand.is_usable[opening])
    if not 0 < len(kept) <= _MOST_LINKS:
        return None
    kept = kept if by_request else kept[np.argsort(opening[kept], kind="stable")]
    need, opening = need[kept], opening[kept]
    is_first = np.r_[True, opening[1:] != opening[:-1]]
    openings, span = supply.openings[opening[is_first]], is_first.cumsum() - 1
    lines = supply.lines(openings["station"], openings["antenna"])
    before, after = _margins(supply, openings, lines)
    start, end = openings["start"].astype(np.int64), openings["end"].astype(np.int64)
    spans = np.column_stack([start - before, end + after])

    periods = supply.instance.requirements[need, 1:3]
    is_inside = (periods[:, 0] <= start[span]) & (end[span] <= periods[:, 1])
    periods = np.column_stack([np.maximum(periods[:, 0], start[span]), np.minimum(periods[:, 1], end[span])])
    longest, thinnest, margin = np.ones(len(priced), np.int64), np.full(len(priced), 2**31), (before + after)[span]
    np.maximum.at(longest, need, periods[:, 1] - periods[:, 0])
    np.minimum.at(thinnest, need, margin)
    periods += np.column_stack([-before[span], after[span]])
    least, volume, rate = demand.least[need], demand.volume[need], openings["rate"][span]
    held = least + thinnest[need] * np.maximum(demand.fewest[need], -(-least // longest[need]))
    gains = np.column_stack([1 / least, 1 / held, np.divide(rate, volume, out=1 / least, where=volume > 0)])
    # A contact that may lie outside the period cannot be charged for its margin.
    losses = gains * np.column_stack([margin, margin - thinnest[need], margin]) * is_inside[:, None]

    fixed = openings["is_whole"] * (spans[:, 1] - spans[:, 0])
    if by_request:
        ticks = np.ceil(np.minimum(volume / np.maximum(rate, 1e-12), 2**31)).astype(np.int64)
        ticks = np.maximum(np.maximum(ticks, least), openings["shortest"])
        fixed = np.where(demand.is_single[need], ticks + margin, fixed)
    origin, need = spans.min(), (priced.cumsum() - 1)[need]
    pieces = np.clip(_PIECES, len(spans) * _PIECES_A_SPAN[0], len(spans) * _PIECES_A_SPAN[1])
    lines = np.where(lines < 0, -1, np.bincount(lines[lines >= 0]).astype(bool).cumsum()[lines] - 1)
    width = max(
        (spans[:, 1] - spans[:, 0]).sum() // pieces,
        np.ptp(spans) * (lines.max() + 1) // min(_MOST_SLICES, 20 * pieces),
        1,
    )
    return Market(
        spans - origin,
        lines,
        fixed,
        np.r_[np.flatnonzero(is_first), len(need)],
        need,
        periods - origin,
        gains,
        losses,
        weights[priced],
        demand.is_single[priced],
        offsets(need, int(priced.sum())) if by_request else np.arange(0),
        int(width),
    )


def _margins(supply: Supply, openings: Openings, lines: Ints) -> tuple[Ints, Ints]:
    """The ticks before and after a contact that it holds, such that no two holds of an antenna overlap.

    Two contacts are apart by the turnaround, or by teardown and set-up if that is more. So a hold may take its set-up
    and whatever of the turnaround the longest set-up leaves, or the turnaround alone; whichever is more on the whole.
    """
    setup, teardown = openings["setup"].astype(np.int64), openings["teardown"].astype(np.int64)
    turnaround = np.r_[supply.turnarounds, 2**31][lines].min(axis=1)
    after = np.maximum(teardown, turnaround - setup.max())
    alone = np.maximum(turnaround, teardown + setup.min())
    return (setup, after) if (setup + after).sum() > alone.sum() else (0 * setup, alone)
