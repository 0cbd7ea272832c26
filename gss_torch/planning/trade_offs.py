"""A front in any of the operators' objectives: annealing under many weighted sums, with every plan seen archived."""

from collections.abc import Sequence

import numpy as np

from gss_torch.booking import records
from gss_torch.booking.records import CONTACTS, COST, GIVEN, KEPT, NEAR, PRIORITY, SPENT, SQUARED_GAPS, TIME
from gss_torch.compiled.kernel import Array
from gss_torch.planning.archive import Archive
from gss_torch.planning.ceilings import Ceilings
from gss_torch.planning.chains import CHAINS, Aim, Found, Weights, as_array
from gss_torch.planning.workshop import NOTHING, Workshop, cooled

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
_CHANGE_WORTH = (0.1, 0.25)  # in typical requirements, for each chain
_ARCHIVED, _ARCHIVED_CONTACTS = 300, 3_000_000  # the most plans, and contacts in them, during the search
_SHOWN, _SHOWN_CONTACTS = 100, 60_000  # and after it


class TradeOffs:
    """`front` has the best in the order of `names` first. Without `fills`, time is booked only if an objective gains."""

    def __init__(self, workshop: Workshop, names: Sequence[str], fills: bool) -> None:
        self.workshop, self.names, self.ceilings = workshop, names, Ceilings(workshop)
        self._tops_up = fills and bool(workshop.supply.instance.requests)
        self._may_fill, self._axes = fills, [dict([TOTAL_OF[name]]) for name in names]
        self._ranking = [*self._axes, {NEAR: 1}, {PRIORITY: 1}, {GIVEN: self._tops_up}, {CONTACTS: -1}, {TIME: -1}]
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
        budget, count, rng = self.workshop.budget, len(self.names), self.workshop.rng
        if not self.is_optimal:
            self.ceilings.tighten(0.02)
        corners = list(np.eye(count) + 0.02 * (1 - np.eye(count)))
        if "changes" in self.names[1:]:  # a change must cost something, or the whole plan would drift
            firsts = [np.where(np.array(self.names) == "changes", worth, corners[0]) for worth in _CHANGE_WORTH]
            self._spell(firsts, 0.5, 0.6)
        else:
            self._spell(corners[:1] * CHAINS, _FIRST_SHARE, 1)
        directions = [np.ones(count), *corners[1:]]
        directions += [self._random_direction() for _ in range(CHAINS * _LONG_SPELLS - len(directions))]
        for left in range(_LONG_SPELLS, 0, -1):
            until = budget.share() + max(_LONG_SHARE - budget.share(), 0) / left
            self._spell(directions[left - 1 :: _LONG_SPELLS], until, 0.6)
        for left in range(_SHORT_SPELLS, 0, -1):
            until = budget.share() + (1 - budget.share()) / left
            self._spell([self._random_direction() for _ in range(CHAINS)], until, float(rng.choice([0.15, 0.3, 1, 6])))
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

    def _random_direction(self) -> Array:
        weights = np.exp(self.workshop.rng.uniform(-2.5, 0, len(self.names)))
        return weights / weights.max()

    def _weights(self, direction: Array) -> Weights:
        weights = {
            index: sign * weight / self._typical[index]
            for (index, sign), weight in zip(map(TOTAL_OF.get, self.names), direction, strict=True)  # type: ignore[misc]
        }
        if records.GAP in weights:  # the longest gap alone gives no slope, so all of them pull
            longest = self._archive.totals[:, records.GAP].min(initial=self.workshop.supply.instance.horizon)
            weights[SQUARED_GAPS] = weights[records.GAP] / 2 / max(longest, 1)
        if KEPT in weights:
            weights[NEAR] = weights[KEPT] / 3
        return weights

    def _spell(self, directions: Sequence[Array], until: float, warmth: float) -> None:
        """Each chain anneals under its direction, from the archive's best in it, or now and then from any plan."""
        workshop, rng = self.workshop, self.workshop.rng
        if self.is_optimal or workshop.budget.share() >= until:
            return
        aims, starts = [], []
        for direction in directions:
            weights, by_name = dict(self._weights(direction)), dict(zip(self.names, direction, strict=True))
            liking = max(by_name.get(name, 0) for name in _LIKE_MORE_TIME)
            if by_name.get("priority", 0) == 1 and liking < 0.1:
                weights[SPENT] = -workshop.time_price
            best = int((self._archive.totals @ as_array(weights)).argmax())
            start = self.front[best if warmth == 0.6 or rng.random() < 0.4 else rng.integers(len(self.front))]
            # A cap a little above the start's cost reaches plans that no weighted sum prefers.
            is_capped = "cost" in by_name and start is not self.front[best]
            cap = start.totals[COST] + rng.uniform(0, 2) * self._typical[COST] if is_capped else np.inf
            if is_capped:
                weights[COST] *= rng.random()
            aims.append(Aim(weights, warmth, self._may_fill and liking > 0.05, min(cap, workshop.most_cost)))
            starts.append(start)

        def cooling(stage: float) -> list[Aim]:
            return [aim._replace(heat=max(aim.heat * cooled(_HEAT, stage), _HEAT[1] / 2)) for aim in aims]

        def done(found: list[Found]) -> bool:
            self._add(found)
            return self.is_optimal

        workshop.anneal(starts, until, cooling, self._ranking, done, self._archive)

    def _top_up(self) -> None:
        """Give requests the time that they want, where no objective suffers."""
        if self._tops_up and not set(self.names) & {"time", "cost"}:
            weights = {index: 1e6 * weight for index, weight in self._weights(np.ones(len(self.names))).items()}
            self._add([self.workshop.finished(one, True, weights) for one in self.front])

    def _add(self, found: list[Found]) -> None:
        self._archive.add([one for one in found if one.totals[COST] <= self.workshop.most_cost])
        best = self.front[0].totals[PRIORITY], self.front[0].totals[TIME]
        if not self.trace or self.trace[-1][1:] != best:
            self.trace.append((self.workshop.budget.spent, *best))
