"""A plan with no search: one pass through time, in which an antenna that falls free takes the best sender.

A spacecraft that could send its data later on gives way to one that could not, even if that one is slower. So scarce
data is kept for the times at which an antenna would otherwise be idle.
"""

from typing import NamedTuple

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.planner.data.levels import level_at, recorder_of, segment_at
from gss_torch.planner.data.sending import book, ticks_to_send
from gss_torch.planner.state.free_time import NO_ROW, next_room
from gss_torch.planner.state.tables import State
from gss_torch.planner.state.timelines import first_listed_after
from gss_torch.planner.state.totals import cost_of
from gss_torch.planner.state.work import LOOK_WORK, begin_step, count_work, end_of_call, has_reached

_LEAST_SHARE = 0.01  # of its reserve, so that even a nearly empty spacecraft may have an idle antenna


class Policy(NamedTuple):
    """Times are ticks. A spacecraft's reserve is the most that it could still send of what it has on board."""

    patience: int  # how long an antenna may wait for a better sender
    overhead: int  # what each contact is taken to waste, beyond the turnaround, so that contacts are long
    sharpness: float  # a spacecraft's urgency is its level, as a share of its reserve, to this power
    megabits_for_money: float  # the least that a contact must send for each unit that it costs
    reserves: Array  # at the end of each segment
    growths: Array  # of that reserve, for each tick further back in the segment


@inlined
def _reserve_at(state: State, recorder: Array, policy: Policy, time: int) -> float:
    row = segment_at(state, recorder, time)
    reserve = policy.reserves[row] + policy.growths[row] * (state.segments[row].end - time)
    return min(max(reserve, 0.0), recorder.capacity)


@helper
def _sends_until(state: State, candidate: Array, policy: Policy, level: float, start: int, end: int) -> int:
    """When a contact should end: once its spacecraft is empty, or would miss a recording that it needs."""
    recorder, time = recorder_of(state, candidate), start
    for row in range(segment_at(state, recorder, start), recorder.stop_segment):
        segment = state.segments[row]
        until, inflow = min(segment.end, end), recorder.fill
        if recorder.pauses and segment.recording:
            surplus = level + segment.recording * (segment.end - time) - policy.reserves[row]
            until = min(until, time + ticks_to_send(max(surplus, 0.0), candidate.rate + segment.recording))
        else:
            inflow += segment.recording
        drain = candidate.rate - inflow
        if level < drain * (until - time):
            return time + ticks_to_send(level, drain)
        if until == end or until < segment.end:
            return until
        level, time = min(level - drain * (until - time), recorder.capacity), until
    return time


@inlined
def _merit(state: State, index: int, now: int, policy: Policy) -> tuple[float, int, int]:
    """Megabits for each tick of the antenna, weighted by urgency; and the start and end of that contact."""
    candidate = state.candidates[index]
    recorder = recorder_of(state, candidate)
    start, high, touching = next_room(state, index, now, candidate.end)
    if start == high or start > now + candidate.turnaround + policy.patience:
        return 0.0, start, start
    level = level_at(state, recorder, start)
    useful = _sends_until(state, candidate, policy, level, start, high) - start
    goes_on = touching != NO_ROW and state.contacts[touching].start <= start
    shortest, overhead = (1, 0) if goes_on else (candidate.shortest, policy.overhead)
    if useful < min(max(policy.overhead, 1), high - start) or high - start < shortest:
        return 0.0, start, start
    length = max(useful, shortest)
    cost = cost_of(state, candidate, length) - (candidate.cost_per_contact if goes_on else 0.0)
    megabits = candidate.rate * useful - policy.megabits_for_money * cost
    reserve = _reserve_at(state, recorder, policy, start)
    urgency = max(level / reserve, _LEAST_SHARE) ** policy.sharpness if level < reserve else 1.0
    return megabits * urgency / (start - now + length + overhead), start, start + length


@helper
def _serve_antenna(state: State, timeline: Array, now: int, policy: Policy) -> int:
    """Book its next contact, unless that starts later. Returns when to look again."""
    best, chosen, start, end = 0.0, -1, now, now
    later, is_any_in_view = state.header[0].horizon, False
    for row in range(first_listed_after(state, timeline, now), timeline.stop_listed):
        index = state.listed[row].candidate
        if state.listed[row].start > now + timeline.turnaround + policy.patience:
            later = state.listed[row].start - timeline.turnaround
            break
        count_work(state, LOOK_WORK)
        candidate = state.candidates[index]
        if candidate.is_sender and candidate.end > now:
            is_any_in_view = True
            merit, low, high = _merit(state, index, now, policy)
            if merit > best:
                best, chosen, start, end = merit, index, low, high
    if chosen < 0:
        return now + max(policy.overhead, 1) if is_any_in_view else later
    if start > now + timeline.turnaround:  # other antennas choose first
        return start - timeline.turnaround
    if book(state, chosen, start, end):
        return end
    return now + policy.patience


@kernel
def dispatch(tables: State, policy: Policy, free_at: Array, now: int) -> int:
    """Go on from `now`, and return the tick that it has reached. `free_at` starts as 0 for each antenna."""
    state = pointers(tables)
    header, work_limit = state.header[0], end_of_call(state)
    while not has_reached(state, work_limit):
        antenna = 0
        for other in range(header.antennas):
            if free_at[other] < free_at[antenna]:
                antenna = other
        count_work(state, header.antennas)
        now = free_at[antenna]
        if now >= header.horizon:
            return header.horizon
        begin_step(state)
        free_at[antenna] = _serve_antenna(state, state.timelines[antenna], now, policy)
    return now
