"""Each station's price for a contact, and for each minute begun, in whatever money its table uses."""

import math
from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Measure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Cost(Measure):
    name = "cost"
    maximize = False
    meaning = "in the money of the stations' prices"
    is_headline = True
    counts_broken_contacts = True
    steering = Steering("cost", raises_total=False, decides_time=True, is_best_untouched=True)

    def plain(self, service: Service) -> float:
        return math.fsum(map(service.problem.cost, service.contacts))

    def tensor(self, batch: "Batch") -> "Tensor":
        events, terms = batch.events, batch.terms
        station = events.station.long()
        minutes_begun = (events.duration.long() * batch.instance.clock.tick_seconds + 59) // 60
        prices = (terms.per_contact.take(station) + terms.per_minute.take(station) * minutes_begun) * events.active
        if batch.settled:
            prices = batch.settled.prices(events, prices)
        return prices.sum(dim=1)

    def is_telling(self, problem: Problem) -> bool:
        return problem.has_costs

    def missing_data(self, problem: Problem) -> str | None:
        return None if problem.has_costs else "no station has a cost"
