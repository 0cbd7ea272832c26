"""Finding where a candidate is still free. A stretch is a start and an end, and an empty one stands for none."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.planner.state.tables import State
from gss_torch.planner.state.timelines import exclusive_timelines, first_ending_after, timeline_of
from gss_torch.planner.state.work import SEARCH_WORK, count_work

_NO_CANDIDATE = -2  # nor a booked contact's
NO_ROW = -1


@inlined
def least_gap(timeline: Array, teardown: int, setup: int) -> int:
    """Between a contact with this teardown and the next, with this set-up."""
    return max(timeline.turnaround, teardown + setup) if timeline.is_antenna else 0


@inlined
def _first_gap(state: State, timeline: Array, candidate: Array, ignored: int, start: int, end: int) -> tuple[int, int]:
    """On one timeline, where the contacts of the `ignored` candidate count as free."""
    for row in range(max(first_ending_after(state, timeline, start) - 1, timeline.first), timeline.stop):
        other = state.contacts[row]
        free_until = other.start - least_gap(timeline, candidate.teardown, other.setup)
        if start >= end or free_until >= end:
            break
        count_work(state, 1)
        if other.candidate != ignored:
            if free_until > start:
                return start, free_until
            start = max(start, other.end + least_gap(timeline, other.teardown, candidate.setup))
    return min(start, end), end


@inlined
def _common_gap(state: State, candidate: Array, ignored: int, start: int, end: int) -> tuple[int, int]:
    """The first timeline's first gap, narrowed by each other's first gap in it. A search goes on from its end."""
    for place in range(exclusive_timelines(state, candidate)):
        if start < end:
            start, end = _first_gap(state, timeline_of(state, candidate, place), candidate, ignored, start, end)
    return start, end


@helper
def next_free(state: State, index: int, start: int, end: int) -> tuple[int, int]:
    """A candidate's first free stretch between those times, however short."""
    candidate = state.candidates[index]
    start, end = max(start, candidate.start), min(end, candidate.end)
    while start < end:
        low, high = _common_gap(state, candidate, _NO_CANDIDATE, start, end)
        if low < high:
            return low, high
        start = high
    return end, end


@inlined
def _beside_own(state: State, index: int, low: int, high: int) -> tuple[int, int, int]:
    """A stretch, kept clear of the candidate's own contacts that do not touch it; and the first that does."""
    contacts, candidate = state.contacts, state.candidates[index]
    timeline, touching = timeline_of(state, candidate, 0), NO_ROW
    row = first_ending_after(state, timeline, low - 1)
    if row > timeline.first and contacts[row - 1].candidate == index:
        low = max(low, contacts[row - 1].end + candidate.turnaround)
    while row < timeline.stop and contacts[row].start <= high:
        if touching == NO_ROW and contacts[row].candidate == index:
            touching = row
        row += 1
    if row < timeline.stop and contacts[row].candidate == index:
        high = min(high, contacts[row].start - candidate.turnaround)
    return low, high, touching


@helper
def next_room(state: State, index: int, start: int, end: int) -> tuple[int, int, int]:
    """A candidate's first stretch between those times that can take a contact.

    Unless it serves a request, its own contacts count as room, since a new one merges with them. The third value is
    the row of the first such contact that touches the stretch, or NO_ROW.
    """
    candidate, merges = state.candidates[index], not state.candidates[index].serves_request
    start, end = max(start, candidate.start), min(end, candidate.end)
    while start < end:
        low, high = _common_gap(state, candidate, index if merges else _NO_CANDIDATE, start, end)
        start, touching = high, NO_ROW
        count_work(state, SEARCH_WORK)
        if merges and low < high:
            low, high, touching = _beside_own(state, index, low, high)
        if high - low >= (candidate.shortest if touching == NO_ROW else 1):
            return low, high, touching
    return end, end, NO_ROW
