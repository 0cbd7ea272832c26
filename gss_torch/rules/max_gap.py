"""A request may limit the time without one of its contacts. The two ends of its period count."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gss_torch.files.tables.terms import duration_term
from gss_torch.model.contact import Contact, longest_gap
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.rules.columns import duration_column
from gss_torch.rules.rule import NO_LIMIT, BestCase, Need

_TERM = duration_term("max_gap", "maximum_gap longest_gap", hint="^(max|longest).*gap|^gap")


class MaxGap(Need):
    name = "max_gap"
    columns = (duration_column(_TERM, math.floor),)

    def shortfall(self, problem: Problem, row: int, contacts: Sequence[Contact]) -> str | None:
        if (most := problem.request(row).max_gap) is None:
            return None
        period = problem.requirements[row]
        gap = longest_gap(contacts, period.start, period.end)
        return _too_long(problem, gap, most) if gap > most else None

    def out_of_reach(self, problem: Problem, rows: Ints, best: BestCase) -> Iterator[tuple[int, str]]:
        most = problem.term_column("max_gap", NO_LIMIT)[rows]
        for at in np.flatnonzero(best.gap > most):
            yield int(rows[at]), f"at least {_too_long(problem, best.gap[at], most[at])}"


def _too_long(problem: Problem, gap: int, most: int) -> str:
    return f"{problem.clock.duration(gap)} without a contact, where {problem.clock.duration(most)} is the most"
