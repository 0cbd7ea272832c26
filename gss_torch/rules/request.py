"""Where there are requests, a contact serves one of its own spacecraft's, inside that request's period.

A spacecraft with data on board may also have contacts that serve none.
"""

from gss_torch.model.contact import NONE, Contact
from gss_torch.model.problem import Problem
from gss_torch.rules.rule import ContactRule

_MOST_NAMED = 5


class ServesARequest(ContactRule):
    name = "request"
    spares_booked = True

    def check(self, problem: Problem, contact: Contact) -> str | None:
        if not problem.has_requests or contact.request != NONE or problem.only_sends(contact):
            return None
        names = [problem.request(row).name for row in problem.likely_requests(contact)]
        if names:
            return f"could serve {' or '.join(names[:_MOST_NAMED])}, and names none"
        return "serves no request"


class OwnRequest(ContactRule):
    name = "request"

    def check(self, problem: Problem, contact: Contact) -> str | None:
        if not problem.has_requests or contact.request == NONE:
            return None
        owner = problem.requirements[contact.request].spacecraft
        if owner != contact.spacecraft:
            return f"{problem.terms(contact).name} is a request of {problem.instance.spacecraft[owner]}"
        return None


class Period(ContactRule):
    """Candidate windows are cut to the period as they are made."""

    name = "period"

    def check(self, problem: Problem, contact: Contact) -> str | None:
        if not problem.has_requests or contact.request == NONE:
            return None
        period = problem.requirements[contact.request]
        if contact.start < period.start or contact.end > period.end:
            return f"not inside the period of {problem.terms(contact).name}"
        return None
