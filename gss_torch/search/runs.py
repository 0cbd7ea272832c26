"""The one search loop: R independent runs in step, for every algorithm, engine and encoding."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.errors import InputError
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model.callbacks import asks_to_stop
from gss_torch.model.objective import PAPER, Objective
from gss_torch.search.algorithms import make_algorithm
from gss_torch.search.algorithms.base import Keys, State
from gss_torch.search.breeding import Breeder, Operators
from gss_torch.search.engines import make_engine
from gss_torch.search.engines.base import Batch
from gss_torch.search.judging import Judge
from gss_torch.search.populations import values_of
from gss_torch.search.result import Result
from gss_torch.search.settings import Settings
from gss_torch.search.trace import TracePoint, Traces
from gss_torch.startup import working_time

Snapshot = Mapping[str, np.ndarray]
_BYTES_AT_ONCE = 2**31


def parse_options(evaluator: Evaluator, given: Mapping[str, Any], many: bool) -> tuple[Settings, Operators]:
    """The settings for this evaluator, and the user's own operators."""
    given, names = dict(given), _names(evaluator)
    for name in given.keys() & {"objectives", "constraints"}:
        if name == "constraints" or tuple(given[name] or names) != names:
            raise InputError(f"{name} belong to the evaluator; give them as Evaluator(instance, {name}=[...])")
    operators = {"crossover": given.pop("crossover")} if callable(given.get("crossover")) else {}
    operators |= {} if (mutation := given.pop("mutation", None)) is None else {"mutation": mutation}
    given = {name: value for name, value in given.items() if (name, value is None) != ("crossover", True)}
    return with_engine(Settings.parse(given | {"objectives": names}), evaluator.encoding.device, many), operators


def _objectives(evaluator: Evaluator) -> Sequence[Objective]:
    """Anything with an `encoding` that scores when called will do for an evaluator of the paper's four."""
    return getattr(evaluator, "objectives", PAPER.objectives)


