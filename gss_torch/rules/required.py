"""A requirement needs so much time in contact."""

from collections.abc import Iterator, Sequence

import numpy as np

from gss_torch.files.tables import amounts, terms
from gss_torch.files.tables.time_columns import CLOCK_FORMS
from gss_torch.files.tables.titles import Column
from gss_torch.model.clock import UNITS
from gss_torch.model.contact import Contact, total_time
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.rules.rule import BestCase, Need

# Plain requirements have this column too, so it is read with their periods and not among a request's terms.
REQUIRED = Column(
    "required",
    "required_time required_duration need needed",
    "duration contact_time",
    " ".join(UNITS),
    stand_in="volume min_contacts max_gap",
    barring=amounts.DATA_TITLE,
    glosses="total|minimum|at least",
    more_units=CLOCK_FORMS,
    variants=rf"(?=.*\b(required|need|needed|wanted|contact|time|duration|minutes|min|hours)\b).*{terms.RECURRING}",
)


class Required(Need):
    name = "required"

    def shortfall(self, problem: Problem, row: int, contacts: Sequence[Contact]) -> str | None:
        got, required = total_time(contacts), problem.requirements[row].required
        if got < required:
            return f"{problem.clock.duration(got)} of the {problem.clock.duration(required)} required"
        return None

    def out_of_reach(self, problem: Problem, rows: Ints, best: BestCase) -> Iterator[tuple[int, str]]:
        required, duration = problem.columns.required[rows], problem.clock.duration
        for at in np.flatnonzero(best.time < required):
            yield int(rows[at]), f"{duration(best.time[at])} of the {duration(required[at])} needed"
