"""A Lagrangian bound on the weight that can be met: antennas sell their time, and requirements buy it.

A contact holds its antennas for its length and a margin, and no two holds overlap. Each slice of an antenna's time has
a price. Each requirement shares out no more than its weight as bids for what it cannot do without: time in contact,
time held, and volume. Whatever the prices and bids, no schedule is worth more than all the time at its price, plus the
weight that is not bid, plus the best profit that holds could make if they might overlap. So every round gives a bound,
and a round moves prices and bids towards a lower one.
"""

import math
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.startup import working_time

BIDS = 3
_ROUNDS, _MOST_WORK = 1000, 100_000_000  # the latter in slices looked at, which ends a search with no time limit
_FEWEST_ROUNDS, _SECONDS_A_SLICE = 20, 1e-8  # fewer rounds find nothing, so those are not begun
_STEPS = (0.5, 0.015)  # first and last, in the logarithm of a price
# The layers of prices and bids: each one's value, what is taken at it, its drift and its noise; and summed prices.
_VALUE, _TAKEN, _DRIFT, _NOISE, _SUMMED = range(5)


class Market(NamedTuple):
    """H stretches in which holds may lie, and L links from those to the R requirements that they serve."""

    spans: Array  # [H, 2]
    lines: Array  # [H, most members], padded with -1
    fixed: Array  # [H]: the length of the one hold that it may have, or 0 for any holds
    first_link: Array  # [H + 1]
    needs: Array  # [L]
    periods: Array  # [L, 2]: when a hold counts for the requirement
    gains: Array  # [L, BIDS]: the share of what is needed that a tick of a hold gives
    losses: Array  # [L, BIDS]: and the share that each hold loses to its margin
    weights: Array  # [R]
    is_single: Array  # [R]: whether one fixed hold meets it, for its whole weight
    first_span: Array  # [R + 1], if each stretch is one requirement's own; or else empty
    width: int  # ticks in a slice


