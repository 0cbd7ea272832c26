"""Booking where a contact counts for every requirement that it overlaps, and those of one opening merge."""

from gss_torch.booking.offers import best_offer, collect_offers
from gss_torch.booking.records import ADDED, FREED, LIFTED, Board
from gss_torch.booking.tally import overlap
from gss_torch.booking.timeline import can_log, change, ending_after, has_space, line_of, next_room
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import uniform


@inlined
def _missing(need: Array) -> int:
    return need.required - need.got


@helper
def _cover(board: Board, index: int, start: int, end: int) -> tuple[int, int]:
    """Book a part of a stretch from `next_room`, merged with the opening's contacts that are too near to stay apart.

    Returns the resulting contact, or an empty span if nothing could be booked.
    """
    contacts, opening = board.contacts, board.openings[index]
    line, near = line_of(board, opening, 0), max(1, opening.turnaround)
    first = stop = ending_after(board, line, start - near)
    low, high = start, end
    while stop < line.stop and contacts[stop].start < end + near:
        if contacts[stop].opening == index:
            if contacts[stop].start <= start and end <= contacts[stop].end:
                return contacts[stop].start, contacts[stop].end
            low, high = min(low, contacts[stop].start), max(high, contacts[stop].end)
        stop += 1
    if high - low < opening.shortest or not has_space(board, opening):
        return start, start
    for row in range(stop - 1, first - 1, -1):
        if contacts[row].opening == index:
            change(board, index, contacts[row].start, contacts[row].end, LIFTED)
    change(board, index, low, high, ADDED)
    return low, high


@helper
def take_room(board: Board, need: Array, index: int, start: int, stop: int, stream: Array) -> None:
    """Book what the requirement lacks in the opening's first room from `start`, against one of its edges."""
    low, high, own = next_room(board, index, start, stop)
    first, last = max(low, need.start), min(high, need.end)
    shortest, rightwards = board.openings[index].shortest, uniform(stream) < 0.5
    begin = end = first if rightwards else last
    if own >= 0:
        begin, end = board.contacts[own].start, board.contacts[own].end
    while _missing(need) > 0 and first < last and (first < begin or end < last):
        begin, end = min(max(begin, first), last), max(min(end, last), first)
        if end < last and (rightwards or begin == first):
            end = min(last, end + _missing(need))
        else:
            begin = max(first, begin - _missing(need))
        if end - begin < shortest:
            if rightwards:
                end = min(high, begin + shortest)
            begin = max(low, end - shortest)
            end = min(high, begin + shortest)
        begin, end = _cover(board, index, begin, end)
        if begin == end:
            break


@helper
def serve(board: Board, need: Array, stream: Array) -> None:
    """Try to meet a requirement in the room that is free, with as few contacts as greed finds."""
    count, total = collect_offers(board, need, stream)
    while total >= _missing(need) > 0 and can_log(board):
        best = best_offer(board, need, count, need.required, stream)
        if best < 0:
            break
        offer = board.offers[best]
        offer.gain = 0
        take_room(board, need, offer.opening, offer.start, offer.end, stream)


@helper
def fill(board: Board, index: int, start: int, stop: int) -> None:
    """Book all the room that an opening has from `start` to `stop`."""
    while can_log(board):
        low, start, _ = next_room(board, index, start, stop)
        if low == start:
            break
        _cover(board, index, low, start)


@helper
def trim(board: Board, row: int) -> None:
    """Shorten a contact at both ends, or remove it, as far as the requirements that are met allow."""
    start, end, index = board.contacts[row].start, board.contacts[row].end, board.contacts[row].opening
    opening, low, high = board.openings[index], end, start
    for from_right in (False, True):
        for link in range(opening.first_link, opening.stop_link):
            need = board.needs[board.links[link]]
            kept = overlap(need, start, end) + _missing(need)
            if _missing(need) <= 0 < kept:
                if from_right:
                    high = max(high, max(low, need.start) + kept)
                else:
                    low = min(low, min(end, need.end) - kept, end - opening.shortest)
    high = max(high, low + opening.shortest)
    if high - low < end - start or low == end:
        change(board, index, start, end, FREED)
        if low < end:
            change(board, index, low, high, ADDED)


@helper
def release(board: Board, need: Array) -> None:
    """Trim the contacts that bear on a requirement."""
    for choice in range(need.first_choice, need.stop_choice):
        opening = board.openings[board.choices[choice]]
        line, start, end = line_of(board, opening, 0), max(opening.start, need.start), min(opening.end, need.end)
        for row in range(min(ending_after(board, line, end), line.stop - 1), ending_after(board, line, start) - 1, -1):
            if board.contacts[row].opening == board.choices[choice] and can_log(board):
                trim(board, row)
