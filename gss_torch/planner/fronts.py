"""The strategy for chosen objectives: anneal under many weighted sums, and archive every solution that is seen.

A direction has a weight for each objective, the greatest being 1. A phase anneals each chain in one direction.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.objectives.measure import GreedyPlan, Measure
from gss_torch.planner.archive import Archive
from gss_torch.planner.bounds.totals import Bounds
from gss_torch.planner.chains import Criterion
from gss_torch.planner.context import Context, Cooling
from gss_torch.planner.data.greedy import DataGreedy
from gss_torch.planner.data.recorders import SLIGHT
from gss_torch.planner.data.search import OVERRIDING, DataAnnealing, warmth_for_data
from gss_torch.planner.solution import Solution, Weights, as_array
from gss_torch.planner.state.totals import (
    CONTACTS,
    COST,
    DELIVERED,
    GIVEN,
    KEPT,
    NEARLY_KEPT,
    PRICED_TIME,
    PRIORITY,
    TIME,
    TOTAL_NAMED,
)

_COOLING = Cooling(0.1, 0.008)  # in typical steps of the weightiest objective
# A phase's warmth is a multiple of that temperature.
_USUAL_WARMTH, _FIRST_WARMTHS, _RANDOM_WARMTHS = 0.6, (1, 0.6), (0.15, 0.3, 1, 6)

_BOUND_SHARE = 0.02  # of the budget
_FIRST_SHARE, _FIRST_SHARE_IN_REPLANNING = 0.2, 0.5  # for the first objective
_LONG_PHASES, _LONG_SHARE = 4, 0.7  # which have used that much by their end
_SHORT_PHASES = 40
_DISPATCH_SHARE, _DATA_SHARE = 0.05, 0.3  # for the first plans with data; and for data that is no objective

_AFTERTHOUGHT = 0.002  # the weight of the other objectives where one comes first
_CHANGE_WORTHS = (0.1, 0.25)  # the weight of a change there, for each chain
_TILTS = (2, -3.5)  # the range of the logarithm of the second weight over the first, with two objectives
_LEAST_LOG_WEIGHT = -3  # in a random direction
_RANDOM_DIRECTION = 0.4  # the chance that a short phase takes one
_FARTHEST_NEIGHBOUR = 5  # in the front's order
_LEAST_DISTANCE = 0.01  # to a neighbour, in typical steps
_SLIGHT_LIKING, _REAL_LIKING = 0.01, 0.1  # weights of objectives that gain from more time
_OVERRIDING = 1e6  # a factor that makes weights outweigh all noise

_ARCHIVED, _ARCHIVED_CONTACTS = 300, 3_000_000  # the most solutions, and contacts in them, during the search
_FEWEST_SHOWN, _SHOWN, _SHOWN_CONTACTS = 8, 100, 60_000  # and after it


class _Task(NamedTuple):
    """What one chain does in a phase. Its criterion's temperature is a warmth."""

    start: Solution
    criterion: Criterion


def followed_totals(measures: Sequence[Measure]) -> list[int]:
    return [TOTAL_NAMED[measure.steering.total] for measure in measures]


