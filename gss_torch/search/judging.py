"""From the values of the user's objectives and constraints to costs, violations, fronts and hypervolume."""

from collections.abc import Sequence

import numpy as np

from gss_torch.model.intervals import Ints
from gss_torch.model.objective import Floats, Objective, Scale
from gss_torch.search.engines.base import Batch, Engine
from gss_torch.search.settings import Settings


class Judge:
    """Values are [..., M + K]: the objectives in their own units, and then the constraints' violations."""

    def __init__(self, objectives: Sequence[Objective], constraints: int, settings: Settings, engine: Engine) -> None:
        self.objectives, self.width = tuple(objectives), len(objectives) + constraints
        self._settings, self._engine, self._count = settings, engine, len(objectives)
        self.scales: list[Scale] = []  # for each run, since its first population may set the bounds

    def start(self, values: Batch) -> None:
        """From the first populations' values [R, N, M + K], which stay on the device if all bounds are given."""
        seen = np.zeros((len(values), 1, self.width))
        seen = seen if all(one.bounds for one in self.objectives) else self._engine.get(values)
        self.set_bounds(np.stack([seen.min(axis=1), seen.max(axis=1)], axis=2)[:, : self._count])

    def set_bounds(self, bounds: Floats) -> None:
        """[R, M, 2], for the objectives that have none."""
        self.scales = [
            Scale([one.within(*pair) for one, pair in zip(self.objectives, own, strict=True)])
            for own in bounds.tolist()
        ]
        # Numbers where they will do, since numpy broadcasts slowly over a short last axis.
        self._worst, self._span = (
            float(table.flat[0]) if (table == table.flat[0]).all() else self._engine.put(table[:, None])
            for table in (np.array([getattr(scale, name) for scale in self.scales]) for name in ("worst", "span"))
        )

    def bounds(self, run: int) -> Floats:
        return np.array([one.bounds for one in self.scales[run].objectives] if self.scales else [], float)

    def costs(self, values: Batch) -> tuple[Batch, Batch]:
        """Costs [R, n, M], and summed violations [R, n] or None."""
        parts, names = [], self._settings.names
        if self.width > self._count or self._settings.constrained:
            columns = list(self._engine.columns(values))
            parts = columns[self._count :]
            parts += [100 - columns[names.index(name)] for name in ("access", "clash") * self._settings.constrained]
            values = self._engine.xp.stack(columns[: self._count], axis=2)
        costs = self._worst - values
        costs /= self._span
        return costs, sum(parts) if parts else None

    def measure(self, run: int, values: Floats) -> tuple[float, float]:
        """Hypervolume and the best weighted score, of the feasible rows. Both are 0 without any."""
        scores = values[~values[:, self._count :].any(axis=1), : self._count] if self.width > self._count else values
        scale = self.scales[run]
        return scale.hypervolume(scores), float(scale.weighted(scores).max()) if len(scores) else 0.0

    def front_rows(self, run: int, values: Floats) -> Ints:
        """Of the rows that violate least."""
        violation = values[:, self._count :].sum(axis=1)
        rows = np.flatnonzero(violation == violation.min())
        return rows[self.scales[run].front_rows(values[rows, : self._count], self._settings.preference)]
