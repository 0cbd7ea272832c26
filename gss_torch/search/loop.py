"""The one search loop, for every algorithm, engine and encoding."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from gss_torch.encoding import variation
from gss_torch.encoding.layout import plain
from gss_torch.errors import InputError
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model.fronts import front_rows, hypervolume
from gss_torch.model.scores import OBJECTIVES, weighted
from gss_torch.search.algorithms import make_algorithm
from gss_torch.search.algorithms.base import State
from gss_torch.search.engines import make_engine
from gss_torch.search.engines.base import Floats
from gss_torch.search.result import Result, TracePoint
from gss_torch.search.settings import Settings
from gss_torch.startup import working_time

Callback = Callable[["Search"], bool | None]
_TRACE_POINTS = 200
_RATE_STEP = 0.22  # deviation of the logarithm of a self-adapting rate, after Bäck and Schütz (1996)


class Search:
    """A search in progress. Call `run`, or `step`, or `ask` and `tell` in turn.

    The keyword arguments are the settings: `algorithm`, `evaluations`, `population`, `seed` and the rest.
    """

    def __init__(self, evaluator: Evaluator, **settings: Any) -> None:
        self.evaluator, self.settings = evaluator, Settings.parse(settings)
        self._layout = evaluator.encoding
        self._layout.check_size(self.settings.population)
        self._algorithm = make_algorithm(self.settings, make_engine(self.settings.engine, self._layout.device))
        self._rng = np.random.default_rng(self.settings.seed)
        self._state: State = {}
        self._scores: Floats = np.empty((0, len(OBJECTIVES)))
        self._rates: Floats = np.empty(0)  # each individual's mutation rate
        self._asked: tuple[Tensor, Floats] | None = None
        self._trace: list[TracePoint] = []
        self._trace_stride = 1
        self.genomes = torch.empty((0, self._layout.n_bits), dtype=torch.bool, device=self._layout.device)
        self.evaluations, self.steps, self.seconds = 0, 0, 0.0

    @property
    def done(self) -> bool:
        return self.evaluations >= self.settings.evaluations

    @property
    def steps_left(self) -> int:
        children = self.settings.evaluations - max(self.evaluations, self.settings.population)
        return (self.steps == 0) + -(-children // self._algorithm.brood)

    @property
    def objectives(self) -> Tensor:
        """The scores of `genomes`, the present population."""
        return torch.tensor(self._scores, device=self._layout.device)

    @property
    def hypervolume(self) -> float:
        return hypervolume(self._scores) if self.steps else 0.0

    def ask(self) -> Tensor:
        """The genomes to score next. Until `tell`, asking again gives the same ones."""
        if self.done:
            raise InputError(
                f"the budget of {self.settings.evaluations:,} evaluations is spent; test `done` before `ask`"
            )
        if self._asked is None:
            size, rate = self.settings.population, self.settings.mutation_rate
            self._asked = self._breed() if self.steps else (self._layout.sample(size, self._rng), np.full(size, rate))
        return self._asked[0]

    def _breed(self) -> tuple[Tensor, Floats]:
        settings, rng, layout = self.settings, self._rng, self._layout
        count = min(self._algorithm.brood, settings.evaluations - self.evaluations)
        parents = self._algorithm.mate(self._state, count, rng)
        rates = self._rates[parents.ravel()[:count] if count > len(parents) else parents[:, 0]]
        if parents.shape[1] == 4:
            places = variation.draw_fields(layout, count, settings.de_rate, rng)
            return variation.differential(layout, self.genomes, parents, places, settings.de_scale), rates
        if settings.adaptive_mutation:
            rates = (rates * rng.lognormal(0, _RATE_STEP, count)).clip(min(1 / layout.n_bits, 0.5), 0.5)
        recipe = variation.draw_recipe(layout, parents, settings.crossover, settings.crossover_rate, rates, rng)
        return variation.breed(self.genomes, recipe), rates

    def tell(self, scores: Tensor | ArrayLike) -> None:
        """Take the scores [rows, 4] of the genomes last asked for, and select the next population."""
        if self._asked is None:
            raise InputError("there is nothing to tell; call `ask` first")
        children, rates = self._asked
        told = np.asarray(plain(scores).numpy(force=True) if isinstance(scores, Tensor) else scores, dtype=np.float64)
        if told.shape != (len(rates), len(OBJECTIVES)) or not np.isfinite(told).all():
            raise InputError(
                f"the scores must be finite and of shape [{len(rates)}, 4]; these have shape {list(told.shape)}"
            )
        pool = np.concatenate([self._scores, told])
        select = self._algorithm.survive if self.steps else self._algorithm.start
        rows = select(self._state, _costs(pool, self.settings.constrained), self._rng)
        self.genomes = variation.take(self.genomes, children, rows)
        self._scores, self._rates = pool.take(rows, axis=0), np.concatenate([self._rates, rates])[rows]
        self._asked, self.evaluations = None, self.evaluations + len(told)
        self._record()
        self.steps += 1

    def _record(self) -> None:
        """Trace at even intervals, which double whenever the trace is full."""
        if self.steps == 0:
            self._trace_stride = max(1, min(self.settings.evaluations // self._algorithm.brood // 100, 128))
        if self.steps % self._trace_stride == 0:
            self._trace.append(self._trace_point())
            if len(self._trace) > _TRACE_POINTS:
                self._trace, self._trace_stride = self._trace[::2], 2 * self._trace_stride

    def _trace_point(self) -> TracePoint:
        return TracePoint(self.evaluations, hypervolume(self._scores), float(weighted(self._scores).max()))

    def step(self) -> None:
        self.tell(self.evaluator(self.ask()))

    def run(self, callback: Callback | None = None, time_limit: float | None = None) -> Result:
        """Search until the budget is spent, `time_limit` more seconds pass, or `callback(search)` returns True."""
        began, before = working_time(), self.seconds
        while not self.done:
            self.step()
            self.seconds = before + working_time() - began
            if (callback and callback(self)) or (time_limit is not None and self.seconds - before >= time_limit):
                break
        return self.result()

    def result(self) -> Result:
        if not self.steps:
            raise InputError("there is no result before the first population is scored; call `step` or `run`")
        rows = torch.as_tensor(self._front_rows(), device=self._layout.device)
        trace = [point for point in self._trace if point.evaluations < self.evaluations] + [self._trace_point()]
        return Result(
            self.objectives[rows],
            self.genomes[rows],
            trace[-1].hypervolume,
            self.evaluations,
            self.seconds,
            trace,
            self.settings,
            self.evaluator,
        )

    def _front_rows(self) -> np.ndarray:
        rows = front_rows(self._scores)
        return rows[np.argsort(-(self._scores[rows] * self.settings.preference).sum(axis=1), kind="stable")]

    def _snapshot(self) -> dict[str, np.ndarray]:
        """All that the search needs to go on, as plain arrays. Valid between a `tell` and the next `ask`."""
        counters = [
            self.evaluations,
            self.steps,
            self.seconds,
            self._trace_stride,
            self._trace,
            self._rng.bit_generator.state,
        ]
        return {
            "counters": np.array(json.dumps(counters)),
            "genomes": np.packbits(self.genomes.numpy(force=True), axis=1),
            "scores": self._scores,
            "rates": self._rates,
            **{f"state_{name}": array for name, array in self._state.items()},
        }

    def _restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        counters = json.loads(str(arrays["counters"]))
        self.evaluations, self.steps, self.seconds, self._trace_stride, trace, self._rng.bit_generator.state = counters
        self._trace = [TracePoint(*point) for point in trace]
        genomes = np.unpackbits(arrays["genomes"], axis=1, count=self._layout.n_bits).view(np.bool_)
        self.genomes = torch.from_numpy(genomes).to(self._layout.device)
        self._scores, self._rates = arrays["scores"], arrays["rates"]
        self._state = {
            name.removeprefix("state_"): array for name, array in arrays.items() if name.startswith("state_")
        }
        if not len(genomes) == len(self._scores) == len(self._rates) == (self.settings.population if self.steps else 0):
            raise ValueError("its population has the wrong size")


def _costs(scores: Floats, constrained: bool) -> Floats:
    costs = scores / -100
    if constrained:
        # With its violation as every cost, an infeasible schedule loses to all feasible ones, and to any that violates
        # less. That is Deb's constrained domination, in a form which indicators and decomposition can use too.
        violation = 2 + costs[:, :1] + costs[:, 1:2]
        costs = np.where(violation > 0, violation, costs)
    return costs
