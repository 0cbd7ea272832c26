"""The mean time that a megabit waits on board. One that is never sent waits until the horizon ends."""

from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import DataMeasure, Steering, hours
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Age(DataMeasure):
    name = "age"
    maximize = False
    meaning = "mean hours that a megabit waits on board"
    unit = "h"
    steering = Steering("age", raises_total=False, likes_sending=True)

    def plain(self, service: Service) -> float:
        on_board = sum(account.delivered + account.left for account in service.accounts)
        if not on_board:
            return 0.0
        return hours(service.problem, sum(account.waiting for account in service.accounts) / on_board)

    def tensor(self, batch: "Batch") -> "Tensor":
        storage = batch.storage()
        on_board = (storage.delivered + storage.left).sum(dim=1)
        return batch.hours(storage.waiting.sum(dim=1) / on_board.where(on_board > 0, 1))

    def greatest(self, problem: Problem) -> float:
        return hours(problem, problem.instance.horizon)
