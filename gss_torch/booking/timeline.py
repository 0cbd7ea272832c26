"""Adding and removing contacts, undoing that, and finding where a window still has room."""

import numpy as np

from gss_torch.booking.board import (
    ABSORBED,
    ADDED,
    BUSY,
    CHANGE,
    COUNT,
    CRAFT,
    END,
    FIRST,
    GOT,
    LINKS,
    LOG_LIMIT,
    LOGGED,
    MIN_CONTACT,
    NEED,
    PRICE,
    SINGLE_LINK,
    SPENT,
    START,
    STATION,
    STATIONS,
    STOP,
    TURNAROUND,
    VALUE,
    WEIGHT,
    WINDOW,
    Board,
)
from gss_torch.compiled.kernel import Array, helper, inlined, kernel


@inlined
def first_above(table: Array, column: int, first: int, stop: int, value: int) -> int:
    """The first of these rows whose sorted `column` is above `value`."""
    while first < stop:
        middle = (first + stop) >> 1
        if table[middle, column] > value:
            stop = middle
        else:
            first = middle + 1
    return first


@inlined
def ending_after(board: Board, line: int, time: int) -> int:
    return first_above(board.contacts, END, board.lines[line, FIRST], board.lines[line, STOP], time)


@inlined
def overlap(table: Array, row: int, start: int, end: int) -> int:
    return max(0, min(end, table[row, END]) - max(start, table[row, START]))


@inlined
def missing(board: Board, need: int) -> int:
    return board.needs[need, NEED] - board.needs[need, GOT]


@inlined
def can_log(board: Board) -> bool:
    """Past the limit there is still room to replace a whole line, so an edit that has begun can finish."""
    return board.numbers[LOGGED] < board.numbers[LOG_LIMIT]


@helper
def _apply(board: Board, window: int, start: int, end: int, sign: int) -> None:
    contacts, lines, needs, numbers = board.contacts, board.lines, board.needs, board.numbers
    for column in range(STATION, CRAFT + numbers[SINGLE_LINK]):
        line = board.windows[window, column]
        place = ending_after(board, line, start)
        if sign > 0:
            for row in range(lines[line, STOP], place, -1):
                for field in range(3):
                    contacts[row, field] = contacts[row - 1, field]
            contacts[place, START], contacts[place, END], contacts[place, WINDOW] = start, end, window
        else:
            for row in range(place + 1, lines[line, STOP]):
                for field in range(3):
                    contacts[row - 1, field] = contacts[row, field]
        lines[line, STOP] += sign
    numbers[BUSY] += sign * (end - start)
    numbers[COUNT] += sign
    numbers[SPENT] += sign * (end - start + numbers[TURNAROUND]) * board.windows[window, PRICE]
    for link in range(board.windows[window, LINKS], board.windows[window + 1, LINKS]):
        need = board.links[link]
        numbers[VALUE] -= needs[need, WEIGHT] * (missing(board, need) <= 0)
        needs[need, GOT] += sign * overlap(needs, need, start, end)
        numbers[VALUE] += needs[need, WEIGHT] * (missing(board, need) <= 0)


@inlined
def change(board: Board, window: int, start: int, end: int, kind: int) -> None:
    """Add or remove exactly this contact. The caller has made sure that the rules allow it."""
    log, row = board.log, board.numbers[LOGGED]
    log[row, START], log[row, END], log[row, WINDOW], log[row, CHANGE] = start, end, window, kind
    board.numbers[LOGGED] += 1
    _apply(board, window, start, end, max(log[row, CHANGE], -1))


@helper
def undo(board: Board, mark: int) -> None:
    """Go back to when the log had `mark` entries."""
    log = board.log
    for row in range(board.numbers[LOGGED] - 1, mark - 1, -1):
        _apply(board, log[row, WINDOW], log[row, START], log[row, END], -max(log[row, CHANGE], -1))
    board.numbers[LOGGED] = mark


@inlined
def has_space(board: Board, window: int) -> bool:
    """Whether the window's lines can hold one more contact."""
    for column in range(STATION, CRAFT + board.numbers[SINGLE_LINK]):
        line = board.windows[window, column]
        if board.lines[line, STOP] == board.lines[line + 1, FIRST]:
            return False
    return True


