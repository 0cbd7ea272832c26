"""What both judges use."""

from collections.abc import Iterable


class BrokenRule(Exception):
    """The schedule breaks a rule of its benchmark, so it has no score."""


def check_one_at_a_time(owner: str, spans: Iterable[tuple[int, int]]) -> None:
    """Spans, each a start and an end, may touch but not overlap."""
    free_from = None
    for start, end in sorted(spans):
        if free_from is not None and start < free_from:
            raise BrokenRule(f"{owner} is booked twice at {start}")
        free_from = end
