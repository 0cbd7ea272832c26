"""A request may want more time than it requires. It never gets more than that."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gss_torch.files.tables.terms import duration_term
from gss_torch.model.contact import Contact, total_time
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.rules.columns import duration_column
from gss_torch.rules.rule import NO_LIMIT, Caps, Limit

_TERM = duration_term("wanted", "want desired preferred", hint="^(wanted|desired)(?!by)", glosses="total")


class Wanted(Limit):
    name = "wanted"
    columns = (duration_column(_TERM, Fraction),)  # it is rounded once it has been compared with the time required

    def excess(self, problem: Problem, request: Request, contacts: Sequence[Contact]) -> str | None:
        got, duration = total_time(contacts), problem.clock.duration
        if request.wanted is not None and got > request.wanted:
            return f"{request.name} gets {duration(got)}, but wants {duration(request.wanted)}"
        return None

    def tighten(self, problem: Problem, caps: Caps) -> Caps:
        return caps._replace(time=np.minimum(caps.time, problem.term_column("wanted", NO_LIMIT)))

    def leaves(self, problem: Problem, request: Request) -> str:
        return f"contacts of at most {problem.clock.duration(request.wanted or 0)} in all give"
