"""Putting an earlier plan's contacts back, as they were or as near as the rules now allow."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.model.contact import NONE
from gss_torch.model.intervals import offsets
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.state import request_booking
from gss_torch.planner.state.free_time import next_free
from gss_torch.planner.state.greedy import serve
from gss_torch.planner.state.tables import ADDED, CONTACT, State
from gss_torch.planner.state.timelines import change, has_capacity, request_of
from gss_torch.planner.state.totals import overlap
from gss_torch.planner.state.work import begin_step, end_of_call, has_reached


def with_earlier(state: State, candidates: Candidates) -> State:
    """A state that knows the candidate of each earlier contact: of those of its kind, the one that it overlaps most."""
    problem, table, stations = candidates.problem, candidates.all, len(candidates.problem.instance.stations)
    booked = {contact.booking for contact in problem.booked}
    movable = [
        contact
        for contact in problem.bookings.earlier
        if NONE not in (contact.spacecraft, contact.station) and contact.booking not in booked
    ]
    pairs = table["spacecraft"].astype(np.int64) * stations + table["station"]
    order, found = np.argsort(pairs, kind="stable"), []
    pairs = pairs[order]
    for contact in problem.completed(movable):
        pair = contact.spacecraft * stations + contact.station
        rows = order[np.searchsorted(pairs, pair) : np.searchsorted(pairs, pair + 1)]
        rows = rows[table["antenna"][rows] == contact.antenna_or_first]
        rows = rows[table["requirement"][rows] == contact.request]
        shared = np.minimum(table["end"][rows], contact.end) - np.maximum(table["start"][rows], contact.start)
        if len(rows) and shared.max() > 0:
            best = np.lexsort((table["shortest"][rows], -shared))[0]  # of whole passes, the closest in length
            found.append((contact.start, contact.end, rows[best], 0, 0))
    earlier = np.sort(np.array(found, CONTACT), order=["candidate", "start"])
    first = offsets(earlier["candidate"], len(table))
    state.candidates["first_earlier"], state.candidates["stop_earlier"] = first[:-1], first[1:]
    state.header["earlier"] = len(earlier)
    return state._replace(earlier=earlier)


@helper
def put_back(state: State, earlier: Array, exactly: bool) -> bool:
    """Book an earlier contact where it is free. Unless `exactly`, it may move as little as need be, or be trimmed."""
    candidate, length = state.candidates[earlier.candidate], earlier.end - earlier.start
    leeway = 0 if exactly else max(length, candidate.end - candidate.start)
    low, high = next_free(state, earlier.candidate, earlier.start - leeway, earlier.end + leeway)
    while low < high and not (overlap(earlier, low, high) and high - low >= candidate.shortest):
        low, high = next_free(state, earlier.candidate, high, earlier.end + leeway)
    if low == high or (exactly and high - low < length) or not has_capacity(state, candidate):
        return False
    length = min(max(length, candidate.shortest), high - low)
    start = max(low, min(earlier.start, high - length))
    change(state, earlier.candidate, start, start + length, ADDED)
    return True


@kernel
def put_all_back(tables: State, is_back: Array, first: int) -> int:
    """Those that fit as they were go first, so there are two steps for each. Returns the step to go on with."""
    state, count = pointers(tables), len(is_back)
    work_limit = end_of_call(state)
    for step in range(first, 2 * count):
        if has_reached(state, work_limit):
            return step
        begin_step(state)
        row = step % count
        if not is_back[row]:
            is_back[row] = put_back(state, state.earlier[row], step < count)
    return 2 * count


@kernel
def mend_requests(tables: State, may_serve: bool, stream: Array, first: int) -> int:
    """A request that falls short with its earlier contacts is served again, or loses them.

    There is a step for each earlier contact. Returns the one to go on with.
    """
    state = pointers(tables)
    work_limit = end_of_call(state)
    for row in range(first, state.header[0].earlier):
        if has_reached(state, work_limit):
            return row
        begin_step(state)
        candidate = state.candidates[state.earlier[row].candidate]
        if not candidate.serves_request:
            continue
        request = request_of(state, candidate)
        if request.new_contacts and may_serve:
            serve(state, request, False, stream)
        while request.new_contacts and not request.is_met:
            begin_step(state)
            request_booking.release(state, request)
    return state.header[0].earlier
