"""The operators for where each contact serves one request. `destroy` and `repair` choose among them."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below, uniform
from gss_torch.planner import chances
from gss_torch.planner.chances import chance
from gss_torch.planner.moves.destroy import (
    TARGET_DRAWS,
    clear_at_random,
    clear_for_requirement,
    earlier_to_restore,
    random_option,
    random_target,
    restore_earlier,
    ticks_to_aim_for,
)
from gss_torch.planner.moves.repair import (
    MOST_PUSHES,
    around_freed,
    enqueue,
    enqueue_displaced,
    enqueue_unmet,
    sampled,
    serve_in_freed_time,
)
from gss_torch.planner.state.free_time import NO_ROW
from gss_torch.planner.state.greedy import give_wanted_time, serve
from gss_torch.planner.state.insertions import ticks_lacking
from gss_torch.planner.state.request_booking import book_in, release, top_up, try_to_meet
from gss_torch.planner.state.tables import FREED, State
from gss_torch.planner.state.timelines import antennas_of, log_length, request_of
from gss_torch.planner.state.totals import COST

# Destroy operators


@helper
def _push_in(state: State, request: Array, target: int, fills: bool, stream: Array) -> bool:
    """Make way for a request in one of its candidates, and serve it. Returns whether it is met."""
    index = random_option(state, request, stream)
    candidate = state.candidates[index]
    length = max(ticks_lacking(request, candidate.rate, target), candidate.shortest)
    if request.contacts + 1 < request.max_contacts and chance(stream, chances.HALVE_THE_WAY):
        length = max(length // 2, candidate.shortest)
    start, end = clear_for_requirement(state, request, index, length, stream)
    if chance(stream, chances.TAKE_THE_WAY_FOR_A_PART if request.max_contacts > 1 else chances.TAKE_THE_WAY):
        book_in(state, request, index, start, end, request.required, stream)
    return serve(state, request, fills, stream)


@helper
def force_in(state: State, request: Array, target: int, fills: bool, stream: Array) -> None:
    """Give a request `target` ticks, at the expense of whatever is in the way."""
    if request.is_met:
        release(state, request)
    while not _push_in(state, request, target, fills, stream):
        if not chance(stream, chances.FORCE_AGAIN):
            break
    if request.is_met and fills:
        top_up(state, request, target, stream)
    if not request.is_met:
        release(state, request)


@helper
def give_up(state: State, stream: Array) -> None:
    """Clear a random stretch, and drop the requests that are then not met."""
    clear_at_random(state, stream)
    for row in range(log_length(state)):
        candidate = state.candidates[state.log[row].candidate]
        if candidate.serves_request and not request_of(state, candidate).is_met:
            release(state, request_of(state, candidate))


@helper
def resize(state: State, request: Array, stream: Array) -> None:
    """Serve a request afresh with any time from that required to that wanted, since each has its own cost."""
    release(state, request)
    most_extra = min(request.wanted - request.required, request.end - request.start)
    target = request.required + int(uniform(stream) ** 2 * (most_extra + 1))  # more often a little than a lot
    if request.first_option < request.stop_option:
        book_in(state, request, random_option(state, request, stream), request.start, request.end, target, stream)
        try_to_meet(state, request, target, stream)
    top_up(state, request, target, stream)


# Repair operators


@helper
def serve_displaced(state: State, fills: bool, queue: Array, stream: Array) -> None:
    """Serve the requests that lost a contact. A few that find no room push others out in their turn."""
    pushes = below(stream, MOST_PUSHES + 1)
    length = enqueue_displaced(state, state.header[0].given_up, queue, 0, stream)
    while length:
        length -= 1
        request, seen = state.requirements[queue[length]], log_length(state)
        has_many = request.new_contacts >= chances.MANY_CONTACTS
        start_over = chances.START_OVER_WITH_MANY if has_many else chances.START_OVER
        if request.time and not request.is_met and chance(stream, start_over):
            release(state, request)
            seen = log_length(state)
        if not serve(state, request, fills, stream) and pushes:
            pushes -= 1
            _push_in(state, request, request.required, fills, stream)
        if request.is_met or not request.new_contacts:
            length = enqueue_displaced(state, seen, queue, length, stream)
        else:  # it is met in full or gets nothing, and is not tried again
            length = _enqueue_others_displaced(state, request, seen, queue, length, stream)
            release(state, request)


@inlined
def _enqueue_others_displaced(
    state: State, request: Array, first: int, queue: Array, length: int, stream: Array
) -> int:
    for row in range(first, log_length(state)):
        entry = state.log[row]
        candidate = state.candidates[entry.candidate]
        if (
            entry.kind == FREED
            and candidate.serves_request
            and request_of(state, candidate).timeline != request.timeline
        ):
            length = enqueue_unmet(state, entry.candidate, entry.start, entry.end, queue, length, stream)
    return length


@helper
def top_up_nearby(state: State, queue: Array, stream: Array) -> None:
    """Give more of their wanted time to the requests that the move has touched, or near which it has freed time."""
    length = 0
    for row in range(log_length(state)):
        entry = state.log[row]
        changed = state.candidates[entry.candidate]
        if changed.serves_request and request_of(state, changed).time < request_of(state, changed).wanted:
            length = enqueue(queue, length, state.served[changed.first_served], stream)
        if entry.kind != FREED:
            continue
        for place in range(antennas_of(changed)):
            start, _, first, stop = around_freed(state, entry, place)
            for listed in range(*sampled(first, stop, stream)):
                candidate = state.candidates[state.listed[listed].candidate]
                if not candidate.serves_request:
                    continue
                request = request_of(state, candidate)
                if request.is_met and request.time < request.wanted and candidate.end > start:
                    length = enqueue(queue, length, state.served[candidate.first_served], stream)
    for place in range(length):
        give_wanted_time(state, state.requirements[queue[place]], stream)


# Choosing


@inlined
def destroy(state: State, fills: bool, stream: Array) -> bool:
    """Apply a random destroy operator. Returns whether a repair is to follow."""
    header = state.header[0]
    row = earlier_to_restore(state, stream)
    if row != NO_ROW:
        candidate = state.candidates[state.earlier[row].candidate]
        if candidate.serves_request and not request_of(state, candidate).kept:
            release(state, request_of(state, candidate))
        restore_earlier(state, state.earlier[row], stream)
        return True
    if header.wants_front and chance(stream, chances.GIVE_UP):
        give_up(state, stream)
        if chance(stream, chances.END_AFTER_GIVING_UP):
            return False
        header.given_up = header.logged
    if header.targets and chance(stream, chances.FORCE_IN):
        for _ in range(TARGET_DRAWS):
            request = random_target(state, stream)
            target = ticks_to_aim_for(request, fills, stream)
            if header.wants_front and state.weights[COST] and chance(stream, chances.RESIZE):
                resize(state, request, stream)
                return False
            if not request.is_met or request.time < target:
                force_in(state, request, target, fills, stream)
                return True
    clear_at_random(state, stream)
    return True


@inlined
def repair(state: State, fills: bool, queue: Array, stream: Array) -> None:
    """With `fills`, requests get the time that they want beyond that required."""
    serve_displaced(state, fills, queue, stream)
    serve_in_freed_time(state, fills, queue, stream)
    if fills:
        top_up_nearby(state, queue, stream)
