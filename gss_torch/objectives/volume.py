"""The megabits that the contacts could carry, at each window's or station's rate."""

import math
from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Measure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Volume(Measure):
    name = "volume"
    maximize = True
    meaning = "megabits moved"
    unit = "Mbit"
    decimals = 0
    is_headline = True
    steering = Steering("volume", raises_total=True, likes_time=True)

    def plain(self, service: Service) -> float:
        if not service.problem.has_rates:
            return 0.0
        return math.fsum(map(service.problem.volume, service.contacts))

    def tensor(self, batch: "Batch") -> "Tensor":
        return batch.volumes().sum(dim=1)

    def is_telling(self, problem: Problem) -> bool:
        return problem.has_rates

    def missing_data(self, problem: Problem) -> str | None:
        return None if problem.has_rates else "no station has a rate"