def lowest_bound(market: Market, deadline: float) -> float:
    """With no deadline, the result depends on the market alone."""
    slices, links = (market.spans[:, 1] - market.spans[:, 0]) // market.width + 2, np.diff(market.first_link)
    work, best = int((slices + links) @ links), float(market.weights.sum())
    rounds = _ROUNDS if deadline < math.inf else min(_ROUNDS, _MOST_WORK // work)
    if rounds < _FEWEST_ROUNDS or working_time() + _FEWEST_ROUNDS * work * _SECONDS_A_SLICE > deadline:
        return best
    shape = market.lines.max() + 1, market.spans.max() // market.width + 2
    room, bids = np.zeros(shape), np.zeros((4, len(market.weights), BIDS))
    _measure(market.spans, market.lines, market.width, room, np.full(shape, market.width), np.zeros(shape, np.int64))
    prices = np.zeros((5, *shape))
    prices[_VALUE] = (room > 0) * 0.3 * best / room.sum()
    bids[_VALUE] = market.weights[:, None] / BIDS
    trail = np.zeros((int((slices + 2 * links).max()) + 1, 3), np.int64)
    _rounds(market, room, prices, bids, trail, 0, 0.0)  # compile, before the clock is read
    begun, at_once, took = working_time(), max(1, min(20, 100_000 // work)), 0.0
    for done in range(0, rounds, at_once):
        if (now := working_time()) + took >= deadline:
            break
        stage = max(done / rounds, (now - begun) / (deadline - begun))
        step = _STEPS[0] * (_STEPS[1] / _STEPS[0]) ** stage
        best, took = min(best, _rounds(market, room, prices, bids, trail, at_once, step)), working_time() - now
    return best


@kernel
def _measure(spans: Array, lines: Array, width: int, room: Array, low: Array, high: Array) -> None:
    """The ticks of each slice, from the first that a hold can take to the last."""
    for span in range(len(spans)):
        for line in lines[span]:
            for at in range(spans[span, 0] // width, (spans[span, 1] - 1) // width + 1 if line >= 0 else 0):
                low[line, at] = min(low[line, at], max(spans[span, 0] - at * width, 0))
                high[line, at] = max(high[line, at], min(spans[span, 1] - at * width, width))
                room[line, at] = high[line, at] - low[line, at]


@kernel
def _rounds(market: Market, room: Array, prices: Array, bids: Array, trail: Array, count: int, step: float) -> float:
    best = math.inf
    for _ in range(count):
        bound = 0.0
        for line in range(room.shape[0]):
            total = 0.0
            for at in range(room.shape[1]):
                prices[_SUMMED, line, at] = total
                total += prices[_VALUE, line, at] * market.width
                bound += prices[_VALUE, line, at] * room[line, at]
        for span in range(0 if len(market.first_span) else len(market.spans)):
            bound += _best_holds(market, prices, bids, trail, span)
        for need in range(len(market.weights)):
            if market.is_single[need]:
                bound += _buy_one(market, prices, need)
            else:
                bound += _buy_several(market, prices, bids, trail, need)
                _bid_again(bids, need, market.weights[need], step)
        best = min(best, bound)
        for line in range(room.shape[0]):
            for at in range(room.shape[1]):
                if room[line, at]:
                    excess = prices[_TAKEN, line, at] / room[line, at] - 1
                    drift = 0.7 * prices[_DRIFT, line, at] + 0.3 * excess
                    noise = max(0.95 * prices[_NOISE, line, at] + 0.05 * excess**2, drift**2, 0.01)
                    prices[_TAKEN, line, at], prices[_DRIFT, line, at], prices[_NOISE, line, at] = 0, drift, noise
                    prices[_VALUE, line, at] = _moved(prices[_VALUE, line, at], step * drift / math.sqrt(noise))
    return best


@inlined
def _moved(value: float, change: float) -> float:
    return max(value * (1 + change + change * change / 2), 1e-16)


@helper
def _bid_again(bids: Array, need: int, weight: float, step: float) -> None:
    """Bid more for what fell short, and less for what was ample."""
    noise, total = 0.0, 0.0
    for kind in range(BIDS):
        noise = max(noise, (1 - bids[_TAKEN, need, kind]) ** 2)
    noise = max(0.95 * bids[_NOISE, need, 0] + 0.05 * noise, 0.01)
    for kind in range(BIDS):
        drift = 0.7 * bids[_DRIFT, need, kind] + 0.3 * (1 - bids[_TAKEN, need, kind])
        bids[_TAKEN, need, kind], bids[_DRIFT, need, kind], bids[_NOISE, need, kind] = 0, drift, noise
        bids[_VALUE, need, kind] = _moved(bids[_VALUE, need, kind], step * max(min(drift / math.sqrt(noise), 1), -1))
        total += bids[_VALUE, need, kind]
    for kind in range(BIDS):
        bids[_VALUE, need, kind] *= min(weight / total, 1)


@helper
def _buy_one(market: Market, prices: Array, need: int) -> float:
    """The profit of the cheapest hold, which begins or ends with a slice or its stretch."""
    least, chosen, begin, width = market.weights[need], -1, 0, market.width
    for span in range(market.first_span[need], market.first_span[need + 1]):
        start, length = market.spans[span, 0], market.fixed[span]
        while start + length <= market.spans[span, 1]:
            (first, early), (last, late), cost = divmod(start, width), divmod(start + length, width), 0.0
            for member in range(market.lines.shape[1]):
                line = market.lines[span, member]
                if line >= 0:
                    cost += prices[_SUMMED, line, last] + prices[_VALUE, line, last] * late
                    cost -= prices[_SUMMED, line, first] + prices[_VALUE, line, first] * early
            if cost < least:
                least, chosen, begin = cost, span, start
            start += max(1, min(width - max(early, late), market.spans[span, 1] - length - start))
    if chosen >= 0:
        _take(market, prices, chosen, begin, begin + market.fixed[chosen])
    return market.weights[need] - least


@helper
def _buy_several(market: Market, prices: Array, bids: Array, trail: Array, need: int) -> float:
    """The weight that is not bid, and the profit of a request's own stretches."""
    profit = market.weights[need]
    for kind in range(BIDS):
        profit -= bids[_VALUE, need, kind]
    if len(market.first_span):
        for span in range(market.first_span[need], market.first_span[need + 1]):
            profit += _best_holds(market, prices, bids, trail, span)
    return profit


@helper
def _best_holds(market: Market, prices: Array, bids: Array, trail: Array, span: int) -> float:
    """The most profit in one stretch, piece by piece, with a hold going on or with none."""
    first, stop, fee = market.first_link[span], market.first_link[span + 1], 0.0
    for link in range(first, stop):
        for kind in range(BIDS):
            fee += bids[_VALUE, market.needs[link], kind] * market.losses[link, kind]
    now, close, width = market.spans[span, 0], market.spans[span, 1], market.width
    at, idle, holding, begun, count, last, change, bid = now // width, 0.0, -math.inf, now, 0, 0, now, 0.0
    before = 0  # the last hold before the one going on; holds are numbered from 1 in the trail
    while now < close:
        if now == change:
            change, bid = close, 0.0
            for link in range(first, stop):
                if now < market.periods[link, 0]:
                    change = min(change, market.periods[link, 0])
                elif now < market.periods[link, 1]:
                    change = min(change, market.periods[link, 1])
                    for kind in range(BIDS):
                        bid += bids[_VALUE, market.needs[link], kind] * market.gains[link, kind]
        until, net = min((at + 1) * width, change), bid
        for member in range(market.lines.shape[1]):
            line = market.lines[span, member]
            if line >= 0:
                net -= prices[_VALUE, line, at]
        if idle - fee > holding and (now == begun or not market.fixed[span]):
            holding, begun, before = idle - fee, now, last
        holding += net * (until - now)
        if holding > idle and (until == close or not market.fixed[span]):
            count += 1
            idle, last, trail[count, 0], trail[count, 1], trail[count, 2] = holding, count, begun, until, before
        now, at = until, at + (until == (at + 1) * width)
    while last:
        start, end, last = trail[last, 0], trail[last, 1], trail[last, 2]
        _take(market, prices, span, start, end)
        for link in range(first, stop):
            ticks = max(min(end, market.periods[link, 1]) - max(start, market.periods[link, 0]), 0)
            for kind in range(BIDS):
                bids[_TAKEN, market.needs[link], kind] += ticks * market.gains[link, kind] - market.losses[link, kind]
    return idle


@helper
def _take(market: Market, prices: Array, span: int, start: int, end: int) -> None:
    width = market.width
    for member in range(market.lines.shape[1]):
        line = market.lines[span, member]
        if line >= 0:
            for at in range(start // width, (end - 1) // width + 1):
                prices[_TAKEN, line, at] += min(end, (at + 1) * width) - max(start, at * width)
