"""Hours in contact. Those of an array count once."""

from typing import TYPE_CHECKING

from gss_torch.model.contact import total_time
from gss_torch.objectives.measure import Measure, Steering, hours
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Time(Measure):
    name = "time"
    maximize = True
    meaning = "hours of contact"
    unit = "h"
    is_headline = True
    steering = Steering("time", raises_total=True, likes_time=True, decides_time=True)

    def plain(self, service: Service) -> float:
        return hours(service.problem, total_time(service.contacts))

    def tensor(self, batch: "Batch") -> "Tensor":
        return batch.hours((batch.events.duration * batch.events.active).sum(dim=1))
