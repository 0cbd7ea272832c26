"""An unmet requirement, and its reason."""

from enum import Enum
from typing import NamedTuple, Self


class Cause(Enum):
    IMPOSSIBLE = "impossible"  # no schedule can meet it under the rules
    TAKEN = "taken"  # other contacts have the time that it needs
    LEFT_OUT = "left out"  # there is room for it
    NOT_FOUND = "not found"  # there is free time, but no way was found to keep its terms in it
    BROKEN = "broken"  # only contacts that break a rule meet it


class Reason(str):
    """The reason in full, as `unmet.csv` gives it. `brief` is the same in one line."""

    cause: Cause
    brief: str

    def __new__(cls, words: str, cause: Cause = Cause.IMPOSSIBLE, brief: str | None = None) -> Self:
        reason = super().__new__(cls, words)
        reason.cause, reason.brief = cause, words if brief is None else brief
        return reason


class Unmet(NamedTuple):
    requirement: int  # row of the instance's requirements
    delivered: int  # ticks
    reason: Reason
    blockers: tuple[int, ...]  # rows of the schedule that take the time it could use, the largest first
