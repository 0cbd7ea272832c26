"""A move ruins a small part of the schedule, and builds it again."""

import math

from gss_torch.booking import requests
from gss_torch.booking.greedy import fill, release, serve, take_room
from gss_torch.booking.offers import lacking
from gss_torch.booking.records import CONTACTS, COST, FREED, KEPT, TIME, Board
from gss_torch.booking.restoring import put_back
from gss_torch.booking.tally import first_gap, overlap
from gss_torch.booking.timeline import ending_after, line_of, mark_of, need_of, next_room
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below, uniform
from gss_torch.planner.ruin import carve, make_way

_MOST_LOOKS = 96  # at the openings around a freed time


@inlined
def _somewhere(low: int, high: int, length: int, stream: Array) -> tuple[int, int]:
    """A span of up to this length, which often lies against an end."""
    length = min(length, high - low)
    start = low + min(max(int((1.5 * uniform(stream) - 0.25) * (high - low - length + 1)), 0), high - low - length)
    return start, start + length


@inlined
def _any_choice(board: Board, need: Array, stream: Array) -> int:
    """One of a requirement's openings; if it has too long a gap, most likely one that lies in it."""
    reach = first_gap(board, need)
    for _ in range(64):
        index = board.choices[need.first_choice + below(stream, need.stop_choice - need.first_choice)]
        if reach < 0 or overlap(board.openings[index], reach, reach + need.max_gap + 1):
            break
    return index


