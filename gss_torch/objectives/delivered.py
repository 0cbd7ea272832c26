"""The megabits that reach the ground. `volume` is what the contacts could carry."""

from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import DataMeasure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Delivered(DataMeasure):
    name = "delivered"
    maximize = True
    meaning = "megabits that reach the ground"
    unit = "Mbit"
    decimals = 0
    is_headline = True
    steering = Steering("delivered", raises_total=True, likes_sending=True)

    def plain(self, service: Service) -> float:
        return sum(account.delivered for account in service.accounts)

    def tensor(self, batch: "Batch") -> "Tensor":
        return batch.storage().delivered.sum(dim=1)

    def greatest(self, problem: Problem) -> float:
        return float(problem.instance.offered.sum())
