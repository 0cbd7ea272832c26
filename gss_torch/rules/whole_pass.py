"""A request may ask that each of its contacts is exactly one window."""

import numpy as np

from gss_torch.files.tables import terms
from gss_torch.files.tables.terms import Term
from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Mask, Pairs, Stretches, lengths
from gss_torch.model.window import cover
from gss_torch.rules.min_peak import high_enough
from gss_torch.rules.rule import ContactRule, RequestColumn

_COLUMN = RequestColumn(
    Term(
        "whole_pass",
        "whole_passes full_pass entire_pass whole_window",
        hint="(whole|full|entire)pass",
        glosses=terms.ANSWER_GLOSSES,
    ),
    title="whole_pass",
    read=lambda table, _: terms.answers(table, "whole_pass"),
    write=lambda request, _: "yes" if request.whole_pass else None,
)


class WholePass(ContactRule):
    name = "whole_pass"
    columns = (_COLUMN,)

    def check(self, problem: Problem, contact: Contact) -> str | None:
        if not problem.terms(contact).whole_pass:
            return None
        windows = high_enough(problem, contact)
        if not cover(windows, contact.start, contact.end):
            return None  # another rule says so
        if any(window.start == contact.start and window.end == contact.end for window in windows):
            return None
        return "not the whole of a window"

    def allows(self, pairs: Pairs) -> Mask:
        periods = pairs.problem.columns
        is_inside = (pairs.start >= periods.start[pairs.request]) & (pairs.end <= periods.end[pairs.request])
        return is_inside | ~pairs.term("whole_pass")

    def cut(self, problem: Problem, stretches: Stretches) -> Stretches:
        """Whatever a later rule cuts from a whole pass then leaves it too short."""
        if not stretches["is_whole"].any():
            return stretches
        stretches = stretches.copy()
        stretches["shortest"] = np.where(stretches["is_whole"], lengths(stretches), stretches["shortest"])
        return stretches

    def leaves(self, problem: Problem, request: Request) -> str:
        return "the whole passes in its period give"
