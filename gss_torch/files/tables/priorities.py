"""The priority of a requirement: a weight, of which more means more."""

import re

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.table import Column, Table
from gss_torch.files.tables.titles import ANYTHING
from gss_torch.model import limits

PRIORITY = Column(
    "priority",
    "weight prio priorities priority_level priority_weight",
    optional=True,
    signs="rank ranking importance urgency precedence tier pri prty weighting",
    more_units=ANYTHING,
)
_LEVELS = {"low": 1.0, "medium": 2.0, "med": 2.0, "normal": 2.0, "high": 3.0}
_NAMES_A_LEVEL = re.compile(rf"\b({'|'.join(_LEVELS)}|[hml])(est)?\b")
_MORE = r"(high|larg|bigg)(er|est)?"
_CLAUSE = re.compile(
    rf"weight|optional|(from )?[01] ?(-|–|to|\.\.) ?\d+|[01] ?(=|:|is) ?(low(est)?|least)"
    rf"|([2-9]|\d\d+) ?(=|:|is) ?(high(est)?|most)|{_MORE} ?(=|is|means)? ?(more|better|first|more important)"
    r"|high|medium|low|"
)


def read_priorities(table: Table) -> list[float]:
    words = {text for text in set(table.texts("priority")) if text.casefold() in _LEVELS}
    clauses = [part.strip() for part in re.split("[,;/]", table.unit("priority"))]
    doubtful = [clause for clause in clauses if not _CLAUSE.fullmatch(clause)]
    if words:  # the title may then spell the levels out
        doubtful = [clause for clause in doubtful if not _NAMES_A_LEVEL.search(clause)]
    if doubtful:
        raise InputError(
            f"{table.path}: the title {table.title('priority')!r} may mean an order of rank, but a priority is a "
            "weight, larger meaning more; give such weights under the title priority"
        )

    def priority(text: str) -> float:
        if text in words:
            return _LEVELS[text.casefold()]
        if words or text.isalpha():
            raise InputError(f"{text[:40]!r} has no known weight; use High, Medium and Low alone, or numbers alone")
        value = float(table.number(text))
        low, high = limits.PRIORITY
        if value != 0 and not low <= value <= high:
            raise InputError(
                f"{text} is out of range; a priority is 0 or a weight from {low} to {high:,}, larger meaning more"
            )
        return value

    priorities = table.read("priority", priority, default=1.0)
    if words:
        warn(f"{table.path}: the priorities High, Medium and Low are read as the weights 3, 2 and 1")
    if 0 in priorities and not table.verbatim:
        rows = [row for row, value in enumerate(priorities) if value == 0]
        warn(f"{table.places(rows)}: a priority of 0 is the lowest, and is served only where that costs no other")
    return priorities
