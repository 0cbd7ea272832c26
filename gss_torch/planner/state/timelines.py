"""Adding contacts to a state's timelines, removing them, and undoing that. The caller keeps the rules."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import move_rows, pointers
from gss_torch.planner.data.levels import recorder_of, update_levels
from gss_torch.planner.state.tables import ADDED, State
from gss_torch.planner.state.totals import DELIVERED, count_contact
from gss_torch.planner.state.work import count_work, end_of_call, has_reached, may_change


@inlined
def first_ending_after(state: State, timeline: Array, time: int) -> int:
    """That row of a timeline whose contacts do not overlap, or its stop."""
    low, high = timeline.first, timeline.stop
    while low < high:
        middle = (low + high) >> 1
        if state.contacts[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def first_listed_after(state: State, timeline: Array, time: int) -> int:
    """The row of an antenna's listed candidates before which all are over by that time."""
    low, high = timeline.first_listed, timeline.stop_listed
    while low < high:
        middle = (low + high) >> 1
        if state.listed[middle].latest_end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def antennas_of(candidate: Array) -> int:
    """How many it holds."""
    return candidate.stop_antenna - candidate.first_antenna


@inlined
def timeline_of(state: State, candidate: Array, place: int) -> Array:
    """Those of a candidate's antennas come first, and then its spacecraft's."""
    if place < antennas_of(candidate):
        return state.timelines[state.antennas_held[candidate.first_antenna + place]]
    return state.timelines[candidate.spacecraft_timeline]


@inlined
def exclusive_timelines(state: State, candidate: Array) -> int:
    """On how many of those a contact may meet no other: its antennas, and with a single link its spacecraft."""
    return antennas_of(candidate) + state.header[0].single_link


@inlined
def _kept_timelines(state: State, candidate: Array) -> int:
    return antennas_of(candidate) + state.header[0].keeps_spacecraft_timelines


@inlined
def request_of(state: State, candidate: Array) -> Array:
    """Of a candidate that serves one."""
    return state.requirements[state.served[candidate.first_served]]


@inlined
def _first_starting_from(state: State, timeline: Array, time: int) -> int:
    low, high = timeline.first, timeline.stop
    while low < high:
        middle = (low + high) >> 1
        if state.contacts[middle].start >= time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _insert(state: State, timeline: Array, index: int, start: int, end: int) -> None:
    row = _first_starting_from(state, timeline, start + 1)
    move_rows(state.contacts, row + 1, row, timeline.stop - row)
    count_work(state, timeline.stop - row)
    contact, candidate = state.contacts[row], state.candidates[index]
    contact.start, contact.end, contact.candidate = start, end, index
    contact.setup, contact.teardown = candidate.setup, candidate.teardown
    timeline.stop += 1


@inlined
def _delete(state: State, timeline: Array, index: int, start: int) -> None:
    row = _first_starting_from(state, timeline, start)
    while state.contacts[row].candidate != index:  # several may start together
        row += 1
    move_rows(state.contacts, row, row + 1, timeline.stop - row - 1)
    count_work(state, timeline.stop - row)
    timeline.stop -= 1


@helper
def _edit(state: State, timeline: Array, index: int, start: int, end: int, sign: int) -> None:
    if sign > 0:
        _insert(state, timeline, index, start, end)
    else:
        _delete(state, timeline, index, start)


@helper
def _apply(state: State, index: int, start: int, end: int, sign: int) -> None:
    """Add a contact in the candidate of that index, or with a `sign` of -1 remove it."""
    candidate = state.candidates[index]
    for place in range(_kept_timelines(state, candidate)):
        _edit(state, timeline_of(state, candidate, place), index, start, end, sign)
    if candidate.serves_request:
        _edit(state, state.timelines[request_of(state, candidate).timeline], index, start, end, sign)
    count_contact(state, candidate, start, end, sign)
    if state.follows[DELIVERED]:
        update_levels(state, recorder_of(state, candidate), start, end)


@inlined
def change(state: State, index: int, start: int, end: int, kind: int) -> None:
    """Add or remove exactly this contact, and log that."""
    entry = state.log[state.header[0].logged]
    entry.start, entry.end, entry.candidate, entry.kind = start, end, index, kind
    state.header[0].logged += 1
    _apply(state, index, start, end, 1 if kind == ADDED else -1)


@inlined
def log_length(state: State) -> int:
    return state.header[0].logged


@helper
def undo(state: State, length: int) -> None:
    """Go back to when the log had that length."""
    for row in range(log_length(state) - 1, length - 1, -1):
        entry = state.log[row]
        _apply(state, entry.candidate, entry.start, entry.end, -1 if entry.kind == ADDED else 1)
    state.header[0].logged = length


@helper
def has_capacity(state: State, candidate: Array) -> bool:
    """Whether the log and the candidate's timelines can hold one more contact."""
    for place in range(_kept_timelines(state, candidate)):
        timeline = timeline_of(state, candidate, place)
        if timeline.stop == timeline.full_at:
            return False
    if candidate.serves_request:
        timeline = state.timelines[request_of(state, candidate).timeline]
        if timeline.stop >= timeline.full_at:
            return False
    return may_change(state)


@helper
def copy_contacts(state: State, out: Array) -> int:
    """Write every new contact to `out`, and return how many there are."""
    count = 0
    for antenna in range(state.header[0].antennas):
        for row in range(state.timelines[antenna].first, state.timelines[antenna].stop):
            candidate = state.candidates[state.contacts[row].candidate]
            if state.antennas_held[candidate.first_antenna] == antenna:  # an array's is on several timelines
                out[count] = state.contacts[row]
                count += 1
    return count


@helper
def clear(state: State, work_limit: int) -> bool:
    """Remove every new contact, or as many as that count of work allows. True if none is left."""
    for antenna in range(state.header[0].antennas):
        timeline = state.timelines[antenna]
        while timeline.stop > timeline.first:
            if has_reached(state, work_limit):
                return False
            last = state.contacts[timeline.stop - 1]
            _apply(state, last.candidate, last.start, last.end, -1)
    return True


@kernel
def _clear_some(tables: State) -> bool:
    state = pointers(tables)
    return clear(state, end_of_call(state))


@kernel
def _add_some(tables: State, contacts: Array) -> int:
    state = pointers(tables)
    work_limit = end_of_call(state)
    for row in range(len(contacts)):
        if has_reached(state, work_limit):
            return row
        _apply(state, contacts[row].candidate, contacts[row].start, contacts[row].end, 1)
    return len(contacts)


@kernel
def _copy_all(tables: State, out: Array) -> int:
    return copy_contacts(pointers(tables), out)


def load(state: State, contacts: Array) -> None:
    """Replace the new contacts with some from `new_contacts`."""
    while not _clear_some(state):
        pass
    while len(contacts):
        contacts = contacts[_add_some(state, contacts) :]


def new_contacts(state: State) -> Array:
    out = np.empty(state.capacity, state.contacts.dtype)
    return out[: _copy_all(state, out)].copy()
