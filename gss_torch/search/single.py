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
from gss_torch.objectives.objective import Scale
from gss_torch.search.initial import initial_genomes
from gss_torch.search.result import SearchResult
from gss_torch.search.runs import Runs, parse_options

Callback = Callable[["Search"], bool | None]


def _shared(name: str) -> Any:
    """An attribute of the search's one-run `Runs`."""
    return property(lambda self: getattr(self._runs, name), lambda self, value: setattr(self._runs, name, value))


class Search:
    """A search in progress, for a loop of your own. Call `run`, or `step`, or `ask` and `tell` in turn.

    Args:
        evaluator: Gives the genome, the objectives and the constraints.
        initial: Boolean genomes to start from, or a result or a plan, as in `optimize`.
        **settings: `algorithm`, `evaluations`, `population`, `seed` and the others that the manual's page on
            algorithms lists. `crossover` and `mutation` may be your own functions.

    Attributes:
        evaluator: The one that was given.
        settings: All the settings, with their defaults filled in.
        done: Whether the budget of evaluations is spent.
        evaluations: How many have been made.
        steps: How many generations have been scored, the first population included.
        steps_left: How many more the budget allows.
        seconds: The time spent in `run`, without compiling.

    Raises:
        InputError: A setting is unknown or out of range, or the evaluator has the real encoding.

    Examples:
        >>> import gss_torch as gss
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
        >>> search = gss.Search(evaluator, algorithm="ibea", evaluations=500)
        >>> while not search.done:
        ...     search.tell(evaluator(search.ask()))
        >>> search.steps, search.result().evaluations
        (5, 500)
    """

    evaluator = _shared("evaluator")
    settings = _shared("settings")
    done = _shared("done")
    evaluations = _shared("evaluations")
    steps = _shared("steps")
    steps_left = _shared("steps_left")
    seconds = _shared("seconds")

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
        self._runs.replace_genomes(self.evaluator.encoding.check(genomes))
        self._asked = None

    @property
    def objectives(self) -> Tensor:
        """The scores of `genomes`: float64 [N, M]."""
        return self._runs.objectives.squeeze(0)

    @property
    def hypervolume(self) -> float:
        """Of the present population's feasible rows, measured from each objective's worse bound."""
        return self._runs.hypervolumes[0]

    @property
    def scale(self) -> Scale | None:
        """The objectives with the bounds in use. None until the first population has set any that were not given."""
        return next(iter(self._runs.judge.scales), None)

    def ask(self) -> Tensor:
        """Breed the genomes to score next. Until `tell`, asking again gives the same ones.

        Returns:
            bool [rows, n_bits]. You may change them in place, to repair them for instance.

        Raises:
            InputError: The budget is spent.

        Examples:
            >>> import gss_torch as gss
            >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
            >>> gss.Search(evaluator, population=20).ask().shape
            torch.Size([20, 5400])
        """
        if self._asked is None:
            self._runs.ask()
            self._asked = self._runs.generation.genomes.children().squeeze(0)
        return self._asked

    def tell(self, scores: Tensor | ArrayLike, violations: Tensor | ArrayLike | None = None) -> None:
        """Take the scores of the genomes last asked for, and select the next population.

        Args:
            scores: [rows, M], each objective in its own units.
            violations: [rows, K], one column for each of the evaluator's constraints. By default it works them out.

        Raises:
            InputError: Nothing was asked for, or a value is not finite, or a shape is wrong.

        Examples:
            >>> import gss_torch as gss
            >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
            >>> search = gss.Search(evaluator, population=20)
            >>> search.tell(evaluator(search.ask()))
            >>> search.evaluations
            20
        """
        if (asked := self._asked) is None:
            raise InputError("there is nothing to tell; call `ask` first")
        runs, count = self._runs, len(self._runs.judge.objectives)
        told = _checked("scores", scores, [len(asked), count]).to(asked.device)
        if violations is not None or runs.judge.width > count:
            given = self.evaluator.violations(asked) if violations is None else violations
            broken = _checked("violations", given, [len(asked), runs.judge.width - count])
            told = torch.cat([told, broken.to(asked.device).clamp(min=0)], dim=1)
        runs.generation.genomes.set_children(asked.unsqueeze(0))
        runs.tell(told if self.settings.engine == "evotorch" else told.numpy(force=True))
        self._asked = None

    def step(self) -> None:
        """Run one generation: ask, score and tell.

        Raises:
            InputError: The budget is spent.

        Examples:
            >>> import gss_torch as gss
            >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
            >>> search = gss.Search(evaluator, population=20)
            >>> search.step()
            >>> search.objectives.shape
            torch.Size([20, 4])
        """
        if self._asked is None and not self._overrides("ask", "tell"):
            self._runs.step()  # no one needs to see the genomes, so they can stay packed
        else:
            self.tell(self.evaluator(self.ask()))

    def run(self, callback: Callback | None = None, time_limit: float | None = None) -> SearchResult:
        """Search until the budget is spent, the time is up, or the callback says so. It can be called again.

        Args:
            callback: Gets this search after each generation, and stops it by returning True.
            time_limit: Seconds from now.

        Returns:
            The Pareto front of the last population.

        Examples:
            >>> import gss_torch as gss
            >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
            >>> gss.Search(evaluator, population=20).run(lambda search: search.steps == 3).evaluations
            60
        """
        may_skip = callback is None and not self._overrides("ask", "tell", "step")
        self._runs.repeat(self.step, lambda: callback and callback(self), time_limit, may_skip)
        return self.result()

    def _overrides(self, *methods: str) -> bool:
        """Whether a subclass has its own form of any of these."""
        return any(getattr(type(self), name) is not getattr(Search, name) for name in methods)

    def result(self) -> SearchResult:
        """The result so far. The search can go on afterwards.

        Returns:
            The Pareto front of the present population, with the best weighted score first.

        Raises:
            InputError: No population has been scored yet.

        Examples:
            >>> import gss_torch as gss
            >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
            >>> search = gss.Search(evaluator, population=20)
            >>> search.step()
            >>> search.result().evaluations
            20
        """
        return self._runs.results()[0]


def _checked(name: str, values: Tensor | ArrayLike, shape: list[int]) -> Tensor:
    told = plain(values).detach().double() if isinstance(values, Tensor) else torch.from_numpy(np.array(values, float))
    if list(told.shape) != shape or not told.isfinite().all():
        raise InputError(f"the {name} must be finite and of shape {shape}; these have shape {list(told.shape)}")
    return told
