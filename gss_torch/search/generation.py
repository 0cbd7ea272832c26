"""The populations of R runs, and the generation that leads from them to the next.

Under the `evotorch` engine a generation is a function of tensors of fixed shape, which it writes in place, and of
nothing in Python that changes. That is what lets `replay` repeat it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

from gss_torch.encoding.keys import Draws
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.objectives.objective import PAPER, Objective
from gss_torch.search.algorithms import make_algorithm
from gss_torch.search.algorithms.base import Keys, State
from gss_torch.search.breeding import Breeder, Operators
from gss_torch.search.engines import make_engine
from gss_torch.search.engines.base import Batch
from gss_torch.search.judging import Judge
from gss_torch.search.populations import values_of
from gss_torch.search.settings import Settings

Snapshot = Mapping[str, np.ndarray]


def objectives_of(evaluator: Evaluator) -> Sequence[Objective]:
    """Anything with an `encoding` that scores when called will do for an evaluator of the paper's four."""
    return getattr(evaluator, "objectives", PAPER.objectives)


class Generation:
    """`step` counts the generations before this one, of which the first draws the populations.

    `scores` [R, N, M + K] are the present populations' objectives and violations. Each run's first population begins
    with the genomes `initial` [rows, n_bits].
    """

    def __init__(
        self,
        evaluator: Evaluator,
        settings: Settings,
        seeds: Sequence[int],
        operators: Operators,
        initial: Tensor | None,
    ) -> None:
        layout, objectives = evaluator.encoding, objectives_of(evaluator)
        self.settings, self.initial, self._layout, self._seeds = settings, initial, layout, list(seeds)
        self.engine = engine = make_engine(settings.engine, layout.device)
        self.judge = Judge(objectives, len(getattr(evaluator, "constraints", ())), settings, engine, len(seeds))
        if settings.algorithm == "ga" and not settings.weights:
            settings = settings.but(weights=[one.weight for one in objectives])
        self.algorithm = make_algorithm(settings, engine, len(objectives))
        self.breeder = Breeder(layout, settings, engine, self._seeds, operators)
        self.genomes = self.breeder.populations
        words = [np.random.SeedSequence(seed).generate_state(1, np.uint64) for seed in seeds]
        self._seed_words = engine.put(np.array(words).view(np.int64))
        self._draws = Draws(self._seed_words) if isinstance(self._seed_words, Tensor) else None
        self.scores = engine.put(np.empty((len(seeds), 0, self.judge.width)))
        self._state: State = {}  # the algorithm's, between two generations
        self._asked: tuple[Keys, Batch, State] | None = None  # with the children's mutation rates

    @property
    def is_asked(self) -> bool:
        return self._asked is not None

    def ask(self, step: int, count: int) -> None:
        """Make `count` children in each run, unless they are made already."""
        if self._asked:
            return
        state = dict(self._state)
        if step:
            keys = Keys(self._draws or self._seed_words, step)
            rates = self.breeder.breed(self.algorithm.mate(state, count, keys), count, keys)
        else:  # its draws are far larger than any later one, so `_draws` must not learn of them
            keys, rates = Keys(self._seed_words, step), self.breeder.rates
            self._sample(keys)
        self._asked = keys, rates, state

    def _sample(self, keys: Keys) -> None:
        self.genomes.sample(self._seeds, keys)
        if self.initial is not None:
            drawn = self.genomes.children()
            drawn.narrow(1, 0, len(self.initial)).copy_(self.initial)
            self.genomes.set_children(drawn)

    def tell(self, step: int, scores: Batch) -> None:
        """Select the next populations, given the children's scores and violations [R * C, M + K]."""
        assert self._asked, "nothing was asked for"
        (keys, rates, state), engine = self._asked, self.engine
        pool = engine.xp.concatenate([self.scores, scores.reshape(*rates.shape, -1)], axis=1)
        if not step:
            self.judge.start(pool)
        rows = self.algorithm.select(state, *self.judge.costs(pool), keys)
        self.breeder.keep(rows, rates)
        self.scores, self._asked = engine.assign(self.scores, engine.take(pool, rows)), None
        self._keep(state)
        if self._draws:
            self._draws.advance()

    def _keep(self, state: State) -> None:
        self._state = {name: self.engine.assign(self._state.get(name), values) for name, values in state.items()}

    def abandon(self) -> None:
        """Forget a generation that was begun, or that was undone by writing to `tensors`."""
        self._asked = None
        if self._draws:
            self._draws.forget()

    def tensors(self) -> list[Tensor]:
        """Under the `evotorch` engine, all that one generation hands to the next."""
        assert self._draws, "only the evotorch engine keeps tensors"
        return [self._draws.step, self.genomes.held, self.scores, self.breeder.rates, *self._state.values()]  # type: ignore[union-attr]

    def replace(self, evaluator: Evaluator, genomes: Tensor) -> None:
        """Make these every run's population, and score them."""
        scores, state = values_of(evaluator, genomes).numpy(force=True), dict(self._state)
        self.genomes.set_genomes([genomes] * len(self._seeds))
        self.scores = self.engine.put(np.stack([scores] * len(self._seeds)))
        costs, _ = self.judge.costs(self.scores)
        self.algorithm.take_in(state, costs)
        self._keep(state)

    def snapshot(self, run: int, step: int) -> dict[str, np.ndarray]:
        genomes = self.genomes.genomes(run, None if step else np.arange(0))
        arrays = {"scores": self.scores, "rates": self.breeder.rates}
        arrays |= {f"state_{name}": values for name, values in self._state.items()}
        return {
            "genomes": np.packbits(genomes.numpy(force=True), axis=1),
            "bounds": self.judge.bounds(run),
            **{name: self.engine.get(values[run]).copy() for name, values in arrays.items()},
        }

    def restore(self, snapshots: Sequence[Snapshot], step: int) -> None:
        """Those of format 1 have no bounds, which the paper's objectives do not need."""

        def stacked(name: str) -> Batch:
            return self.engine.put(np.stack([one[name] for one in snapshots]))

        size, n_bits = self.settings.population, self._layout.n_bits
        shapes = {"genomes": (size, -(-n_bits // 8)), "scores": (size, self.judge.width), "rates": (size,)}
        if any(one[name].shape != shape for one in snapshots for name, shape in shapes.items()):
            raise ValueError("its population has the wrong size")
        unpacked = [np.unpackbits(one["genomes"], axis=1, count=n_bits).view(np.bool_) for one in snapshots]
        self.genomes.set_genomes(list(map(torch.from_numpy, unpacked)))
        self.scores, self.breeder.rates = stacked("scores"), stacked("rates")
        self.judge.set_bounds(np.stack([one.get("bounds", np.zeros((4, 2))) for one in snapshots]))
        self._state = {name.removeprefix("state_"): stacked(name) for name in snapshots[0] if name.startswith("state_")}
        if self._draws:
            self._draws.step.fill_(step)
        self.abandon()