def _names(evaluator: Evaluator) -> tuple[str, ...]:
    return tuple(one.name for one in _objectives(evaluator))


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

    `evaluations` and `steps` are each run's own. `seconds` are those of all together. Each run's first population
    begins with the genomes `initial` [K, n_bits].
    """

    def __init__(
        self,
        evaluator: Evaluator,
        settings: Settings,
        seeds: Sequence[int],
        operators: Operators | None = None,
        initial: Tensor | None = None,
    ) -> None:
        self._layout = layout = evaluator.encoding
        if getattr(layout, "name", "") == "real":
            raise InputError(
                "the seven algorithms work on bits; the real encoding is for the searchers of evotorch and pymoo, "
                "through gss_torch.bridge"
            )
        settings, objectives = with_engine(settings, layout.device, True), _objectives(evaluator)
        if settings.names != _names(evaluator):  # they may have come as module:name
            settings = settings.but(objectives=_names(evaluator))
        self.evaluator, self.settings, self.seeds = evaluator, settings, list(seeds)
        layout.check_size(settings.population)
        self._engine = engine = make_engine(settings.engine, layout.device)
        if settings.algorithm == "ga" and not settings.weights:
            settings = settings.but(weights=[one.weight for one in objectives])
        self._algorithm = make_algorithm(settings, engine, len(objectives))
        self._judge = Judge(objectives, len(getattr(evaluator, "constraints", ())), self.settings, engine)
        self._breeder = Breeder(layout, settings, engine, self.seeds, operators or {})
        self._genomes, self._initial = self._breeder.populations, initial
        keys = [np.random.SeedSequence(seed).generate_state(1, np.uint64) for seed in self.seeds]
        self._seeds = engine.put(np.array(keys).view(np.int64))
        self._state: State = {}
        self._scores = engine.put(np.empty((len(keys), 0, self._judge.width)))  # and violations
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
        scores = self._scores if isinstance(self._scores, Tensor) else torch.from_numpy(self._scores)
        return scores.narrow(2, 0, len(self._judge.objectives)).to(self._layout.device).clone()

    @property
    def hypervolumes(self) -> list[float]:
        return [
            self._judge.measure(*run)[0] if self.steps else 0.0 for run in enumerate(self._engine.get(self._scores))
        ]

    def _ask(self) -> tuple[Keys, Batch]:
        if self.done:
            raise InputError(
                f"the budget of {self.settings.evaluations:,} evaluations is spent; test `done` before `ask`"
            )
        if self._asked is None:
            keys = Keys(self._seeds, self.steps)
            if self.steps:
                count = min(self._algorithm.brood, self.settings.evaluations - self.evaluations)
                self._asked = keys, self._breeder.breed(self._algorithm.mate(self._state, count, keys), count, keys)
            else:
                self._sample(keys)
                self._asked = keys, self._breeder.rates
        return self._asked

    def _sample(self, keys: Keys) -> None:
        self._genomes.sample(self.seeds, keys)
        if self._initial is not None:
            drawn = self._genomes.children()
            drawn.narrow(1, 0, len(self._initial)).copy_(self._initial)
            self._genomes.set_children(drawn)

    def _replace(self, genomes: Tensor) -> None:
        """Make these every run's population, and score them. Before the first step, they are what it starts from."""
        size, runs = self.settings.population, len(self.seeds)
        if len(genomes) != size:
            raise InputError(f"the population has {size:,} rows, and these genomes have {len(genomes):,}")
        self._asked = None
        if not self.steps:
            self._initial = genomes.clone()
            return
        scores = values_of(self.evaluator, genomes).numpy(force=True)
        self._genomes.set_genomes([genomes] * runs)
        self._scores = self._engine.put(np.stack([scores] * runs))
        self._algorithm.take_in(self._state, self._judge.costs(self._scores)[0])

    def _tell(self, scores: Batch) -> None:
        """Select the next populations, given the children's scores and violations [R * C, M + K]."""
        (keys, rates), engine = self._ask(), self._engine
        pool = engine.xp.concatenate([self._scores, scores.reshape(*rates.shape, -1)], axis=1)
        if not self.steps:
            self._judge.start(pool)
        rows = self._algorithm.select(self._state, *self._judge.costs(pool), keys)
        self._breeder.keep(rows, rates)
        self._scores, self._asked = engine.take(pool, rows), None
        self.evaluations += rates.shape[1]
        self._traces.record(self.steps, self.evaluations, self._scores, self._judge.measure)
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
            if asks_to_stop(stops()) or (time_limit is not None and self.seconds - before >= time_limit):
                break

    def genomes(self, run: int) -> Tensor:
        """A run's present population: bool [N, n_bits]."""
        return self._genomes.genomes(run, None if self.steps else np.arange(0))

    def results(self) -> list[Result]:
        """A result for each seed, whose seconds are an equal share."""
        if not self.steps:
            raise InputError("there is no result before the first population is scored; call `step` or `run`")
        results, traces = [], self._traces.deferred(self._judge.measure, (self.evaluations, self._scores))
        for run, scores in enumerate(self._engine.get(self._scores)):
            rows, count = self._judge.front_rows(run, scores), len(self._judge.objectives)
            results.append(
                Result(
                    torch.from_numpy(scores[rows, :count]).to(self._layout.device),
                    self._genomes.genomes(run, rows),
                    self._judge.measure(run, scores)[0],
                    self.evaluations,
                    self.seconds / len(self.seeds),
                    traces[run],
                    self.settings.but(seed=self.seeds[run]),
                    self.evaluator,
                    torch.from_numpy(self._judge.violations(scores[rows])).to(self._layout.device),
                    self._judge.scales[run],
                    {role: operator.name for role, operator in self._breeder.operators.items()},
                )
            )
        return results

    def snapshot(self, run: int) -> dict[str, np.ndarray]:
        """All that one run needs to go on, as plain arrays. Valid between two steps."""
        trace, get = self._traces.settle(self._judge.measure)[run], self._engine.get
        counters = [self.evaluations, self.steps, self.seconds / len(self.seeds), self._traces.stride, trace]
        return {
            "counters": np.array(json.dumps(counters)),
            "genomes": np.packbits(self.genomes(run).numpy(force=True), axis=1),
            "scores": get(self._scores[run]),
            "rates": get(self._breeder.rates[run]),
            "bounds": self._judge.bounds(run),
            **{f"state_{name}": get(array[run]) for name, array in self._state.items()},
        }

    def restore(self, snapshots: Sequence[Snapshot]) -> None:
        """From a snapshot for each seed, all after the same number of steps. Damage raises `ValueError` or `KeyError`.

        Those of format 1 have no bounds, which the paper's objectives do not need, and a sixth counter that is no
        longer used.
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
        self._scores, self._breeder.rates = stacked("scores"), stacked("rates")
        self._judge.set_bounds(np.stack([one.get("bounds", np.zeros((4, 2))) for one in snapshots]))
        self._state = {name.removeprefix("state_"): stacked(name) for name in snapshots[0] if name.startswith("state_")}
