"""The default strategy where there is data: requirements first, then the most data, and then the least time."""

import math

import numpy as np

from gss_torch.planner.bounds.totals import Bounds
from gss_torch.planner.chains import Criterion
from gss_torch.planner.context import Context, Cooling
from gss_torch.planner.data.greedy import DataGreedy
from gss_torch.planner.priority_first import PriorityFirst
from gss_torch.planner.solution import Ranking, Solution, Weights
from gss_torch.planner.state.totals import CONTACTS, COST, DELIVERED, GIVEN, PRIORITY, TIME

_REQUIREMENTS_SHARE = 0.4  # of the budget
_DISPATCH_SHARE, _DATA_SHARE = 0.05, 0.97  # of what is left then
_MOVES_A_SECOND = 30_000  # about, for each chain
# The first temperature, in typical contacts' data, rises with the square root of the moves for each contact.
_WARMTH, _LEAST_WARMTH, _MOST_WARMTH = 0.001, 0.0005, 0.3
_COOLING = Cooling(1, 0.05)
_CONTACT_PRICE = 0.003  # in typical contacts' data
_MONEY_PRICES = (0.5, 0.0)  # under a cap, for each chain: a share of the data that money buys on average
_FOR_TIME = Cooling(0.02, 0.001)  # in typical contacts' time
OVERRIDING = 1e9  # a factor by which each level of the ranking outweighs the next


def warmth_for_data(context: Context, contacts: int) -> float:
    """A long plan gets few moves for each contact, and would not recover from a high temperature."""
    budget = context.budget
    moves = budget.moves / len(context.chains) if budget.moves else budget.seconds * _MOVES_A_SECOND
    return float(np.clip(_WARMTH * math.sqrt(moves / max(contacts, 1)), _LEAST_WARMTH, _MOST_WARMTH))


class DataAnnealing:
    """Anneals for the most data and then the least time, and gives up nothing that has a weight in `above`."""

    def __init__(self, context: Context, bounds: Bounds, ranking: Ranking, above: Weights, fills: bool) -> None:
        self._context, self._bounds, self._greedy = context, bounds, DataGreedy(context)
        self._ranking, self._above, self._fills = ranking, dict(above), fills

    def search(self, start: Solution) -> Solution:
        context, budget, greedy = self._context, self._context.budget, self._greedy
        self.best = start
        for found in greedy.plans(start, budget.after(_DISPATCH_SHARE)):
            self._keep(found)
        self._bounds.tighten_delivered(self.best)
        if context.state.header["senders"][0]:
            budget.reserve(budget.overtime_for(len(self.best.contacts)))
            if not self._bounds.has_most_data(self.best):
                self._anneal_for_data(start, budget.after(_DATA_SHARE))
            if not self._bounds.has_least_time_for_data(self.best):
                self._anneal_for_time()
            self._keep(greedy.finished(self.best, greedy.weights))
        return self.best

    def _keep(self, found: Solution) -> None:
        if found.totals[COST] <= self._context.most_cost:
            self.best = max([self.best, found], key=lambda one: one.merit(self._ranking))
            self._context.note_best(self.best)

    def _anneal_for_data(self, without_data: Solution, until: float) -> None:
        context = self._context
        contacts = max(len(self.best.contacts), 1)
        typical = max(self.best.totals[DELIVERED] / contacts, self._greedy.slowest)
        warmth = warmth_for_data(context, contacts)
        for_money = self._greedy.data_for_money(self.best, without_data) if math.isfinite(context.most_cost) else 0.0

        def criteria(stage: float) -> list[Criterion]:
            temperature = typical * warmth * _COOLING.at(stage)
            weights = self._greedy.weights | self._above | {CONTACTS: -_CONTACT_PRICE * typical}
            return [
                Criterion(
                    weights | {COST: -share * for_money * (1 - stage)},
                    temperature,
                    self._fills,
                    context.most_cost,
                    sends=True,
                )
                for share in _MONEY_PRICES
            ]

        def is_done(found: list[Solution]) -> bool:
            for solution in found:
                self._keep(solution)
            return self._bounds.has_most_data(self.best)

        context.anneal([self.best], until, criteria, self._ranking, is_done)
        self._keep(self._greedy.finished(self.best, self._greedy.weights))

    def _anneal_for_time(self) -> None:
        context = self._context
        typical = max(self.best.totals[TIME], 1) / max(len(self.best.contacts), 1)
        tick = -self._greedy.weights[TIME]

        def criteria(stage: float) -> list[Criterion]:
            temperature = tick * max(typical * _FOR_TIME.at(stage), 1 - stage) / 2
            weights = self._greedy.weights | self._above | {CONTACTS: -tick / 4}
            return [Criterion(weights, temperature, self._fills, context.most_cost, sends=True)]

        def is_done(found: list[Solution]) -> bool:
            for solution in found:
                self._keep(solution)
            return self._bounds.has_least_time_for_data(self.best)

        context.anneal([self.best], 1, criteria, self._ranking, is_done)


class DataLast:
    """`front` is the one best solution."""

    def __init__(self, context: Context) -> None:
        self.context, self._has_requests = context, context.problem.has_requests
        self._requirements = PriorityFirst(context, fills=self._has_requests)
        self.bounds, self.front = self._requirements.bounds, list[Solution]()

    @property
    def is_optimal(self) -> bool:
        (best,), bounds = self.front, self.bounds
        has_most_time = not self._has_requests or best.totals[GIVEN] >= bounds.given
        return bool(best.totals[PRIORITY] >= bounds.priority and has_most_time and bounds.has_least_time_for_data(best))

    def search(self) -> None:
        self._requirements.search(until=_REQUIREMENTS_SHARE)
        wanted = {GIVEN: 1.0} if self._has_requests else {}
        ranking: Ranking = [{PRIORITY: 1}, wanted, {DELIVERED: 1}, {TIME: -1}, {CONTACTS: -1}]
        above = {PRIORITY: OVERRIDING**2} | dict.fromkeys(wanted, OVERRIDING)
        annealing = DataAnnealing(self.context, self.bounds, ranking, above, fills=self._has_requests)
        self.front = [annealing.search(self._requirements.front[0])]
