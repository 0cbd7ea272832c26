"""Greedy steps, each of which leaves a flyable schedule, and the passes that are made of them.

With `fills`, time is booked beyond what is required: all idle time, or with requests the time that they want.
"""

from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.planner import chances
from gss_torch.planner.chances import chance
from gss_torch.planner.data.sending import send_by_chance
from gss_torch.planner.state import request_booking, resizing, shared_booking
from gss_torch.planner.state.tables import State
from gss_torch.planner.state.timelines import clear, copy_contacts, log_length, request_of, undo
from gss_torch.planner.state.totals import CONTACTS, COST, KEPT, PRICED_TIME, TOTALS
from gss_torch.planner.state.work import begin_step, end_of_call, has_reached

_NO_LIMIT = 2**62  # as a count of work
_DRIFT = 1e-9  # of a sum of floats, as a share


@inlined
def _worth(state: State) -> float:
    """The weighted sum of the totals. The prices of time and of a contact only steer, and are left out."""
    worth = 0.0
    for total in range(TOTALS):
        if total not in (PRICED_TIME, CONTACTS):
            worth += state.weights[total] * state.totals[total]
    return worth


@inlined
def _undo_unless_it_pays(state: State, logged: int, worth_before: float, stream: Array) -> None:
    is_loss = _worth(state) < worth_before - _DRIFT * (1 + abs(worth_before))
    if (is_loss and chance(stream, chances.UNDO_A_LOSS)) or state.totals[COST] > state.header[0].most_cost:
        undo(state, logged)


@helper
def serve(state: State, requirement: Array, fills: bool, stream: Array) -> bool:
    """Meet a requirement in the time that is free, or change nothing. Returns whether it is met."""
    if requirement.is_met:
        return True
    logged, worth = log_length(state), _worth(state)
    if state.header[0].has_requests:
        request_booking.try_to_meet(state, requirement, requirement.wanted if fills else requirement.required, stream)
    else:
        shared_booking.try_to_meet(state, requirement, stream)
    if requirement.is_met:
        _undo_unless_it_pays(state, logged, worth, stream)
    else:
        undo(state, logged)
    return requirement.is_met != 0


@helper
def give_wanted_time(state: State, request: Array, stream: Array) -> None:
    logged, worth = log_length(state), _worth(state)
    is_to_stay_as_it_was = request.kept and state.weights[KEPT]
    if not is_to_stay_as_it_was:
        request_booking.top_up(state, request, request.wanted, stream)
    _undo_unless_it_pays(state, logged, worth, stream)


@helper
def fill_idle_time(state: State, index: int, start: int, end: int, stream: Array) -> None:
    """Without requests: of that candidate, between those times."""
    logged, worth = log_length(state), _worth(state)
    shared_booking.fill(state, index, start, end)
    _undo_unless_it_pays(state, logged, worth, stream)


@inlined
def _fill(state: State, index: int, stream: Array) -> None:
    candidate = state.candidates[index]
    if state.header[0].has_requests:
        give_wanted_time(state, request_of(state, candidate), stream)
    else:
        fill_idle_time(state, index, candidate.start, candidate.end, stream)


@helper
def _construct(state: State, order: Array, seeds: Array, to_fill: Array, stream: Array, first: int, limit: int) -> int:
    steps = len(order) + len(to_fill)
    for step in range(first, steps):
        if has_reached(state, limit):
            return step
        begin_step(state)
        if step < len(order):
            row = order[step]
            stream[0] = seeds[row] * len(seeds) + row
            serve(state, state.requirements[row], False, stream)
        else:
            _fill(state, to_fill[step - len(order)], stream)
    return steps


@kernel
def construct(tables: State, order: Array, seeds: Array, to_fill: Array, stream: Array, first: int) -> int:
    """Serve requirements in that order, each with the noise of its seed, and then fill those candidates in turn.

    Each of those is a step. It begins with the `first`, and returns the one to go on with.
    """
    state = pointers(tables)
    return _construct(state, order, seeds, to_fill, stream, first, end_of_call(state))


class Recipes(NamedTuple):
    """A row for each schedule. An order is padded with -1."""

    orders: Array  # of requirements
    seeds: Array  # for each requirement
    spacecraft_orders: Array  # of those with data
    shares: Array  # for each spacecraft, of its senders that are used


@kernel
def construct_many(
    tables: State, recipes: Recipes, to_fill: Array, data_weights: Array | None, contacts: Array, counts: Array
) -> int:
    """A schedule from nothing for each recipe. Returns how many it has done. `data_weights` is None without data."""
    state = pointers(tables)
    work_limit = end_of_call(state)
    for row in range(len(recipes.orders)):
        if has_reached(state, work_limit):
            return row
        clear(state, _NO_LIMIT)
        order, length, stream = recipes.orders[row], 0, np.zeros(1, np.uint64)
        while length < len(order) and order[length] >= 0:
            length += 1
        _construct(state, order[:length], recipes.seeds[row], to_fill, stream, 0, _NO_LIMIT)
        if data_weights is not None:
            _send(state, recipes.spacecraft_orders[row], recipes.shares[row], data_weights, stream)
        counts[row] = copy_contacts(state, contacts[row])
    return len(recipes.orders)


@helper
def _send(state: State, order: Array, shares: Array, weights: Array, stream: Array) -> None:
    for total in range(TOTALS):
        state.weights[total] = weights[total]
    for spacecraft in order:
        if spacecraft >= 0:
            stream[0] = spacecraft
            send_by_chance(state, state.recorders[spacecraft], shares[spacecraft], stream)
    for total in range(TOTALS):
        state.weights[total] = 0.0


def order_of_filling(state: State) -> Array:
    """One candidate of each request that wants more; or without requests all, the longest first, for few contacts."""
    if state.header["has_requests"][0]:
        requests = state.requirements[state.targets]
        return state.options[requests["first_option"][requests["wanted"] > requests["required"]]].astype(np.int64)
    return np.argsort(state.candidates["start"] - state.candidates["end"], kind="stable")


def trimming_steps(state: State) -> int:
    """One for each request that can have new contacts, or without requests for each antenna."""
    (header,) = state.header
    return int(header["targets"] if header["has_requests"] else header["antennas"])


@inlined
def _trim_request(state: State, request: Array, stream: Array) -> None:
    begin_step(state)
    if request.is_met:
        resizing.trim(state, request, request.required, stream)
    else:
        request_booking.release(state, request)


@inlined
def _trim_antenna(state: State, timeline: Array) -> None:
    for row in range(timeline.stop - 1, timeline.first - 1, -1):
        begin_step(state)
        shared_booking.trim(state, row)


@kernel
def trim_all(tables: State, stream: Array, steps: int, first: int) -> int:
    """Cut all time that no requirement needs. Returns the step to go on with."""
    state = pointers(tables)
    work_limit = end_of_call(state)
    for step in range(first, steps):
        if has_reached(state, work_limit):
            return step
        if state.header[0].has_requests:
            _trim_request(state, state.requirements[state.targets[step]], stream)
        else:
            _trim_antenna(state, state.timelines[step])
    return steps
