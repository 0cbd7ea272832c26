"""The operators for where requirements share contacts. `destroy` and `repair` choose among them."""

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
from gss_torch.planner.moves.repair import MOST_PUSHES, around_freed, enqueue_displaced, serve_in_freed_time
from gss_torch.planner.state.free_time import NO_ROW
from gss_torch.planner.state.greedy import fill_idle_time, serve
from gss_torch.planner.state.shared_booking import book_in, release
from gss_torch.planner.state.tables import FREED, State
from gss_torch.planner.state.timelines import antennas_of, log_length
from gss_torch.planner.state.totals import overlap

_FINENESS = 64  # a noisy length is kept as a whole number of these parts of a tick

# Destroy operators


@helper
def _push_in(state: State, requirement: Array, target: int, fills: bool, stream: Array) -> bool:
    """Make way for a requirement in one of its candidates, and serve it. Returns whether it is met."""
    index = random_option(state, requirement, stream)
    length = max(target - requirement.time, state.candidates[index].shortest)
    start, end = clear_for_requirement(state, requirement, index, length, stream)
    if chance(stream, chances.TAKE_THE_WAY):
        book_in(state, requirement, index, start, end, stream)
    return serve(state, requirement, fills, stream)


@helper
def force_in(state: State, requirement: Array, target: int, fills: bool, stream: Array) -> None:
    """Meet a requirement, at the expense of whatever is in the way."""
    while not _push_in(state, requirement, target, fills, stream):
        if not chance(stream, chances.FORCE_AGAIN):
            break
    if not fills:
        release(state, requirement)  # of all that it does not need


@helper
def give_up(state: State, stream: Array) -> None:
    """Clear a random stretch, and drop most of the requirements that are then not met."""
    clear_at_random(state, stream)
    for row in range(log_length(state)):
        candidate = state.candidates[state.log[row].candidate]
        for served in range(candidate.first_served, candidate.stop_served):
            requirement = state.requirements[state.served[served]]
            if not requirement.is_met and chance(stream, chances.RELEASE_ON_GIVING_UP):
                release(state, requirement)


# Repair operators


@helper
def serve_displaced(state: State, fills: bool, queue: Array, stream: Array) -> None:
    """Serve the requirements that lost time. A few that find no room push others out in their turn."""
    pushes = below(stream, MOST_PUSHES + 1)
    length = enqueue_displaced(state, state.header[0].given_up, queue, 0, stream)
    while length:
        length -= 1
        requirement, seen = state.requirements[queue[length]], log_length(state)
        if requirement.time and not requirement.is_met and chance(stream, chances.START_OVER):
            release(state, requirement)
            seen = log_length(state)
        if not serve(state, requirement, fills, stream) and pushes:
            pushes -= 1
            _push_in(state, requirement, requirement.required, fills, stream)
        if requirement.time and not requirement.is_met and not fills:
            release(state, requirement)
        length = enqueue_displaced(state, seen, queue, length, stream)


@helper
def _fill_longest_first(state: State, first: int, stop: int, start: int, end: int, stream: Array) -> None:
    """Fill a range of listed candidates between those times, in order of their length there, with noise."""
    ordered, count, noise = state.insertions, 0, uniform(stream)
    for row in range(first, min(stop, first + state.header[0].insertions)):
        index = state.listed[row].candidate
        length = int(overlap(state.candidates[index], start, end) * _FINENESS * (1 + noise * uniform(stream)))
        if length:
            place = count
            while place and ordered[place - 1].gain < length:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place].gain, ordered[place].candidate = length, index
            count += 1
    for place in range(count):
        fill_idle_time(state, ordered[place].candidate, start, end, stream)


@helper
def fill_freed_time(state: State, changes: int, stream: Array) -> None:
    """Book whatever is still idle of the time that the log's first `changes` have freed."""
    for row in range(changes):
        entry = state.log[row]
        if entry.kind != FREED:
            continue
        for place in range(antennas_of(state.candidates[entry.candidate])):
            start, end, first, stop = around_freed(state, entry, place)
            _fill_longest_first(state, first, stop, start, end, stream)
            uniform(stream)  # not used; without this draw, every seed would give another plan


# Choosing


@inlined
def destroy(state: State, fills: bool, stream: Array) -> bool:
    """Apply a random destroy operator. Returns whether a repair is to follow."""
    header = state.header[0]
    row = earlier_to_restore(state, stream)
    if row != NO_ROW:
        restore_earlier(state, state.earlier[row], stream)
        return True
    if header.wants_front and chance(stream, chances.GIVE_UP):
        give_up(state, stream)
        if chance(stream, chances.END_AFTER_GIVING_UP):
            return False
        header.given_up = header.logged
    if header.targets and chance(stream, chances.FORCE_IN_WHILE_FILLING if fills else chances.FORCE_IN):
        for _ in range(TARGET_DRAWS):
            requirement = random_target(state, stream)
            target = ticks_to_aim_for(requirement, fills, stream)
            if not requirement.is_met:
                force_in(state, requirement, target, fills, stream)
                return True
    index, start, end = clear_at_random(state, stream)
    if fills and chance(stream, chances.REFILL_AT_ONCE):
        fill_idle_time(state, index, start, end, stream)
    return True


@inlined
def repair(state: State, fills: bool, queue: Array, stream: Array) -> None:
    """With `fills`, idle time is booked."""
    serve_displaced(state, fills, queue, stream)
    changes = log_length(state)
    serve_in_freed_time(state, fills, queue, stream)
    if fills:
        fill_freed_time(state, changes, stream)
