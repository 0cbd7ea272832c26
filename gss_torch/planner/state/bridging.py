"""Closing the gaps of a request that limits its time without a contact."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import uniform
from gss_torch.model import limits
from gss_torch.planner import chances
from gss_torch.planner.chances import chance
from gss_torch.planner.state.free_time import next_room
from gss_torch.planner.state.insertions import appeal
from gss_torch.planner.state.resizing import lengthen
from gss_torch.planner.state.tables import ADDED, NEVER, State
from gss_torch.planner.state.timelines import change, has_capacity
from gss_torch.planner.state.totals import first_long_gap
from gss_torch.planner.state.work import LOOK_WORK, count_work, may_change

_MOST_CONTACTS = limits.CONTACTS
_SLIGHT_NOISE, _WILD_NOISE, _WEIGHT_OF_APPEAL = 0.15, 1.5, 0.1  # each as a share of the longest gap allowed
_NONE = -1


@inlined
def _best_bridge(state: State, request: Array, gap_start: int, stream: Array) -> tuple[int, int, int]:
    """The candidate, start and end of a short contact that starts in time to close a gap, and late. Or _NONE."""
    deadline = gap_start + request.max_gap
    noise = request.max_gap * (_SLIGHT_NOISE if chance(stream, chances.BRIDGE_LATE) else _WILD_NOISE) + 1
    best, best_start, best_end, best_score = _NONE, 0, 0, -np.inf
    count_work(state, LOOK_WORK * (request.stop_option - request.first_option))
    if request.contacts >= request.max_contacts:
        return best, best_start, best_end
    for option in range(request.first_option, request.stop_option):
        index = state.options[option]
        candidate = state.candidates[index]
        if candidate.start > deadline or candidate.end <= gap_start:
            continue
        high = gap_start - candidate.shortest + 1
        while high <= deadline:
            low, high, _ = next_room(state, index, high, deadline + candidate.shortest)
            if low == high or low > deadline:
                break
            start = min(deadline, high - candidate.shortest)
            end = start + candidate.shortest
            liking = appeal(state, request, candidate, request.start, candidate.shortest)
            score = min(end, request.end - request.max_gap) + noise * uniform(stream)
            score += _WEIGHT_OF_APPEAL * request.max_gap * liking
            if score > best_score and end > gap_start and has_capacity(state, candidate):
                best, best_start, best_end, best_score = index, start, end, score
    return best, best_start, best_end


@inlined
def _prefers_new_contact(request: Array, length: int, stream: Array) -> bool:
    """To longer ones."""
    if not request.new_contacts:
        return True
    if request.end - request.start > _MOST_CONTACTS * (request.max_gap + length):
        return False  # gaps so short would take countless contacts
    return request.max_contacts == NEVER or chance(stream, chances.BRIDGE_WITH_ANOTHER)


@inlined
def _lengthen_into_gap(state: State, request: Array, gap_start: int) -> None:
    """The contacts on either side of it."""
    timeline, deadline = state.timelines[request.timeline], gap_start + request.max_gap
    count_work(state, timeline.stop - timeline.first)
    for row in range(timeline.first, timeline.stop):
        if state.contacts[row].end == gap_start:
            more = request.end - gap_start
            lengthen(state, row, 0, more, more, True)
        elif state.contacts[row].start > deadline:
            more = state.contacts[row].start - deadline
            lengthen(state, row, more, 0, more, False)
            break


@helper
def _bridge(state: State, request: Array, gap_start: int, stream: Array) -> None:
    index, start, end = _best_bridge(state, request, gap_start, stream)
    if index != _NONE and _prefers_new_contact(request, end - start, stream):
        change(state, index, start, end, ADDED)
        return
    _lengthen_into_gap(state, request, gap_start)
    if index != _NONE and first_long_gap(state, request) == gap_start and may_change(state):
        low, high, _ = next_room(state, index, start, end)
        if high - low == end - start:  # it is still free
            change(state, index, start, end, ADDED)


@inlined
def close_gaps(state: State, request: Array, stream: Array) -> bool:
    """From the first on. False if one cannot be closed."""
    gap_start = first_long_gap(state, request)
    while gap_start >= 0:
        _bridge(state, request, gap_start, stream)
        next_start = first_long_gap(state, request)
        if next_start == gap_start:
            return False
        gap_start = next_start
    return True
