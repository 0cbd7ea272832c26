"""Booking with requests: each contact serves one. A request may break its own terms here, until it is trimmed."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.planner.chances import coin
from gss_torch.planner.state.bridging import close_gaps
from gss_torch.planner.state.free_time import next_room
from gss_torch.planner.state.insertions import SECOND_CONTACT, best_insertion, list_insertions, ticks_lacking
from gss_torch.planner.state.resizing import grow, trim
from gss_torch.planner.state.tables import ADDED, BOOKED, FREED, State
from gss_torch.planner.state.timelines import change, has_capacity
from gss_torch.planner.state.work import count_work, may_change


@inlined
def _lacks_time_or_data(request: Array, target: int) -> bool:
    return request.time < target or request.moved < request.volume


@inlined
def _lacks_anything(request: Array, target: int) -> bool:
    return _lacks_time_or_data(request, target) or request.contacts < request.min_contacts


@inlined
def _would_crowd_earlier(state: State, request: Array, index: int) -> bool:
    """Whether a candidate has as many contacts as in the earlier plan, and the request needs no more of them."""
    candidate = state.candidates[index]
    earlier = candidate.stop_earlier - candidate.first_earlier
    if not earlier or request.contacts < request.min_contacts:
        return False
    timeline, now = state.timelines[request.timeline], 0
    for row in range(timeline.first, timeline.stop):
        if state.contacts[row].candidate == index:
            now += 1
    count_work(state, timeline.stop - timeline.first)
    return now >= earlier


@helper
def book_in(state: State, request: Array, index: int, earliest: int, latest: int, target: int, stream: Array) -> None:
    """Book one contact towards `target` ticks, at an edge of a candidate's first room between those times."""
    candidate = state.candidates[index]
    low, high, _ = next_room(state, index, earliest, latest)
    if _would_crowd_earlier(state, request, index) or low == high or request.contacts >= request.max_contacts:
        return
    can_be_trimmed_later = not (candidate.is_whole or request.is_met)
    if request.time + candidate.shortest > request.most_time and not can_be_trimmed_later:
        return
    if not has_capacity(state, candidate):
        return
    contacts_to_come = max(request.min_contacts - request.contacts, 1)  # each gets its share, rounded up
    share = -(-ticks_lacking(request, candidate.rate, target) // contacts_to_come)
    length = min(max(share, candidate.shortest), high - low)
    start = low if coin(stream) else high - length
    change(state, index, start, start + length, ADDED)


@helper
def release(state: State, request: Array) -> None:
    """Remove all of a request's new contacts."""
    timeline = state.timelines[request.timeline]
    for row in range(timeline.stop - 1, timeline.first - 1, -1):
        contact = state.contacts[row]
        if contact.candidate != BOOKED and may_change(state):
            change(state, contact.candidate, contact.start, contact.end, FREED)


@inlined
def _keep_only_sufficient(state: State, request: Array, count: int) -> None:
    """Of the insertions, those that would meet the request alone."""
    for place in range(count):
        insertion = state.insertions[place]
        if insertion.gain < ticks_lacking(request, state.candidates[insertion.candidate].rate, request.required):
            insertion.gain = 0


@helper
def _add_contacts(state: State, request: Array, target: int, stream: Array) -> None:
    """Until the request is met, or if it is met already until it has `target` ticks."""
    was_met = request.is_met
    enough = target if was_met else request.required
    count, total_gain = list_insertions(state, request, stream)
    while _lacks_anything(request, enough) and request.contacts < request.max_contacts and may_change(state):
        if total_gain < request.required - request.time:
            break
        if request.contacts + 1 == request.max_contacts and not was_met:
            _keep_only_sufficient(state, request, count)
        best = best_insertion(state, request, count, target, stream)
        if best < 0:
            break
        insertion, time_before = state.insertions[best], request.time
        book_in(state, request, insertion.candidate, insertion.start, insertion.end, target, stream)
        if request.time > time_before and request.contacts < request.min_contacts:
            # The rest of the room may hold another contact, if other insertions will not do.
            insertion.gain = max(insertion.gain - (request.time - time_before), 0)
            insertion.penalty = SECOND_CONTACT
        else:
            insertion.gain = 0


@helper
def try_to_meet(state: State, request: Array, target: int, stream: Array) -> None:
    """In the time that is free. Where it comes easily, the request gets `target` ticks."""
    if request.contacts > request.max_contacts:
        release(state, request)
    if not close_gaps(state, request, stream):
        return
    if request.new_contacts and _lacks_time_or_data(request, request.required):
        grow(state, request, request.required, stream)
    if _lacks_anything(request, request.required):
        _add_contacts(state, request, target, stream)
        if request.new_contacts > 1 and _lacks_time_or_data(request, request.required):
            grow(state, request, request.required, stream)
    if not _lacks_anything(request, request.required):
        trim(state, request, target, stream)
        if request.time > request.most_time:
            trim(state, request, request.required, stream)


@helper
def top_up(state: State, request: Array, target: int, stream: Array) -> None:
    """Give a request that is met more time, up to `target` ticks."""
    if not request.is_met or request.time >= target:
        return
    grow(state, request, target, stream)
    if request.time < target and request.contacts < request.max_contacts and request.first_option < request.stop_option:
        typical = state.candidates[state.options[request.first_option]]
        if typical.is_whole or request.time + typical.shortest <= request.most_time:
            _add_contacts(state, request, target, stream)
