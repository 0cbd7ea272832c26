"""NSGA-III: Deb and Jain (2013)."""

import warnings

import numpy as np
from numpy.random import Generator
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization
from pymoo.util.ref_dirs import get_reference_directions

from gss_torch.model.intervals import Ints
from gss_torch.model.scores import OBJECTIVES
from gss_torch.search.algorithms.base import Algorithm, State, best_first, split_fronts
from gss_torch.search.engines.base import Engine, Floats
from gss_torch.search.settings import Settings, reference_points

_REMEMBERED = ("ideal_point", "worst_point", "extreme_points")


class NSGA3(Algorithm):
    def __init__(self, settings: Settings, engine: Engine) -> None:
        super().__init__(settings, engine)
        layers = zip(settings.divisions or _divisions_for(self.size), (1.0, 0.5), strict=False)
        self.directions = np.vstack(
            [
                get_reference_directions("das-dennis", len(OBJECTIVES), n_partitions=n, scaling=scale)
                for n, scale in layers
            ]
        )
        if settings.weights:
            # A direction's small components are the objectives that it serves, so a heavier weight shrinks its own.
            self.directions = self.directions / settings.weights
            self.directions /= self.directions.sum(axis=1, keepdims=True)

    def survive(self, state: State, costs: Floats, rng: Generator) -> Ints:
        ranks = self.engine.ranks(costs)
        chosen, last = split_fronts(ranks, self.size)
        points = _normalised(state, costs, np.flatnonzero(ranks == 0))
        niche, distance = self.engine.associate(points[np.concatenate([chosen, last])], self.directions)
        members = np.bincount(niche[: len(chosen)], minlength=len(self.directions))
        picks = niching(members, niche[len(chosen) :], distance[len(chosen) :], rng)
        rows = np.concatenate([chosen, last[picks[: self.size - len(chosen)]]])
        return rows[best_first(rng, ranks[rows])]


def niching(members: Ints, niche: Ints, distance: Floats, rng: Generator) -> Ints:
    """The order in which candidates join: the emptiest niche first, and for an empty one its nearest candidate.

    A candidate's turn comes when its niche holds its present members and the candidates queued ahead, so one sort
    does the work of the paper's loop.
    """
    nearest = best_first(rng, niche, distance)
    nearest = nearest[np.diff(niche[nearest], prepend=-1) > 0]
    waits = np.ones(len(niche), bool)
    waits[nearest] = members[niche[nearest]] > 0
    queue = best_first(rng, niche, waits)
    ahead = np.arange(len(queue)) - np.searchsorted(niche[queue], niche[queue])
    return queue[best_first(rng, members[niche[queue]] + ahead)]


def _normalised(state: State, costs: Floats, first_front: Ints) -> Floats:
    plane = HyperplaneNormalization(costs.shape[1])
    vars(plane).update(state)
    with warnings.catch_warnings():  # pymoo would switch off every warning in the process
        plane.update(costs, nds=first_front)
    state.update({name: getattr(plane, name) for name in _REMEMBERED})
    span = plane.nadir_point - plane.ideal_point
    return (costs - plane.ideal_point) / np.where(span > 0, span, 1)


def _divisions_for(population: int) -> tuple[int, ...]:
    """The finest outer layer that fits, with an inner one of up to half its divisions: 6 and 3 for 104."""
    outer = max(n for n in range(1, 40) if reference_points((n,)) <= population)
    inner = [n for n in range(1, outer // 2 + 1) if reference_points((outer, n)) <= population]
    return (outer, *inner[-1:])
