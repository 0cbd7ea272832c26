"""The one search loop: R independent runs in step, for every algorithm, engine and encoding."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.encoding.variation import Breeding
from gss_torch.errors import InputError
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model.fronts import front_rows, hypervolume
from gss_torch.model.scores import OBJECTIVES, weighted
from gss_torch.search.algorithms import make_algorithm
from gss_torch.search.algorithms.base import Keys, State
from gss_torch.search.engines import make_engine
from gss_torch.search.engines.base import Batch
from gss_torch.search.populations import PackedPopulations, TensorPopulations
from gss_torch.search.result import Result
from gss_torch.search.settings import Settings
from gss_torch.search.trace import TracePoint, Traces
from gss_torch.startup import working_time

Snapshot = Mapping[str, np.ndarray]
_RATE_STEP = 0.22  # deviation of the logarithm of a self-adapting rate, after Bäck and Schütz (1996)
_BYTES_AT_ONCE = 2**31


def with_engine(settings: Settings, device: torch.device, many: bool) -> Settings:
    """The settings, with the default engine if they name none."""
    return settings.but(
        engine=settings.engine or ("evotorch" if device.type == "cuda" else "fused" if many else "pymoo")
    )


def most_runs(evaluator: Evaluator, settings: Settings) -> int:
    """How many runs fit in working memory together."""
    size, n_bits = settings.population, evaluator.encoding.n_bits
    each = 6 * size * n_bits + 2**16
    if settings.engine == "evotorch":
        pairs = {"moead": 100 * size, "ga": 0}.get(settings.algorithm, 4 * size**2)
        each += 48 * pairs + 24 * size * n_bits * (settings.adaptive_mutation or settings.mutation_rate > 0.05)
    return max(1, _BYTES_AT_ONCE // each)


class Runs:
    """Searches that differ only in their seeds. No run's course depends on which others are beside it.

    `evaluations` and `steps` are each run's own. `seconds` are those of all together.
    """

    def __init__(self, evaluator: Evaluator, settings: Settings, seeds: Sequence[int]) -> None:
        self._layout = layout = evaluator.encoding
        self.evaluator, self.settings, self.seeds = evaluator, with_engine(settings, layout.device, True), list(seeds)
        layout.check_size(settings.population)
        self._engine = engine = make_engine(self.settings.engine, layout.device)
        self._algorithm = make_algorithm(self.settings, engine, len(OBJECTIVES))
        kind = TensorPopulations if self.settings.engine == "evotorch" else PackedPopulations
        self._genomes = kind(layout, len(self.seeds), settings.population)
        keys = [np.random.SeedSequence(seed).generate_state(1, np.uint64) for seed in self.seeds]
        self._seeds = engine.put(np.array(keys).view(np.int64))
        self._state: State = {}
        self._scores = engine.put(np.empty((len(keys), 0, len(OBJECTIVES))))
        self._rates = engine.put(np.full((len(keys), settings.population), settings.mutation_rate))
        self._asked: tuple[Keys, Batch] | None = None  # with the children's mutation rates
        self._traces = Traces(engine, len(keys), settings.evaluations // self._algorithm.brood)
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
        """The scores of the present populations: [R, N, M]."""
        scores = self._scores.clone() if isinstance(self._scores, Tensor) else torch.from_numpy(self._scores.copy())
        return scores.to(self._layout.device)

    @property
    def hypervolumes(self) -> list[float]:
        return [self._measure(*run)[0] if self.steps else 0.0 for run in enumerate(self._engine.get(self._scores))]

    def _ask(self) -> tuple[Keys, Batch]:
        if self.done:
            raise InputError(
                f"the budget of {self.settings.evaluations:,} evaluations is spent; test `done` before `ask`"
            )
        if self._asked is None:
            keys = Keys(self._seeds, self.steps)
            if not self.steps:
                self._genomes.sample(self.seeds, keys)
            self._asked = keys, self._breed(keys) if self.steps else self._rates
        return self._asked

    def _breed(self, keys: Keys) -> Batch:
        settings, engine = self.settings, self._engine
        count = min(self._algorithm.brood, settings.evaluations - self.evaluations)
        parents, rates = self._algorithm.mate(self._state, count, keys), engine.part(self._rates, 0, count)
        if parents.shape[2] == 4:
            self._genomes.differ(parents, settings.de_rate, settings.de_scale, keys())
            return rates
        if settings.adaptive_mutation:
            rates = self._adapted(parents, count, keys)
        highest = 0.5 if settings.adaptive_mutation else settings.mutation_rate
        self._genomes.breed(parents, rates, Breeding(settings.crossover, settings.crossover_rate, highest), keys())
        return rates

    def _adapted(self, pairs: Batch, count: int, keys: Keys) -> Batch:
        """Each child's first parent's rate, times a log-normal factor by Box and Muller's method."""
        engine, xp = self._engine, self._engine.xp
        places = engine.numbered(keys.runs, count) * (1 if count > pairs.shape[1] else 2)
        rates = engine.take(self._rates, engine.take(pairs.reshape(keys.runs, -1), places))
        radius, turn = (engine.uniform(keys(), count) for _ in range(2))
        normal = xp.sqrt(-2 * xp.log(1 - radius)) * xp.cos(2 * math.pi * turn)
        return (rates * xp.exp(_RATE_STEP * normal)).clip(min(1 / self._layout.n_bits, 0.5), 0.5)

    def _tell(self, scores: Batch) -> None:
        """Select the next populations, given the children's scores [R * C, M]."""
        (keys, rates), engine, xp = self._ask(), self._engine, self._engine.xp
        pool = xp.concatenate([self._scores, scores.reshape(*rates.shape, -1)], axis=1)
        violations = None
        if self.settings.constrained:
            violations = 200 - sum(list(engine.columns(pool))[:2])
        rows = self._algorithm.select(self._state, pool / -100, violations, keys)
        self._genomes.keep(rows)
        if self.settings.adaptive_mutation:
            self._rates = engine.take(xp.concatenate([self._rates, rates], axis=1), rows)
        self._scores, self._asked = engine.take(pool, rows), None
        self.evaluations += rates.shape[1]
        self._traces.record(self.steps, self.evaluations, self._scores, self._measure)
        self.steps += 1

    def step(self) -> None:
        self._ask()
        self._tell(self._genomes.score(self.evaluator))

    def run(self, callback: Callable[["Runs"], bool | None] | None = None, time_limit: float | None = None) -> None:
        """Search until the budget is spent, `time_limit` more seconds pass, or `callback(runs)` returns True."""
        self._repeat(self.step, lambda: callback and callback(self), time_limit)

    def _repeat(self, step: Callable[[], None], stops: Callable[[], Any], time_limit: float | None) -> None:
        began, before = working_time(), self.seconds
        while not self.done:
            step()
            self.seconds = before + working_time() - began
            if stops() or (time_limit is not None and self.seconds - before >= time_limit):
                break

    @staticmethod
    def _measure(run: int, scores: np.ndarray) -> tuple[float, float]:
        return hypervolume(scores), float(weighted(scores).max())

    def genomes(self, run: int) -> Tensor:
        """A run's present population: bool [N, n_bits]."""
        return self._genomes.genomes(run, None if self.steps else np.arange(0))

    def results(self) -> list[Result]:
        """A result for each seed, whose seconds are an equal share."""
        if not self.steps:
            raise InputError("there is no result before the first population is scored; call `step` or `run`")
        results, traces = [], self._traces.deferred(self._measure, (self.evaluations, self._scores))
        for run, scores in enumerate(self._engine.get(self._scores)):
            rows = front_rows(scores)
            rows = rows[np.argsort(-(scores[rows] * self.settings.preference).sum(axis=1), kind="stable")]
            results.append(
                Result(
                    torch.from_numpy(scores[rows]).to(self._layout.device),
                    self._genomes.genomes(run, rows),
                    self._measure(run, scores)[0],
                    self.evaluations,
                    self.seconds / len(self.seeds),
                    traces[run],
                    self.settings.but(seed=self.seeds[run]),
                    self.evaluator,
                )
            )
        return results

    def snapshot(self, run: int) -> dict[str, np.ndarray]:
        """All that one run needs to go on, as plain arrays. Valid between two steps."""
        trace, get = self._traces.settle(self._measure)[run], self._engine.get
        counters = [self.evaluations, self.steps, self.seconds / len(self.seeds), self._traces.stride, trace]
        return {
            "counters": np.array(json.dumps(counters)),
            "genomes": np.packbits(self.genomes(run).numpy(force=True), axis=1),
            "scores": get(self._scores[run]),
            "rates": get(self._rates[run]),
            **{f"state_{name}": get(array[run]) for name, array in self._state.items()},
        }

    def restore(self, snapshots: Sequence[Snapshot]) -> None:
        """From a snapshot for each seed, all after the same number of steps. Damage raises `ValueError` or `KeyError`.

        Those of format 1 differ only in a sixth counter, the state of a generator that is no longer used.
        """
        counters = [json.loads(str(one["counters"])) for one in snapshots]
        if len(counters) != len(self.seeds) or any(one[:2] != counters[0][:2] for one in counters):
            raise ValueError("the runs are not in step")
        if not counters[0][1]:
            return

        def stacked(name: str) -> Batch:
            return self._engine.put(np.stack([one[name] for one in snapshots]))

        size, n_bits = self.settings.population, self._layout.n_bits
        shapes = {"genomes": (size, -(-n_bits // 8)), "scores": (size, self._scores.shape[2]), "rates": (size,)}
        if any(one[name].shape != shape for one in snapshots for name, shape in shapes.items()):
            raise ValueError("its population has the wrong size")
        (self.evaluations, self.steps, _, self._traces.stride), self._asked = counters[0][:4], None
        self.seconds = sum(one[2] for one in counters)
        self._traces.points = [[TracePoint(*point) for point in one[4]] for one in counters]
        self._genomes.set_genomes(
            [torch.from_numpy(np.unpackbits(one["genomes"], axis=1, count=n_bits).view(np.bool_)) for one in snapshots]
        )
        self._scores, self._rates = stacked("scores"), stacked("rates")
        self._state = {name.removeprefix("state_"): stacked(name) for name in snapshots[0] if name.startswith("state_")}
