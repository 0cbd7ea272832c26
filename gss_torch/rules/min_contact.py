"""A contact is as long as both its request and the rules ask."""

import math

import numpy as np

from gss_torch.files.tables.terms import duration_term
from gss_torch.model.contact import Contact
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Stretches
from gss_torch.rules.columns import CONTACTS, FOR_EACH_CONTACT, duration_column
from gss_torch.rules.rule import ContactRule

_TERM = duration_term(
    "min_contact",
    "minimum_contact shortest_contact",
    hint="^min(imum)?(dur|len)",
    barring=CONTACTS,
    glosses=FOR_EACH_CONTACT,
)


class MinContact(ContactRule):
    name = "min_contact"
    columns = (duration_column(_TERM, math.ceil),)

    def check(self, problem: Problem, contact: Contact) -> str | None:
        shortest = shortest_contact(problem, problem.terms(contact))
        if contact.duration < shortest:
            return f"shorter than {problem.clock.duration(shortest)}"
        return None

    def cut(self, problem: Problem, stretches: Stretches) -> Stretches:
        stretches = stretches.copy()
        shortest = np.r_[shortest_contacts(problem), problem.rules.min_contact]  # the last is for no requirement
        stretches["shortest"] = np.maximum(stretches["shortest"], shortest[stretches["requirement"]])
        return stretches

    def leaves(self, problem: Problem, request: Request) -> str:
        return f"contacts of at least {problem.clock.duration(shortest_contact(problem, request))} give"


def shortest_contact(problem: Problem, request: Request) -> int:
    return max(problem.rules.min_contact, request.min_contact)


def shortest_contacts(problem: Problem) -> Ints:
    """That of each requirement: [R]."""
    return np.maximum(problem.term_column("min_contact"), problem.rules.min_contact)
