"""Simulated annealing over `moves`, which keeps the best schedules that it sees."""

import math
from typing import NamedTuple

import numpy as np

from gss_torch.booking.records import CONTACTS, COST, FAULTS, TOTALS, Board
from gss_torch.booking.timeline import begin_step, copy_contacts, end_of_call, undo
from gss_torch.compiled.kernel import Array, helper, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.compiled.random import below, uniform
from gss_torch.planner.moves import move

_MOST_CANDIDATES = 64


@helper
def _first_difference(totals: Array, other: Array, ranking: Array) -> int:
    """The first level of the ranking, from 1, at which these totals differ: positive if they are better, or else 0."""
    for level in range(len(ranking)):
        lead = size = 0.0
        for index in range(TOTALS):
            lead += ranking[level, index] * (totals[index] - other[index])
            size += abs(ranking[level, index] * other[index])
        if abs(lead) > min(1e-9 * (1 + size), 0.25):  # sums of floats drift a little
            return level + 1 if lead > 0 else -1 - level
    return 0


class Finds(NamedTuple):
    """Row 0 is the best schedule by the ranking. The others were new to the front, as far as there is room."""

    totals: Array  # [rows, TOTALS], with NaN for CONTACTS in a row that is empty
    contacts: Array  # [rows, capacity]
    axes: Array  # [M, TOTALS]: the objectives, each to be raised
    points: Array  # [rows + known, M]: in those, the rows' own and then the front's


@helper
def _archive(board: Board, finds: Finds, stream: Array) -> None:
    points, rows = finds.points, len(finds.totals)
    for axis in range(len(finds.axes)):
        points[0, axis] = 0.0
        for index in range(TOTALS):
            points[0, axis] += finds.axes[axis, index] * board.totals[index]
    free = 1 + below(stream, rows - 1)
    for row in range(len(points) - 1, 0, -1):
        leads = trails = False
        for axis in range(len(finds.axes)):
            leads |= points[0, axis] > points[row, axis] + 1e-6
            trails |= points[0, axis] < points[row, axis] - 1e-6
        if not leads:
            return
        free = row if row < rows and not trails else free
    copy_contacts(board, finds.contacts[free])
    for index in range(TOTALS):
        finds.totals[free, index] = board.totals[index]
    for axis in range(len(finds.axes)):
        points[free, axis] = points[0, axis]


@kernel
def anneal(tables: Board, heat: float, fills: bool, moves: int, stream: Array, ranking: Array, finds: Finds) -> int:
    """Make some moves under the board's aim, and return how many. They are fewer than asked if they are slow."""
    board, items, before = pointers(tables), np.empty(_MOST_CANDIDATES, np.int64), np.empty(TOTALS)
    best, out = finds.totals[0], finds.contacts[0]
    totals, waited, until = board.totals, 0, end_of_call(board)
    for made in range(moves + 1):
        if board.state[0].work >= until:
            moves = made
        for index in range(TOTALS):
            before[index] = totals[index]
        # Copying costs as much as many moves in a long schedule, so there it waits for some.
        level, waited = _first_difference(before, best, ranking) if made else 1, waited + 1
        if level > 0 and (made in (0, moves) or waited > totals[CONTACTS] / (1024 if level == 1 else 64)):
            copy_contacts(board, out)
            waited = 0
            for index in range(TOTALS):
                best[index] = before[index]
        if made == moves:
            break
        begin_step(board)
        move(board, fills, items, stream)
        gain = 0.0
        for index in range(TOTALS):
            gain += board.aim[index] * (totals[index] - before[index])
        is_too_dear = totals[COST] > max(board.state[0].most_cost, before[COST])
        if board.state[0].explores and not (totals[FAULTS] > 0 or is_too_dear):
            _archive(board, finds, stream)
        if totals[FAULTS] > 0 or is_too_dear or gain < heat * math.log(1 - uniform(stream)):
            undo(board, 0)
            for index in range(TOTALS):
                totals[index] = before[index]
    return moves
