"""The contacts of the earlier plan that are not kept exactly."""

from collections import defaultdict
from typing import TYPE_CHECKING

from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Guide, Measure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Changes(Measure):
    name = "changes"
    maximize = False
    meaning = "contacts of the earlier plan not kept exactly"
    decimals = 0
    counts_broken_contacts = True
    needs_earlier_plan = True
    steering = Steering(
        "kept",
        raises_total=True,
        is_best_untouched=True,
        step=lambda greedy: 1,
        guide=Guide("nearly_kept", lambda weight, best: weight / 3),
    )

    def plain(self, service: Service) -> float:
        """An earlier contact that names its request or its antenna is kept only with the same."""
        unmatched, changed = defaultdict(list), 0
        for contact in service.contacts:
            unmatched[contact.booking].append(contact)
        for earlier in service.problem.bookings.earlier:
            alike = unmatched[earlier.booking]
            if kept := next(filter(earlier.may_be, alike), None):
                alike.remove(kept)
            else:
                changed += 1
        return changed

    def tensor(self, batch: "Batch") -> "Tensor":
        active, earlier = batch.events.active, batch.earlier
        if earlier is None:
            return active.new_zeros(len(active)).double()
        request = batch.requests()
        times_kept = request.new_zeros((len(request), len(earlier)))
        for row, is_alike in earlier.matches(batch.events):
            was = earlier.requests.take(row)
            may_be_the_same_request = (was == request) | (was < 0) | (request == batch.terms.rows)
            times_kept.scatter_add_(1, row, (is_alike & may_be_the_same_request).long())
        return (times_kept == 0).sum(dim=1).double()

    def greatest(self, problem: Problem) -> float:
        return max(len(problem.bookings.earlier), 1)

    def is_telling(self, problem: Problem) -> bool:
        return bool(problem.bookings.earlier)
