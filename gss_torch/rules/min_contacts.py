"""A request may need a least number of contacts."""

from collections.abc import Iterator, Sequence

import numpy as np

from gss_torch.model.contact import Contact
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.rules.columns import count_column
from gss_torch.rules.rule import BestCase, Need


class MinContacts(Need):
    name = "min_contacts"
    columns = (count_column("min", "minimum", least=0),)

    def shortfall(self, problem: Problem, row: int, contacts: Sequence[Contact]) -> str | None:
        fewest = problem.request(row).min_contacts
        if len(contacts) < fewest:
            return f"{len(contacts)} of the {fewest} contacts required"
        return None

    def out_of_reach(self, problem: Problem, rows: Ints, best: BestCase) -> Iterator[tuple[int, str]]:
        fewest = problem.term_column("min_contacts")[rows]
        for at in np.flatnonzero(best.contacts < fewest):
            yield int(rows[at]), f"{best.contacts[at]} of the {fewest[at]} contacts needed"
