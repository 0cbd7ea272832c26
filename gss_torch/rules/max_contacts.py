"""A request may limit its number of contacts."""

from collections.abc import Sequence

import numpy as np

from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.rules.columns import count_column
from gss_torch.rules.rule import NO_LIMIT, Caps, Limit


class MaxContacts(Limit):
    name = "max_contacts"
    columns = (count_column("max", "maximum", least=1),)

    def excess(self, problem: Problem, request: Request, contacts: Sequence[Contact]) -> str | None:
        if request.max_contacts is not None and len(contacts) > request.max_contacts:
            return f"{request.name} has {len(contacts)} contacts, of at most {request.max_contacts}"
        return None

    def tighten(self, problem: Problem, caps: Caps) -> Caps:
        return caps._replace(contacts=np.minimum(caps.contacts, problem.term_column("max_contacts", NO_LIMIT)))

    def leaves(self, problem: Problem, request: Request) -> str:
        return f"a limit of {request.max_contacts} gives"
