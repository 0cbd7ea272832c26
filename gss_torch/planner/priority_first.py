"""The default strategy: from a greedy start, anneal for priority, then time, and then the trade between them."""

import math

from gss_torch.planner.bounds.totals import Bounds
from gss_torch.planner.chains import Criterion
from gss_torch.planner.context import Context, Cooling
from gss_torch.planner.solution import Ranking, Solution
from gss_torch.planner.state.totals import CONTACTS, COST, GIVEN, PRICED_TIME, PRIORITY, TIME

_FOR_PRIORITY = Cooling(0.1, 0.015)  # in typical requirements
_FOR_USAGE = Cooling(0.01, 0.0005)  # in typical contacts
_FOR_WANTED_TIME = Cooling(0.08, 0.004)  # likewise; requests gain their time in larger steps

_PRIORITY_SHARE, _PRIORITY_SHARE_IF_ALL_THERE_IS = 0.7, 0.95  # of the budget
_BEST_PLAN_SHARE = 0.8  # of what is left then, where a front follows
_WORTHS_FOR_THE_FRONT = (1.0, 0.3, 0.0)  # of a typical requirement, in typical contacts' time; a phase for each
_FRAGMENT_PRICE = 0.02  # in typical contacts, for each contact, where no turnaround keeps them few
_MONEY_PRICES = (0.6, 0.1)  # under a cap, for each chain: a share of the priority that money buys on average
_ENORMOUS = 1e18  # as a weight, in place of infinity

_SPARING: Ranking = [{PRIORITY: 1}, {TIME: -1}, {CONTACTS: -1}]


class PriorityFirst:
    """`front` is that of priority against time, with the best in that order first.

    The time is that which requests want, or where there are none all of it. Without `fills`, less is better.
    """

    def __init__(self, context: Context, fills: bool) -> None:
        self.context, self.bounds, self.front = context, Bounds(context), list[Solution]()
        self._fills, has_requests = fills, context.problem.has_requests
        self._has_front = fills and not has_requests
        self._time = GIVEN if has_requests and fills else TIME
        self._cooling = _FOR_WANTED_TIME if has_requests else _FOR_USAGE
        self._ranking = [{PRIORITY: 1}, {self._time: 1}, {TIME: -1}, {CONTACTS: -1}] if fills else _SPARING

    @property
    def is_optimal(self) -> bool:
        return self._has_most_priority(self.front[0]) and self._has_best_time(self.front[0])

    def search(self, until: float = 1) -> None:
        """Without a front, it may be given only that share of the budget."""
        context, budget = self.context, self.context.budget
        self._keep(context.completed(context.booked, self._fills))
        if not self._has_most_priority(self.front[0]):
            self.bounds.tighten()
        if not self._has_most_priority(self.front[0]):
            self._anneal_for_priority(until * self._share_for_priority())
        if not self._has_front:
            self._anneal_for_time(self.front[0], until, math.inf)
            return
        self._anneal_for_time(self.front[0], budget.after(_BEST_PLAN_SHARE), math.inf)
        for done, worth in enumerate(_WORTHS_FOR_THE_FRONT):
            self._anneal_for_time(self.front[-1], budget.after(1 / (len(_WORTHS_FOR_THE_FRONT) - done)), worth)

    def _share_for_priority(self) -> float:
        requirements = self.context.state.requirements
        wants_more = self._fills and (requirements["wanted"] > requirements["required"]).any()
        if self.context.problem.has_requests and not wants_more:
            return _PRIORITY_SHARE_IF_ALL_THERE_IS
        return _PRIORITY_SHARE

    def _keep(self, found: Solution) -> None:
        best, *others = sorted([*self.front, found], key=lambda one: one.merit(self._ranking), reverse=True)
        self.front = [best]
        if self._has_front:
            for other in others:
                if other.totals[TIME] > self.front[-1].totals[TIME]:
                    self.front.append(other)
        self.context.note_best(best)

    def _complete(self, last: Solution) -> None:
        """A phase's last solution, and the best so far."""
        starts = [last] if last is self.front[0] else [last, self.front[0]]
        for start in starts:
            self._keep(self.context.completed(start, self._fills))

    def _anneal_for_priority(self, until: float) -> None:
        """Contacts are kept short, and antenna time has a price. So has money, under a cap."""
        context = self.context
        best = context.completed(context.booked, fills=False)
        priority_for_money = best.totals[PRIORITY] / context.unit / max(context.most_cost, 1e-6)
        weights = [
            {PRIORITY: 1 / context.unit, PRICED_TIME: -context.time_price, COST: -share * priority_for_money}
            for share in _MONEY_PRICES
        ]

        def criteria(stage: float) -> list[Criterion]:
            return [Criterion(one, _FOR_PRIORITY.at(stage), False, context.most_cost) for one in weights]

        def is_done(found: list[Solution]) -> bool:
            nonlocal best
            best = max([best, *found], key=lambda one: one.merit(_SPARING))
            if best.totals[PRIORITY] > self.front[0].totals[PRIORITY]:
                self._keep(best)
            return self._has_most_priority(best)

        context.anneal([best], until, criteria, _SPARING, is_done)
        self._complete(best)

    def _anneal_for_time(self, start: Solution, until: float, worth: float) -> None:
        """`worth` is that of a typical requirement, in typical contacts' time. If it is infinite, none is given up."""
        context, last = self.context, start
        if context.budget.is_late or self._has_best_time(start):
            return
        typical_contact = max(start.totals[TIME] - context.booked.totals[TIME], 1) / max(len(start.contacts), 1)
        fragment_price = max(0.0, _FRAGMENT_PRICE * typical_contact - context.problem.antennas.turnarounds.mean())
        weights = {
            PRIORITY: min(worth * typical_contact / context.unit, _ENORMOUS),
            self._time: 1.0 if self._fills else -1.0,
        }

        def criteria(stage: float) -> list[Criterion]:
            temperature = typical_contact * self._cooling.at(stage)
            price_of_contact = temperature / 2 + fragment_price
            return [Criterion(weights | {CONTACTS: -price_of_contact}, temperature, self._fills, context.most_cost)]

        def is_done(found: list[Solution]) -> bool:
            nonlocal last
            last = found[-1]
            for solution in found:
                self._keep(solution)
            return any(map(self._has_best_time, found))

        context.anneal([start], until, criteria, self._ranking, is_done)
        self._complete(last)

    def _has_most_priority(self, solution: Solution) -> bool:
        return bool(solution.totals[PRIORITY] >= self.bounds.priority)

    def _has_best_time(self, solution: Solution) -> bool:
        totals, bounds = solution.totals, self.bounds
        if not self._fills:
            return bool(totals[PRIORITY] == bounds.priority_of_all_possible and totals[TIME] <= bounds.least_time)
        return bool(totals[self._time] >= (bounds.given if self._time == GIVEN else bounds.time))
