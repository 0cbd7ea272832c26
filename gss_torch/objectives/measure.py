"""What one of the operators' objectives provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from gss_torch.model.problem import Problem
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class GreedyPlan(NamedTuple):
    """What the planner has seen of an instance before it searches."""

    mean_gain: float  # what a requirement that is met, or a contact for data, adds to the total on average
    met: float  # about how many of those there are
    unit_weight: float  # that of a typical requirement, in the total of priority
    horizon: int


class Guide(NamedTuple):
    """A second total that the search follows, where the objective's own changes too seldom to show the way."""

    total: str
    weight: Callable[[float, float], float]  # from the weight of the objective's total, and its best value so far


@dataclass(frozen=True)
class Steering:
    """How the planner pursues an objective."""

    total: str  # the running total in `planner.state.totals` that stands for it
    raises_total: bool
    likes_time: bool = False  # whether it gains from time beyond what is required
    likes_sending: bool = False  # whether it gains from contacts that only send data
    decides_time: bool = False  # whether time that it left out must not be given to requests afterwards
    is_best_untouched: bool = False  # whether its best plan is one that the search starts from
    step: Callable[[GreedyPlan], float] = lambda greedy: greedy.mean_gain  # a typical change of the total
    guide: Guide | None = None


class Measure:
    """An objective's one home: its name, direction and unit, its plain definition, and its tensor form."""

    name: str
    maximize: bool
    meaning: str  # as `score` and the report give it
    steering: Steering
    unit = ""
    decimals = 2
    is_headline = False  # whether every summary of an operator's plan gives it
    counts_broken_contacts = False  # whether a contact that breaks a rule still counts in it
    needs_earlier_plan = False
    is_about_missions = False  # whether a report that shows it lists each mission's share

    def plain(self, service: Service) -> float:
        """The definition, which the tensor form and the planner's total are tested against."""
        raise NotImplementedError

    def tensor(self, batch: "Batch") -> "Tensor":
        """The same for P schedules at once: float64 [P]."""
        raise NotImplementedError

    def greatest(self, problem: Problem) -> float | None:
        """The most that it can be, where that is known. The least is 0."""
        return None

    def is_telling(self, problem: Problem) -> bool:
        """Whether it is worth showing."""
        return True

    def missing_data(self, problem: Problem) -> str | None:
        """Why every plan has a value of 0, if that is so."""
        return None

    def number(self, value: float) -> str:
        return f"{value:,.{self.decimals}f}"

    def amount(self, value: float) -> str:
        """With its unit."""
        return f"{self.number(value)} {self.unit}".rstrip()


class DataMeasure(Measure):
    """An objective of the data on board."""

    def is_telling(self, problem: Problem) -> bool:
        return problem.instance.has_data

    def missing_data(self, problem: Problem) -> str | None:
        return None if problem.instance.has_data else "no spacecraft has data on board"


def hours(problem: Problem, ticks: float) -> float:
    return ticks / (3600 / problem.clock.tick_seconds)
