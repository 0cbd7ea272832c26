"""The dispatcher's look ahead: how much data on board each spacecraft could still send.

Data above that reserve will overflow or be left over. So a spacecraft that has it is urgent, and loses nothing by
sending while it might record.
"""

from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array, kernel
from gss_torch.model.intervals import greatest_by, time_within, union
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.state.tables import State

_TIER_RATIO, _MOST_TIERS = 1.9, 3  # links are in one tier if the fastest is at most so many times the slowest


class Reserves(NamedTuple):
    at_ends: Array  # of the segments
    growths: Array  # for each tick further back in each


def _tiers(rates: Array) -> list[float]:
    """The least rate of each tier of links, from the fastest down. The last takes in all."""
    found: list[float] = []
    while len(rates) and len(found) < _MOST_TIERS - 1:
        found.append(float(rates.max()) / _TIER_RATIO)
        rates = rates[rates < found[-1]]
    return [*found, 0.0] if len(rates) else [*found[:-1], 0.0]


def reserves(candidates: Candidates, state: State, trust: float) -> Reserves:
    """Each spacecraft is taken to get the same share of its time in view as the others of its tier, times `trust`."""
    senders, recorders, segments = candidates.all[candidates.are_senders], state.recorders, state.segments
    count, instance = len(recorders), candidates.problem.instance
    in_view = union(np.column_stack([senders["spacecraft"], senders["start"], senders["end"]]).astype(np.int64))
    owner = np.repeat(np.arange(count), recorders["stop_segment"] - recorders["first_segment"])
    ticks_in_view = time_within(in_view, np.column_stack([owner, segments["start"], segments["end"]]))
    rates = greatest_by(senders["spacecraft"], senders["rate"], np.zeros(count))

    demands = np.minimum(
        np.bincount(owner, ticks_in_view, count), instance.offered / np.where(rates > 0, rates, np.inf)
    )
    antenna = senders["station"].astype(np.int64) * (senders["antenna"].max(initial=0) + 1) + senders["antenna"]
    _, starts, ends = union(np.column_stack([antenna, senders["start"], senders["end"]])).T
    supply, shares, faster = float((ends - starts).sum()), np.ones(count), np.inf
    for least in _tiers(rates[rates > 0]):
        is_in_tier = (least <= rates) & (rates < faster)
        demand = demands[is_in_tier].sum()
        shares[is_in_tier] = min(supply / max(demand, 1), 1)
        supply, faster = max(supply - demand, 0), least

    is_paused = (recorders["pauses"][owner] > 0) & (segments["recording"] > 0)
    sending = np.where(
        is_paused, 0, trust * (shares * rates)[owner] * ticks_in_view / (segments["end"] - segments["start"])
    )
    found = Reserves(np.zeros(len(segments)), sending - segments["recording"] - recorders["fill"][owner])
    _look_back(recorders, segments, found)
    return found


@kernel
def _look_back(recorders: Array, segments: Array, found: Reserves) -> None:
    for recorder in recorders:
        for row in range(recorder.stop_segment - 1, recorder.first_segment, -1):
            reserve = found.at_ends[row] + found.growths[row] * (segments[row].end - segments[row].start)
            found.at_ends[row - 1] = min(max(reserve, 0.0), recorder.capacity)
