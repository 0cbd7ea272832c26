"""One schedule with all that is known of it, whether it came from a result or from a bare table."""

from dataclasses import dataclass

from gss_torch.results.front import Front
from gss_torch.results.history import History


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    history: History
    front: Front | None = None  # a table has none
    row: int = 0  # of the front's schedules

    @property
    def tolerance(self) -> int:
        """The seconds within which a contact counts as unchanged."""
        return self.front.tolerance if self.front else 0

    @classmethod
    def of(cls, name: str, front: Front, row: int) -> "Source":
        return cls(name, front.history(row), front, row)
