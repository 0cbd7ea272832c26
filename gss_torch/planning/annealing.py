"""Simulated annealing over `moves`, which keeps the best schedule that it sees."""

import math

import numpy as np

from gss_torch.booking.records import CONTACTS, COST, FAULTS, TOTALS, Board
from gss_torch.booking.timeline import copy_contacts, undo
from gss_torch.compiled.kernel import Array, helper, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.compiled.random import uniform
from gss_torch.planning.moves import move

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


@kernel
def anneal(
    tables: Board, heat: float, fills: bool, moves: int, stream: Array, ranking: Array, best: Array, out: Array
) -> None:
    """Make some moves under the board's aim. The best schedule by `ranking` goes to `out`, and its totals to `best`."""
    board, items, before = pointers(tables), np.empty(_MOST_CANDIDATES, np.int64), np.empty(TOTALS)
    totals, waited = board.totals, 0
    for made in range(moves + 1):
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
        move(board, fills, items, stream)
        gain = 0.0
        for index in range(TOTALS):
            gain += board.aim[index] * (totals[index] - before[index])
        is_too_dear = totals[COST] > max(board.state[0].most_cost, before[COST])
        if totals[FAULTS] > 0 or is_too_dear or gain < heat * math.log(1 - uniform(stream)):
            undo(board, 0)
            for index in range(TOTALS):
                totals[index] = before[index]
        board.state[0].logged = 0
