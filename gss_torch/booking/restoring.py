"""Putting an earlier plan's contacts back on a board, as they were or as near as the rules now allow."""

import numpy as np

from gss_torch.booking import requests
from gss_torch.booking.greedy import serve
from gss_torch.booking.records import ADDED, CONTACT, Board
from gss_torch.booking.supply import Supply
from gss_torch.booking.tally import overlap
from gss_torch.booking.timeline import change, free_stretch, has_space, need_of
from gss_torch.compiled.kernel import Array, helper, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.model.intervals import as_rows, offsets
from gss_torch.model.operations import ANTENNA, REQUEST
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
def restore(tables: Board) -> None:
    """Those that fit as they were go first. A request that then falls short is served again, or loses its contacts."""
    board, stream, is_back = pointers(tables), np.zeros(1, np.uint64), np.zeros(len(tables.earlier), np.bool_)
    for exactly in (True, False):
        for row in range(len(is_back)):
            is_back[row] = is_back[row] or put_back(board, board.earlier[row], exactly)
            board.state[0].logged = 0
    for row in range(len(is_back) * board.state[0].by_request):
        need = need_of(board, board.openings[board.earlier[row].opening])
        if need.fresh and not serve(board, need, False, stream):
            requests.release(board, need)
        board.state[0].logged = 0
