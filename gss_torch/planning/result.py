"""What the planner answers."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gss_torch.booking.reasons import Unmet
from gss_torch.model.intervals import Ints


@dataclass(frozen=True)
class Bounded:
    """What a plan reaches, and what no flyable schedule can pass."""

    reached: float
    bound: float


@dataclass(frozen=True, eq=False)
class Plan:
    """`schedules` is the front of priority met against usage. Its first, `schedule`, is the best in that order."""

    schedules: list[Ints] = field(repr=False)  # each [N, 4]: spacecraft, station, start, end
    objectives: NDArray[np.float64] = field(repr=False)  # [F, 4]
    requirements: Bounded  # how many are met
    priority: Bounded  # the sum of their priorities
    usage: Bounded  # percent
    optimal: bool  # proven
    unmet: list[Unmet] = field(repr=False)
    evaluations: int  # moves tried
    seconds: float
    trace: list[tuple[int, float, float]] = field(
        repr=False
    )  # evaluations, and the best plan's priority and usage then

    @property
    def schedule(self) -> Ints:
        return self.schedules[0]
