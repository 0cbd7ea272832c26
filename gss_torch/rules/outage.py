"""Neither a contact nor its set-up and teardown meets an outage of its station."""

from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Stretches, without
from gss_torch.rules.rule import ContactRule


class Outage(ContactRule):
    name = "outage"

    def check(self, problem: Problem, contact: Contact) -> str | None:
        request = problem.terms(contact)
        if not problem.is_out(contact.station, contact.start - request.setup, contact.end + request.teardown):
            return None
        if problem.is_out(contact.station, contact.start, contact.end):
            return "overlaps an outage of the station"
        if not problem.visibility.covers(*contact.booking):
            return None  # the rule on visibility says so
        return "its set-up or teardown overlaps an outage of the station"

    def cut(self, problem: Problem, stretches: Stretches) -> Stretches:
        if not problem.has_requests:
            return stretches  # they were made from the instance's visibility, which has no outages
        return without(stretches, stretches["station"], problem.instance.closures)

    def leaves(self, problem: Problem, request: Request) -> str:
        return "the time between outages gives"
