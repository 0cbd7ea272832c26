"""Taking contacts away. What is freed is marked in the log, so that the next step knows where to look."""

from gss_torch.booking.board import (
    ADDED,
    CHOICES,
    END,
    FIRST,
    FREED,
    LINKS,
    LOGGED,
    MIN_CONTACT,
    START,
    STATION,
    STATIONS,
    STOP,
    TURNAROUND,
    WINDOW,
    Board,
)
from gss_torch.booking.timeline import can_log, change, ending_after, has_space, missing, overlap
from gss_torch.compiled.kernel import helper, kernel


@helper
def carve(board: Board, line: int, start: int, end: int, whole: bool) -> None:
    """Empty a line from `start` to `end`. Unless `whole`, the parts outside stay if they are long enough."""
    contacts, shortest = board.contacts, board.numbers[MIN_CONTACT]
    row = ending_after(board, line, start)
    while row < board.lines[line, STOP] and contacts[row, START] < end and can_log(board):
        low, high, window = contacts[row, START], contacts[row, END], contacts[row, WINDOW]
        change(board, window, low, high, FREED)
        left = not whole and start - low >= shortest
        if left:
            change(board, window, low, start, ADDED)
        apart = not left or (end - start >= board.numbers[TURNAROUND] and has_space(board, window))
        if not whole and high - end >= shortest and apart:
            change(board, window, end, high, ADDED)
        row = ending_after(board, line, start)


@helper
def _trim(board: Board, row: int) -> None:
    """Shorten a contact at both ends, or remove it, as far as the requirements that are met allow."""
    start, end, window = board.contacts[row, START], board.contacts[row, END], board.contacts[row, WINDOW]
    needs, low, high = board.needs, end, start
    for from_right in (False, True):
        for link in range(board.windows[window, LINKS], board.windows[window + 1, LINKS]):
            need = board.links[link]
            kept = overlap(needs, need, start, end) + missing(board, need)
            if missing(board, need) <= 0 < kept:
                if from_right:
                    high = max(high, max(low, needs[need, START]) + kept)
                else:
                    low = min(low, min(end, needs[need, END]) - kept, end - board.numbers[MIN_CONTACT])
    high = max(high, low + board.numbers[MIN_CONTACT])
    if high - low < end - start or low == end:
        change(board, window, start, end, FREED)
        if low < end:
            change(board, window, low, high, ADDED)


@helper
def release(board: Board, need: int) -> None:
    """Trim the contacts that bear on a requirement."""
    for choice in range(board.needs[need, CHOICES], board.needs[need + 1, CHOICES]):
        window = board.choices[choice]
        station, start = board.windows[window, STATION], max(board.windows[window, START], board.needs[need, START])
        end = min(board.windows[window, END], board.needs[need, END])
        for row in range(
            min(ending_after(board, station, end), board.lines[station, STOP] - 1),
            ending_after(board, station, start) - 1,
            -1,
        ):
            if board.contacts[row, WINDOW] == window and can_log(board):
                _trim(board, row)


@kernel
def trim_all(board: Board) -> None:
    for station in range(board.numbers[STATIONS]):
        for row in range(board.lines[station, STOP] - 1, board.lines[station, FIRST] - 1, -1):
            _trim(board, row)
            board.numbers[LOGGED] = 0
