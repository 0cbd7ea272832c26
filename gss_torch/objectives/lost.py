"""The megabits that never get on board: they do not fit, or a contact keeps them from being recorded."""

from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import DataMeasure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Lost(DataMeasure):
    name = "lost"
    maximize = False
    meaning = "megabits that never get on board"
    unit = "Mbit"
    decimals = 0
    is_headline = True
    steering = Steering("lost", raises_total=False, likes_sending=True)

    def plain(self, service: Service) -> float:
        return sum(account.lost for account in service.accounts)

    def tensor(self, batch: "Batch") -> "Tensor":
        return batch.storage().lost.sum(dim=1)

    def greatest(self, problem: Problem) -> float:
        return float(problem.instance.offered.sum())
