"""From a greedy start, anneal for priority, then for time, and then for the trade between them."""

import math

from gss_torch.booking.records import CONTACTS, COST, GIVEN, PRIORITY, SPENT, TIME
from gss_torch.planner import bounds
from gss_torch.planner.ceilings import Ceilings
from gss_torch.planner.chains import Aim, Found
from gss_torch.planner.workshop import NOTHING, Workshop, cooled

_REQUIREMENT_HEAT = (0.1, 0.015)  # first and last temperature, in typical requirements
_USAGE_HEAT = (0.01, 0.0005)  # in typical contacts
_GIVEN_HEAT = (0.08, 0.004)  # likewise; requests gain their time in larger steps
_FRAGMENT_PRICE = 0.02  # in typical contacts, for each contact, where no turnaround keeps them few


class PriorityFirst:
    """`front` is that of priority against time, with the best in that order first. All totals count booked contacts.

    The time is that which requests want, or where there are none all of it. Without `fills`, less is better.
    """

    def __init__(self, workshop: Workshop, fills: bool) -> None:
        self.workshop, self.fills, supply = workshop, fills, workshop.supply
        self._by_request, self._start = bool(supply.instance.requests), workshop.start
        self.time = GIVEN if self._by_request and fills else TIME
        self._sparing = [{PRIORITY: 1}, {TIME: -1}, {CONTACTS: -1}]
        self._ranking = [{PRIORITY: 1}, {self.time: 1}, *self._sparing[1:]] if fills else self._sparing
        self.ceilings = Ceilings(workshop)
        self._least_busy = self._start[TIME] + bounds.least_busy_time(supply)
        self.front: list[Found] = []
        self.trace: list[tuple[int, float, float]] = []  # moves, priority and time

    @property
    def is_optimal(self) -> bool:
        return bool(self.front[0].totals[PRIORITY] >= self.ceilings.priority and self._is_at_time_bound(self.front[0]))

    def search(self) -> None:
        workshop, budget, needs = self.workshop, self.workshop.budget, self.workshop.board.needs
        self._keep(workshop.finished(NOTHING, self.fills))
        if self.front[0].totals[PRIORITY] < self.ceilings.priority:
            self.ceilings.tighten()
            wants_more = self.fills and (needs["wanted"] > needs["required"]).any()
            self._for_priority(0.95 if self._by_request and not wants_more else 0.7)
        has_front, begun = self.fills and not self._by_request, budget.share()
        self._for_time(begun + (1 - begun) * 0.8 if has_front else 1, math.inf)
        for left, worth in ((3, 1.0), (2, 0.3), (1, 0.0)) if has_front else ():
            begun = budget.share()
            self._for_time(begun + (1 - begun) / left, worth)

    def _keep(self, found: Found) -> None:
        ranked = sorted([*self.front, found], key=lambda one: one.merit(self._ranking), reverse=True)
        self.front = ranked[:1]
        for one in ranked[1:] if self.fills and not self._by_request else ():
            if one.totals[TIME] > self.front[-1].totals[TIME]:
                self.front.append(one)
        best = self.front[0].totals[PRIORITY], self.front[0].totals[TIME]
        if not self.trace or self.trace[-1][1:] != best:
            self.trace.append((self.workshop.budget.spent, *best))

    def _for_priority(self, until: float) -> None:
        """Contacts are kept short, and station time has a price, which guides the search between equal counts."""
        workshop = self.workshop
        if self.front[0].totals[PRIORITY] >= self.ceilings.priority:
            return
        best, weights = workshop.finished(NOTHING, False), {PRIORITY: 1 / workshop.unit, SPENT: -workshop.time_price}
        # Under a cap money has a price too: for one chain, most of what a requirement may cost on average.
        per_unit = (
            0.0
            if workshop.most_cost == math.inf
            else best.totals[PRIORITY] / workshop.unit / max(workshop.most_cost, 1e-6)
        )
        prices = [weights | {COST: -share * per_unit} for share in (0.6, 0.1)]

        def aims(stage: float) -> list[Aim]:
            return [Aim(one, cooled(_REQUIREMENT_HEAT, stage), False, workshop.most_cost) for one in prices]

        def done(found: list[Found]) -> bool:
            nonlocal best
            best = max([best, *found], key=lambda one: one.merit(self._sparing))
            if best.totals[PRIORITY] > self.front[0].totals[PRIORITY]:
                self._keep(best)
            return bool(best.totals[PRIORITY] >= self.ceilings.priority)

        workshop.anneal([best], until, aims, self._sparing, done)
        for found in [best] if best is self.front[0] else [best, self.front[0]]:
            self._keep(workshop.finished(found, self.fills))

    def _for_time(self, until: float, worth: float) -> None:
        """`worth` is that of a typical requirement, in typical contacts' time. If it is infinite, none is given up."""
        workshop, start = self.workshop, self.front[0 if worth == math.inf else -1]
        if workshop.budget.is_late or self._is_at_time_bound(start):
            return
        typical, latest = max(start.totals[TIME] - self._start[TIME], 1) / max(len(start.contacts), 1), start
        fragment = max(0.0, _FRAGMENT_PRICE * typical - workshop.supply.turnarounds.mean())
        weights = {PRIORITY: min(worth * typical / workshop.unit, 1e18), self.time: 1.0 if self.fills else -1.0}

        def aims(stage: float) -> list[Aim]:
            heat = typical * cooled(_GIVEN_HEAT if self._by_request else _USAGE_HEAT, stage)
            return [Aim(weights | {CONTACTS: -heat / 2 - fragment}, heat, self.fills, workshop.most_cost)]

        def done(found: list[Found]) -> bool:
            nonlocal latest
            for latest in found:
                self._keep(latest)
            return any(map(self._is_at_time_bound, found))

        workshop.anneal([start], until, aims, self._ranking, done)
        for found in [latest] if latest is self.front[0] else [latest, self.front[0]]:
            self._keep(workshop.finished(found, self.fills))

    def _is_at_time_bound(self, found: Found) -> bool:
        if self.fills:
            return bool(found.totals[self.time] >= (self.ceilings.given if self._by_request else self.ceilings.busy))
        return bool(found.totals[PRIORITY] == self.ceilings.every_priority and found.totals[TIME] <= self._least_busy)
