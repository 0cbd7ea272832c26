"""A contact lies inside windows that are open to its request."""

from gss_torch.model.contact import NONE, Contact
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import Mask, Pairs
from gss_torch.model.window import ANYONE, cover
from gss_torch.rules.rule import ContactRule


class InView(ContactRule):
    name = "visibility"

    def check(self, problem: Problem, contact: Contact) -> str | None:
        if problem.visibility.covers(*contact.booking):
            return None
        if problem.is_out(contact.station, contact.start, contact.end):
            return None  # the rule on outages says so
        return "not inside a window"


class OwnWindow(ContactRule):
    """A window may be reserved for one request."""

    name = "visibility"

    def check(self, problem: Problem, contact: Contact) -> str | None:
        if not problem.has_requests or (contact.request == NONE and not problem.only_sends(contact)):
            return None
        if cover(problem.windows.open_to(contact), contact.start, contact.end):
            return None
        if not cover(problem.windows.around(contact), contact.start, contact.end):
            return None  # it is in no one's window
        if contact.request == NONE:
            return "its window is for a request, and it names none"
        return f"its window is for another request than {problem.terms(contact).name}"

    def allows(self, pairs: Pairs) -> Mask:
        return (pairs.owner == ANYONE) | (pairs.owner == pairs.request)
