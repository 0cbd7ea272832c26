"""A request may ask for passes that climb high enough. A window with no stated peak does not."""

import numpy as np

from gss_torch.files.tables import terms
from gss_torch.files.tables.terms import Term
from gss_torch.files.tables.titles import ANYTHING
from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Mask, Pairs
from gss_torch.model.window import Window, cover
from gss_torch.rules.columns import DEGREES
from gss_torch.rules.rule import ContactRule, RequestColumn

_COLUMN = RequestColumn(
    Term(
        "min_peak",
        "minimum_peak min_peak_elevation minimum_peak_elevation min_peak_elev min_peak_el min_max_elevation",
        units=DEGREES,
        hint="^(min|minimum)?peak|^(min|minimum)(el$|eldeg|elev)",
        more_units=ANYTHING,
    ),
    title="min_peak_deg",
    read=lambda table, _: terms.elevations(table, "min_peak"),
    write=lambda request, _: request.min_peak,
)


class MinPeak(ContactRule):
    name = "min_peak"
    columns = (_COLUMN,)

    def check(self, problem: Problem, contact: Contact) -> str | None:
        least = problem.terms(contact).min_peak
        if least is None or cover(high_enough(problem, contact), contact.start, contact.end):
            return None
        if not cover(problem.windows.open_to(contact), contact.start, contact.end):
            return None  # it is in no pass at all
        return f"the pass does not reach {least:g} degrees"

    def allows(self, pairs: Pairs) -> Mask:
        least = pairs.term("min_peak", -np.inf)
        return np.isinf(least) | (pairs.peak >= least)

    def leaves(self, problem: Problem, request: Request) -> str:
        return f"the passes that reach {request.min_peak:g} degrees give"


def high_enough(problem: Problem, contact: Contact) -> list[Window]:
    """The windows around a contact that its request may use."""
    least = problem.terms(contact).min_peak
    return [window for window in problem.windows.open_to(contact) if least is None or window.peak >= least]
