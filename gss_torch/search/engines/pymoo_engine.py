"""Selection by pymoo's own functions, a run at a time. What it has no sound and quick function for is compiled."""

import warnings
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting, find_non_dominated
from pymoo.util.normalization import SimpleZeroToOneNormalization

from gss_torch.encoding.keys import Key
from gss_torch.search.engines.base import Batch, Plane, Subproblems
from gss_torch.search.engines.fused_engine import FusedEngine
from gss_torch.search.kernels.subproblems import list_trials, take_turns
from gss_torch.startup import loading

_MOST_TO_SORT = 2**12  # rows; beyond that pymoo's sort would be most of a search, and the compiled one ranks alike
_TRIALS_AT_ONCE = 2**13  # they then stay in the cache


@cache
def _late(module: str) -> Any:
    """Some of pymoo brings in much of scipy, which the default algorithm need not wait for."""
    with loading():
        return import_module(f"pymoo.{module}")


class PymooEngine(FusedEngine):
    def __init__(self) -> None:
        self._sorting, self._decomposition = NonDominatedSorting(), Tchebicheff()

    def front_numbers(self, costs: Batch, present: Batch) -> Batch:
        if present.shape[1] > _MOST_TO_SORT:
            return super().front_numbers(costs, present)
        ranks = np.full(present.shape, present.shape[1])
        for run, rows in enumerate(present):
            points = costs[run] if rows.all() else costs[run, rows]
            if points.shape[1] == 1:  # which pymoo does not sort
                ranks[run, rows] = np.unique_inverse(points.ravel()).inverse_indices
            else:
                _, ranks[run, rows] = self._sorting.do(points, return_rank=True)
        return ranks

    def crowding(self, costs: Batch, ranks: Batch, last: Batch) -> Batch:
        metrics, out = _late("operators.survival.rank_and_crowding.metrics"), np.full(ranks.shape, np.inf)
        for run, own in enumerate(ranks):
            for rank in np.flatnonzero(np.bincount(own)[: last[run, 0] + 1] > 2):
                front = np.flatnonzero(own == rank)
                out[run, front] = metrics.calc_crowding_distance(costs[run].take(front, axis=0))
        return out

    def normalise(self, plane: Plane, costs: Batch, ranks: Batch) -> tuple[Plane, Batch]:
        theirs, points = [], np.empty_like(costs)
        for run, (ideal, worst, extremes) in enumerate(zip(*plane, strict=True)):
            theirs.append(one := _late("algorithms.moo.nsga3").HyperplaneNormalization(costs.shape[2]))
            if ideal[0] < np.inf:  # it is infinite until the first generation
                one.ideal_point, one.worst_point, one.extreme_points = ideal, worst, extremes
            with warnings.catch_warnings():  # pymoo would switch off every warning in the process
                one.update(costs[run], nds=np.flatnonzero(ranks[run] == 0))
            span = one.nadir_point - one.ideal_point
            points[run] = (costs[run] - one.ideal_point) / np.where(span > 0, span, 1)
        return Plane(*(np.array([getattr(one, name) for one in theirs]) for name in Plane._fields)), points

    def associate(self, points: Batch, units: Batch) -> tuple[Batch, Batch]:
        corners = np.zeros(points.shape[2]), np.ones(points.shape[2])
        found = [_late("algorithms.moo.nsga3").associate_to_niches(own, units, *corners) for own in points]
        niches, distances, _ = zip(*found, strict=True)
        return np.array(niches), np.array(distances)

    def strength(self, costs: Batch, size: int | None = None) -> Batch:
        """pymoo finds the rows that nothing dominates. Strengths matter only where those are too few."""
        if costs.shape[2] == 1:  # which pymoo does not sort
            return super().strength(costs)
        raw = np.ones(costs.shape[:2])
        for run, own in enumerate(costs):
            front = find_non_dominated(own)
            if size is None or len(front) < size:
                raw[run] = super().strength(own[None])[0]
            raw[run, front] = 0
        return raw

    def thin_by_indicator(self, costs: Batch, kappa: float, excess: int) -> tuple[Batch, Batch]:
        points = np.empty(costs.shape)
        for run, own in enumerate(costs):
            points[run] = SimpleZeroToOneNormalization().forward(np.asfortranarray(own))  # quicker by columns
        return self._thin_by_indicator(points, True, kappa, excess)

    def replace(self, key: Key, costs: Batch, ideal: Batch, lines: Subproblems, owners: Batch, starts: Batch) -> Batch:
        out = np.empty((len(costs), len(lines.neighbours)), np.int64)
        for run, own in enumerate(costs):
            rows, tried = list_trials(owners[run], starts[run], lines.neighbours)
            columns, values = own.T.copy(), np.empty(len(rows))
            for piece in (slice(first, first + _TRIALS_AT_ONCE) for first in range(0, len(rows), _TRIALS_AT_ONCE)):
                # Transposed views, since numpy reduces over an outer axis much faster than over a short inner one.
                pairs = columns.take(rows[piece], axis=1).T, lines.weights.take(tried[piece], axis=1).T
                values[piece] = self._decomposition.do(*pairs, _type="one_to_one", utopian_point=ideal[run])
            take_turns(key.seeds[run, 0], key.draw, rows, tried, values, lines.replacements, out[run])
        return out
