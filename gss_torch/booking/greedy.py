"""The greedy steps under either kind of requirement, and the decoder that is made of them."""

import numpy as np

from gss_torch.booking import requests, sharing
from gss_torch.booking.records import CONTACTS, COST, KEPT, SPENT, TOTALS, Board
from gss_torch.booking.timeline import begin_step, clear, copy_contacts, end_of_call, mark_of, need_of, undo
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.compiled.random import uniform

_NO_END = 2**62  # as a count of work


@inlined
def worth(board: Board) -> float:
    """The aim's verdict on a schedule. The prices of time and of a contact only steer, and are left out."""
    total = 0.0
    for index in range(TOTALS):
        total += 0.0 if index in (SPENT, CONTACTS) else board.aim[index] * board.totals[index]
    return total


@inlined
def keep_if_it_pays(board: Board, mark: int, before: float, stream: Array) -> None:
    """Undo the last step if it passed the cap on cost, and nearly always if it lowered the worth from `before`."""
    is_loss = worth(board) < before - 1e-9 * (1 + abs(before)) and uniform(stream) < 0.95
    if is_loss or board.totals[COST] > board.state[0].most_cost:
        undo(board, mark)


@helper
def serve(board: Board, need: Array, fills: bool, stream: Array) -> bool:
    """Meet a requirement in the room that is free, or change nothing."""
    if not need.is_met:
        mark, before = mark_of(board), worth(board)
        if board.state[0].by_request:
            requests.serve(board, need, need.wanted if fills else need.required, stream)
        else:
            sharing.serve(board, need, stream)
        if need.is_met:
            keep_if_it_pays(board, mark, before, stream)
        else:
            undo(board, mark)
    return need.is_met != 0


@inlined
def take_room(board: Board, need: Array, index: int, start: int, stop: int, stream: Array) -> None:
    if board.state[0].by_request:
        requests.take_room(board, need, index, start, stop, need.required, stream)
    else:
        sharing.take_room(board, need, index, start, stop, stream)


@helper
def release(board: Board, need: Array) -> None:
    """Give up the time of a requirement that is not met."""
    if board.state[0].by_request:
        requests.release(board, need)
    else:
        sharing.release(board, need)


@helper
def fill(board: Board, index: int, start: int, stop: int, stream: Array) -> None:
    """Use an opening's idle time from `start` to `stop`, or give its request more of what it wants."""
    mark, before = mark_of(board), worth(board)
    if board.state[0].by_request:
        need = need_of(board, board.openings[index])
        if not (need.kept and board.aim[KEPT]):  # what is kept is left as it was
            requests.top_up(board, need, need.wanted, stream)
    else:
        sharing.fill(board, index, start, stop)
    keep_if_it_pays(board, mark, before, stream)


@helper
def _extend(board: Board, needs: Array, seeds: Array, openings: Array, stream: Array, first: int, until: int) -> int:
    for step in range(first, len(needs) + len(openings)):
        if board.state[0].work >= until:
            return step
        begin_step(board)
        if step < len(needs):
            stream[0] = seeds[needs[step]] * len(seeds) + needs[step]
            serve(board, board.needs[needs[step]], False, stream)
        else:
            index = openings[step - len(needs)]
            fill(board, index, board.openings[index].start, board.openings[index].end, stream)
    return len(needs) + len(openings)


@kernel
def extend(tables: Board, needs: Array, seeds: Array, openings: Array, stream: Array, first: int) -> int:
    """Serve these requirements in turn, each with the noise of its seed, then fill these openings in turn.

    Each of those is a step. It begins with the `first`, and returns the one to go on with.
    """
    board = pointers(tables)
    return _extend(board, needs, seeds, openings, stream, first, end_of_call(board))


@kernel
def decode(tables: Board, orders: Array, seeds: Array, openings: Array, contacts: Array, counts: Array) -> int:
    """A schedule for each row of `orders`, which lists the requirements to serve and is padded with -1.

    Returns how many rows it has done.
    """
    board = pointers(tables)
    until = end_of_call(board)
    for row in range(len(orders)):
        if board.state[0].work >= until:
            return row
        clear(board, _NO_END)
        served = 0
        while served < orders.shape[1] and orders[row, served] >= 0:
            served += 1
        _extend(board, orders[row][:served], seeds[row], openings, np.zeros(1, np.uint64), 0, _NO_END)
        counts[row] = copy_contacts(board, contacts[row])
    return len(orders)


def fill_order(board: Board) -> Array:
    """Openings from the longest down, for much time in few contacts; or one of each request that may want more."""
    if not board.state["by_request"][0]:
        return np.argsort(board.openings["start"] - board.openings["end"], kind="stable")
    needs = board.needs[board.open]
    return board.choices[needs["first_choice"][needs["wanted"] > needs["required"]]].astype(np.int64)
