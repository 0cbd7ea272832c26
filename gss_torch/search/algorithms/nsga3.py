"""NSGA-III: Deb and Jain (2013)."""

import numpy as np
from pymoo.util.reference_direction import das_dennis

from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.engines.base import Batch, Engine, Plane
from gss_torch.search.settings import Settings, reference_points


class NSGA3(Algorithm):
    def __init__(self, settings: Settings, engine: Engine, objectives: int) -> None:
        super().__init__(settings, engine, objectives)
        layers = zip(settings.divisions or _divisions_for(self.size, objectives), (1.0, 0.5), strict=False)
        self.directions = np.vstack(
            [das_dennis(n, objectives) * scale + (1 - scale) / objectives for n, scale in layers]
        )
        if settings.weights:
            # A direction's small components are the objectives that it serves, so a heavier weight shrinks its own.
            self.directions = self.directions / settings.weights
            self.directions /= self.directions.sum(axis=1, keepdims=True)
        self.units = engine.put(self.directions / np.linalg.norm(self.directions, axis=1, keepdims=True))

    def start(self, state: State, costs: Batch, keys: Keys) -> Batch:
        xp, width = self.engine.xp, costs.shape[2]
        unknown = xp.full_like(xp.amin(costs, axis=1), xp.inf)
        state.update(Plane(unknown, -unknown, xp.stack([unknown] * width, axis=1))._asdict())
        return self.survive(state, costs, keys)

    def survive(self, state: State, costs: Batch, keys: Keys) -> Batch:
        engine = self.engine
        ranks, last = engine.fronts(costs, self.size)
        plane, points = engine.normalise(Plane(**state), costs, ranks)
        state.update(plane._asdict())
        stage = (ranks >= last) * 1 + (ranks > last)  # chosen already, a candidate, or out
        rows = self.niching(stage, *engine.associate(points, self.units), keys)
        return engine.take(rows, engine.best(keys(), self.size, engine.take(ranks, rows)))

    def niching(self, stage: Batch, niche: Batch, distance: Batch, keys: Keys) -> Batch:
        """Candidates join the emptiest niche first: an empty one takes its nearest, and the others one at random.

        Each niche has a queue of its members and then its candidates. A candidate's place in it is how full the niche
        is when its turn comes, so sorting by place does the work of the paper's loop.
        """
        engine, count, lines = self.engine, stage.shape[1], len(self.directions)
        waits = engine.places(niche, engine.best(keys(), count, stage, distance * (stage == 1)), lines) > 0
        place = engine.places(niche, engine.best(keys(), count, 2 * stage + waits), lines)
        return engine.best(keys(), self.size, stage * count + place)


def _divisions_for(population: int, objectives: int) -> tuple[int, ...]:
    """The finest outer layer that fits, with an inner one of up to half its divisions: 6 and 3 for 104 in four."""
    if objectives == 1:
        return (1,)
    fitting = (n for n in range(1, population) if reference_points((n,), objectives) <= population)
    outer = max(fitting, default=1)
    inner = [n for n in range(1, outer // 2 + 1) if reference_points((outer, n), objectives) <= population]
    return (outer, *inner[-1:])
