"""A request may hold its antenna before and after each contact. The rules on outages and spacing check that."""

import math

from gss_torch.files.tables import terms
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.terms import duration_term
from gss_torch.model.clock import UNITS
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Stretches, without
from gss_torch.rules.columns import FOR_EACH_CONTACT, duration_column
from gss_torch.rules.rule import RequestColumn, Rule

_OF_A_LINK_BUDGET = rf"(?i)^\W*margin(?![\W_]*(in )?({'|'.join(UNITS)})\b)"  # a margin with no unit of time

_SETUP = RequestColumn(
    duration_term("setup", "pre_pass", hint="^setup", glosses=FOR_EACH_CONTACT),
    title="setup_s",
    read=lambda table, _: _with_margin(table, "setup"),
    write=lambda request, _: request.stated_setup or None,
)
_TEARDOWN = RequestColumn(
    duration_term("teardown", "post_pass", hint="^teardown", glosses=FOR_EACH_CONTACT),
    title="teardown_s",
    read=lambda table, _: _with_margin(table, "teardown"),
    write=lambda request, _: request.stated_teardown or None,
)
_MARGIN = duration_column(
    duration_term("margin", "guard_time", hint="^guardtime", barring=_OF_A_LINK_BUDGET, glosses=FOR_EACH_CONTACT),
    math.ceil,
)


def _with_margin(table: Table, column: str) -> list[int]:
    own, margins = terms.durations(table, column, math.ceil), terms.durations(table, "margin", math.ceil)
    return [(ticks or 0) + (margin or 0) for ticks, margin in zip(own, margins, strict=True)]


class Setup(Rule):
    name = "setup"
    columns = (_SETUP, _TEARDOWN, _MARGIN)

    def cut(self, problem: Problem, stretches: Stretches) -> Stretches:
        if not problem.has_requests:
            return stretches
        return without(stretches, stretches["station"], problem.instance.closures, with_setup=True)

    def leaves(self, problem: Problem, request: Request) -> str:
        return "the time that leaves its set-up and teardown clear of outages gives"
