"""The longest time that any spacecraft is out of contact. The two ends of the horizon count."""

from collections import defaultdict
from typing import TYPE_CHECKING

from gss_torch.model.contact import by_start, longest_gap
from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Guide, Measure, Steering, hours
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Gap(Measure):
    name = "gap"
    maximize = False
    meaning = "hours, the longest that a spacecraft is without contact"
    unit = "h"
    steering = Steering(
        "gap",
        raises_total=False,
        likes_time=True,
        step=lambda greedy: max(greedy.mean_gain, greedy.horizon / (1 + greedy.met) / 2),
        # At the longest gap, the squares then have the slope of the objective itself.
        guide=Guide("squared_gaps", lambda weight, best: weight / 2 / max(best, 1)),
    )

    def plain(self, service: Service) -> float:
        instance, of_spacecraft = service.instance, defaultdict(list)
        for contact in by_start(service.contacts):
            if contact.duration > 0:
                of_spacecraft[contact.spacecraft].append(contact)
        gaps = [longest_gap(of_spacecraft[craft], 0, instance.horizon) for craft in range(len(instance.spacecraft))]
        return hours(service.problem, max(gaps))

    def tensor(self, batch: "Batch") -> "Tensor":
        return batch.hours(batch.longest_gaps().amax(dim=1))

    def greatest(self, problem: Problem) -> float:
        return hours(problem, problem.instance.horizon)
