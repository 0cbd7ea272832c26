"""Booking contacts for the data that they send, and trimming the time in which they send none.

A sender is a candidate that serves no request, and whose spacecraft has data. Its contacts merge.
"""

import math

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.compiled.random import uniform
from gss_torch.planner.data.levels import recorder_of, segment_at, what_if
from gss_torch.planner.state.free_time import next_room
from gss_torch.planner.state.shared_booking import book_merged
from gss_torch.planner.state.tables import ADDED, BOOKED, FREED, State
from gss_torch.planner.state.timelines import change, first_ending_after, has_capacity, log_length, timeline_of, undo
from gss_torch.planner.state.totals import CONTACTS, COST, KEPT, PRIORITY, TIME, VOLUME, cost_of, overlap
from gss_torch.planner.state.work import begin_step, end_of_call, has_reached, may_change

Span = tuple[float, int, int]  # its worth, start and end
_ROUNDING = 1e-7  # of a tick's data: less than this is none


@inlined
def ticks_to_send(megabits: float, rate: float) -> int:
    return math.ceil(min(megabits / rate, 2.0**31) - _ROUNDING)


@helper
def _appraise(state: State, index: int, start: int, end: int) -> tuple[float, int]:
    """The worth of booking a sender between those times, and the new ticks of that which would deliver nothing."""
    candidate, weights = state.candidates[index], state.weights
    timeline, added, low, high = timeline_of(state, candidate, 0), end - start, start, end
    worth = weights[CONTACTS]
    for row in range(first_ending_after(state, timeline, start - 1), timeline.stop):
        own = state.contacts[row]
        if own.start > end:
            break
        if own.candidate == index:  # the two would merge
            added -= overlap(own, start, end)
            low, high = min(low, own.start), max(high, own.end)
            worth -= weights[CONTACTS] + weights[COST] * cost_of(state, candidate, own.end - own.start)
    if added <= 0 or high - low < candidate.shortest:
        return -np.inf, 0
    for_data, delivered = what_if(state, index, start, end, True)
    spare = added - max(ticks_to_send(delivered, candidate.rate), 0)
    if for_data <= 0:
        return -np.inf, spare
    worth += weights[COST] * cost_of(state, candidate, high - low)
    return worth + for_data + (weights[TIME] + weights[VOLUME] * candidate.rate) * added, spare


@inlined
def _better(one: Span, other: Span) -> Span:
    (worth, _, _), (others_worth, _, _) = one, other
    return other if others_worth > worth else one


@inlined
def _part(start: int, end: int, length: int, from_start: bool) -> tuple[int, int]:
    return (start, min(start + length, end)) if from_start else (max(end - length, start), end)


@helper
def _until_recording_changes(state: State, recorder: Array, start: int, end: int, from_start: bool) -> int:
    """The ticks from one end of a span until a recording starts or ends, or else all of them."""
    row = segment_at(state, recorder, start if from_start else end - 1)
    recording = state.segments[row].recording
    if from_start:
        while state.segments[row].end < end and state.segments[row + 1].recording == recording:
            row += 1
        return min(state.segments[row].end, end) - start
    while state.segments[row].start > start and state.segments[row - 1].recording == recording:
        row -= 1
    return end - max(state.segments[row].start, start)


@helper
def best_span(state: State, index: int, low: int, high: int) -> Span:
    """The best of a few ways to use a sender's room. Its worth is below 0 if there is none.

    They are all of it; and from either end, until a recording starts or ends, and no longer than it has use for.
    """
    candidate = state.candidates[index]
    worth, spare_of_all = _appraise(state, index, low, high)
    best = (worth, low, high)
    if spare_of_all > 0:
        for from_start in (True, False):
            steady = _until_recording_changes(state, recorder_of(state, candidate), low, high, from_start)
            lengths, spare = (high - low, max(steady, candidate.shortest)), spare_of_all
            for attempt in range(2 if steady < high - low else 1):
                length = lengths[attempt]
                if attempt:
                    start, end = _part(low, high, length, from_start)
                    worth, spare = _appraise(state, index, start, end)
                    best = _better(best, (worth, start, end))
                if 0 < spare < length:
                    start, end = _part(low, high, max(length - spare, candidate.shortest), from_start)
                    worth, _ = _appraise(state, index, start, end)
                    best = _better(best, (worth, start, end))
    return _in_whole_minutes(state, index, best)


