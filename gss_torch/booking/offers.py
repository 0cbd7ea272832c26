"""Listing the room that a requirement's openings have, and choosing among it."""

import numpy as np

from gss_torch.booking.records import COST, LATENCY, LOOK_WORK, VOLUME, Board
from gss_torch.booking.tally import cost_of, overlap
from gss_torch.booking.timeline import line_of, next_room
from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below, uniform

_ENOUGH = 24  # offers; once this many would do several times over, more are not looked for
_MOST_COMPARED = 2048  # of more offers, so many in a row from a random one on


@inlined
def lacking(need: Array, rate: float, target: int) -> int:
    """The ticks at this rate that would bring a requirement to `target` and to its volume."""
    if need.moved >= need.volume or rate <= 0:
        return target - need.got
    return max(target - need.got, int(min(np.ceil((need.volume - need.moved) / rate), 2.0**40)))


@inlined
def _gain(board: Board, need: Array, index: int, low: int, high: int, own: int) -> int:
    """What a stretch of room would add to a requirement."""
    low, high = max(low, need.start), min(high, need.end)
    gain, stop = high - low, line_of(board, board.openings[index], 0).stop
    while 0 <= own < stop and board.contacts[own].start < high:
        gain -= overlap(board.contacts[own], low, high)
        own += 1
    return gain


@helper
def collect_offers(board: Board, need: Array, stream: Array) -> tuple[int, int]:
    """Fill the board's offers, from a random opening on. Returns how many there are, and the ticks in them."""
    count, total, choices = 0, 0, need.stop_choice - need.first_choice
    plenty = 8 * (need.wanted - need.got) if need.moved >= need.volume else 2**62
    place = below(stream, choices)
    for _ in range(choices):
        board.state[0].work += LOOK_WORK
        place = place + 1 if place + 1 < choices else 0
        index = board.choices[need.first_choice + place]
        beyond = board.openings[index].shortest - 1  # a contact may reach outside the period to be long enough
        high = need.start - beyond
        while count < board.state[0].offers:
            low, high, own = next_room(board, index, high, need.end + beyond)
            if low == high:
                break
            gain = _gain(board, need, index, low, high, own)
            if gain > 0:
                offer = board.offers[count]
                offer.start, offer.end, offer.opening, offer.gain, offer.is_new = low, high, index, gain, own < 0
                count, total = count + 1, total + gain
        if count >= _ENOUGH + 2 * need.fewest and total >= plenty and choices > 8 * _ENOUGH:
            break
    return count, total


@inlined
def appeal(board: Board, need: Array, opening: Array, start: int, length: int) -> float:
    """What the aim makes of a contact's place, beside the price of its time."""
    worth = board.aim[COST] * cost_of(board, opening, length) + board.aim[VOLUME] * opening.rate * length
    return 6 * (worth + board.aim[LATENCY] * (start - need.start)) - opening.price


@helper
def best_offer(board: Board, need: Array, count: int, target: int, stream: Array) -> int:
    """With noise: growing a contact, else the tightest room that is enough, else the largest; and at a low price."""
    best, least, noise = -1, np.inf, 1.2 if uniform(stream) < 0.97 else 12.0
    first = below(stream, count) if count > _MOST_COMPARED else 0
    for looks in range(count):
        if looks >= _MOST_COMPARED and best >= 0:
            break
        place = first + looks if first + looks < count else first + looks - count
        offer = board.offers[place]
        board.state[0].work += LOOK_WORK
        if offer.gain > 0:
            opening = board.openings[offer.opening]
            asked = max(lacking(need, opening.rate, target), 1)
            cost = (1 - asked / offer.gain if offer.gain >= asked else 2 - offer.gain / asked) + offer.is_new
            # The whole need is priced at this opening's terms, so that short offers do not look cheap.
            cost += noise * uniform(stream) - appeal(board, need, opening, offer.start, max(asked, opening.shortest))
            if cost < least:
                best, least = place, cost
    return best
