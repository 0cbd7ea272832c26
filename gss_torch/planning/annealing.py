"""Simulated annealing over moves that ruin a small part of the schedule and build it again."""

import math
from typing import NamedTuple

import numpy as np

from gss_torch.booking.board import (
    BUSY,
    CHANGE,
    CHOICES,
    COUNT,
    CRAFT,
    END,
    FREED,
    GOT,
    LINKS,
    LOGGED,
    MIN_CONTACT,
    REACH,
    SINGLE_LINK,
    SPENT,
    START,
    STATION,
    STATIONS,
    TURNAROUND,
    VALUE,
    WINDOW,
    WINDOWS,
    Board,
)
from gss_torch.booking.greedy import fill, serve, take_room
from gss_torch.booking.timeline import copy_contacts, first_above, missing, next_room, overlap, undo
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.random import below, uniform
from gss_torch.planning.ruin import carve, release

_MOST_CANDIDATES = 64


class Aim(NamedTuple):
    """Moves are judged by the change in these multiples of the board's totals. Idle time is filled if `busy` > 0."""

    value: float
    busy: float
    contacts: float
    spent: float
    temperature: float


@inlined
def _make_way(board: Board, window: int, start: int, end: int, whole: bool) -> None:
    turnaround = board.numbers[TURNAROUND]
    carve(board, board.windows[window, STATION], start - turnaround, end + turnaround, whole)
    if board.numbers[SINGLE_LINK]:
        carve(board, board.windows[window, CRAFT], start, end, whole)


@inlined
def _somewhere(low: int, high: int, length: int, stream: Array) -> tuple[int, int]:
    """A span of up to this length, which often lies against an end."""
    length = min(length, high - low)
    start = low + min(max(int((1.5 * uniform(stream) - 0.25) * (high - low - length + 1)), 0), high - low - length)
    return start, start + length


@helper
def _force(board: Board, need: int, stream: Array) -> bool:
    """Make way for a requirement in one of its windows, and serve it."""
    first, shortest = board.needs[need, CHOICES], board.numbers[MIN_CONTACT]
    window = board.choices[first + below(stream, board.needs[need + 1, CHOICES] - first)]
    low, high = board.windows[window, START], board.windows[window, END]
    start, end = _somewhere(
        max(low, board.needs[need, START]),
        min(high, board.needs[need, END]),
        max(missing(board, need), shortest),
        stream,
    )
    end = min(high, max(end, start + shortest))
    start = max(low, min(start, end - shortest))
    _make_way(board, window, start, end, uniform(stream) < 0.5)
    if uniform(stream) < 0.5:
        take_room(board, need, window, start, end, stream)
    return serve(board, need, stream)


@helper
def _disturb(board: Board, fills: bool, stream: Array) -> None:
    """Empty a random stretch of a random window, and perhaps the same time at other stations."""
    window = below(stream, len(board.windows) - 1)
    low, high = board.windows[window, START], board.windows[window, END]
    typical = board.numbers[BUSY] / max(board.numbers[COUNT], 1) + board.numbers[TURNAROUND]
    start, end = _somewhere(low, high, 1 + int(-1.5 * typical * math.log(1 - uniform(stream))), stream)
    whole = uniform(stream) < 0.6
    _make_way(board, window, start, end, whole)
    while uniform(stream) < 0.25:
        carve(board, below(stream, board.numbers[STATIONS]), start, end + board.numbers[TURNAROUND], whole)
    if fills and uniform(stream) < 0.5:
        fill(board, window, low if whole else start, high if whole else end)


@inlined
def _shuffle_in(items: Array, count: int, item: int, stream: Array) -> int:
    """Add an item at a random place of a list, once. A full list stays a random sample."""
    for place in range(count):
        if items[place] == item:
            return count
    place, last = below(stream, count + 1), min(count, len(items) - 1)
    items[last] = items[min(place, last)]
    items[min(place, last)] = item
    return last + 1


@inlined
def _list_unmet(board: Board, window: int, start: int, end: int, items: Array, count: int, stream: Array) -> int:
    for link in range(board.windows[window, LINKS], board.windows[window + 1, LINKS]):
        need = board.links[link]
        if missing(board, need) > 0 and overlap(board.needs, need, start, end):
            count = _shuffle_in(items, count, need, stream)
    return count


@inlined
def _is_wanted(board: Board, window: int, start: int, end: int) -> bool:
    """Whether the window has an unmet requirement, and room from `start` to `end`."""
    for link in range(board.windows[window, LINKS], board.windows[window + 1, LINKS]):
        if missing(board, board.links[link]) > 0:
            low, high, _ = next_room(board, window, start, end)
            return low < high
    return False