@inlined
def _in_whole_minutes(state: State, index: int, span: Span) -> Span:
    """Without its last minute begun, if that is not worth its price."""
    worth, start, end = span
    odd = (end - start) % max(60 // state.header[0].tick_seconds, 1)
    if odd and state.weights[COST] and state.candidates[index].cost_per_minute:
        shorter, _ = _appraise(state, index, start, end - odd)
        if shorter > worth:
            return shorter, start, end - odd
    return span


@inlined
def _undo_if_it_harms(state: State, logged: int, priority: float, kept: float, cost: float) -> bool:
    """Data is not worth a requirement, a change, or more than the cap allows. Those are the totals before."""
    totals = state.totals
    is_harmed = totals[PRIORITY] < priority or (totals[KEPT] < kept and state.weights[KEPT] > 0)
    if is_harmed or totals[COST] > max(cost, state.header[0].most_cost):
        undo(state, logged)
        return True
    return False


@helper
def book(state: State, index: int, start: int, end: int) -> bool:
    """A span in a sender's room, or as much of it as the cap on cost allows. Returns whether any was booked."""
    candidate, totals, header = state.candidates[index], state.totals, state.header[0]
    if candidate.cost_per_minute:
        minutes_left = (header.most_cost - totals[COST] - candidate.cost_per_contact) / candidate.cost_per_minute
        if 1 <= minutes_left < (end - start) * header.tick_seconds / 60:
            end = start + int(minutes_left) * 60 // header.tick_seconds
    logged, priority, kept, cost = log_length(state), totals[PRIORITY], totals[KEPT], totals[COST]
    book_merged(state, index, start, end)
    return log_length(state) > logged and not _undo_if_it_harms(state, logged, priority, kept, cost)


@helper
def best_in_room(state: State, index: int, start: int, end: int) -> Span:
    """Of all the room that a sender has between those times."""
    best = (0.0, start, start)
    low, high, _ = next_room(state, index, start, end)
    while low < high:
        best = _better(best, best_span(state, index, low, high))
        low, high, _ = next_room(state, index, high, end)
    return best


@helper
def send_in(state: State, index: int, start: int, end: int) -> None:
    """Book a sender between those times, for as long as that is of use."""
    while may_change(state):
        worth, low, high = best_in_room(state, index, start, end)
        if worth <= 0 or not book(state, index, low, high):
            break


@helper
def _is_of_no_use(state: State, index: int, start: int, end: int) -> bool:
    """Whether the data would lose nothing by a contact's absence between those times."""
    worth, _ = what_if(state, index, start, end, False)
    return worth >= _ROUNDING * state.weights[TIME]


@helper
def _useless_ticks(state: State, index: int, start: int, end: int, from_start: bool) -> int:
    """How many at that end of a part of a contact, by bisection."""
    useless, too_many, length = 0, end - start + 1, 1
    while useless + 1 < too_many:
        low, high = _part(start, end, length, from_start)
        if _is_of_no_use(state, index, low, high):
            useless = length
        else:
            too_many = length
        length = (useless + too_many) >> 1
    return useless


@helper
def _cut_out(state: State, index: int, start: int, end: int, low: int, high: int) -> bool:
    """Take the time from `low` to `high` out of a contact. Returns whether that could be done."""
    totals = state.totals
    logged, priority, kept, cost = log_length(state), totals[PRIORITY], totals[KEPT], totals[COST]
    change(state, index, start, end, FREED)
    if start < low:
        change(state, index, start, low, ADDED)
    if high < end:
        change(state, index, high, end, ADDED)
    if state.weights[COST] and totals[COST] > cost:  # two contacts may cost more than one
        undo(state, logged)
        return False
    return not _undo_if_it_harms(state, logged, priority, kept, cost)


@helper
def _trim_end(state: State, index: int, start: int, end: int, from_start: bool) -> bool:
    """Of the ticks that are of no use there, a requirement may still need some."""
    ticks = min(_useless_ticks(state, index, start, end, from_start), end - start - state.candidates[index].shortest)
    while ticks > 0:
        low, high = _part(start, end, ticks, from_start)
        if _cut_out(state, index, start, end, low, high):
            return True
        ticks >>= 1
    return False


@helper
def _split(state: State, index: int, start: int, end: int) -> bool:
    """Where a contact has nothing to send until a recording starts, and the rules allow two contacts."""
    candidate = state.candidates[index]
    recorder = recorder_of(state, candidate)
    for row in range(segment_at(state, recorder, start) + 1, recorder.stop_segment):
        segment = state.segments[row]
        if segment.start >= end:
            break
        if segment.recording > state.segments[row - 1].recording:
            earliest, resumes = start + candidate.shortest, min(segment.start, end - candidate.shortest)
            idle = _useless_ticks(state, index, earliest, resumes, False) if earliest < resumes else 0
            is_allowed = idle >= max(candidate.turnaround, 1) and has_capacity(state, candidate)
            if is_allowed and _cut_out(state, index, start, end, resumes - idle, resumes):
                return True
    return False


@helper
def trim(state: State, row: int) -> bool:
    """Make one cut in a sender's contact by which its data loses nothing. Returns whether there was one."""
    index, start, end = state.contacts[row].candidate, state.contacts[row].start, state.contacts[row].end
    if index == BOOKED or not state.candidates[index].is_sender or not may_change(state):
        return False
    if _is_of_no_use(state, index, start, end) and _cut_out(state, index, start, end, start, end):
        return True
    if _trim_end(state, index, start, end, False) or _trim_end(state, index, start, end, True):
        return True
    return _split(state, index, start, end)


@kernel
def send_in_all(tables: State, order: Array, first: int) -> int:
    """Use the room of those senders in turn. Each is a step. It begins with the `first`, and returns the next."""
    state = pointers(tables)
    work_limit = end_of_call(state)
    for step in range(first, len(order)):
        if has_reached(state, work_limit):
            return step
        begin_step(state)
        candidate = state.candidates[order[step]]
        send_in(state, order[step], candidate.start, candidate.end)
    return len(order)


@kernel
def trim_all(tables: State, first: int) -> int:
    """Each spacecraft is a step. Its last contacts go first, so that what stays is sent early."""
    state = pointers(tables)
    work_limit = end_of_call(state)
    for spacecraft in range(first, state.header[0].spacecraft):
        timeline = state.timelines[state.recorders[spacecraft].timeline]
        row = timeline.stop - 1
        while row >= timeline.first:
            begin_step(state)
            if trim(state, row):
                row = min(row + 1, timeline.stop - 1)  # it may be two now
            else:
                row -= 1
        if has_reached(state, work_limit):
            return spacecraft + 1
    return state.header[0].spacecraft


@helper
def send_by_chance(state: State, recorder: Array, share: float, stream: Array) -> None:
    """In a random share of a spacecraft's senders, in order of time."""
    for place in range(recorder.first_sender, recorder.stop_sender):
        if uniform(stream) < share:
            begin_step(state)
            index = state.senders[place]
            send_in(state, index, state.candidates[index].start, state.candidates[index].end)
