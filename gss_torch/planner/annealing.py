"""Simulated annealing: make a move, accept or undo it, and keep the best schedules that are seen."""

import math
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.compiled.random import below, uniform
from gss_torch.planner.moves.move import move, move_with_data
from gss_torch.planner.moves.repair import QUEUE_LENGTH
from gss_torch.planner.state.tables import State
from gss_torch.planner.state.timelines import copy_contacts, undo
from gss_torch.planner.state.totals import CONTACTS, COST, KEPT, PARTLY_SERVED, TOTALS
from gss_torch.planner.state.work import begin_step, end_of_call, has_reached

BEST = 0  # the row of `Finds` that holds the best schedule by the ranking
_DRIFT, _MOST_DRIFT = 1e-9, 0.25  # of a sum of floats: as a share, and at most
_SAME_POINT = 1e-6
# Copying a long schedule costs as much as many moves, so a new best waits for one move per so many contacts.
_CONTACTS_A_WAIT, _CONTACTS_A_WAIT_FOR_A_TIE_BREAK = 1024, 64
_CONTACTS_A_WAIT_FOR_THE_FRONT = 256  # with data, where nearly every move gives a new point


class Finds(NamedTuple):
    """Row BEST is the best schedule by the ranking. The others were new to the front, as far as there is room."""

    totals: Array  # [rows, TOTALS], with NaN in a row that is empty
    contacts: Array  # [rows, capacity]
    axes: Array  # [M, TOTALS]: the objectives, each to be raised
    points: Array  # [rows + known, M]: in those objectives, the rows' own and then the front's


@inlined
def _copy_totals(source: Array, target: Array) -> None:
    for total in range(TOTALS):
        target[total] = source[total]


@helper
def _deciding_level(totals: Array, other: Array, ranking: Array) -> int:
    """The level of the ranking, from 1, by which these totals are better than the others. 0 if they are not."""
    for level in range(len(ranking)):
        lead = size = 0.0
        for total in range(TOTALS):
            lead += ranking[level, total] * (totals[total] - other[total])
            size += abs(ranking[level, total] * other[total])
        if abs(lead) > min(_DRIFT * (1 + size), _MOST_DRIFT):
            return level + 1 if lead > 0 else 0
    return 0


@helper
def _keep_if_new_to_front(state: State, finds: Finds, stream: Array) -> None:
    """In place of a find that it beats, or else of a random one."""
    points, rows, axes = finds.points, len(finds.totals), len(finds.axes)
    for axis in range(axes):  # the first row of points is scratch space
        points[BEST, axis] = 0.0
        for total in range(TOTALS):
            points[BEST, axis] += finds.axes[axis, total] * state.totals[total]
    replaced = 1 + below(stream, rows - 1)
    for row in range(len(points) - 1, BEST, -1):
        leads = trails = False
        for axis in range(axes):
            leads |= points[BEST, axis] > points[row, axis] + _SAME_POINT
            trails |= points[BEST, axis] < points[row, axis] - _SAME_POINT
        if not leads:
            return
        if row < rows and not trails:
            replaced = row
    copy_contacts(state, finds.contacts[replaced])
    for total in range(TOTALS):
        finds.totals[replaced, total] = state.totals[total]
    for axis in range(axes):
        points[replaced, axis] = points[BEST, axis]


@inlined
def _keep_as_best(state: State, finds: Finds) -> None:
    copy_contacts(state, finds.contacts[BEST])
    _copy_totals(state.totals, finds.totals[BEST])


@inlined
def _is_flyable(state: State, before: Array) -> bool:
    """And within the caps on cost and on changes, or at least no further from them."""
    totals, header = state.totals, state.header[0]
    if totals[COST] > max(header.most_cost, before[COST]) or totals[KEPT] < min(header.least_kept, before[KEPT]):
        return False
    return totals[PARTLY_SERVED] <= 0


@inlined
def _accepts(state: State, before: Array, temperature: float, stream: Array) -> bool:
    """Metropolis's rule, on the weighted sum of the totals."""
    gain = 0.0
    for total in range(TOTALS):
        gain += state.weights[total] * (state.totals[total] - before[total])
    return gain >= temperature * math.log(1 - uniform(stream))


@kernel
def anneal(
    tables: State,
    temperature: float,
    fills: bool,
    sends: bool | None,
    moves: int,
    stream: Array,
    ranking: Array,
    finds: Finds,
) -> int:
    """Make some moves under the state's weights, and return how many. They are fewer than asked if they are slow.

    `sends` is None for an instance with no data, so that the moves for data are not even compiled.
    """
    state, queue, before = pointers(tables), np.empty(QUEUE_LENGTH, np.int64), np.empty(TOTALS)
    header, best, work_limit = state.header[0], finds.totals[BEST], end_of_call(state)
    _keep_as_best(state, finds)
    made = waited = 0
    while made < moves and not has_reached(state, work_limit):
        _copy_totals(state.totals, before)
        begin_step(state)
        is_front_due = header.wants_front != 0
        if sends is None or not sends:
            move(state, fills, queue, stream)
        else:
            move_with_data(state, fills, queue, stream)
            is_front_due &= made % (1 + int(state.totals[CONTACTS]) // _CONTACTS_A_WAIT_FOR_THE_FRONT) == 0
        is_flyable = _is_flyable(state, before)
        if is_flyable and is_front_due:
            _keep_if_new_to_front(state, finds, stream)
        if not (is_flyable and _accepts(state, before, temperature, stream)):
            undo(state, 0)
            _copy_totals(before, state.totals)  # undoing leaves sums of floats a little off
        made += 1
        waited += 1
        level = _deciding_level(state.totals, best, ranking)
        contacts_a_wait = _CONTACTS_A_WAIT if level == 1 else _CONTACTS_A_WAIT_FOR_A_TIE_BREAK
        if level and waited > state.totals[CONTACTS] / contacts_a_wait:
            _keep_as_best(state, finds)
            waited = 0
    if _deciding_level(state.totals, best, ranking):
        _keep_as_best(state, finds)
    return made
