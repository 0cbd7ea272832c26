"""Booking where each contact serves one request. A request may break its own terms here, until it is trimmed."""

import numpy as np

from gss_torch.booking.offers import appeal, best_offer, collect_offers, lacking
from gss_torch.booking.records import ADDED, FREED, LIFTED, LOOK_WORK, NEVER, Board
from gss_torch.booking.tally import first_gap
from gss_torch.booking.timeline import can_log, change, has_space, mark_of, next_room, undo
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below, uniform
from gss_torch.model import limits

_MOST_CONTACTS = limits.CONTACTS


@inlined
def _span(contact: Array) -> tuple[int, int, int]:
    return contact.opening, contact.start, contact.end


@inlined
def _wants_more(need: Array, target: int) -> bool:
    return need.got < target or need.moved < need.volume


@helper
def take_room(board: Board, need: Array, index: int, start: int, stop: int, target: int, stream: Array) -> None:
    """Book one contact towards `target` in the opening's first room from `start`, against one of its edges."""
    opening = board.openings[index]
    low, high, _ = next_room(board, index, start, stop)
    later = max(need.fewest - need.count - 1, 0)  # contacts that must follow, which get their share
    length = min(max(-(-lacking(need, opening.rate, target) // (later + 1)), opening.shortest), high - low)
    fits = need.got + opening.shortest <= need.limit or not (opening.is_whole or need.is_met)
    if opening.first_earlier < opening.stop_earlier and need.count >= need.fewest:  # no second one beside what was
        line, here = board.lines[need.line], 0
        for row in range(line.first, line.stop):
            here += board.contacts[row].opening == index
        board.state[0].work += line.stop - line.first
        fits = fits and here < opening.stop_earlier - opening.first_earlier
    if low < high and need.count < need.most and fits and has_space(board, opening):
        begin = low if uniform(stream) < 0.5 else high - length
        change(board, index, begin, begin + length, ADDED)


@helper
def _stretch(board: Board, row: int, left: int, right: int, most: int, rightwards: bool) -> None:
    """Lengthen a contact into the room around it, by up to so much on each side and `most` in all."""
    (index, start, end), mark = _span(board.contacts[row]), mark_of(board)
    if index < 0 or most <= 0 or not can_log(board):
        return
    opening = board.openings[index]
    if opening.start == start and opening.end == end:
        return
    change(board, index, start, end, LIFTED)
    low, high, _ = next_room(board, index, start - left, end + right)
    while low < high < end:
        low, high, _ = next_room(board, index, high, end + right)
    after = min(high - end, most if rightwards else max(0, most - (start - low)))
    before = min(start - low, most - after)
    if low < high and before + after > 0:
        change(board, index, start - before, end + after, ADDED)
    else:
        undo(board, mark)


@helper
def _grow(board: Board, need: Array, target: int, stream: Array) -> None:
    line = board.lines[need.line]
    count = line.stop - line.first
    shift = below(stream, count)
    for place in range(count):
        row = line.first + (place + shift) % count
        if board.contacts[row].opening >= 0:
            more = min(lacking(need, board.openings[board.contacts[row].opening].rate, target), NEVER)
            _stretch(board, row, more, more, more, uniform(stream) < 0.5)


@helper
def _bridge(board: Board, need: Array, reach: int, stream: Array) -> None:
    """Book a contact that starts in time after `reach`, and late; or else lengthen those on either side."""
    deadline, noise = reach + need.max_gap, need.max_gap * (0.15 if uniform(stream) < 0.8 else 1.5) + 1
    best, best_start, best_end, most = -1, 0, 0, -np.inf
    board.state[0].work += LOOK_WORK * (need.stop_choice - need.first_choice)
    for choice in range(need.first_choice, need.stop_choice if need.count < need.most else 0):
        index = board.choices[choice]
        opening, high = board.openings[index], reach - board.openings[index].shortest + 1
        while opening.start <= deadline and opening.end > reach and high <= deadline:
            low, high, _ = next_room(board, index, high, deadline + opening.shortest)
            if low == high or low > deadline:
                break
            start = min(deadline, high - opening.shortest)
            score = min(start + opening.shortest, need.end - need.max_gap) + noise * uniform(stream)
            score += 0.1 * need.max_gap * appeal(board, need, opening, need.start, opening.shortest)
            if score > most and start + opening.shortest > reach and has_space(board, opening):
                best, best_start, best_end, most = index, start, start + opening.shortest, score
    # Gaps so short that they would take a countless number of contacts are closed by long ones.
    is_countless = need.end - need.start > _MOST_CONTACTS * (need.max_gap + best_end - best_start)
    if best >= 0 and (not need.fresh or (not is_countless and (need.most == NEVER or uniform(stream) < 0.8))):
        change(board, best, best_start, best_end, ADDED)
        return
    line = board.lines[need.line]
    board.state[0].work += line.stop - line.first
    for row in range(line.first, line.stop):
        if board.contacts[row].end == reach:
            _stretch(board, row, 0, need.end - reach, need.end - reach, True)
        elif board.contacts[row].start > deadline:
            more = board.contacts[row].start - deadline
            _stretch(board, row, more, 0, more, False)
            break
    if best >= 0 and first_gap(board, need) == reach and can_log(board):
        low, high, _ = next_room(board, best, best_start, best_end)
        if high - low == best_end - best_start:
            change(board, best, best_start, best_end, ADDED)


@helper
def _shorten(board: Board, need: Array, row: int, floor: int, from_left: bool) -> None:
    """Remove a contact, or cut it as far as the request's terms and `floor` ticks in all allow."""
    (index, start, end), line, mark = _span(board.contacts[row]), board.lines[need.line], mark_of(board)
    opening, spare = board.openings[index], need.got - floor
    if need.volume > 0 and opening.rate > 0:
        spare = min(spare, int(min((need.moved - need.volume) / opening.rate, 2.0**40)))
    latest_start, earliest_end, is_needed = end, start, need.count <= need.fewest or spare < end - start
    if need.max_gap != NEVER:
        reach, following = need.start, board.contacts[row + 1].start if row + 1 < line.stop else need.end
        for earlier in range(line.first, row):
            reach = max(reach, board.contacts[earlier].end)
        board.state[0].work += row - line.first
        if following - reach > need.max_gap:
            latest_start, earliest_end, is_needed = reach + need.max_gap, following - need.max_gap, True
    spare = min(spare, end - start - opening.shortest)
    if is_needed and spare <= 0:
        return
    right = min(max(end - earliest_end, 0), spare if not from_left else max(0, spare - max(latest_start - start, 0)))
    left = min(max(latest_start - start, 0), spare - right)
    if not is_needed or left + right > 0:
        change(board, index, start, end, FREED)
        if is_needed:
            change(board, index, start + left, end - right, ADDED)
        if first_gap(board, need) >= 0:  # it held another of the request's contacts within it
            undo(board, mark)


@helper
def trim(board: Board, need: Array, floor: int, stream: Array) -> None:
    """Leave a request that has enough no more than its terms and `floor` ticks need."""
    line, backwards = board.lines[need.line], uniform(stream) < 0.5
    for _ in range(2 if need.max_gap != NEVER or need.got > need.limit else 1):  # one cut can make room for another
        row = line.stop - 1 if backwards else line.first
        while line.first <= row < line.stop and need.got > floor and can_log(board):
            before = line.stop
            if board.contacts[row].opening >= 0:
                _shorten(board, need, row, floor, uniform(stream) < 0.5)
            row += -1 if backwards else line.stop == before


@helper
def release(board: Board, need: Array) -> None:
    """Remove all of a request's new contacts."""
    line = board.lines[need.line]
    for row in range(line.stop - 1, line.first - 1, -1):
        index, start, end = _span(board.contacts[row])
        if index >= 0 and can_log(board):
            change(board, index, start, end, FREED)


@helper
def _add_contacts(board: Board, need: Array, target: int, stream: Array) -> None:
    """Until the request is met, or if it is met already until it has `target` ticks."""
    was_met = need.is_met
    count, total = collect_offers(board, need, stream)
    while total >= need.required - need.got and need.count < need.most and can_log(board):
        if not (_wants_more(need, target if was_met else need.required) or need.count < need.fewest):
            break
        for place in range(count if need.count + 1 == need.most and not was_met else 0):  # the last must do it all
            offer = board.offers[place]
            offer.gain *= offer.gain >= lacking(need, board.openings[offer.opening].rate, need.required)
        best = best_offer(board, need, count, target, stream)
        if best < 0:
            break
        offer, before = board.offers[best], need.got
        take_room(board, need, offer.opening, offer.start, offer.end, target, stream)
        # The rest of the room may hold another, if other offers will not do.
        offer.gain = max(offer.gain - (need.got - before), 0) if need.got > before and need.count < need.fewest else 0
        offer.is_new = 2


@helper
def serve(board: Board, need: Array, target: int, stream: Array) -> None:
    """Try to meet a request in the room that is free, and where it comes easily to give it `target` ticks."""
    if need.count > need.most:
        release(board, need)
    reach = first_gap(board, need)
    while reach >= 0:
        _bridge(board, need, reach, stream)
        before, reach = reach, first_gap(board, need)
        if reach == before:
            return
    if need.fresh and _wants_more(need, need.required):
        _grow(board, need, need.required, stream)
    if _wants_more(need, need.required) or need.count < need.fewest:
        _add_contacts(board, need, target, stream)
        if need.fresh > 1 and _wants_more(need, need.required):
            _grow(board, need, need.required, stream)
    if not _wants_more(need, need.required) and need.count >= need.fewest:
        trim(board, need, target, stream)
        if need.got > need.limit:
            trim(board, need, need.required, stream)


@helper
def top_up(board: Board, need: Array, target: int, stream: Array) -> None:
    """Give a request that is met more time, up to `target` ticks."""
    if need.is_met and need.got < target:
        _grow(board, need, target, stream)
        if need.got < target and need.count < need.most and need.first_choice < need.stop_choice:
            opening = board.openings[board.choices[need.first_choice]]
            if opening.is_whole or need.got + opening.shortest <= need.limit:
                _add_contacts(board, need, target, stream)
