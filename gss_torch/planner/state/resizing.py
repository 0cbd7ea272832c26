"""Lengthening and shortening a request's contacts."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below
from gss_torch.planner.chances import coin
from gss_torch.planner.state.free_time import next_room
from gss_torch.planner.state.insertions import ticks_for, ticks_lacking
from gss_torch.planner.state.tables import ADDED, BOOKED, FREED, LIFTED, NEVER, State
from gss_torch.planner.state.timelines import change, log_length, undo
from gss_torch.planner.state.totals import first_long_gap
from gss_torch.planner.state.work import count_work, may_change


@helper
def lengthen(state: State, row: int, left: int, right: int, most: int, right_first: bool) -> None:
    """Lengthen a contact into the room around it, by up to so much on each side and `most` in all."""
    index, start, end = state.contacts[row].candidate, state.contacts[row].start, state.contacts[row].end
    if index == BOOKED or most <= 0 or not may_change(state):
        return
    candidate = state.candidates[index]
    if candidate.start == start and candidate.end == end:
        return
    logged = log_length(state)
    change(state, index, start, end, LIFTED)
    low, high, _ = next_room(state, index, start - left, end + right)
    while low < high < end:  # until it is the room that the contact lay in
        low, high, _ = next_room(state, index, high, end + right)
    after = min(high - end, most if right_first else max(0, most - (start - low)))
    before = min(start - low, most - after)
    if low < high and before + after > 0:
        change(state, index, start - before, end + after, ADDED)
    else:
        undo(state, logged)


@helper
def grow(state: State, request: Array, target: int, stream: Array) -> None:
    """Lengthen a request's contacts, from a random one on, until it has `target` ticks and its volume."""
    timeline = state.timelines[request.timeline]
    count = timeline.stop - timeline.first
    shift = below(stream, count)
    for place in range(count):
        row = timeline.first + (place + shift) % count
        index = state.contacts[row].candidate
        if index != BOOKED:
            more = min(ticks_lacking(request, state.candidates[index].rate, target), NEVER)
            lengthen(state, row, more, more, more, coin(stream))


@inlined
def _gap_without(state: State, request: Array, row: int) -> tuple[int, int]:
    """From when to when the request would have no contact, but for this one."""
    timeline, covered_until = state.timelines[request.timeline], request.start
    for earlier in range(timeline.first, row):
        covered_until = max(covered_until, state.contacts[earlier].end)
    count_work(state, row - timeline.first)
    return covered_until, state.contacts[row + 1].start if row + 1 < timeline.stop else request.end


@helper
def _shorten(state: State, request: Array, row: int, target: int, left_first: bool) -> None:
    """Remove a contact, or cut it as far as the request's terms and `target` ticks in all allow."""
    index, start, end = state.contacts[row].candidate, state.contacts[row].start, state.contacts[row].end
    candidate, logged = state.candidates[index], log_length(state)
    spare = request.time - target
    if request.volume > 0 and candidate.rate > 0:
        spare = min(spare, int(ticks_for(request.moved - request.volume, candidate.rate)))
    is_needed = request.contacts <= request.min_contacts or spare < end - start
    most_left = most_right = end - start  # that may be cut
    if request.max_gap != NEVER:
        gap_start, gap_end = _gap_without(state, request, row)
        if gap_end - gap_start > request.max_gap:
            is_needed = True
            most_left = max(gap_start + request.max_gap - start, 0)
            most_right = max(end - gap_end + request.max_gap, 0)
    if is_needed:
        spare = min(spare, end - start - candidate.shortest)
        right = min(most_right, max(0, spare - most_left) if left_first else spare)
        left = min(most_left, spare - right)
        if spare <= 0 or left + right <= 0:
            return
        change(state, index, start, end, FREED)
        change(state, index, start + left, end - right, ADDED)
    else:
        change(state, index, start, end, FREED)
    if first_long_gap(state, request) >= 0:  # it held another of the request's contacts within it
        undo(state, logged)


@helper
def trim(state: State, request: Array, target: int, stream: Array) -> None:
    """Leave a request that has enough no more than its terms and `target` ticks need."""
    timeline, backwards = state.timelines[request.timeline], coin(stream)
    one_cut_may_allow_another = request.max_gap != NEVER or request.time > request.most_time
    rounds = 2 if one_cut_may_allow_another else 1
    for _ in range(rounds):
        row = timeline.stop - 1 if backwards else timeline.first
        while timeline.first <= row < timeline.stop and request.time > target and may_change(state):
            stop_before = timeline.stop
            if state.contacts[row].candidate != BOOKED:
                _shorten(state, request, row, target, coin(stream))
            if backwards:
                row -= 1
            elif timeline.stop == stop_before:  # or else the next contact has taken its row
                row += 1
