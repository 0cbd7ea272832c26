"""The contacts of the earlier plan that are not kept: exactly, or within the rules' tolerance."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from typing import TYPE_CHECKING

from gss_torch.model.contact import Contact, agree, by_start, is_near
from gss_torch.model.problem import Problem
from gss_torch.objectives.measure import Guide, Measure, Steering
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Changes(Measure):
    name = "changes"
    maximize = False
    meaning = "contacts of the earlier plan not kept"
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
        unmatched, changed, tolerance = defaultdict(list), 0, service.problem.rules.tolerance
        for contact in by_start(service.contacts):
            unmatched[contact.spacecraft, contact.station].append(contact)
        for earlier in service.problem.bookings.earlier:
            of_pair = unmatched[earlier.spacecraft, earlier.station]
            first = bisect_left(of_pair, earlier.start - tolerance, key=lambda contact: contact.start)
            stop = bisect_right(of_pair, earlier.start + tolerance, key=lambda contact: contact.start)
            kept = next((row for row in range(first, stop) if _keeps(of_pair[row], earlier, tolerance)), None)
            if kept is None:
                changed += 1
            else:
                del of_pair[kept]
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


def _keeps(contact: Contact, earlier: Contact, tolerance: int) -> bool:
    is_alike = agree(contact.request, earlier.request) and agree(contact.antenna, earlier.antenna)
    return is_alike and is_near((contact.start, contact.end), (earlier.start, earlier.end), tolerance)
