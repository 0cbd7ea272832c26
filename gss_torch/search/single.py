"""One run, to step through or to ask and tell."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from gss_torch.encoding.layout import plain
from gss_torch.errors import InputError
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.search.initial import initial_genomes
from gss_torch.search.result import SearchResult
from gss_torch.search.runs import Runs, parse_options

Callback = Callable[["Search"], bool | None]


def _shared(name: str) -> Any:
    """An attribute of the search's one-run `Runs`."""
    return property(lambda self: getattr(self._runs, name), lambda self, value: setattr(self._runs, name, value))


class Search:
    """A search in progress. Call `run`, or `step`, or `ask` and `tell` in turn.

    The keyword arguments are the settings: `algorithm`, `evaluations`, `population`, `seed` and the rest.
    `crossover` and `mutation` may be your own functions. `initial` is as in `optimize`.
    """

    evaluator, settings, done = _shared("evaluator"), _shared("settings"), _shared("done")
    evaluations, steps, steps_left, seconds = map(_shared, ("evaluations", "steps", "steps_left", "seconds"))

    def __init__(self, evaluator: Evaluator, *, initial: Any = None, **settings: Any) -> None:
        parsed, operators = parse_options(evaluator, settings, many=False)
        first = None if initial is None else initial_genomes(initial, evaluator, parsed.population)
        self._runs = Runs(evaluator, parsed, [parsed.seed], operators, first)
        self._asked: Tensor | None = None

    @property
    def genomes(self) -> Tensor:
        """The present population: bool [N, n_bits]. Rows that you assign are scored, outside the budget."""
        return self._runs.genomes(0)

    @genomes.setter
    def genomes(self, genomes: Tensor) -> None:
        self._runs._replace(self.evaluator.encoding.check(genomes))
        self._asked = None

    @property
    def objectives(self) -> Tensor:
        """The scores of `genomes`."""
        return self._runs.objectives.squeeze(0)

    @property
    def hypervolume(self) -> float:
        return self._runs.hypervolumes[0]

    def ask(self) -> Tensor:
        """The genomes to score next, which may be changed in place. Until `tell`, asking again gives the same ones."""
        if self._asked is None:
            self._runs._ask()
            self._asked = self._runs._generation.genomes.children().squeeze(0)
        return self._asked

    def tell(self, scores: Tensor | ArrayLike, violations: Tensor | ArrayLike | None = None) -> None:
        """Take the scores [rows, M] of the genomes last asked for, and select the next population.

        If the evaluator has constraints and `violations` [rows, K] are not given, it works them out.
        """
        if (asked := self._asked) is None:
            raise InputError("there is nothing to tell; call `ask` first")
        runs, count = self._runs, len(self._runs._judge.objectives)
        told = _checked("scores", scores, [len(asked), count]).to(asked.device)
        if violations is not None or runs._judge.width > count:
            given = self.evaluator.violations(asked) if violations is None else violations
            broken = _checked("violations", given, [len(asked), runs._judge.width - count])
            told = torch.cat([told, broken.to(asked.device).clamp(min=0)], dim=1)
        runs._generation.genomes.set_children(asked.unsqueeze(0))
        runs._tell(told if self.settings.engine == "evotorch" else told.numpy(force=True))
        self._asked = None

    def step(self) -> None:
        if self._asked is None and self._has_as_they_are(
            "ask", "tell"
        ):  # no one needs to see the genomes, so they can stay packed
            self._runs.step()
        else:
            self.tell(self.evaluator(self.ask()))

    def run(self, callback: Callback | None = None, time_limit: float | None = None) -> SearchResult:
        """Search until the budget is spent, `time_limit` more seconds pass, or `callback(search)` returns True."""
        may_skip = callback is None and self._has_as_they_are("ask", "tell", "step")
        self._runs._repeat(self.step, lambda: callback and callback(self), time_limit, may_skip)
        return self.result()

    def _has_as_they_are(self, *methods: str) -> bool:
        """Whether no subclass has its own."""
        return all(getattr(type(self), name) is getattr(Search, name) for name in methods)

    def result(self) -> SearchResult:
        return self._runs.results()[0]


def _checked(name: str, values: Tensor | ArrayLike, shape: list[int]) -> Tensor:
    told = plain(values).detach().double() if isinstance(values, Tensor) else torch.from_numpy(np.array(values, float))
    if list(told.shape) != shape or not told.isfinite().all():
        raise InputError(f"the {name} must be finite and of shape {shape}; these have shape {list(told.shape)}")
    return told
