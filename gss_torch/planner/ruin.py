"""Taking contacts away. What is freed is marked in the log, so that the next step knows where to look."""

from gss_torch.booking import requests, sharing
from gss_torch.booking.records import ADDED, FREED, Board
from gss_torch.booking.timeline import (
    apart,
    barring_lines,
    begin_step,
    can_log,
    change,
    end_of_call,
    ending_after,
    has_space,
    line_of,
)
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers


@helper
def carve(board: Board, line: Array, start: int, end: int, setup: int, teardown: int, whole: bool) -> None:
    """Make a line free for a contact with this set-up and teardown. Unless `whole`, parts that are long enough stay."""
    row = max(ending_after(board, line, start) - 1, line.first)
    while row < line.stop and can_log(board):
        contact = board.contacts[row]
        low, high, index = contact.start, contact.end, contact.opening
        before, after = start - apart(line, contact.teardown, setup), end + apart(line, teardown, contact.setup)
        if low >= after:
            break
        if high > before and index >= 0:
            opening = board.openings[index]
            change(board, index, low, high, FREED)
            left, right = (
                (not whole and before - low >= opening.shortest),
                (not whole and high - after >= opening.shortest),
            )
            if left and right and (board.state[0].by_request or after - before < opening.turnaround):
                left, right = before - low >= high - after, before - low < high - after
            if left:
                change(board, index, low, before, ADDED)
            if right and (not left or has_space(board, opening)):
                change(board, index, after, high, ADDED)
            row += left - 1
        row += 1


@inlined
def make_way(board: Board, opening: Array, start: int, end: int, whole: bool) -> None:
    for place in range(barring_lines(board, opening)):
        carve(board, line_of(board, opening, place), start, end, opening.setup, opening.teardown, whole)


def trimming_steps(board: Board) -> int:
    """One for each request that is worth trying for, or without requests for each antenna."""
    return int(board.state["open" if board.state["by_request"][0] else "antennas"][0])


@kernel
def trim_all(tables: Board, stream: Array, steps: int, first: int) -> int:
    """Cut all time that no requirement needs. Returns the step to go on with."""
    board = pointers(tables)
    until = end_of_call(board)
    for step in range(first, steps):
        if board.state[0].work >= until:
            return step
        if board.state[0].by_request:
            begin_step(board)
            need = board.needs[board.open[step]]
            if need.is_met:
                requests.trim(board, need, need.required, stream)
            else:
                requests.release(board, need)
        else:
            for row in range(board.lines[step].stop - 1, board.lines[step].first - 1, -1):
                begin_step(board)
                sharing.trim(board, row)
    return steps
