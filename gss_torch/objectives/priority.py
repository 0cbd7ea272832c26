"""The summed priority of the requirements that are met."""

import math
from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Measure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Priority(Measure):
    name = "priority"
    maximize = True
    meaning = "summed over the requirements met"
    decimals = 6
    is_headline = True
    steering = Steering("priority", raises_total=True, step=lambda greedy: greedy.unit_weight)

    def plain(self, service: Service) -> float:
        return math.fsum(service.instance.priorities[service.met])

    def tensor(self, batch: "Batch") -> "Tensor":
        return (batch.serving.met() * batch.terms.priorities).sum(dim=1)

    def greatest(self, problem: Problem) -> float:
        return float(problem.instance.priorities.sum())

    def is_telling(self, problem: Problem) -> bool:
        return len(problem.instance.requirements) > 0

    def number(self, value: float) -> str:
        return super().number(value).rstrip("0").rstrip(".")