@inlined
def _around(board: Board, entry: int) -> tuple[int, int, int, int]:
    """The time that a logged removal may have opened, and a range of its station's windows that holds all in it."""
    margin = board.numbers[TURNAROUND] + board.numbers[MIN_CONTACT]
    start, end = board.log[entry, START] - margin, board.log[entry, END] + margin
    station = board.windows[board.log[entry, WINDOW], STATION]
    first, stop = board.lines[station, WINDOWS], board.lines[station + 1, WINDOWS]
    return (
        start,
        end,
        first_above(board.windows, REACH, first, stop, start),
        first_above(board.windows, START, first, stop, end),
    )


@helper
def _repair(board: Board, fills: bool, items: Array, stream: Array) -> None:
    """Serve the requirements that lost a contact. A few that find no room push others out in their turn."""
    pushes, seen, count = below(stream, 4), 0, 0
    while True:
        for entry in range(seen, board.numbers[LOGGED]):
            if board.log[entry, CHANGE] == FREED:
                window, start, end = board.log[entry, WINDOW], board.log[entry, START], board.log[entry, END]
                count = _list_unmet(board, window, start, end, items, count, stream)
        if count == 0:
            break
        seen, count = board.numbers[LOGGED], count - 1
        need = items[count]
        if board.needs[need, GOT] and uniform(stream) < 0.3:
            release(board, need)
            seen = board.numbers[LOGGED]
        if not serve(board, need, stream) and pushes:
            pushes -= 1
            _force(board, need, stream)
        if not fills and missing(board, need) and board.needs[need, GOT]:
            release(board, need)


@helper
def _use_freed_time(board: Board, fills: bool, items: Array, stream: Array) -> None:
    logged, count = board.numbers[LOGGED], 0
    for entry in range(logged):
        if board.log[entry, CHANGE] == FREED:
            start, end, first, stop = _around(board, entry)
            for window in range(first, stop):
                if board.windows[window, END] > start and _is_wanted(board, window, start, end):
                    count = _list_unmet(board, window, start, end, items, count, stream)
    for place in range(count):
        serve(board, items[place], stream)
    for entry in range(logged if fills else 0):
        if board.log[entry, CHANGE] == FREED:
            start, end, first, stop = _around(board, entry)
            _fill_between(board, first, stop, start, end, stream)


@helper
def _fill_between(board: Board, first: int, stop: int, start: int, end: int, stream: Array) -> None:
    """Fill windows from the longest down, with noise."""
    queue, count, noise = board.offers, 0, uniform(stream)
    for window in range(first, min(stop, first + len(queue))):
        length = int(overlap(board.windows, window, start, end) * 64 * (1 + noise * uniform(stream)))
        if length:
            place, count = count, count + 1
            while place and queue[place - 1, 0] < length:
                queue[place, 0], queue[place, 1] = queue[place - 1, 0], queue[place - 1, 1]
                place -= 1
            queue[place, 0], queue[place, 1] = length, window
    for place in range(count):
        fill(board, queue[place, 1], start, end)


@helper
def _move(board: Board, fills: bool, items: Array, stream: Array) -> None:
    tries = 32 if len(board.needs) > 1 and uniform(stream) < (0.1 if fills else 0.4) else 0
    for _ in range(tries):
        need = below(stream, len(board.needs) - 1)
        if missing(board, need) > 0:
            while not _force(board, need, stream) and uniform(stream) < 0.8:
                pass  # a requirement of many contacts needs way made in several windows
            if not fills:
                release(board, need)
            break
    else:
        _disturb(board, fills, stream)
    _repair(board, fills, items, stream)
    _use_freed_time(board, fills, items, stream)


@kernel
def anneal(board: Board, aim: Aim, moves: int, stream: Array, best: Array, best_contacts: Array) -> None:
    """Make some moves, and keep the best schedule seen: its VALUE, BUSY and COUNT in `best`, and its contacts."""
    numbers, items, sign = board.numbers, np.empty(_MOST_CANDIDATES, np.int64), 1 if aim.busy > 0 else -1
    for move in range(moves + 1):
        value, busy, count, spent = numbers[VALUE], numbers[BUSY], numbers[COUNT], numbers[SPENT]
        # Copying costs as much as many moves in a long schedule, so there it waits unless the value has risen.
        due = value > best[0] or move == moves or move % (1 + count // 64) == 0
        if due and (value, sign * busy, -count) > (best[0], sign * best[1], -best[2]):
            best[0], best[1], best[2] = value, busy, copy_contacts(board, best_contacts)
        if move == moves:
            break
        _move(board, aim.busy > 0, items, stream)
        gain = (
            aim.value * (numbers[VALUE] - value)
            + aim.busy * (numbers[BUSY] - busy)
            + aim.contacts * (numbers[COUNT] - count)
            + aim.spent * (numbers[SPENT] - spent)
        )
        if gain < aim.temperature * math.log(1 - uniform(stream)):
            undo(board, np.int64(0))
        numbers[LOGGED] = 0
