"""A request may need so much data to be moved."""

from collections.abc import Iterator, Sequence

import numpy as np

from gss_torch.files.tables import amounts
from gss_torch.files.tables.numbers import format_number
from gss_torch.model.contact import Contact
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.model.request import VOLUME_SLACK
from gss_torch.rules.rule import BestCase, Need, RequestColumn

_COLUMN = RequestColumn(
    amounts.VOLUME,
    title="required_mbit",
    read=lambda table, _: amounts.megabits(table, amounts.VOLUME),
    write=lambda request, _: format_number(float(request.volume)) if request.volume else None,
)


class Volume(Need):
    name = "volume"
    columns = (_COLUMN,)

    def shortfall(self, problem: Problem, row: int, contacts: Sequence[Contact]) -> str | None:
        if not (needed := problem.request(row).volume):
            return None
        moved = sum(map(problem.volume, contacts))
        if moved < needed * (1 - VOLUME_SLACK):
            return f"{moved:,.10g} of the {needed:,.10g} megabits required"
        return None

    def out_of_reach(self, problem: Problem, rows: Ints, best: BestCase) -> Iterator[tuple[int, str]]:
        needed = problem.term_column("volume")[rows]
        for at in np.flatnonzero(best.volume < needed * (1 - VOLUME_SLACK)):
            yield int(rows[at]), f"{best.volume[at]:,.10g} of the {needed[at]:,.10g} megabits needed"
