"""Destroy operators for either kind of requirement. What they free is in the log, where the repair looks for it."""

import math

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below, uniform
from gss_torch.planner import chances
from gss_torch.planner.chances import chance
from gss_torch.planner.state.free_time import NO_ROW, least_gap
from gss_torch.planner.state.restoring import put_back
from gss_torch.planner.state.tables import ADDED, BOOKED, FREED, NEVER, State
from gss_torch.planner.state.timelines import change, exclusive_timelines, first_ending_after, has_capacity, timeline_of
from gss_torch.planner.state.totals import CONTACTS, KEPT, TIME, first_long_gap, is_kept_by, overlap
from gss_torch.planner.state.work import may_change

TARGET_DRAWS = 32  # to find a requirement that lacks something
_OPTION_DRAWS = 64  # to find a candidate in a gap
_EARLIER_DRAWS = 16  # to find an earlier contact that is not kept
_CLEARED_LENGTH = 1.5  # the mean, in typical contacts
_OVERSHOOT = 0.25  # a random span is drawn this far past either end of its range, and pushed back against that end


@helper
def _clear(state: State, timeline: Array, start: int, end: int, setup: int, teardown: int, whole: bool) -> None:
    """Free a timeline for a contact with this set-up and teardown. Unless `whole`, parts that are long enough stay."""
    row = max(first_ending_after(state, timeline, start) - 1, timeline.first)
    while row < timeline.stop and may_change(state):
        other = state.contacts[row]
        index, other_start, other_end = other.candidate, other.start, other.end
        free_from = start - least_gap(timeline, other.teardown, setup)
        free_until = end + least_gap(timeline, teardown, other.setup)
        if other_start >= free_until:
            break
        if other_end <= free_from or index == BOOKED:
            row += 1
            continue
        candidate = state.candidates[index]
        head, tail = free_from - other_start, other_end - free_until
        keeps_head, keeps_tail = not whole and head >= candidate.shortest, not whole and tail >= candidate.shortest
        may_split = not candidate.serves_request and free_until - free_from >= candidate.turnaround
        if keeps_head and keeps_tail and not may_split:
            keeps_head, keeps_tail = head >= tail, head < tail
        change(state, index, other_start, other_end, FREED)
        if keeps_head:
            change(state, index, other_start, free_from, ADDED)
            row += 1
        if keeps_tail and (not keeps_head or has_capacity(state, candidate)):
            change(state, index, free_until, other_end, ADDED)


@inlined
def make_way(state: State, candidate: Array, start: int, end: int, whole: bool) -> None:
    for place in range(exclusive_timelines(state, candidate)):
        _clear(state, timeline_of(state, candidate, place), start, end, candidate.setup, candidate.teardown, whole)


@inlined
def _random_span(low: int, high: int, length: int, stream: Array) -> tuple[int, int]:
    """Of up to this length. It often lies against an end of the range."""
    length = min(length, high - low)
    slack = high - low - length
    offset = int(((1 + 2 * _OVERSHOOT) * uniform(stream) - _OVERSHOOT) * (slack + 1))
    start = low + min(max(offset, 0), slack)
    return start, start + length


@inlined
def random_target(state: State, stream: Array) -> Array:
    """A requirement that could get more than the booked contacts give it."""
    return state.requirements[state.targets[below(stream, state.header[0].targets)]]


@inlined
def ticks_to_aim_for(requirement: Array, fills: bool, stream: Array) -> int:
    if fills and chance(stream, chances.AIM_FOR_WANTED):
        return requirement.wanted
    return requirement.required


@inlined
def random_option(state: State, requirement: Array, stream: Array) -> int:
    """One of a requirement's candidates. If it has too long a gap, most likely one that lies in it."""
    gap_start, options = first_long_gap(state, requirement), requirement.stop_option - requirement.first_option
    for _ in range(_OPTION_DRAWS):
        index = state.options[requirement.first_option + below(stream, options)]
        if gap_start < 0 or overlap(state.candidates[index], gap_start, gap_start + requirement.max_gap + 1):
            break
    return index


@helper
def clear_for_requirement(state: State, requirement: Array, index: int, length: int, stream: Array) -> tuple[int, int]:
    """Free a random stretch of about that length in one of its candidates. Returns the stretch."""
    candidate = state.candidates[index]
    low, high = max(candidate.start, requirement.start), min(candidate.end, requirement.end)
    start, end = _random_span(low, high, length, stream)
    end = min(candidate.end, max(end, start + candidate.shortest))
    start = max(candidate.start, min(start, end - candidate.shortest))
    make_way(state, candidate, start, end, chance(stream, chances.REMOVE_WHOLE_FOR_WAY))
    return start, end


@helper
def clear_at_random(state: State, stream: Array) -> tuple[int, int, int]:
    """Free a random stretch of a random candidate, and perhaps the same time at other antennas.

    Returns the candidate, and from when to when it may have been freed.
    """
    index = below(stream, state.header[0].candidates)
    candidate = state.candidates[index]
    typical = state.totals[TIME] / max(state.totals[CONTACTS], 1) + max(candidate.turnaround, candidate.setup)
    length = 1 + int(min(-_CLEARED_LENGTH * typical * math.log(1 - uniform(stream)), NEVER))  # exponential
    start, end = _random_span(candidate.start, candidate.end, length, stream)
    whole = chance(stream, chances.REMOVE_WHOLE_AT_RANDOM)
    make_way(state, candidate, start, end, whole)
    while chance(stream, chances.CLEAR_ANOTHER_ANTENNA):
        timeline = state.timelines[below(stream, state.header[0].antennas)]
        _clear(state, timeline, start + timeline.turnaround, end, 0, 0, whole)
    if whole:
        return index, candidate.start, candidate.end
    return index, start, end


@inlined
def _is_kept(state: State, earlier: Array) -> bool:
    timeline = timeline_of(state, state.candidates[earlier.candidate], 0)
    row = first_ending_after(state, timeline, (earlier.start + earlier.end - 1) // 2)
    if row == timeline.stop:
        return False
    there = state.contacts[row]
    return there.candidate == earlier.candidate and is_kept_by(state, earlier, there.start, there.end)


@helper
def earlier_to_restore(state: State, stream: Array) -> int:
    """Now and then in replanning, the row of an earlier contact that is not kept. Otherwise NO_ROW."""
    if state.weights[KEPT] > 0 and chance(stream, chances.RESTORE_EARLIER) and state.header[0].earlier:
        for _ in range(_EARLIER_DRAWS):
            row = below(stream, state.header[0].earlier)
            if not _is_kept(state, state.earlier[row]):
                return row
    return NO_ROW


@helper
def restore_earlier(state: State, earlier: Array, stream: Array) -> None:
    """Make way for one of the earlier plan's contacts, and book it again."""
    whole = chance(stream, chances.REMOVE_WHOLE_FOR_WAY)
    make_way(state, state.candidates[earlier.candidate], earlier.start, earlier.end, whole)
    put_back(state, earlier, False)
