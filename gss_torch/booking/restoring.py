"""Putting an earlier plan's contacts back on a board, as they were or as near as the rules now allow."""

import numpy as np

from gss_torch.booking import requests
from gss_torch.booking.greedy import serve
from gss_torch.booking.records import ADDED, CONTACT, Board
from gss_torch.booking.supply import Supply
from gss_torch.booking.tally import overlap
from gss_torch.booking.timeline import begin_step, change, end_of_call, free_stretch, has_space, need_of
from gss_torch.compiled.kernel import Array, helper, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.model.contact import ANTENNA, REQUEST
from gss_torch.model.intervals import as_rows, offsets
from gss_torch.model.service import widened


def with_earlier(board: Board, supply: Supply) -> Board:
    """A board that knows which opening each earlier contact belongs in: that of its kind which it overlaps most."""
    booked, given = set(map(tuple, supply.booked[:, :4].tolist())), supply.openings
    listed = [(*one, -1, -1)[:6] for one in supply.rules.earlier if min(one[:2]) >= 0 and one[:4] not in booked]
    pairs = given["craft"].astype(np.int64) * len(supply.stations) + given["station"]
    order, found = np.argsort(pairs, kind="stable"), []
    pairs = pairs[order]
    for contact in widened(supply.service.completed(as_rows(listed, 6))).tolist():
        pair = contact[0] * len(supply.stations) + contact[1]
        rows = order[np.searchsorted(pairs, pair) : np.searchsorted(pairs, pair + 1)]
        rows = rows[(given["antenna"][rows] == max(contact[ANTENNA], 0)) & (given["request"][rows] == contact[REQUEST])]
        shared = np.minimum(given["end"][rows], contact[3]) - np.maximum(given["start"][rows], contact[2])
        if len(rows) and shared.max() > 0:
            best = np.lexsort((given["shortest"][rows], -shared))[0]  # of whole passes, the closest in length
            found.append((*contact[2:4], rows[best], 0, 0))
    earlier = np.sort(np.array(found, CONTACT), order=["opening", "start"])
    first = offsets(earlier["opening"], len(given))
    board.openings["first_earlier"], board.openings["stop_earlier"] = first[:-1], first[1:]
    board.state["earlier"] = len(earlier)
    return board._replace(earlier=earlier)


@helper
def put_back(board: Board, wish: Array, exactly: bool) -> bool:
    """Book an earlier contact where it is free. Unless `exactly`, it may move as little as need be, or be trimmed."""
    opening, length = board.openings[wish.opening], wish.end - wish.start
    reach = 0 if exactly else max(length, opening.end - opening.start)
    low, high = free_stretch(board, wish.opening, wish.start - reach, wish.end + reach)
    while low < high and not (overlap(wish, low, high) and high - low >= opening.shortest):
        low, high = free_stretch(board, wish.opening, high, wish.end + reach)
    if low == high or (exactly and high - low < length) or not has_space(board, opening):
        return False
    length = min(max(length, opening.shortest), high - low)
    start = max(low, min(wish.start, high - length))
    change(board, wish.opening, start, start + length, ADDED)
    return True


@kernel
def put_all_back(tables: Board, is_back: Array, first: int) -> int:
    """Those that fit as they were go first, so there are two steps for each. Returns the step to go on with."""
    board, count = pointers(tables), len(is_back)
    until = end_of_call(board)
    for step in range(first, 2 * count):
        if board.state[0].work >= until:
            return step
        begin_step(board)
        row = step % count
        is_back[row] = is_back[row] or put_back(board, board.earlier[row], step < count)
    return 2 * count


@kernel
def mend_requests(tables: Board, may_serve: bool, stream: Array, first: int) -> int:
    """A request that falls short with its earlier contacts is served again, or loses them.

    There is a step for each earlier contact. Returns the one to go on with.
    """
    board = pointers(tables)
    until = end_of_call(board)
    for row in range(first, board.state[0].earlier):
        if board.state[0].work >= until:
            return row
        begin_step(board)
        need = need_of(board, board.openings[board.earlier[row].opening])
        if need.fresh and may_serve:
            serve(board, need, False, stream)
        while need.fresh and not need.is_met:
            begin_step(board)
            requests.release(board, need)
    return board.state[0].earlier
