"""The greedy steps: serve one requirement, fill one window, and the decoder that is made of them."""

import numpy as np

from gss_torch.booking.board import (
    CHOICES,
    END,
    FULL_PRICE,
    LOGGED,
    MIN_CONTACT,
    PRICE,
    START,
    STATION,
    STOP,
    WINDOW,
    Board,
)
from gss_torch.booking.timeline import clear, copy_contacts, cover, missing, next_room, overlap, undo
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.random import uniform

_GAIN, _IS_NEW = 3, 4  # further columns of `offers`


@inlined
def _gain(board: Board, need: int, window: int, low: int, high: int, own: int) -> int:
    """What a stretch of room would add to a requirement."""
    low, high = max(low, board.needs[need, START]), min(high, board.needs[need, END])
    gain, stop = high - low, board.lines[board.windows[window, STATION], STOP]
    while 0 <= own < stop and board.contacts[own, START] < high:
        gain -= overlap(board.contacts, own, low, high)
        own += 1
    return gain


@helper
def _collect_offers(board: Board, need: int) -> int:
    """List the room in the requirement's windows. The count is 0 if all of it would not do."""
    offers, count, total = board.offers, 0, 0
    beyond = board.numbers[MIN_CONTACT] - 1  # a contact may reach outside the period to be long enough
    for choice in range(board.needs[need, CHOICES], board.needs[need + 1, CHOICES]):
        window, high = board.choices[choice], board.needs[need, START] - beyond
        while count < len(offers):
            low, high, own = next_room(board, window, high, board.needs[need, END] + beyond)
            if low == high:
                break
            gain = _gain(board, need, window, low, high, own)
            if gain > 0:
                offers[count, START], offers[count, END], offers[count, WINDOW] = low, high, window
                offers[count, _GAIN], offers[count, _IS_NEW] = gain, own < 0
                count, total = count + 1, total + gain
    return count if total >= missing(board, need) else 0


@helper
def _best_offer(board: Board, count: int, wanted: int, stream: Array) -> int:
    """With noise: growing a contact, else the tightest room that is enough, else the largest; and at a low price."""
    best, least = -1, np.inf
    for offer in range(count):
        gain = board.offers[offer, _GAIN]
        if gain > 0:
            cost = (1 - wanted / gain if gain >= wanted else 2 - gain / wanted) + board.offers[offer, _IS_NEW]
            cost += 1.2 * uniform(stream) + board.windows[board.offers[offer, WINDOW], PRICE] / FULL_PRICE
            if cost < least:
                best, least = offer, cost
    return best


@helper
def take_room(board: Board, need: int, window: int, start: int, stop: int, stream: Array) -> None:
    """Book what the requirement lacks in the window's first room from `start`, against one of its edges."""
    low, high, own = next_room(board, window, start, stop)
    first, last = max(low, board.needs[need, START]), min(high, board.needs[need, END])
    shortest, rightwards = board.numbers[MIN_CONTACT], uniform(stream) < 0.5
    begin = end = first if rightwards else last
    if own >= 0:
        begin, end = board.contacts[own, START], board.contacts[own, END]
    while missing(board, need) > 0 and first < last and (first < begin or end < last):
        begin, end = min(max(begin, first), last), max(min(end, last), first)
        if end < last and (rightwards or begin == first):
            end = min(last, end + missing(board, need))
        else:
            begin = max(first, begin - missing(board, need))
        if end - begin < shortest:
            if rightwards:
                end = min(high, begin + shortest)
            begin = max(low, end - shortest)
            end = min(high, begin + shortest)
        begin, end = cover(board, window, begin, end)
        if begin == end:
            break


@helper
def serve(board: Board, need: int, stream: Array) -> bool:
    """Meet a requirement in the room that is free, with as few contacts as greed finds, or change nothing."""
    if missing(board, need) <= 0:
        return True
    mark, count, offers = board.numbers[LOGGED], _collect_offers(board, need), board.offers
    while missing(board, need) > 0:
        offer = _best_offer(board, count, missing(board, need), stream)
        if offer < 0:
            undo(board, mark)
            return False
        offers[offer, _GAIN] = 0
        take_room(board, need, offers[offer, WINDOW], offers[offer, START], offers[offer, END], stream)
    return True


@helper
def fill(board: Board, window: int, start: int, stop: int) -> None:
    """Book all the room that a window has from `start` to `stop`."""
    while True:
        low, start, _ = next_room(board, window, start, stop)
        if low == start:
            break
        cover(board, window, low, start)


@kernel
def extend(board: Board, needs: Array, seeds: Array, windows: Array) -> None:
    """Serve these requirements in turn, each with the noise of its seed, then fill these windows in turn."""
    stream = np.empty(1, np.uint64)
    for need in needs:
        stream[0] = seeds[need] * len(seeds) + need
        serve(board, need, stream)
        board.numbers[LOGGED] = 0
    for window in windows:
        fill(board, window, board.windows[window, START], board.windows[window, END])
        board.numbers[LOGGED] = 0


@kernel
def decode(board: Board, orders: Array, seeds: Array, windows: Array, contacts: Array, counts: Array) -> None:
    """A schedule for each row of `orders`, which lists the requirements to serve and is padded with -1."""
    for row in range(len(orders)):
        clear(board)
        served = 0
        while served < orders.shape[1] and orders[row, served] >= 0:
            served += 1
        extend(board, orders[row][:served], seeds[row], windows)
        counts[row] = copy_contacts(board, contacts[row])


def longest_first(board: Board) -> Array:
    """The order in which to fill windows for much time in few contacts."""
    return np.argsort(board.windows[:-1, START] - board.windows[:-1, END], kind="stable")
