"""Greedy passes for the data, around the contacts that a solution has already."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gss_torch.model.stretches import lengths
from gss_torch.planner.context import Context
from gss_torch.planner.data import sending
from gss_torch.planner.data.dispatch import Policy, dispatch
from gss_torch.planner.data.recorders import slowest_rate, weights_for_data
from gss_torch.planner.data.reserves import Reserves, reserves
from gss_torch.planner.solution import Solution, Weights, as_array
from gss_torch.planner.state.timelines import load
from gss_torch.planner.state.totals import CONTACTS, COST, DELIVERED


class _Style(NamedTuple):
    """Of dispatching."""

    sharpness: float  # as in a `Policy`
    trust: float  # the part of its fair share of time in view that a spacecraft counts on


# These were set by trial on Sitronics and on made-up constellations.
_STYLES = (_Style(2.0, 1.0), _Style(1.3, 1.0), _Style(3.0, 0.7), _Style(0.3, 1.0))
_PATIENCE, _OVERHEAD = 0.05, 0.03  # in typical senders' lengths
_LONG_ENOUGH = 0.02  # a contact's least worth, in typical senders of the slowest link, while contacts are kept few
_PRICE_TRIES = 6
_MONEY_PRICES = (0.5, 0.25, 0.75, 0.12, 0.37, 0.62, 0.87)  # for a front, as shares of the most data that money buys
_CAPS = 32


class DataGreedy:
    """`weights` are those of the most data, and then of the least time. Kept contacts stay as they are."""

    def __init__(self, context: Context) -> None:
        self._context, self._state = context, context.state
        candidates = context.candidates
        senders = np.flatnonzero(candidates.are_senders)
        table = candidates.all[senders]
        self._order = senders[np.lexsort((table["start"], -table["rate"]))]
        self._reserves: dict[float, Reserves] = {}  # by trust
        self.unit = float(context.state.header["data_unit"][0])
        self.typical_length = float(np.median(lengths(table))) if len(table) else 1.0
        self.slowest, self.weights = slowest_rate(context.state), weights_for_data(context.state)

    def plans(self, start: Solution, until: float) -> Iterator[Solution]:
        """One for each style, while less than that share of the budget is used. Under a cap, one for each price."""
        budget, cap = self._context.budget, self._context.most_cost
        first = self.dispatched(start)
        yield first
        if math.isfinite(cap) and first.totals[COST] > start.totals[COST]:
            yield from self._at_rising_prices(start, until)
        for number in range(1, len(_STYLES)):
            if budget.share() < until and math.isinf(cap):
                yield self.dispatched(start, style_number=number)

    def at_each_cost(self, dearest: Solution, until: float) -> Iterator[Solution]:
        """Cheaper plans for a front: at several prices of money, and then under caps in the gaps that those leave."""
        budget, booked, best = self._context.budget, self._context.booked, self.best_data_for_money()
        costs = {0.0: dearest.totals[COST]}  # by price
        for share in _MONEY_PRICES:
            if budget.share() < until:
                found = self.dispatched(booked, share * best)
                costs[share * best] = found.totals[COST]
                yield found
        for cap in np.linspace(booked.totals[COST], dearest.totals[COST], _CAPS, endpoint=False)[1:]:
            if budget.share() < until:
                price = max((price for price, cost in costs.items() if cost >= cap), default=0.0)
                yield self.dispatched(booked, price, cap=cap)

    def data_for_money(self, solution: Solution, start: Solution) -> float:
        """What it delivers beyond `start`, on average, for each unit that it costs more. 0 if it costs no more."""
        gains = solution.totals - start.totals
        return float(gains[DELIVERED] / gains[COST]) if gains[COST] > 0 else 0.0

    def best_data_for_money(self) -> float:
        """That of a whole sender, at its best."""
        senders, seconds = self._state.candidates[self._order], self._context.problem.clock.tick_seconds
        ticks = senders["end"] - senders["start"]
        costs = senders["cost_per_contact"] + senders["cost_per_minute"] * ticks * seconds / 60
        return float((senders["rate"] * ticks / np.where(costs > 0, costs, np.inf)).max(initial=0)) / self.unit

    def _at_rising_prices(self, start: Solution, until: float) -> Iterator[Solution]:
        """By bisection, towards the price of money at which the cap is only just reached."""
        low, high = 0.0, self.best_data_for_money()
        for _ in range(_PRICE_TRIES):
            if self._context.budget.share() >= until:
                return
            price = (low + high) / 2
            found = self.dispatched(start, price)
            if found.totals[COST] - start.totals[COST] < 0.98 * (self._context.most_cost - start.totals[COST]):
                high = price
            else:
                low = price
            yield self.finished(found, self.weights)

    def dispatched(self, start: Solution, price: float = 0.0, style_number: int = 0, cap: float = math.inf) -> Solution:
        """`price` is the data that a unit of money must buy. `cap` on cost holds beside the plan's own."""
        context, state, length = self._context, self._state, self.typical_length
        if context.budget.is_overdue:
            return start
        style = _STYLES[style_number]
        if style.trust not in self._reserves:
            self._reserves[style.trust] = reserves(context.candidates, state, style.trust)
        policy = Policy(
            patience=max(int(_PATIENCE * length), 1),
            overhead=int(_OVERHEAD * length),
            sharpness=style.sharpness,
            megabits_for_money=price * self.unit,
            reserves=self._reserves[style.trust].at_ends,
            growths=self._reserves[style.trust].growths,
        )
        load(state, start.contacts)
        state.header["most_cost"] = min(cap, context.most_cost)
        state.weights[:] = as_array(self.weights | {CONTACTS: -_LONG_ENOUGH * length * self.slowest, COST: -price})
        free_at = np.zeros(len(context.problem.antennas), np.int64)
        context.budget.take_steps(partial(dispatch, state, policy, free_at), context.problem.instance.horizon)
        found = self._fill_and_trim()
        state.header["most_cost"] = context.most_cost
        return found

    def finished(self, start: Solution, weights: Weights, fills: bool = True) -> Solution:
        """With the time cut in which nothing is sent, and with `fills` all the room used that is of use."""
        if self._context.budget.is_overdue:
            return start
        load(self._state, start.contacts)
        self._state.weights[:] = as_array(weights)
        self._trim()
        return self._fill_and_trim() if fills else self._context.current()

    def _fill_and_trim(self) -> Solution:
        self._context.budget.take_steps(partial(sending.send_in_all, self._state, self._order), len(self._order))
        self._trim()
        return self._context.current()

    def _trim(self) -> None:
        self._context.budget.take_steps(partial(sending.trim_all, self._state), len(self._state.recorders))
