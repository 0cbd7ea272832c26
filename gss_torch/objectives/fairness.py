"""The root mean square of the shares that missions lack: SatNet's U rms."""

import math
from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Measure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Fairness(Measure):
    name = "fairness"
    maximize = False
    meaning = "the share that a mission lacks of its time, or else of its requests, as a root mean square"
    decimals = 4
    is_about_missions = True
    steering = Steering(
        "squared_lacks",
        raises_total=False,
        likes_time=True,
        step=lambda greedy: greedy.mean_gain / 2,  # the slope of a square falls as the missions are served
    )

    def plain(self, service: Service) -> float:
        return math.sqrt(math.fsum((1 - share) ** 2 for share in service.shares) / max(len(service.shares), 1))

    def tensor(self, batch: "Batch") -> "Tensor":
        return batch.shares_lacking().square().mean(dim=1).sqrt()

    def greatest(self, problem: Problem) -> float:
        return 1

    def is_telling(self, problem: Problem) -> bool:
        names, _ = problem.instance.missions
        return len(names) > 1
