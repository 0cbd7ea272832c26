"""A request: a requirement with a name and terms of its own, which only its own contacts serve."""

from dataclasses import dataclass
from typing import Any

VOLUME_SLACK = 1e-9  # the share of a volume that rounding may leave out


@dataclass(frozen=True)
class Request:
    """The terms of a requirement, with durations in ticks. The defaults are no rule at all.

    Each term is read, checked and explained by a file in `gss_torch.rules`.
    """

    name: str
    mission: str
    wanted: int | None = None  # the time that it is better off with, and the most that it may get
    stations: tuple[int, ...] | None = None  # that it may use
    band: str = ""
    setup: int = 0  # how long the antenna is held before a contact, `margin` included
    teardown: int = 0  # and after it
    min_contact: int = 0
    min_contacts: int = 0
    max_contacts: int | None = None
    max_gap: int | None = None
    whole_pass: bool = False
    min_peak: float | None = None  # degrees
    volume: float = 0.0  # megabits
    margin: int = 0  # the outer part of each of `setup` and `teardown`, in which the antenna is only kept idle
    other_terms: tuple[tuple[str, Any], ...] = ()  # name and value of each stated term that has no field above

    def term(self, name: str) -> Any:
        """A term by its name. One that has no field is None unless it is stated."""
        if hasattr(self, name):
            return getattr(self, name)
        return dict(self.other_terms).get(name)

    @property
    def stated_setup(self) -> int:
        """As the table and the exports give it."""
        return self.setup - self.margin

    @property
    def stated_teardown(self) -> int:
        return self.teardown - self.margin


NO_TERMS = Request("", "")