@helper
def _force(board: Board, need: Array, target: int, fills: bool, stream: Array) -> bool:
    """Make way for a requirement in one of its openings, and serve it."""
    index = _any_choice(board, need, stream)
    opening = board.openings[index]
    length = max(lacking(need, opening.rate, target), opening.shortest)
    if board.state[0].by_request and need.count + 1 < need.most and uniform(stream) < 0.3:
        length = max(length // 2, opening.shortest)
    start, end = _somewhere(max(opening.start, need.start), min(opening.end, need.end), length, stream)
    end = min(opening.end, max(end, start + opening.shortest))
    start = max(opening.start, min(start, end - opening.shortest))
    make_way(board, opening, start, end, uniform(stream) < 0.5)
    # Requests are served whole or not at all, so one of several contacts must hold the way made for it.
    if uniform(stream) < (0.8 if board.state[0].by_request and need.most > 1 else 0.5):
        take_room(board, need, index, start, end, stream)
    return serve(board, need, fills, stream)


@helper
def _disturb(board: Board, fills: bool, stream: Array) -> None:
    """Empty a random stretch of a random opening, and perhaps the same time at other antennas."""
    index = below(stream, board.state[0].openings)
    opening = board.openings[index]
    low, high, margin = opening.start, opening.end, max(opening.turnaround, opening.setup)
    typical = board.totals[TIME] / max(board.totals[CONTACTS], 1) + margin
    start, end = _somewhere(low, high, 1 + int(min(-1.5 * typical * math.log(1 - uniform(stream)), 2**30)), stream)
    whole = uniform(stream) < 0.6
    make_way(board, opening, start, end, whole)
    while uniform(stream) < 0.25:
        line = board.lines[below(stream, board.state[0].antennas)]
        carve(board, line, start + line.turnaround, end, 0, 0, whole)
    if fills and not board.state[0].by_request and uniform(stream) < 0.5:
        fill(board, index, low if whole else start, high if whole else end, stream)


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
def _list_unmet(board: Board, opening: Array, start: int, end: int, items: Array, count: int, stream: Array) -> int:
    for link in range(opening.first_link, opening.stop_link):
        need = board.needs[board.links[link]]
        if not need.is_met and overlap(need, start, end):
            count = _shuffle_in(items, count, board.links[link], stream)
    return count


@helper
def _repair(board: Board, fills: bool, items: Array, stream: Array) -> None:
    """Serve the requirements that lost a contact. A few that find no room push others out in their turn."""
    pushes, seen, count, by_request = below(stream, 4), board.state[0].forgotten, 0, board.state[0].by_request
    while True:
        for row in range(seen, mark_of(board)):
            entry = board.log[row]
            if entry.kind == FREED:
                count = _list_unmet(board, board.openings[entry.opening], entry.start, entry.end, items, count, stream)
        if count == 0:
            break
        seen, count = mark_of(board), count - 1
        need = board.needs[items[count]]
        if need.got and not need.is_met and uniform(stream) < (0.3 if need.fresh < 4 else 0.05):
            release(board, need)
            seen = mark_of(board)
        if not serve(board, need, fills, stream) and pushes:
            pushes -= 1
            _force(board, need, need.required, fills, stream)
        if not need.is_met and (need.fresh if by_request else need.got and not fills):
            # In a shared contact others may lose time too, but a request gives up only its own.
            for row in range(seen, mark_of(board) * by_request):
                entry = board.log[row]
                if entry.kind == FREED and need_of(board, board.openings[entry.opening]).line != need.line:
                    count = _list_unmet(
                        board, board.openings[entry.opening], entry.start, entry.end, items, count, stream
                    )
            release(board, need)
            seen = mark_of(board) if by_request else seen


@inlined
def _around(board: Board, entry: Array, place: int) -> tuple[int, int, int, int]:
    """The time that a logged removal may have opened, and a range of one antenna's list that covers it."""
    opening = board.openings[entry.opening]
    line = line_of(board, opening, place)
    margin = max(opening.turnaround, opening.setup + opening.teardown) + (
        1 if board.state[0].by_request else opening.shortest
    )
    start, end, first, stop = entry.start - margin, entry.end + margin, line.first_listed, line.stop_listed
    high = stop
    while first < high:
        middle = (first + high) >> 1
        first, high = (first, middle) if board.listed[middle].reach > start else (middle + 1, high)
    while high < stop:
        middle = (high + stop) >> 1
        high, stop = (high, middle) if board.listed[middle].start > end else (middle + 1, stop)
    return start, end, first, stop


@inlined
def _is_wanted(board: Board, index: int, start: int, end: int) -> bool:
    """Whether an opening has an unmet requirement, and room that reaches between `start` and `end`."""
    opening = board.openings[index]
    beyond = (opening.shortest - 1) * board.state[0].by_request
    for link in range(opening.first_link, opening.stop_link if opening.end > start else 0):
        if not board.needs[board.links[link]].is_met:
            low, high, _ = next_room(board, index, start - beyond, end + beyond)
            return low < high
    return False


@helper
def _fill_between(board: Board, first: int, stop: int, start: int, end: int, stream: Array) -> None:
    """Fill openings from the longest down, with noise."""
    queue, count, noise = board.offers, 0, uniform(stream)
    for row in range(first, min(stop, first + board.state[0].offers)):
        index = board.listed[row].opening
        length = int(overlap(board.openings[index], start, end) * 64 * (1 + noise * uniform(stream)))
        if length:
            place, count = count, count + 1
            while place and queue[place - 1].gain < length:
                queue[place] = queue[place - 1]
                place -= 1
            queue[place].gain, queue[place].opening = length, index
    for place in range(count):
        fill(board, queue[place].opening, start, end, stream)


@helper
def _use_freed_time(board: Board, fills: bool, items: Array, stream: Array) -> None:
    logged, count, by_request = mark_of(board), 0, board.state[0].by_request
    for row in range(logged):
        entry = board.log[row]
        opening = board.openings[entry.opening]
        for place in range(opening.stop_hold - opening.first_hold if entry.kind == FREED else 0):
            start, end, first, stop = _around(board, entry, place)
            step = 1 + (stop - first) // _MOST_LOOKS
            for listed in range(first + below(stream, step), stop, step):
                index = board.listed[listed].opening
                if _is_wanted(board, index, start, end):
                    count = _list_unmet(board, board.openings[index], start, end, items, count, stream)
    for place in range(count):
        serve(board, board.needs[items[place]], fills, stream)
    count = 0
    for row in range((mark_of(board) if by_request else logged) if fills else 0):
        entry = board.log[row]
        opening = board.openings[entry.opening]
        if by_request and need_of(board, opening).got < need_of(board, opening).wanted:
            count = _shuffle_in(items, count, need_of(board, opening).first_choice, stream)
        for place in range(opening.stop_hold - opening.first_hold if entry.kind == FREED else 0):
            start, end, first, stop = _around(board, entry, place)
            if not by_request:
                _fill_between(board, first, stop, start, end, stream)
            step = 1 + (stop - first) // _MOST_LOOKS
            for listed in range(first + below(stream, step), stop * by_request, step):
                other = board.openings[board.listed[listed].opening]
                need = need_of(board, other)
                if need.is_met and need.got < need.wanted and other.end > start:
                    count = _shuffle_in(items, count, need.first_choice, stream)
    for place in range(count):
        fill(board, board.choices[items[place]], 0, 0, stream)


@helper
def _go_back(board: Board, stream: Array) -> bool:
    """Make way for one of the earlier plan's contacts, and book it again."""
    for _ in range(16 if board.state[0].earlier else 0):
        wish = board.earlier[below(stream, board.state[0].earlier)]
        opening = board.openings[wish.opening]
        line = line_of(board, opening, 0)
        row = ending_after(board, line, wish.start)
        there = board.contacts[row]
        if row == line.stop or (there.opening, there.start, there.end) != (wish.opening, wish.start, wish.end):
            if board.state[0].by_request and not need_of(board, opening).kept:
                requests.release(board, need_of(board, opening))
            make_way(board, opening, wish.start, wish.end, uniform(stream) < 0.5)
            put_back(board, wish, False)
            return True
    return False


@helper
def _give_up(board: Board, stream: Array) -> None:
    """Take time away and serve no one again, which a front needs and a single best plan does not."""
    _disturb(board, False, stream)
    for row in range(mark_of(board)):
        opening = board.openings[board.log[row].opening]
        for link in range(opening.first_link, opening.stop_link):
            if not board.needs[board.links[link]].is_met and (board.state[0].by_request or uniform(stream) < 0.7):
                release(board, board.needs[board.links[link]])


@helper
def _serve_in_part(board: Board, need: Array, stream: Array) -> None:
    """Serve a request afresh with any time from that required to that wanted, since each has its own cost."""
    requests.release(board, need)
    target = need.required + int(uniform(stream) ** 2 * (min(need.wanted - need.required, need.end - need.start) + 1))
    if need.first_choice < need.stop_choice:
        index = _any_choice(board, need, stream)
        requests.take_room(board, need, index, need.start, need.end, target, stream)
        requests.serve(board, need, target, stream)
    if need.is_met:
        requests.top_up(board, need, target, stream)


@helper
def move(board: Board, fills: bool, items: Array, stream: Array) -> None:
    """With `fills`, idle time is booked, or given to the requests that want it."""
    state = board.state[0]
    state.forgotten = 0
    if board.aim[KEPT] > 0 and uniform(stream) < 0.15 and _go_back(board, stream):
        _repair(board, fills, items, stream)
        _use_freed_time(board, fills, items, stream)
        return
    if state.explores and uniform(stream) < 0.15:
        _give_up(board, stream)
        if uniform(stream) < 0.5:
            return
        state.forgotten = state.logged
    tries = 32 if state.open and uniform(stream) < (0.4 if state.by_request or not fills else 0.1) else 0
    for _ in range(tries):
        need = board.needs[board.open[below(stream, state.open)]]
        target = need.wanted if fills and uniform(stream) < 0.7 else need.required
        if state.explores and state.by_request and board.aim[COST] and uniform(stream) < 0.3:
            _serve_in_part(board, need, stream)
            return
        if not need.is_met or (need.got < target and state.by_request):
            if need.is_met:
                requests.release(board, need)
            while not _force(board, need, target, fills, stream) and uniform(stream) < 0.8:
                pass  # a requirement of many contacts needs way made in several openings
            if state.by_request and need.is_met and fills:
                requests.top_up(board, need, target, stream)
            if not need.is_met if state.by_request else not fills:
                release(board, need)
            break
    else:
        _disturb(board, fills, stream)
    _repair(board, fills, items, stream)
    _use_freed_time(board, fills, items, stream)
