"""A Lagrangian bound on the weight that can be met, in which an antenna's time has a price instead of a limit.

A contact holds its antennas for its length and a margin, and no two holds overlap. Each slice of an antenna's time has
a price. Each requirement shares out no more than its weight as bids for what it cannot do without: time in contact,
time held, and volume. Whatever the prices and bids, no schedule is worth more than all the time at its price, plus the
weight that is not bid, plus the best profit that holds could make if they might overlap. So every round gives a bound.
A round also takes a subgradient step, with momentum and scaled by its recent size, towards a lower one.
"""

import math
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.startup import working_time

NEEDS = 3  # time in contact, time held, and volume
_ROUNDS, _MOST_WORK = 1000, 100_000_000  # the latter in slices looked at, which ends a search with no time limit
_FEWEST_ROUNDS, _SECONDS_A_SLICE = 20, 1e-8  # fewer rounds find nothing, so those are not begun
_ROUNDS_A_CALL, _WORK_A_CALL = 20, 100_000
_FIRST_STEP, _LAST_STEP = 0.5, 0.015  # in the logarithm of a price
_FIRST_PRICES = 0.3  # all time together, as a share of all weight
_LEAST_VARIANCE, _LEAST_VALUE = 0.01, 1e-16

# Prices and bids have a layer for each of these.
_VALUE = 0
_TAKEN = 1  # in this round
_MOMENTUM = 2  # a running mean of the subgradient
_VARIANCE = 3  # and of its square
_SUMMED = 4  # for prices only: the cost of all the antenna's time before the slice
# The columns of the trail, in which the holds of one span are numbered from 1.
_START, _END, _PREVIOUS = range(3)


class Relaxation(NamedTuple):
    """S spans in which holds may lie, and L links from those to the R requirements that they serve."""

    starts: Array  # [S]
    ends: Array
    antennas: Array  # [S, most members], padded with -1
    fixed: Array  # [S]: the length of the one hold that it may have, or 0 for any holds
    first_link: Array  # [S + 1]
    requirement: Array  # [L]
    opens: Array  # [L]: from when to when a hold counts for the requirement
    closes: Array
    gains: Array  # [L, NEEDS]: the share of what is needed that a tick of a hold gives
    losses: Array  # [L, NEEDS]: and the share that each hold loses to its margin
    weights: Array  # [R]
    is_single: Array  # [R]: whether one fixed hold meets it, for its whole weight
    first_span: Array  # [R + 1], if each span is one requirement's own; or else empty
    width: int  # ticks in a slice


