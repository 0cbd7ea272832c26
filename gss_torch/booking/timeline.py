"""Adding and removing contacts, undoing that, and finding where an opening still has room."""

import numpy as np

from gss_torch.booking.records import ADDED, CALL_WORK, LIFTED, ROOM_WORK, STEP_WORK, Board
from gss_torch.booking.tally import credit
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers


@inlined
def ending_after(board: Board, line: Array, time: int) -> int:
    """The first such row of a line whose contacts do not overlap."""
    first, stop = line.first, line.stop
    while first < stop:
        middle = (first + stop) >> 1
        first, stop = (first, middle) if board.contacts[middle].end > time else (middle + 1, stop)
    return first


@inlined
def can_log(board: Board) -> bool:
    """Whether the step may make another change. An edit that has begun can finish, even if it replaces a whole line."""
    state = board.state[0]
    return state.logged < state.log_limit and state.work < state.work_limit


@inlined
def begin_step(board: Board) -> None:
    """What came before can no longer be undone."""
    state = board.state[0]
    state.logged, state.work_limit = 0, state.work + STEP_WORK


@inlined
def end_of_call(board: Board) -> int:
    """The count of work from which a kernel that begins now takes no more steps."""
    return board.state[0].work + CALL_WORK


@inlined
def apart(line: Array, teardown: int, setup: int) -> int:
    """The least gap on a line between a contact with this teardown and the next, with this set-up."""
    return max(line.turnaround, (teardown + setup) * line.is_antenna)


@inlined
def barring_lines(board: Board, opening: Array) -> int:
    """How many lines an opening's contact must have to itself: its antennas, and perhaps its spacecraft."""
    return opening.stop_hold - opening.first_hold + board.state[0].single_link


@inlined
def line_of(board: Board, opening: Array, index: int) -> Array:
    """An opening's antennas come first, and then its spacecraft."""
    hold = opening.first_hold + index
    return board.lines[board.holds[hold] if hold < opening.stop_hold else opening.craft_line]


@inlined
def _kept_lines(board: Board, opening: Array) -> int:
    state = board.state[0]
    return opening.stop_hold - opening.first_hold + (state.single_link | state.follows_gaps | state.follows_latency)


@inlined
def need_of(board: Board, opening: Array) -> Array:
    """Where each opening is for one request."""
    return board.needs[board.links[opening.first_link]]


@helper
def _edit(board: Board, line: Array, index: int, start: int, end: int, sign: int) -> None:
    contacts, first, row = board.contacts, line.first, line.stop
    if sign > 0:
        while row > first and contacts[row - 1].start > start:
            contacts[row] = contacts[row - 1]
            row -= 1
        board.state[0].work += line.stop - row
        contact, opening = contacts[row], board.openings[index]
        contact.start, contact.end, contact.opening = start, end, index
        contact.setup, contact.teardown = opening.setup, opening.teardown
    else:
        while first < row:
            middle = (first + row) >> 1
            first, row = (first, middle) if contacts[middle].start >= start else (middle + 1, row)
        while contacts[first].opening != index:
            first += 1
        for row in range(first + 1, line.stop):
            contacts[row - 1] = contacts[row]
        board.state[0].work += line.stop - first
    line.stop += sign


@helper
def _apply(board: Board, index: int, start: int, end: int, sign: int) -> None:
    opening = board.openings[index]
    for place in range(_kept_lines(board, opening)):
        _edit(board, line_of(board, opening, place), index, start, end, sign)
    if board.state[0].by_request:
        _edit(board, board.lines[need_of(board, opening).line], index, start, end, sign)
    credit(board, opening, start, end, sign)


@inlined
def change(board: Board, index: int, start: int, end: int, kind: int) -> None:
    """Add or remove exactly this contact. The caller has made sure that the rules allow it."""
    entry = board.log[board.state[0].logged]
    entry.start, entry.end, entry.opening, entry.kind = start, end, index, kind
    board.state[0].logged += 1
    _apply(board, index, start, end, max(entry.kind, LIFTED))


@helper
def undo(board: Board, mark: int) -> None:
    """Go back to when the log had `mark` entries."""
    for row in range(board.state[0].logged - 1, mark - 1, -1):
        entry = board.log[row]
        sign = -1 if entry.kind == ADDED else 1
        _apply(board, entry.opening, entry.start, entry.end, sign)
    board.state[0].logged = mark


@inlined
def mark_of(board: Board) -> int:
    return board.state[0].logged


