"""Repair operators for either kind of requirement, and the queue that they work through.

A queue is an array of requirements' rows in random order. Each function that adds to it returns its new length.
"""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below
from gss_torch.planner.state.free_time import next_room
from gss_torch.planner.state.greedy import serve
from gss_torch.planner.state.tables import FREED, State
from gss_torch.planner.state.timelines import antennas_of, first_listed_after, log_length, timeline_of
from gss_torch.planner.state.totals import overlap

QUEUE_LENGTH = 64
MOST_PUSHES = 3  # how often in one move a displaced requirement may displace others in its turn
_MOST_LOOKS = 96  # at the candidates around a freed time


@inlined
def enqueue(queue: Array, length: int, row: int, stream: Array) -> int:
    """At a random place, unless it is there already. A full queue stays a random sample."""
    for place in range(length):
        if queue[place] == row:
            return length
    last = min(length, len(queue) - 1)
    place = min(below(stream, length + 1), last)
    queue[last] = queue[place]
    queue[place] = row
    return last + 1


@inlined
def enqueue_unmet(state: State, index: int, start: int, end: int, queue: Array, length: int, stream: Array) -> int:
    """Those that a candidate could serve between those times."""
    candidate = state.candidates[index]
    for served in range(candidate.first_served, candidate.stop_served):
        requirement = state.requirements[state.served[served]]
        if not requirement.is_met and overlap(requirement, start, end):
            length = enqueue(queue, length, state.served[served], stream)
    return length


@inlined
def enqueue_displaced(state: State, first_change: int, queue: Array, length: int, stream: Array) -> int:
    """Those that are no longer met because of the log's changes from that one on."""
    for row in range(first_change, log_length(state)):
        entry = state.log[row]
        if entry.kind == FREED:
            length = enqueue_unmet(state, entry.candidate, entry.start, entry.end, queue, length, stream)
    return length


@inlined
def around_freed(state: State, entry: Array, place: int) -> tuple[int, int, int, int]:
    """The time that a logged removal may have opened, and the range of one antenna's listed candidates near it."""
    candidate = state.candidates[entry.candidate]
    margin = max(candidate.turnaround, candidate.setup + candidate.teardown)
    margin += 1 if candidate.serves_request else candidate.shortest
    start, end = entry.start - margin, entry.end + margin
    timeline = timeline_of(state, candidate, place)
    first = first_listed_after(state, timeline, start)
    low, high = first, timeline.stop_listed
    while low < high:
        middle = (low + high) >> 1
        if state.listed[middle].start > end:
            high = middle
        else:
            low = middle + 1
    return start, end, first, low


@inlined
def sampled(first: int, stop: int, stream: Array) -> tuple[int, int, int]:
    """The arguments of a range over those rows, or over an even sample of them if they are many."""
    step = 1 + (stop - first) // _MOST_LOOKS
    return first + below(stream, step), stop, step


@inlined
def _has_room_for_unmet(state: State, index: int, start: int, end: int) -> bool:
    """Whether a candidate has a requirement that is not met, and room that reaches between those times."""
    candidate = state.candidates[index]
    if candidate.end <= start:
        return False
    beyond = candidate.shortest - 1 if candidate.serves_request else 0
    for served in range(candidate.first_served, candidate.stop_served):
        if not state.requirements[state.served[served]].is_met:
            low, high, _ = next_room(state, index, start - beyond, end + beyond)
            return low < high
    return False


@helper
def serve_in_freed_time(state: State, fills: bool, queue: Array, stream: Array) -> None:
    """Try each unmet requirement that has a candidate where the move has freed time."""
    length = 0
    for row in range(log_length(state)):
        entry = state.log[row]
        if entry.kind != FREED:
            continue
        for place in range(antennas_of(state.candidates[entry.candidate])):
            start, end, first, stop = around_freed(state, entry, place)
            for listed in range(*sampled(first, stop, stream)):
                index = state.listed[listed].candidate
                if _has_room_for_unmet(state, index, start, end):
                    length = enqueue_unmet(state, index, start, end, queue, length, stream)
    for place in range(length):
        serve(state, state.requirements[queue[place]], fills, stream)
