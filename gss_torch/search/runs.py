"""The one search loop: R independent runs in step, for every algorithm, engine and encoding."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from gss_torch.errors import InputError, warn
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model.callbacks import asks_to_stop
from gss_torch.search import replay
from gss_torch.search.breeding import Operators
from gss_torch.search.engines.base import Batch
from gss_torch.search.generation import Generation, Snapshot, objectives_of
from gss_torch.search.result import SearchResult
from gss_torch.search.settings import Settings
from gss_torch.search.trace import TracePoint, Traces
from gss_torch.startup import loading, working_time

_STRETCH_SECONDS = 0.1  # of replayed generations, between two looks at progress, checkpoints and signals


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


def _names(evaluator: Evaluator) -> tuple[str, ...]:
    return tuple(one.name for one in objectives_of(evaluator))


def with_engine(settings: Settings, device: torch.device, many: bool) -> Settings:
    """The settings, with the default engine if they name none."""
    return settings.but(
        engine=settings.engine or ("evotorch" if device.type == "cuda" else "fused" if many else "pymoo")
    )


class _Counters(NamedTuple):
    """How far one run has got. A snapshot holds them as a JSON list."""

    evaluations: int
    steps: int
    seconds: float
    stride: int  # steps between two points of the trace
    trace: list[TracePoint]

    @classmethod
    def of(cls, snapshot: Snapshot) -> "_Counters":
        """Format 1 has a sixth counter, which is not used."""
        evaluations, steps, seconds, stride, trace, *_ = json.loads(str(snapshot["counters"]))
        return cls(evaluations, steps, seconds, stride, [TracePoint(*point) for point in trace])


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
        settings = with_engine(settings, layout.device, True)
        if settings.names != _names(evaluator):  # they may have come as module:name
            settings = settings.but(objectives=_names(evaluator))
        layout.check_size(settings.population)
        self.settings, self.seeds = settings, list(seeds)
        self.generation = generation = Generation(evaluator, settings, self.seeds, operators or {}, initial)
        self.judge, self._brood = generation.judge, generation.algorithm.brood
        self._traces = Traces(generation.engine, len(self.seeds), settings.evaluations // self._brood)
        self.evaluations, self.steps, self.seconds = 0, 0, 0.0
        self.evaluator = evaluator

    def __getstate__(self) -> dict[str, Any]:
        """A copy has tensors of its own, and so needs its own replay."""
        return vars(self) | {"_replay": None}

    @property
    def evaluator(self) -> Evaluator:
        return self._evaluator

    @evaluator.setter
    def evaluator(self, evaluator: Evaluator) -> None:
        self._evaluator = self._eager_evaluator = evaluator
        self._replay: replay.Replay | None = None
        self._may_replay = replay.is_asked_for(evaluator, self.generation)
        if self._may_replay and (cause := replay.obstacle(evaluator, self.generation)):
            warn(f"generations are run one operation at a time, since {cause}")
            self._may_replay = False
        if self._may_replay and evaluator.compile:  # its few other generations are not worth compiling a scorer for
            self._eager_evaluator = evaluator._plain(checks_values=True)

    @property
    def done(self) -> bool:
        return self.evaluations >= self.settings.evaluations

    @property
    def steps_left(self) -> int:
        children = self.settings.evaluations - max(self.evaluations, self.settings.population)
        generations = -(-children // self._brood)  # rounded up
        return generations if self.steps else generations + 1

    @property
    def objectives(self) -> Tensor:
        """The scores of the present populations: [R, N, M]."""
        scores = self.generation.scores
        scores = scores if isinstance(scores, Tensor) else torch.from_numpy(scores)
        return scores.narrow(2, 0, len(self.judge.objectives)).to(self._layout.device).clone()

    @property
    def hypervolumes(self) -> list[float]:
        if not self.steps:
            return [0.0 for _ in self.seeds]
        return [self.judge.measure(run, scores).hypervolume for run, scores in enumerate(self._scores_on_host())]

    def _scores_on_host(self) -> np.ndarray:
        return self.generation.engine.get(self.generation.scores)

    def _next_brood(self) -> int:
        if not self.steps:
            return self.settings.population
        return min(self._brood, self.settings.evaluations - self.evaluations)

    def ask(self) -> None:
        """Breed the next children, which `generation.genomes` then holds."""
        if self.done:
            raise InputError(
                f"the budget of {self.settings.evaluations:,} evaluations is spent; test `done` before `ask`"
            )
        self.generation.ask(self.steps, self._next_brood())

    def tell(self, scores: Batch) -> None:
        """Select the next populations, given the children's scores and violations [R * C, M + K]."""
        self.generation.tell(self.steps, scores)
        self._count(1, len(scores) // len(self.seeds))

    def _count(self, generations: int, brood: int) -> None:
        self.evaluations += generations * brood
        self.steps += generations
        self._traces.record(self.steps - 1, self.evaluations, self.generation.scores, self.judge.measure)

    def replace_genomes(self, genomes: Tensor) -> None:
        """Make these every run's population, and score them. Before the first step, they are what it starts from."""
        if len(genomes) != self.settings.population:
            raise InputError(
                f"the population has {self.settings.population:,} rows, and these genomes have {len(genomes):,}"
            )
        self.generation.abandon()
        self._replay = None
        if self.steps:
            self.generation.replace(self._eager_evaluator, genomes)
        else:
            self.generation.initial = genomes.clone()

    def step(self) -> None:
        if not self._replayed(1):
            self.ask()
            self.tell(self.generation.genomes.score(self._eager_evaluator))

    def _replayed(self, most: int) -> bool:
        """Replay up to so many generations, but none past the trace's next point. False if none can be."""
        if not self._may_replay or not self.steps or self.generation.is_asked:
            return False
        whole_generations = (self.settings.evaluations - self.evaluations) // self._brood
        if self._replay is None and whole_generations >= replay.LEAST_GENERATIONS:
            with loading():
                self._replay = replay.Replay(self.evaluator, self.generation)
            self._may_replay = self._replay.mode != "eager"
        count = min(most, whole_generations, self._traces.steps_until_due(self.steps))
        if not (self._replay and self._may_replay and count):
            return False
        self._replay(count)
        self._count(count, self._brood)
        return True

    def run(
        self,
        callback: Callable[["Runs"], bool | None] | None = None,
        time_limit: float | None = None,
        *,
        every_step: bool = True,
    ) -> None:
        """Search until the budget is spent, `time_limit` more seconds pass, or `callback(runs)` returns True.

        Unless the callback must see `every_step`, replayed generations go on for a moment between two calls.
        """
        may_skip = callback is None or not every_step
        self.repeat(self.step, lambda: callback and callback(self), time_limit, may_skip)

    def repeat(
        self, step: Callable[[], None], stops: Callable[[], Any], time_limit: float | None, may_skip: bool
    ) -> None:
        """With `may_skip`, several replayed generations take the place of `step`."""
        began, before, stretch = working_time(), self.seconds, 1
        while not self.done:
            steps, seconds = self.steps, self.seconds
            if not (may_skip and self._replayed(stretch)):
                step()
            self.seconds = before + working_time() - began
            left = math.inf if time_limit is None else time_limit - (self.seconds - before)
            if asks_to_stop(stops()) or left <= 0:
                break
            if self._replay:
                pace = (self.steps - steps) / max(self.seconds - seconds, 1e-9)
                stretch = max(1, int(pace * min(left, _STRETCH_SECONDS)))

    def genomes(self, run: int) -> Tensor:
        """A run's present population: bool [N, n_bits]."""
        return self.generation.genomes.genomes(run, None if self.steps else np.arange(0))

    def results(self) -> list[SearchResult]:
        """A result for each seed, whose seconds are an equal share."""
        if not self.steps:
            raise InputError("there is no result before the first population is scored; call `step` or `run`")
        generation, device = self.generation, self._layout.device
        results, traces = [], self._traces.deferred(self.judge.measure, (self.evaluations, generation.scores))
        for run, scores in enumerate(self._scores_on_host()):
            rows, count = self.judge.front_rows(run, scores), len(self.judge.objectives)
            results.append(
                SearchResult(
                    objectives=torch.from_numpy(scores[rows, :count]).to(device),
                    genomes=generation.genomes.genomes(run, rows),
                    hypervolume=self.judge.measure(run, scores).hypervolume,
                    evaluations=self.evaluations,
                    seconds=self.seconds / len(self.seeds),
                    measure_trace=traces[run],
                    settings=self.settings.but(seed=self.seeds[run]),
                    evaluator=self.evaluator,
                    violations=torch.from_numpy(self.judge.violations(scores[rows])).to(device),
                    scale=self.judge.scales[run],
                    operators={role: operator.name for role, operator in generation.breeder.operators.items()},
                    mode=self._replay.mode if self._replay else "eager",
                )
            )
        return results

    def snapshot(self, run: int) -> dict[str, np.ndarray]:
        """All that one run needs to go on, as plain arrays. Valid between two steps."""
        trace = self._traces.settle(self.judge.measure)[run]
        counters = _Counters(self.evaluations, self.steps, self.seconds / len(self.seeds), self._traces.stride, trace)
        return {"counters": np.array(json.dumps(counters)), **self.generation.snapshot(run, self.steps)}

    def restore(self, snapshots: Sequence[Snapshot]) -> None:
        """From a snapshot for each seed, all after as many steps. Damage raises `ValueError` or `KeyError`."""
        counters = list(map(_Counters.of, snapshots))
        if len(counters) != len(self.seeds) or len({(one.evaluations, one.steps) for one in counters}) != 1:
            raise ValueError("the runs are not in step")
        first = counters[0]
        if not first.steps:
            return
        self.generation.restore(snapshots, first.steps)
        self.evaluations, self.steps, self._replay = first.evaluations, first.steps, None
        self.seconds = sum(one.seconds for one in counters)
        self._traces.stride = first.stride
        self._traces.points = [one.trace for one in counters]
