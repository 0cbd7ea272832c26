"""An objective as a value, and the common scale on which several are compared."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray

from gss_torch.errors import InputError, check_number
from gss_torch.model.intervals import Ints
from gss_torch.objectives.paper import OBJECTIVES, WEIGHTS

Floats = NDArray[np.float64]
_MOST_FOR_EXACT = 6  # objectives; the cost of an exact hypervolume is exponential in their number


@dataclass(frozen=True)
class Objective:
    """An objective of your own, for the `objectives` of `Evaluator` and `optimize`.

    Args:
        name: The title of its column in results.
        function: Takes `(events, instance)`, where each field of `events` is [P, E], and returns a tensor [P]. It is
            None in a stored result, which opens without your code.
        maximize: Whether more is better.
        bounds: Its low and high value, which scale it for hypervolume, decomposition and the weighted score. Values
            may lie outside them. By default they are the least and greatest in a run's first population, so give them
            if you compare runs.
        weight: Its part in the weighted score, which the GA maximises and by which a front is sorted.

    Raises:
        InputError: The name is empty, the function is not callable, the weight is negative, or the bounds are not a
            low and a higher number.

    Examples:
        >>> import gss_torch as gss
        >>> def count(events, instance):
        ...     return events.active.sum(dim=1)
        >>> fewest = gss.Objective("contacts", count, maximize=False, bounds=(0, 150))
        >>> result = gss.optimize(gss.load_instance("small-01"), objectives=["access", fewest], evaluations=500)
        >>> list(result.to_frame().columns)
        ['access', 'contacts']
    """

    name: str
    function: Callable[..., Any] | None = field(repr=False)
    maximize: bool = True
    bounds: tuple[float, float] | None = None
    _: KW_ONLY
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not self.name.isprintable():
            raise InputError(f"an objective's name must be one line of text, not {self.name!r}")
        if self.function is not None and not callable(self.function):
            raise InputError(f"objective {self.name!r}: expected a function of events and instance after the name")
        if self.maximize not in (True, False):
            raise InputError(f"objective {self.name!r}: maximize must be True or False, not {self.maximize!r}")
        check_number(f"the weight of {self.name!r}", self.weight, 0, 10**6)
        if self.bounds is not None:
            given: Any = self.bounds
            given = given.tolist() if hasattr(given, "tolist") else given
            are_numbers = isinstance(given, tuple | list) and all(isinstance(one, Real) for one in given)
            if not (are_numbers and len(given) == 2 and -math.inf < given[0] < given[1] < math.inf):
                raise InputError(f"objective {self.name!r}: bounds must be a low and a higher number, not {given!r}")
            object.__setattr__(self, "bounds", (float(given[0]), float(given[1])))

    def as_dict(self) -> dict[str, Any]:
        """Everything but the function, in JSON's types.

        Returns:
            The keywords from which `Objective(function=None, **those)` makes it again.

        Examples:
            >>> import gss_torch as gss
            >>> gss.Objective("contacts", None, maximize=False).as_dict()
            {'name': 'contacts', 'maximize': False, 'bounds': None, 'weight': 1.0}
        """
        bounds = self.bounds and list(self.bounds)
        return {"name": self.name, "maximize": bool(self.maximize), "bounds": bounds, "weight": float(self.weight)}

    def within(self, low: float, high: float) -> "Objective":
        """Give it bounds, unless it has some.

        Args:
            low: The least value seen.
            high: The greatest. If the two are equal, the bounds are set a little apart.

        Returns:
            A copy with those bounds, or this objective if it has its own.

        Examples:
            >>> import gss_torch as gss
            >>> gss.Objective("contacts", None).within(10, 90).bounds
            (10.0, 90.0)
        """
        margin = 0 if low < high else max(abs(low), 1) / 2
        return self if self.bounds else replace(self, bounds=(low - margin, high + margin))


class Scale:
    """Objectives with bounds, each mapped so that its worse bound is 0 and its better one 1. Scores are [..., M]."""

    def __init__(self, objectives: Sequence[Objective]) -> None:
        self.objectives = tuple(objectives)
        self.names = tuple(one.name for one in objectives)
        self.weights = tuple(one.weight for one in objectives)
        low, high = np.array([one.bounds or (0, 1) for one in objectives], float).T
        is_maximised = np.array([one.maximize for one in objectives], bool)
        self.worst = np.where(is_maximised, low, high)
        self.span = np.where(is_maximised, high - low, low - high)  # from the worse bound to the better

    def costs(self, scores: Floats) -> Floats:
        """From 0 down to -1, to be minimised."""
        return (self.worst - scores) / self.span

    def weighted(self, scores: Floats, weights: Sequence[float] | None = None) -> Floats:
        """The weighted sum of the objectives, each in percent of the way from its worse bound to its better."""
        return ((scores - self.worst) * (100 / self.span) * (weights or self.weights)).sum(axis=-1)

    def hypervolume(self, scores: Floats) -> float:
        """From the worse bounds. It is at most 1 while no score passes a better bound."""
        costs, origin = self.costs(scores), np.zeros(len(self.names))
        if not len(costs := costs[(costs < 0).all(axis=1)]):
            return 0.0
        if len(origin) == 1:
            return float(-costs.min())
        if len(origin) > _MOST_FOR_EXACT:
            return float(moocore.hv_approx(moocore.filter_dominated(costs), ref=origin, nsamples=2**13))
        return float(moocore.hypervolume(costs, ref=origin))

    def front_rows(self, scores: Floats, weights: Sequence[float] | None = None) -> Ints:
        """One row for each distinct non-dominated score, with the best weighted score first."""
        costs = scores * -np.sign(self.span)
        rows = np.flatnonzero(moocore.is_nondominated(costs)) if costs.shape[1] > 1 else costs.argmin(axis=0)
        return rows[np.lexsort((*costs[rows].T[::-1], -self.weighted(scores[rows], weights)))]


PAPER = Scale(
    [Objective(name, None, True, (0, 100), weight=weight) for name, weight in zip(OBJECTIVES, WEIGHTS, strict=True)]
)
