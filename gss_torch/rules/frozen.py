"""In replanning, no new contact starts before the time to which the plan is frozen."""

from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Stretches
from gss_torch.rules.rule import ContactRule


class NotBefore(ContactRule):
    name = "frozen"
    spares_booked = True

    def check(self, problem: Problem, contact: Contact) -> str | None:
        earliest = problem.rules.not_before
        if earliest and contact.start < earliest:
            return f"new, but starts before {problem.clock.time(earliest)}"
        return None

    def cut_around_bookings(self, problem: Problem, stretches: Stretches) -> Stretches:
        if not problem.rules.not_before:
            return stretches
        stretches = stretches.compress(stretches["end"] > problem.rules.not_before)
        stretches["start"] = stretches["start"].clip(min=problem.rules.not_before)
        return stretches

    def leaves(self, problem: Problem, request: Request) -> str:
        return f"the time from {problem.clock.time(problem.rules.not_before)} on gives"
