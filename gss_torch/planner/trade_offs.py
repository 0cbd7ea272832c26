"""A front in any of the operators' objectives: annealing under many weighted sums, with every plan seen archived."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from gss_torch.booking import records
from gss_torch.booking.records import CONTACTS, COST, GIVEN, KEPT, NEAR, PRIORITY, SPENT, SQUARED_GAPS, TIME
from gss_torch.compiled.kernel import Array
from gss_torch.planner.archive import Archive
from gss_torch.planner.ceilings import Ceilings
from gss_torch.planner.chains import CHAINS, Aim, Found, Weights, as_array
from gss_torch.planner.workshop import NOTHING, Workshop, cooled

# Each objective's total, and its sign if it is to be raised.
TOTAL_OF = {
    "priority": (PRIORITY, 1),
    "time": (TIME, 1),
    "volume": (records.VOLUME, 1),
    "cost": (COST, -1),
    "fairness": (records.UNFAIRNESS, -1),
    "gap": (records.GAP, -1),
    "latency": (records.LATENCY, -1),
    "changes": (KEPT, 1),
}
_LIKE_MORE_TIME = ("time", "volume", "fairness", "gap")
_HEAT = (0.1, 0.008)  # first and last temperature, in what a typical requirement adds to the weightiest objective
_FIRST_SHARE, _LONG_SHARE = 0.2, 0.7  # of the budget: for the first objective, and for all long spells together
_LONG_SPELLS, _SHORT_SPELLS = 4, 40
_AFTERTHOUGHT = 0.002  # the weight of the other objectives where one comes first
_CHANGE_WORTH = (0.1, 0.25)  # in typical requirements, for each chain
_ARCHIVED, _ARCHIVED_CONTACTS = 300, 3_000_000  # the most plans, and contacts in them, during the search
_SHOWN, _SHOWN_CONTACTS = 100, 60_000  # and after it


class TradeOffs:
    """`front` has the best in the order of `names` first. Without `fills`, no time is booked beyond the needs."""

    def __init__(self, workshop: Workshop, names: Sequence[str], fills: bool) -> None:
        self.workshop, self.names, self.ceilings = workshop, names, Ceilings(workshop)
        self._tops_up = fills and bool(workshop.supply.instance.requests)
        self._may_fill, self._axes = fills, [dict([TOTAL_OF[name]]) for name in names]
        self._ranking: list[Weights] = [
            *self._axes,
            {NEAR: 1},
            {PRIORITY: 1},
            {GIVEN: int(self._tops_up)},
            {CONTACTS: -1},
            {TIME: -1},
        ]
        self.trace: list[tuple[int, float, float]] = []  # moves, priority and time
        first, full = workshop.finished(NOTHING, False), workshop.finished(NOTHING, fills)
        self._typical = self._sizes(full)
        self._archive = Archive(
            self._axes, self._ranking, min(_ARCHIVED, _ARCHIVED_CONTACTS // (1 + len(full.contacts)))
        )
        starts = [first, full] if "changes" not in names else []
        if workshop.supply.rules.earlier:
            restored = workshop.restored()
            starts += [restored, workshop.finished(restored, False, trims=False)]
        self._add([*starts, Found(workshop.start, NOTHING.contacts)])

    @property
    def front(self) -> list[Found]:
        return self._archive.plans

    @property
    def is_optimal(self) -> bool:
        """Whether one plan is proven best in all the objectives."""
        totals, ideal = self.front[0].totals, {"priority": self.ceilings.priority, "changes": self.workshop.keepable}
        return all(totals[TOTAL_OF[name][0]] >= ideal.get(name, np.inf) for name in self.names)

    def search(self) -> None:
        budget, count = self.workshop.budget, len(self.names)
        if not self.is_optimal:
            self.ceilings.tighten(0.02)
        corners = list(np.maximum(np.eye(count), _AFTERTHOUGHT))
        if "changes" in self.names[1:]:  # a change must cost something, or the whole plan would drift
            firsts = [np.where(np.array(self.names) == "changes", worth, corners[0]) for worth in _CHANGE_WORTH]
            self._spell(list(map(self._from_the_best, firsts)), 0.5)
        else:
            self._spell([self._from_the_best(corners[0], warmth) for warmth in (1, 0.6)], _FIRST_SHARE)
        directions = self._spread(corners)
        for left in range(_LONG_SPELLS, 0, -1):
            until = budget.share() + max(_LONG_SHARE - budget.share(), 0) / left
            self._spell(list(map(self._from_the_best, directions[left - 1 :: _LONG_SPELLS])), until)
        for left in range(_SHORT_SPELLS, 0, -1):
            self._spell([self._from_any() for _ in range(CHAINS)], budget.share() + (1 - budget.share()) / left)
        self._archive.thin(max(8, min(_SHOWN, _SHOWN_CONTACTS // (1 + max(len(one.contacts) for one in self.front)))))
        self._top_up()

    def _sizes(self, full: Found) -> Array:
        """What a typical requirement adds to each total."""
        workshop = self.workshop
        met = (
            max(1.0, (full.totals[PRIORITY] - workshop.start[PRIORITY]) / max(workshop.weights.mean(), 1))
            if len(workshop.weights)
            else 1.0
        )
        sizes = np.abs(full.totals - workshop.start) / met
        sizes[[PRIORITY, KEPT]], horizon = (workshop.unit, 1), workshop.supply.instance.horizon
        sizes[records.UNFAIRNESS] /= 2  # its slope falls as the missions are served
        sizes[records.GAP] = max(sizes[records.GAP], horizon / (1 + met) / 2)
        return np.where(sizes > 0, sizes, 1)

    def _spread(self, corners: list[Array]) -> list[Array]:
        """Directions for the long spells. The least cost and the fewest changes need no search."""
        count = CHAINS * _LONG_SPELLS
        if len(corners) == 2:
            return [np.exp(np.minimum([-tilt, tilt], 0)) for tilt in np.linspace(2, -3.5, count)]
        directions = [
            one for one, name in zip(corners[1:], self.names[1:], strict=True) if name not in ("cost", "changes")
        ]
        directions += [np.ones(len(corners)), *(np.maximum(*pair) for pair in combinations(corners, 2))]
        return (directions + [self._random_direction() for _ in range(count)])[:count]

    def _random_direction(self) -> Array:
        weights = np.exp(self.workshop.rng.uniform(-3, 0, len(self.names)))
        return weights / weights.max()

    def _weights(self, direction: Array) -> dict[int, float]:
        by_name, weights = dict(zip(self.names, direction, strict=True)), {}
        for name, weight in by_name.items():
            index, sign = TOTAL_OF[name]
            weights[index] = sign * weight / self._typical[index]
        if records.GAP in weights:  # the longest gap alone gives no slope, so all of them pull
            longest = self._archive.totals[:, records.GAP].min(initial=self.workshop.supply.instance.horizon)
            weights[SQUARED_GAPS] = weights[records.GAP] / 2 / max(longest, 1)
        if KEPT in weights:
            weights[NEAR] = weights[KEPT] / 3
        if by_name.get("priority") == 1 and self._liking(direction) < 0.1:
            weights[SPENT] = -self.workshop.time_price
        return weights

    def _liking(self, direction: Array) -> float:
        """How much it cares for time beyond what is required."""
        return max(weight * (name in _LIKE_MORE_TIME) for name, weight in zip(self.names, direction, strict=True))

    def _aim(self, direction: Array, warmth: float) -> Aim:
        return Aim(
            self._weights(direction), warmth, self._may_fill and self._liking(direction) > 0.01, self.workshop.most_cost
        )

    def _from_the_best(self, direction: Array, warmth: float = 0.6) -> tuple[Found, Aim]:
        aim = self._aim(direction, warmth)
        return self.front[int((self._archive.totals @ as_array(aim.weights)).argmax())], aim

    def _from_any(self) -> tuple[Found, Aim]:
        """In a random direction; or from a random plan, in the direction in which it and another are equally good."""
        rng, warmth = self.workshop.rng, float(self.workshop.rng.choice([0.15, 0.3, 1, 6]))
        if rng.random() < 0.4 or len(self.front) < 2:
            return self._from_the_best(self._random_direction(), warmth)
        place = int(rng.integers(len(self.front)))
        start, other = self.front[place], self.front[max(place - int(rng.integers(1, 6)), 0) if place else 1]
        indices = [TOTAL_OF[name][0] for name in self.names]
        direction = 1 / np.maximum(np.abs(start.totals - other.totals)[indices] / self._typical[indices], 0.01)
        aim = self._aim(direction / direction.max(), warmth)
        if "cost" in self.names:  # a cap a little above its cost reaches plans that no weighted sum prefers
            cap = start.totals[COST] + rng.uniform(0, 2) * abs(other.totals[COST] - start.totals[COST])
            aim = aim._replace(
                weights={**aim.weights, COST: aim.weights[COST] * rng.random()}, most_cost=min(cap, aim.most_cost)
            )
        return start, aim

    def _spell(self, tasks: Sequence[tuple[Found, Aim]], until: float) -> None:
        """Each chain anneals from its plan. Its aim's heat is a multiple of the usual."""

        def cooling(stage: float) -> list[Aim]:
            return [aim._replace(heat=max(aim.heat * cooled(_HEAT, stage), _HEAT[1] / 2)) for _, aim in tasks]

        def done(found: list[Found]) -> bool:
            self._add(found)
            return self.is_optimal

        if not self.is_optimal and self.workshop.budget.share() < until:
            self.workshop.anneal([start for start, _ in tasks], until, cooling, self._ranking, done, self._archive)

    def _top_up(self) -> None:
        """Give requests the time that they want, where no objective suffers."""
        if self._tops_up and not set(self.names) & {"time", "cost"}:
            weights = {index: 1e6 * weight for index, weight in self._weights(np.full(len(self.names), 0.5)).items()}
            self._add([self.workshop.finished(one, True, weights) for one in self.front])

    def _add(self, found: list[Found]) -> None:
        self._archive.add([one for one in found if one.totals[COST] <= self.workshop.most_cost])
        best = self.front[0].totals[PRIORITY], self.front[0].totals[TIME]
        if not self.trace or self.trace[-1][1:] != best:
            self.trace.append((self.workshop.budget.spent, *best))
