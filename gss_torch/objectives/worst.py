"""The largest share that any mission lacks: SatNet's U max."""

from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Guide, Measure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch

_GUIDE_WEIGHT = 4  # beside 1 for the objective itself
_TYPICAL_STEP = 0.02  # of the guide, when a mission near the worst gains or loses a request


class Worst(Measure):
    name = "worst"
    maximize = False
    meaning = "the largest share that any mission lacks of its time, or else of its requests"
    decimals = 4
    is_about_missions = True
    steering = Steering(
        "worst_lack",
        raises_total=False,
        likes_time=True,
        step=lambda greedy: _TYPICAL_STEP * _GUIDE_WEIGHT,
        guide=Guide("norm_of_lacks", lambda weight, best: _GUIDE_WEIGHT * weight),
    )

    def plain(self, service: Service) -> float:
        return 1 - min(service.shares, default=1.0)

    def tensor(self, batch: "Batch") -> "Tensor":
        return batch.shares_lacking().amax(dim=1)

    def greatest(self, problem: Problem) -> float:
        return 1

    def is_telling(self, problem: Problem) -> bool:
        names, _ = problem.instance.missions
        return len(names) > 1