def lowest_bound(layout: Relaxation, deadline: float) -> float:
    """With no deadline, the result depends on the layout alone."""
    slices, links = (layout.ends - layout.starts) // layout.width + 2, np.diff(layout.first_link)
    work, best = int((slices + links) @ links), float(layout.weights.sum())
    rounds = _ROUNDS if deadline < math.inf else min(_ROUNDS, _MOST_WORK // work)
    if rounds < _FEWEST_ROUNDS or working_time() + _FEWEST_ROUNDS * work * _SECONDS_A_SLICE > deadline:
        return best
    shape = layout.antennas.max() + 1, layout.ends.max() // layout.width + 2
    ticks = _usable_ticks(layout, np.full(shape, layout.width), np.zeros(shape, np.int64), np.zeros(shape))
    prices, bids = np.zeros((_SUMMED + 1, *shape)), np.zeros((_SUMMED, len(layout.weights), NEEDS))
    prices[_VALUE] = np.where(ticks > 0, _FIRST_PRICES * best / ticks.sum(), 0)
    bids[_VALUE] = layout.weights[:, None] / NEEDS
    trail = np.zeros((int((slices + 2 * links).max()) + 1, 3), np.int64)
    _rounds(layout, ticks, prices, bids, trail, 0, 0.0)  # compile, before the clock is read
    begun, at_once, took = working_time(), max(1, min(_ROUNDS_A_CALL, _WORK_A_CALL // work)), 0.0
    for done in range(0, rounds, at_once):
        if (now := working_time()) + took >= deadline:
            break
        stage = max(done / rounds, (now - begun) / (deadline - begun))
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** stage
        best = min(best, _rounds(layout, ticks, prices, bids, trail, at_once, step))
        took = working_time() - now
    return best


@kernel
def _usable_ticks(layout: Relaxation, first: Array, last: Array, ticks: Array) -> Array:
    """Of each antenna's slices: from the first tick that a hold can take to the last."""
    width = layout.width
    for span in range(len(layout.starts)):
        start, end = layout.starts[span], layout.ends[span]
        for antenna in layout.antennas[span]:
            if antenna < 0:
                continue
            for at in range(start // width, (end - 1) // width + 1):
                first[antenna, at] = min(first[antenna, at], max(start - at * width, 0))
                last[antenna, at] = max(last[antenna, at], min(end - at * width, width))
                ticks[antenna, at] = last[antenna, at] - first[antenna, at]
    return ticks


@kernel
def _rounds(
    layout: Relaxation, ticks: Array, prices: Array, bids: Array, trail: Array, count: int, step: float
) -> float:
    """The lowest bound of so many rounds."""
    best = math.inf
    for _ in range(count):
        bound = _price_of_all_time(ticks, prices, layout.width)
        if not len(layout.first_span):
            for span in range(len(layout.starts)):
                bound += _best_holds(layout, prices, bids, trail, span)
        for requirement in range(len(layout.weights)):
            if layout.is_single[requirement]:
                bound += _buy_one(layout, prices, requirement)
            else:
                bound += _buy_several(layout, prices, bids, trail, requirement)
                _adjust_bids(bids, requirement, layout.weights[requirement], step)
        best = min(best, bound)
        _adjust_prices(ticks, prices, step)
    return best


@helper
def _price_of_all_time(ticks: Array, prices: Array, width: int) -> float:
    """It also brings the summed prices up to date."""
    total = 0.0
    for antenna in range(ticks.shape[0]):
        summed = 0.0
        for at in range(ticks.shape[1]):
            prices[_SUMMED, antenna, at] = summed
            summed += prices[_VALUE, antenna, at] * width
            total += prices[_VALUE, antenna, at] * ticks[antenna, at]
    return total


@inlined
def _new_momentum(old: float, subgradient: float) -> float:
    return 0.7 * old + 0.3 * subgradient


@inlined
def _new_variance(old: float, square: float) -> float:
    return max(0.95 * old + 0.05 * square, _LEAST_VARIANCE)


@inlined
def _scaled(value: float, log_factor: float) -> float:
    return max(value * (1 + log_factor + log_factor * log_factor / 2), _LEAST_VALUE)


@helper
def _adjust_prices(ticks: Array, prices: Array, step: float) -> None:
    """Raise those of the slices of which more was taken than there is, and lower the others."""
    for antenna in range(ticks.shape[0]):
        for at in range(ticks.shape[1]):
            if ticks[antenna, at]:
                excess = prices[_TAKEN, antenna, at] / ticks[antenna, at] - 1
                momentum = _new_momentum(prices[_MOMENTUM, antenna, at], excess)
                variance = max(_new_variance(prices[_VARIANCE, antenna, at], excess**2), momentum**2)
                prices[_TAKEN, antenna, at] = 0
                prices[_MOMENTUM, antenna, at], prices[_VARIANCE, antenna, at] = momentum, variance
                prices[_VALUE, antenna, at] = _scaled(
                    prices[_VALUE, antenna, at], step * momentum / math.sqrt(variance)
                )


@helper
def _adjust_bids(bids: Array, requirement: int, weight: float, step: float) -> None:
    """Bid more for what fell short, and less for what was ample."""
    largest_square, total = 0.0, 0.0
    for need in range(NEEDS):
        largest_square = max(largest_square, (1 - bids[_TAKEN, requirement, need]) ** 2)
    variance = _new_variance(bids[_VARIANCE, requirement, 0], largest_square)  # all its needs share one
    for need in range(NEEDS):
        momentum = _new_momentum(bids[_MOMENTUM, requirement, need], 1 - bids[_TAKEN, requirement, need])
        bids[_TAKEN, requirement, need] = 0
        bids[_MOMENTUM, requirement, need], bids[_VARIANCE, requirement, need] = momentum, variance
        change = step * max(min(momentum / math.sqrt(variance), 1), -1)
        bids[_VALUE, requirement, need] = _scaled(bids[_VALUE, requirement, need], change)
        total += bids[_VALUE, requirement, need]
    for need in range(NEEDS):
        bids[_VALUE, requirement, need] *= min(weight / total, 1)


@helper
def _buy_one(layout: Relaxation, prices: Array, requirement: int) -> float:
    """The profit of the cheapest hold, which begins or ends with a slice or with its span."""
    least, chosen, chosen_start, width = layout.weights[requirement], -1, 0, layout.width
    for span in range(layout.first_span[requirement], layout.first_span[requirement + 1]):
        start, length = layout.starts[span], layout.fixed[span]
        while start + length <= layout.ends[span]:
            (first, into_first), (last, into_last), cost = divmod(start, width), divmod(start + length, width), 0.0
            for member in range(layout.antennas.shape[1]):
                antenna = layout.antennas[span, member]
                if antenna >= 0:
                    cost += prices[_SUMMED, antenna, last] + prices[_VALUE, antenna, last] * into_last
                    cost -= prices[_SUMMED, antenna, first] + prices[_VALUE, antenna, first] * into_first
            if cost < least:
                least, chosen, chosen_start = cost, span, start
            start += max(1, min(width - max(into_first, into_last), layout.ends[span] - length - start))
    if chosen >= 0:
        _take(layout, prices, chosen, chosen_start, chosen_start + layout.fixed[chosen])
    return layout.weights[requirement] - least


@helper
def _buy_several(layout: Relaxation, prices: Array, bids: Array, trail: Array, requirement: int) -> float:
    """The weight that is not bid, and the profit of a request's own spans."""
    profit = layout.weights[requirement]
    for need in range(NEEDS):
        profit -= bids[_VALUE, requirement, need]
    if len(layout.first_span):
        for span in range(layout.first_span[requirement], layout.first_span[requirement + 1]):
            profit += _best_holds(layout, prices, bids, trail, span)
    return profit


@inlined
def _bid_at(layout: Relaxation, bids: Array, span: int, now: int) -> tuple[float, int]:
    """What the requirements pay for a tick of a span, and until when."""
    bid, until = 0.0, layout.ends[span]
    for link in range(layout.first_link[span], layout.first_link[span + 1]):
        if now < layout.opens[link]:
            until = min(until, layout.opens[link])
        elif now < layout.closes[link]:
            until = min(until, layout.closes[link])
            for need in range(NEEDS):
                bid += bids[_VALUE, layout.requirement[link], need] * layout.gains[link, need]
    return bid, until


@helper
def _best_holds(layout: Relaxation, prices: Array, bids: Array, trail: Array, span: int) -> float:
    """The most profit in one span, by dynamic programming over its pieces: with a hold going on, and with none."""
    fee = 0.0  # for each hold
    for link in range(layout.first_link[span], layout.first_link[span + 1]):
        for need in range(NEEDS):
            fee += bids[_VALUE, layout.requirement[link], need] * layout.losses[link, need]
    now, end, width, is_free = layout.starts[span], layout.ends[span], layout.width, not layout.fixed[span]
    at, bid, bid_until = now // width, 0.0, now
    idle, last_when_idle = 0.0, 0  # the best profit with no hold going on, and its last hold
    holding, held_from, last_before_holding = -math.inf, now, 0
    holds = 0
    while now < end:
        if now == bid_until:
            bid, bid_until = _bid_at(layout, bids, span, now)
        until, net = min((at + 1) * width, bid_until), bid
        for member in range(layout.antennas.shape[1]):
            antenna = layout.antennas[span, member]
            if antenna >= 0:
                net -= prices[_VALUE, antenna, at]
        if idle - fee > holding and (is_free or now == held_from):
            holding, held_from, last_before_holding = idle - fee, now, last_when_idle
        holding += net * (until - now)
        if holding > idle and (is_free or until == end):
            holds += 1
            trail[holds, _START], trail[holds, _END], trail[holds, _PREVIOUS] = held_from, until, last_before_holding
            idle, last_when_idle = holding, holds
        if until == (at + 1) * width:
            at += 1
        now = until
    hold = last_when_idle
    while hold:
        _take(layout, prices, span, trail[hold, _START], trail[hold, _END])
        _deliver(layout, bids, span, trail[hold, _START], trail[hold, _END])
        hold = trail[hold, _PREVIOUS]
    return idle


@helper
def _take(layout: Relaxation, prices: Array, span: int, start: int, end: int) -> None:
    """Count a hold against its antennas' slices."""
    width = layout.width
    for member in range(layout.antennas.shape[1]):
        antenna = layout.antennas[span, member]
        if antenna >= 0:
            for at in range(start // width, (end - 1) // width + 1):
                prices[_TAKEN, antenna, at] += min(end, (at + 1) * width) - max(start, at * width)


@inlined
def _deliver(layout: Relaxation, bids: Array, span: int, start: int, end: int) -> None:
    """Count a hold towards its requirements' needs."""
    for link in range(layout.first_link[span], layout.first_link[span + 1]):
        ticks = max(min(end, layout.closes[link]) - max(start, layout.opens[link]), 0)
        for need in range(NEEDS):
            bids[_TAKEN, layout.requirement[link], need] += ticks * layout.gains[link, need] - layout.losses[link, need]
