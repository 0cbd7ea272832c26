"""The course of R runs. Scores are set aside where they are, and measured only when someone asks."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.threads import usable_threads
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

    def record(self, step: int, evaluations: int, scores: Batch, measure: Measure) -> None:
        if step % self.stride:
            return
        self._waiting.append((evaluations, scores))
        if len(self.points[0]) + len(self._waiting) > _MOST_POINTS:
            self._waiting = self._waiting[len(self.points[0]) % 2 :: 2]
            self.points, self.stride = [points[::2] for points in self.points], 2 * self.stride
        if len(self._waiting) * np.prod(scores.shape) > _MOST_WAITING:
            self.settle(measure)

    def settle(self, measure: Measure) -> list[list[TracePoint]]:
        if self._waiting:
            counts, waiting = zip(*self._waiting, strict=True)
            scores, self._waiting = self._engine.get(self._engine.xp.stack(waiting, axis=1)), []

            def extend(run: int) -> None:
                measured = zip(counts, scores[run], strict=True)
                self.points[run] += [TracePoint(count, *measure(run, own)) for count, own in measured]

            with ThreadPoolExecutor(usable_threads()) as pool:
                list(pool.map(extend, range(len(scores))))
        return self.points
