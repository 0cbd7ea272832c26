"""Booking without requests: a contact counts for every requirement that it overlaps, and those of a candidate merge."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.planner.chances import coin
from gss_torch.planner.state.free_time import NO_ROW, next_room
from gss_torch.planner.state.insertions import best_insertion, list_insertions
from gss_torch.planner.state.tables import ADDED, FREED, LIFTED, State
from gss_torch.planner.state.timelines import change, first_ending_after, has_capacity, timeline_of
from gss_torch.planner.state.totals import overlap
from gss_torch.planner.state.work import may_change


@inlined
def _missing(requirement: Array) -> int:
    return requirement.required - requirement.time


@helper
def book_merged(state: State, index: int, start: int, end: int) -> tuple[int, int]:
    """Book a part of a stretch from `next_room`, merged with the candidate's contacts that are too near to stay apart.

    Returns the resulting contact, or an empty span if nothing could be booked.
    """
    contacts, candidate = state.contacts, state.candidates[index]
    timeline, near = timeline_of(state, candidate, 0), max(1, candidate.turnaround)
    first = stop = first_ending_after(state, timeline, start - near)
    low, high = start, end
    while stop < timeline.stop and contacts[stop].start < end + near:
        other = contacts[stop]
        if other.candidate == index:
            if other.start <= start and end <= other.end:
                return other.start, other.end
            low, high = min(low, other.start), max(high, other.end)
        stop += 1
    if high - low < candidate.shortest or not has_capacity(state, candidate):
        return start, start
    for row in range(stop - 1, first - 1, -1):
        if contacts[row].candidate == index:
            change(state, index, contacts[row].start, contacts[row].end, LIFTED)
    change(state, index, low, high, ADDED)
    return low, high


@helper
def book_in(state: State, requirement: Array, index: int, earliest: int, latest: int, stream: Array) -> None:
    """Book what a requirement lacks in a candidate's first room between those times.

    The contact grows from one that is there, or else from an edge of the room.
    """
    low, high, touching = next_room(state, index, earliest, latest)
    opens, closes = max(low, requirement.start), min(high, requirement.end)
    shortest, rightwards = state.candidates[index].shortest, coin(stream)
    start = end = opens if rightwards else closes
    if touching != NO_ROW:
        start, end = state.contacts[touching].start, state.contacts[touching].end
    while _missing(requirement) > 0 and opens < closes and (opens < start or end < closes):
        start, end = min(max(start, opens), closes), max(min(end, closes), opens)
        if end < closes and (rightwards or start == opens):
            end = min(closes, end + _missing(requirement))
        else:
            start = max(opens, start - _missing(requirement))
        if end - start < shortest:  # then it reaches out of the period, if it must
            if rightwards:
                end = min(high, start + shortest)
            start = max(low, end - shortest)
            end = min(high, start + shortest)
        start, end = book_merged(state, index, start, end)
        if start == end:
            break


@helper
def try_to_meet(state: State, requirement: Array, stream: Array) -> None:
    """In the time that is free, with as few contacts as greed finds."""
    count, total_gain = list_insertions(state, requirement, stream)
    while 0 < _missing(requirement) <= total_gain and may_change(state):
        best = best_insertion(state, requirement, count, requirement.required, stream)
        if best < 0:
            break
        insertion = state.insertions[best]
        insertion.gain = 0
        book_in(state, requirement, insertion.candidate, insertion.start, insertion.end, stream)


@helper
def fill(state: State, index: int, start: int, end: int) -> None:
    """Book all the room that a candidate has between those times."""
    while may_change(state):
        low, high, _ = next_room(state, index, start, end)
        if low == high:
            break
        book_merged(state, index, low, high)
        start = high


@inlined
def _ticks_relied_on(requirement: Array, start: int, end: int) -> int:
    """How much of a contact must stay for a requirement to stay met. It is 0 or less if none must."""
    if _missing(requirement) > 0:
        return 0
    return overlap(requirement, start, end) + _missing(requirement)


@helper
def trim(state: State, row: int) -> None:
    """Shorten a contact at both ends, or remove it, as far as the requirements that are met allow."""
    start, end, index = state.contacts[row].start, state.contacts[row].end, state.contacts[row].candidate
    candidate, new_start, new_end = state.candidates[index], end, start
    for served in range(candidate.first_served, candidate.stop_served):
        requirement = state.requirements[state.served[served]]
        ticks = _ticks_relied_on(requirement, start, end)
        if ticks > 0:
            new_start = min(new_start, min(end, requirement.end) - ticks, end - candidate.shortest)
    for served in range(candidate.first_served, candidate.stop_served):
        requirement = state.requirements[state.served[served]]
        ticks = _ticks_relied_on(requirement, start, end)
        if ticks > 0:
            new_end = max(new_end, max(new_start, requirement.start) + ticks)
    new_end = max(new_end, new_start + candidate.shortest)
    if new_start == end:  # no one relies on it
        change(state, index, start, end, FREED)
    elif new_end - new_start < end - start:
        change(state, index, start, end, FREED)
        change(state, index, new_start, new_end, ADDED)


@helper
def release(state: State, requirement: Array) -> None:
    """Trim the contacts that bear on a requirement."""
    for option in range(requirement.first_option, requirement.stop_option):
        index = state.options[option]
        candidate = state.candidates[index]
        timeline = timeline_of(state, candidate, 0)
        first = first_ending_after(state, timeline, max(candidate.start, requirement.start))
        last = min(first_ending_after(state, timeline, min(candidate.end, requirement.end)), timeline.stop - 1)
        for row in range(last, first - 1, -1):
            if state.contacts[row].candidate == index and may_change(state):
                trim(state, row)