@inlined
def _next_gap(board: Board, line: int, margin: int, window: int, start: int, stop: int) -> tuple[int, int]:
    contacts = board.contacts
    for row in range(ending_after(board, line, start - margin), board.lines[line, STOP]):
        if start >= stop or contacts[row, START] - margin >= stop:
            break
        if contacts[row, WINDOW] != window:
            if contacts[row, START] - margin > start:
                return start, contacts[row, START] - margin
            start = contacts[row, END] + margin
    return min(start, stop), stop


@helper
def next_room(board: Board, window: int, start: int, stop: int) -> tuple[int, int, int]:
    """The first stretch from `start` to `stop` that the window may use, or an empty one if there is none.

    The window's own contacts count as room, since a new one merges with them. The third value is the row of the first
    such contact that touches the stretch, or -1.
    """
    contacts, station, turnaround = board.contacts, board.windows[window, STATION], board.numbers[TURNAROUND]
    start, stop = max(start, board.windows[window, START]), min(stop, board.windows[window, END])
    while start < stop:
        low, high = _next_gap(board, station, turnaround, window, start, stop)
        if board.numbers[SINGLE_LINK] and low < high:
            low, high = _next_gap(board, board.windows[window, CRAFT], 0, window, low, high)
        start = high
        if low == high:
            continue
        # An own contact that does not touch the stretch cannot merge, and needs its turnaround like any other.
        row, own = ending_after(board, station, low - 1), -1
        if row > board.lines[station, FIRST]:
            low = max(low, contacts[row - 1, END] + turnaround)
        while row < board.lines[station, STOP] and contacts[row, START] <= high:
            own = row if own < 0 and contacts[row, WINDOW] == window else own
            row += 1
        if row < board.lines[station, STOP]:
            high = min(high, contacts[row, START] - turnaround)
        if high - low >= (1 if own >= 0 else board.numbers[MIN_CONTACT]):
            return low, high, own
    return stop, stop, -1


@helper
def cover(board: Board, window: int, start: int, end: int) -> tuple[int, int]:
    """Book a part of a stretch from `next_room`, merged with the window's contacts that are too near to stay apart.

    Returns the resulting contact, or an empty span if nothing could be booked.
    """
    contacts, station, near = board.contacts, board.windows[window, STATION], max(1, board.numbers[TURNAROUND])
    first = stop = ending_after(board, station, start - near)
    low, high = start, end
    while stop < board.lines[station, STOP] and contacts[stop, START] < end + near:
        if contacts[stop, WINDOW] == window:
            if contacts[stop, START] <= start and end <= contacts[stop, END]:
                return contacts[stop, START], contacts[stop, END]
            low, high = min(low, contacts[stop, START]), max(high, contacts[stop, END])
        stop += 1
    if high - low < board.numbers[MIN_CONTACT] or not (can_log(board) and has_space(board, window)):
        return start, start
    for row in range(stop - 1, first - 1, -1):
        if contacts[row, WINDOW] == window:
            change(board, window, contacts[row, START], contacts[row, END], ABSORBED)
    change(board, window, low, high, ADDED)
    return low, high


@helper
def clear(board: Board) -> None:
    for line in range(len(board.lines)):
        board.lines[line, STOP] = board.lines[line, FIRST]
    for need in range(len(board.needs)):
        board.needs[need, GOT] = 0
    for total in range(LOGGED, len(board.numbers)):
        board.numbers[total] = 0


@helper
def copy_contacts(board: Board, out: Array) -> int:
    """Write every contact to `out`, and return how many there are."""
    count = 0
    for station in range(board.numbers[STATIONS]):
        for row in range(board.lines[station, FIRST], board.lines[station, STOP]):
            for field in range(3):
                out[count, field] = board.contacts[row, field]
            count += 1
    return count


@kernel
def load(board: Board, contacts: Array) -> None:
    """Replace the schedule with one from `copy_contacts`."""
    clear(board)
    for row in range(len(contacts)):
        _apply(board, contacts[row, WINDOW], contacts[row, START], contacts[row, END], np.int64(1))
