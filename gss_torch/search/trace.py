"""The course of R runs. Scores are set aside where they are, and measured only when someone asks."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gss_torch.search.engines.base import Batch, Engine

_MOST_POINTS = 200
_MOST_WAITING = 2**24  # scores


class TracePoint(NamedTuple):
    """The population after some evaluations."""

    evaluations: int
    hypervolume: float
    weighted: float  # its best weighted score


Measure = Callable[[int, np.ndarray], tuple[float, float]]  # from a run and its population's scores


class Traces:
    """Points lie at even intervals of steps, which double whenever the trace is full."""

    def __init__(self, engine: Engine, runs: int, steps: int) -> None:
        self._engine, self.stride = engine, max(1, min(steps // 100, 128))
        self.points: list[list[TracePoint]] = [[] for _ in range(runs)]
        self._waiting: list[tuple[int, Batch]] = []

    def steps_until_due(self, step: int) -> int:
        """How many steps there are from this one to the next that is recorded, both included."""
        return -step % self.stride + 1

    def record(self, step: int, evaluations: int, scores: Batch, measure: Measure) -> None:
        if step % self.stride:
            return
        self._waiting.append((evaluations, self._engine.xp.asarray(scores, device=scores.device, copy=True)))
        if len(self.points[0]) + len(self._waiting) > _MOST_POINTS:
            self._waiting = self._waiting[len(self.points[0]) % 2 :: 2]
            self.points, self.stride = [points[::2] for points in self.points], 2 * self.stride
        if len(self._waiting) * np.prod(scores.shape) > _MOST_WAITING:
            self.settle(measure)

    def settle(self, measure: Measure) -> list[list[TracePoint]]:
        self.points, self._waiting = [trace() for trace in self.deferred(measure)], []
        return self.points

    def deferred(self, measure: Measure, last: tuple[int, Batch] | None = None) -> list[Callable[[], list[TracePoint]]]:
        """For each run, a call that gives its trace as it is now, with one more point if that is a `last` one."""
        counts: Any = []
        scores: Any = [[]] * len(self.points)
        if waiting := self._waiting + ([last] if last else []):
            counts, batches = zip(*waiting, strict=True)
            scores = self._engine.get(self._engine.xp.stack(batches, axis=1))
        return [
            partial(_measured, points, counts, scores[run], partial(measure, run))
            for run, points in enumerate(self.points)
        ]


def _measured(points: list[TracePoint], counts: Sequence[int], scores: Any, measure: Any) -> list[TracePoint]:
    later = [TracePoint(count, *measure(own)) for count, own in zip(counts, scores, strict=True)]
    return list({point.evaluations: point for point in points + later}.values())
