"""Giving a new state its tables of data on board."""

import numpy as np

from gss_torch.compiled.kernel import Array, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.model.intervals import greatest_by, offsets
from gss_torch.model.stretches import lengths
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.data.levels import update_levels
from gss_torch.planner.data.segments import Segments
from gss_torch.planner.state.tables import State
from gss_torch.planner.state.totals import DELIVERED, KEPT, TIME

SLIGHT = 1e-4  # the weight of a tick of contact, where the data of a tick of the slowest link weighs 1
_CANDIDATES_A_SEGMENT = 8  # a change is followed from the start of its segment, so those must not be long
_MOST_BURSTS = 10_000  # in one candidate


def with_recorders(state: State, candidates: Candidates) -> State:
    problem, table = candidates.problem, candidates.all
    instance = problem.instance
    senders = np.flatnonzero(candidates.are_senders)
    by_start = senders[np.argsort(table["start"][senders], kind="stable")]
    by_spacecraft = by_start[np.argsort(table["spacecraft"][by_start], kind="stable")]
    cuts = table[by_spacecraft[::_CANDIDATES_A_SEGMENT]]
    segments = Segments(problem, problem.booked, cuts["spacecraft"], cuts["start"])

    recorders, every = segments.recorders, np.arange(len(instance.spacecraft))
    first = len(senders) + offsets(table["spacecraft"][by_spacecraft], len(every))
    recorders["first_sender"], recorders["stop_sender"] = first[:-1], first[1:]
    recorders["timeline"] = len(problem.antennas) + every
    recorders["longest"] = greatest_by(table["spacecraft"], lengths(table), np.zeros(len(every)))
    with_data = recorders[instance.carries_data]
    segments.table["level"][with_data["first_segment"]] = with_data["stored"]

    unit = data_unit(candidates)
    state.header["senders"], state.header["data_unit"] = len(senders), unit
    state.header["offered"] = instance.offered.sum() / unit
    state = state._replace(
        senders=np.r_[by_start, by_spacecraft].astype(np.int32), recorders=recorders, segments=segments.table
    )
    _follow_booked(state)
    return state


def data_unit(candidates: Candidates) -> float:
    """The megabits in which a state's totals count: about those of one tick of the fastest link."""
    fastest = candidates.all["rate"][candidates.are_senders].max(initial=0)
    return float(2 ** np.round(np.log2(fastest))) if fastest else 1.0


def slowest_rate(state: State) -> float:
    """That of the slowest sender, in the state's unit of data for each tick."""
    rates = state.candidates["rate"][state.senders]
    return float(rates.min() / state.header["data_unit"][0]) if len(rates) else 1.0


def weights_for_data(state: State) -> dict[int, float]:
    """Those of the most data, and then of the least time. Contacts that are kept stay as they are."""
    tick = SLIGHT * slowest_rate(state)
    return {DELIVERED: 1.0, TIME: -tick, KEPT: tick}


def ample_bursts(candidates: Candidates) -> Array:
    """For each candidate, more contacts than a good schedule has there only to send data."""
    instance, table = candidates.problem.instance, candidates.all
    recordings, count, owner = instance.recordings, len(instance.spacecraft), table["spacecraft"].astype(np.int64)
    starts = np.sort(recordings["spacecraft"] << 32 | recordings["start"])
    begun = np.searchsorted(starts, owner << 32 | table["end"]) - np.searchsorted(starts, owner << 32 | table["start"])
    inflow = greatest_by(recordings["spacecraft"], recordings["rate"], np.zeros(count))
    inflow += [instance.recorder(index).fill for index in range(count)]
    capacity = np.array([instance.recorder(index).storage for index in range(count)])
    fillings_a_tick = inflow * instance.clock.tick_seconds / np.maximum(capacity, 1e-9)
    bursts = 1 + 2 * begun + (fillings_a_tick[owner] * lengths(table)).clip(max=_MOST_BURSTS)
    return np.where(candidates.are_senders, np.minimum(bursts, lengths(table)), 0)


@kernel
def _follow_booked(tables: State) -> None:
    state = pointers(tables)
    for spacecraft in range(state.header[0].spacecraft):
        update_levels(state, state.recorders[spacecraft], 0, state.header[0].horizon)