class FrontSearch:
    """`front` has the best in the order of `measures` first. Without `fills`, no time is booked beyond the needs."""

    def __init__(self, context: Context, measures: Sequence[Measure], fills: bool) -> None:
        self.context, self.bounds, self._may_fill = context, Bounds(context), fills
        self._steerings = [measure.steering for measure in measures]
        self._totals = followed_totals(measures)
        self._signs = [1 if steering.raises_total else -1 for steering in self._steerings]
        self._tops_up = fills and context.problem.has_requests
        axes = [{total: sign} for total, sign in zip(self._totals, self._signs, strict=True)]
        wanted_time = {GIVEN: 1} if self._tops_up else {}
        self._ranking: list[Weights] = [*axes, {NEARLY_KEPT: 1}, {PRIORITY: 1}, wanted_time]
        self._data = DataGreedy(context) if fills and context.state.header["senders"][0] else None
        self._ranking += [{DELIVERED: 1}, {TIME: -1}, {CONTACTS: -1}] if self._data else [{CONTACTS: -1}, {TIME: -1}]
        self._sends = self._data is not None and any(steering.likes_sending for steering in self._steerings)
        # Where no objective has a say in it, the data is planned afterwards.
        self._sends_afterwards = self._data is not None and not self._sends and not self._decides_time

        sparse, full = context.completed(context.booked, fills=False), context.completed(context.booked, fills)
        with_data: list[Solution] = []
        if self._data and self._sends:
            full = sparse if not context.problem.has_requests else full
            with_data = self._with_data(self._data, full)
            full = with_data[0]
        self._steps = self._typical_steps(full)
        self._archive = Archive(axes, self._ranking, min(_ARCHIVED, _ARCHIVED_CONTACTS // (1 + len(full.contacts))))
        starts = [] if KEPT in self._totals else [sparse, full, *with_data]
        if context.problem.bookings.earlier:
            restored = context.restored()
            starts += [restored, context.completed(restored, fills=False, trims=False)]
            if self._data and self._sends:
                starts.append(self._data.dispatched(starts[-1]))
        self._add([*starts, context.booked])

    @property
    def front(self) -> list[Solution]:
        return self._archive.solutions

    @property
    def _decides_time(self) -> bool:
        return any(steering.decides_time for steering in self._steerings)

    def _with_data(self, data: DataGreedy, start: Solution) -> list[Solution]:
        """The first has all the data that a dispatcher can send. Others leave out requirements, or dear contacts."""
        context = self.context
        until = context.budget.after(_DISPATCH_SHARE)
        found = list(data.plans(start, until))
        if len(start.contacts):
            found.append(data.dispatched(context.booked))
        if COST in self._totals:
            found += data.at_each_cost(found[0], 3 * until)
        return found

    @property
    def is_optimal(self) -> bool:
        """Whether one solution is proven best in all the objectives."""
        bounds = {PRIORITY: self.bounds.priority, KEPT: self.context.keepable, DELIVERED: self.bounds.delivered}
        return all(total in bounds and self.front[0].totals[total] >= bounds[total] for total in self._totals)

    def search(self) -> None:
        budget, chains = self.context.budget, len(self.context.chains)
        if self._sends:
            self.bounds.tighten_delivered(max(self.front, key=lambda solution: solution.totals[DELIVERED]))
        if not self.is_optimal:
            self.bounds.tighten(_BOUND_SHARE)
        corners = list(np.maximum(np.eye(len(self._totals)), _AFTERTHOUGHT))
        self._first_phase(corners[0])
        directions = self._spread(corners, chains * _LONG_PHASES)
        for left in range(_LONG_PHASES, 0, -1):
            until = budget.share() + max(_LONG_SHARE - budget.share(), 0) / left
            self._phase([self._from_the_best(one) for one in directions[left - 1 :: _LONG_PHASES]], until)
        for left in range(_SHORT_PHASES, 0, -1):
            self._phase([self._from_any() for _ in range(chains)], budget.after(1 / left))
        longest = max(len(solution.contacts) for solution in self.front)
        self._archive.thin(max(_FEWEST_SHOWN, min(_SHOWN, _SHOWN_CONTACTS // (1 + longest))))
        self._top_up()
        self._finish_data()

    def _first_phase(self, direction: Array) -> None:
        if KEPT not in self._totals[1:]:
            self._phase([self._from_the_best(direction, warmth) for warmth in _FIRST_WARMTHS], _FIRST_SHARE)
            return
        # A change must cost something, or the whole plan would drift.
        is_change = np.equal(self._totals, KEPT)
        tasks = [self._from_the_best(np.where(is_change, worth, direction)) for worth in _CHANGE_WORTHS]
        self._phase(tasks, _FIRST_SHARE_IN_REPLANNING)

    def _typical_steps(self, full: Solution) -> Array:
        """For each objective, about what one more requirement met changes its total by."""
        context, met = self.context, 1.0
        gains = np.abs(full.totals - context.booked.totals)
        if len(context.weights):
            met = max(1.0, gains[PRIORITY] / max(context.weights.mean(), 1))
        if self._sends:
            met = max(met, gains[CONTACTS])
        steps = [
            steering.step(GreedyPlan(gains[total] / met, met, context.unit, context.problem.instance.horizon))
            for total, steering in zip(self._totals, self._steerings, strict=True)
        ]
        return np.array([step if step > 0 else 1.0 for step in steps])

    # Directions

    def _spread(self, corners: list[Array], count: int) -> list[Array]:
        """Those of the long phases. The first objective has had its own."""
        if len(corners) == 2:
            return [np.exp(np.minimum([-tilt, tilt], 0)) for tilt in np.linspace(*_TILTS, count)]
        others = zip(corners[1:], self._steerings[1:], strict=True)
        directions = [corner for corner, steering in others if not steering.is_best_untouched]
        directions.append(np.ones(len(corners)))
        directions += [np.maximum(*pair) for pair in combinations(corners, 2)]
        directions += [self._random_direction() for _ in range(count)]
        return directions[:count]

    def _random_direction(self) -> Array:
        weights = np.exp(self.context.rng.uniform(_LEAST_LOG_WEIGHT, 0, len(self._totals)))
        return weights / weights.max()

    def _liking_for_time(self, direction: Array) -> float:
        """The greatest weight of an objective that gains from time beyond what is required."""
        weighted = zip(direction, self._steerings, strict=True)
        return max((weight for weight, steering in weighted if steering.likes_time), default=0.0)

    def _weights(self, direction: Array) -> dict[int, float]:
        weights = {}
        for place, (total, steering) in enumerate(zip(self._totals, self._steerings, strict=True)):
            weights[total] = self._signs[place] * direction[place] / self._steps[place]
            if steering.guide:
                reached = self._archive.totals[:, total]
                best = reached.max() if steering.raises_total else reached.min()
                weights[TOTAL_NAMED[steering.guide.total]] = steering.guide.weight(weights[total], best)
        is_priority_first = PRIORITY in self._totals and direction[self._totals.index(PRIORITY)] == 1
        if is_priority_first and self._liking_for_time(direction) < _REAL_LIKING:
            weights[PRICED_TIME] = -self.context.time_price
        if self._data and self._sends:
            # Of plans that are otherwise equal, that with more data, less time and fewer contacts is the better.
            length = self._data.typical_length
            weights.setdefault(DELIVERED, _AFTERTHOUGHT / length)
            weights.setdefault(TIME, -SLIGHT / length)
            weights[CONTACTS] = -SLIGHT
        return weights

    def _criterion(self, direction: Array, warmth: float) -> Criterion:
        fills = self._may_fill and bool(self._liking_for_time(direction) > _SLIGHT_LIKING)
        if self._sends:
            warmth *= warmth_for_data(self.context, len(self.front[0].contacts)) / _COOLING.first
        return Criterion(self._weights(direction), warmth, fills, self.context.most_cost, self._sends)

    # Phases

    def _from_the_best(self, direction: Array, warmth: float = _USUAL_WARMTH) -> _Task:
        criterion = self._criterion(direction, warmth)
        return _Task(self.front[int((self._archive.totals @ as_array(criterion.weights)).argmax())], criterion)

    def _from_any(self) -> _Task:
        """In a random direction; or from a random solution, in the direction in which a neighbour is as good."""
        rng = self.context.rng
        warmth = float(rng.choice(_RANDOM_WARMTHS))
        if rng.random() < _RANDOM_DIRECTION or len(self.front) < 2:
            return self._from_the_best(self._random_direction(), warmth)
        place = int(rng.integers(len(self.front)))
        beside = max(place - int(rng.integers(1, _FARTHEST_NEIGHBOUR + 1)), 0) if place else 1
        start, differences = self.front[place], np.abs(self.front[place].totals - self.front[beside].totals)
        direction = 1 / np.maximum(differences[self._totals] / self._steps, _LEAST_DISTANCE)
        criterion = self._criterion(direction / direction.max(), warmth)
        if COST in self._totals:  # a cap a little above its cost reaches solutions that no weighted sum prefers
            cap = min(start.totals[COST] + rng.uniform(0, 2) * differences[COST], criterion.most_cost)
            weights = {**criterion.weights, COST: criterion.weights[COST] * rng.random()}
            criterion = criterion._replace(weights=weights, most_cost=cap)
        return _Task(start, criterion)

    def _phase(self, tasks: Sequence[_Task], until: float) -> None:
        def cooled(criterion: Criterion, stage: float) -> Criterion:
            coldest = 0.0 if self._sends else _COOLING.last / 2
            return criterion._replace(temperature=max(criterion.temperature * _COOLING.at(stage), coldest))

        def criteria(stage: float) -> list[Criterion]:
            return [cooled(task.criterion, stage) for task in tasks]

        def is_done(found: list[Solution]) -> bool:
            self._add(found)
            return self.is_optimal

        if self._sends_afterwards:
            until = min(until, 1 - _DATA_SHARE)
        if not self.is_optimal and self.context.budget.share() < until:
            starts = [task.start for task in tasks]
            self.context.anneal(starts, until, criteria, self._ranking, is_done, self._archive)

    def _top_up(self) -> None:
        """Give requests the time that they want, where no objective suffers."""
        if self._tops_up and not self._decides_time:
            evenly = self._weights(np.full(len(self._totals), 0.5))
            weights = {total: _OVERRIDING * weight for total, weight in evenly.items()}
            self._add([self.context.completed(solution, True, weights) for solution in self.front])

    def _finish_data(self) -> None:
        """Cut the time in which nothing is sent; or send the data, if that was left until now."""
        data, context = self._data, self.context
        if data and self._sends:
            evenly = self._weights(np.full(len(self._totals), 0.5))
            self._add([data.finished(solution, evenly, fills=not self._decides_time) for solution in self.front])
        elif data and self._sends_afterwards:
            self._add([data.dispatched(solution) for solution in self.front[1:]])
            levels = [*zip(self._totals, self._signs, strict=True), (PRIORITY, 1), (GIVEN, int(self._tops_up))]
            above = {total: sign * OVERRIDING for total, sign in reversed(levels)}
            self._add([DataAnnealing(context, self.bounds, self._ranking, above, self._tops_up).search(self.front[0])])

    def _add(self, found: list[Solution]) -> None:
        """While none keeps the cap on changes, only those that come nearest to it stay."""
        affordable = [solution for solution in found if solution.totals[COST] <= self.context.most_cost]
        most_kept = max(solution.totals[KEPT] for solution in (*self.front, *affordable))
        least_kept = min(self.context.least_kept, most_kept)
        self._archive.keep_only(lambda solution: solution.totals[KEPT] >= least_kept)
        self._archive.add([solution for solution in affordable if solution.totals[KEPT] >= least_kept])
        self.context.note_best(self.front[0])