@helper
def has_space(board: Board, opening: Array) -> bool:
    """Whether the log and the opening's lines can hold one more contact."""
    for place in range(_kept_lines(board, opening)):
        if line_of(board, opening, place).stop == line_of(board, opening, place).room:
            return False
    if board.state[0].by_request:
        line = board.lines[need_of(board, opening).line]
        return line.stop < line.room and can_log(board)
    return can_log(board)


@inlined
def _next_gap(board: Board, line: Array, opening: Array, own: int, start: int, stop: int) -> tuple[int, int]:
    for row in range(max(ending_after(board, line, start) - 1, line.first), line.stop):
        other = board.contacts[row]
        before = other.start - apart(line, opening.teardown, other.setup)
        if start >= stop or before >= stop:
            break
        board.state[0].work += 1
        if other.opening != own:
            if before > start:
                return start, before
            start = max(start, other.end + apart(line, other.teardown, opening.setup))
    return min(start, stop), stop


@inlined
def _common_gap(board: Board, opening: Array, own: int, low: int, high: int) -> tuple[int, int]:
    """The first line's first gap, narrowed by each other line's first gap in it. The search goes on from its end."""
    for place in range(barring_lines(board, opening)):
        if low < high:
            low, high = _next_gap(board, line_of(board, opening, place), opening, own, low, high)
    return low, high


@helper
def free_stretch(board: Board, index: int, start: int, stop: int) -> tuple[int, int]:
    """As `next_room`, of any length, and with no merging."""
    opening = board.openings[index]
    start, stop = max(start, opening.start), min(stop, opening.end)
    while start < stop:
        low, start = _common_gap(board, opening, -2, start, stop)
        if low < start:
            return low, start
    return stop, stop


@helper
def next_room(board: Board, index: int, start: int, stop: int) -> tuple[int, int, int]:
    """The first stretch from `start` to `stop` that an opening may use, or an empty one if there is none.

    Where contacts serve no one request, the opening's own count as room, since a new one merges with them. The third
    value is the row of the first such contact that touches the stretch, or -1.
    """
    contacts, opening, merges = board.contacts, board.openings[index], not board.state[0].by_request
    start, stop = max(start, opening.start), min(stop, opening.end)
    while start < stop:
        low, high = _common_gap(board, opening, index if merges else -2, start, stop)
        start, own = high, -1
        board.state[0].work += ROOM_WORK
        if merges and low < high:
            # An own contact that does not touch the stretch cannot merge, and needs its turnaround like any other.
            line = line_of(board, opening, 0)
            row = ending_after(board, line, low - 1)
            if row > line.first and contacts[row - 1].opening == index:
                low = max(low, contacts[row - 1].end + opening.turnaround)
            while row < line.stop and contacts[row].start <= high:
                own = row if own < 0 and contacts[row].opening == index else own
                row += 1
            if row < line.stop and contacts[row].opening == index:
                high = min(high, contacts[row].start - opening.turnaround)
        if high - low >= (1 if own >= 0 else opening.shortest):
            return low, high, own
    return stop, stop, -1


@helper
def copy_contacts(board: Board, out: Array) -> int:
    """Write every new contact to `out`, and return how many there are."""
    count = 0
    for antenna in range(board.state[0].antennas):
        for row in range(board.lines[antenna].first, board.lines[antenna].stop):
            if board.holds[board.openings[board.contacts[row].opening].first_hold] == antenna:
                out[count] = board.contacts[row]
                count += 1
    return count


@helper
def clear(board: Board, until: int) -> bool:
    """Remove every new contact, or as many as there is time for `until` that count of work. True if none is left."""
    for antenna in range(board.state[0].antennas):
        line = board.lines[antenna]
        while line.stop > line.first:
            if board.state[0].work >= until:
                return False
            last = board.contacts[line.stop - 1]
            _apply(board, last.opening, last.start, last.end, -1)
    return True


@kernel
def _clear_some(tables: Board) -> bool:
    board = pointers(tables)
    return clear(board, end_of_call(board))


@kernel
def _add_some(tables: Board, contacts: Array) -> int:
    board = pointers(tables)
    until = end_of_call(board)
    for row in range(len(contacts)):
        if board.state[0].work >= until:
            return row
        _apply(board, contacts[row].opening, contacts[row].start, contacts[row].end, 1)
    return len(contacts)


def load(board: Board, contacts: Array) -> None:
    """Replace the schedule with one from `copy_contacts`."""
    while not _clear_some(board):
        pass
    while len(contacts):
        contacts = contacts[_add_some(board, contacts) :]


@kernel
def _unload(tables: Board, out: Array) -> int:
    return copy_contacts(pointers(tables), out)


def contacts_of(board: Board) -> Array:
    out = np.empty(board.capacity, board.contacts.dtype)
    return out[: _unload(board, out)].copy()
