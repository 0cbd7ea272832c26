"""Selection by compiled kernels on the host, with the runs shared among threads."""

from types import ModuleType

import numpy as np

from gss_torch.encoding.keys import Key
from gss_torch.search.engines.base import Batch, Plane, Subproblems
from gss_torch.search.kernels import dominance, indicator, niches, ordering, sets, strength, subproblems

_NO_GROUPS, _NO_VALUES, _NO_KEY = np.empty((0, 0), np.int64), np.empty((0, 0)), Key(np.empty((0, 1), np.int64), -1)


class FusedEngine:
    @property
    def xp(self) -> ModuleType:
        return np

    def put(self, array: np.ndarray) -> Batch:
        return np.array(array, order="C")

    def get(self, values: Batch) -> np.ndarray:
        return values

    def assign(self, kept: Batch | None, values: Batch) -> Batch:
        return values

    def uniform(self, key: Key, count: int) -> Batch:
        ordering.fill_uniform(*key, out := np.empty((len(key.seeds), count)))
        return out

    def integers(self, key: Key, count: int, below: int) -> Batch:
        ordering.fill_integers(*key, below, out := np.empty((len(key.seeds), count), np.int64))
        return out

    def numbered(self, runs: int, count: int) -> Batch:
        return np.arange(count) + np.zeros((runs, 1), np.int64)

    def part(self, values: Batch, first: int, count: int) -> Batch:
        some = values[:, first : first + count]
        return some.copy() if some.ndim == 2 else some  # kernels take only the former, and want it in one piece

    def take(self, values: Batch, rows: Batch) -> Batch:
        out = np.empty(rows.shape + values.shape[2:], values.dtype)
        ordering.take(values.reshape(*values.shape[:2], -1), rows, out.reshape(*rows.shape, -1))
        return out

    def columns(self, costs: Batch) -> Batch:
        return costs.transpose(2, 0, 1).copy()

    def best(self, key: Key | None, count: int, groups: Batch = None, values: Batch = None) -> Batch:
        runs = len(key.seeds if key else values if groups is None else groups)
        groups = _NO_GROUPS if groups is None else groups.astype(np.int64, copy=False)
        out = np.empty((runs, count), np.int64)
        ordering.best(runs, *(key or _NO_KEY), groups, _NO_VALUES if values is None else values, out)
        return out

    def places(self, groups: Batch, order: Batch, count: int) -> Batch:
        ordering.queue_places(groups, order, count, out := np.empty_like(groups))
        return out

    def fronts(self, costs: Batch, size: int, present: Batch = None) -> tuple[Batch, Batch]:
        ranks = self.front_numbers(costs, np.ones(costs.shape[:2], bool) if present is None else present)
        return ranks, dominance.last_fronts(ranks, size)

    def front_numbers(self, costs: Batch, present: Batch) -> Batch:
        ranks = np.full(present.shape, present.shape[1])
        dominance.rank(len(costs), costs, present, sets.singletons(costs.shape[1]), ranks)
        return ranks

    def crowding(self, costs: Batch, ranks: Batch, last: Batch) -> Batch:
        dominance.crowd(len(costs), costs, ranks, last, out := np.zeros(ranks.shape))
        return out

    def normalise(self, plane: Plane, costs: Batch, ranks: Batch) -> tuple[Plane, Batch]:
        plane = Plane(*(array.copy() for array in plane))
        niches.normalise(len(costs), costs, ranks, *plane, points := np.empty_like(costs))
        return plane, points

    def associate(self, points: Batch, units: Batch) -> tuple[Batch, Batch]:
        niche, distance = np.zeros(points.shape[:2], np.int64), np.empty(points.shape[:2])
        niches.associate(len(points), points, units, niche, distance)
        return niche, distance

    def strength(self, costs: Batch, size: int | None = None) -> Batch:
        strength.raw_fitness(len(costs), costs, sets.singletons(costs.shape[1]), out := np.empty(costs.shape[:2]))
        return out

    def density(self, costs: Batch, k: int, wanted: Batch) -> Batch:
        strength.density(len(costs), costs, k, wanted, out := np.zeros(wanted.shape))
        return out

    def thin_by_distance(self, costs: Batch, candidates: Batch, excess: Batch) -> Batch:
        strength.thin_by_distance(len(costs), costs, candidates, excess, removed := np.zeros_like(candidates))
        return removed

    def thin_by_crowding(self, costs: Batch, candidates: Batch, excess: Batch) -> Batch:
        dominance.thin_by_crowding(len(costs), costs, candidates, excess, removed := np.zeros_like(candidates))
        return removed

    def thin_by_indicator(self, costs: Batch, kappa: float, excess: int) -> tuple[Batch, Batch]:
        return self._thin_by_indicator(costs, False, kappa, excess)

    def _thin_by_indicator(self, costs: Batch, are_scaled: bool, kappa: float, excess: int) -> tuple[Batch, Batch]:
        indicator.thin_by_indicator(len(costs), costs, are_scaled, kappa, excess, loss := np.empty(costs.shape[:2]))
        return loss == -np.inf, loss

    def replace(self, key: Key, costs: Batch, ideal: Batch, lines: Subproblems, owners: Batch, starts: Batch) -> Batch:
        out = np.empty((len(costs), len(lines.neighbours)), np.int64)
        subproblems.replace(len(costs), *key, costs, ideal, *lines[:2], owners, starts, lines.replacements, out)
        return out
