"""The contacts that are there before planning begins."""

from dataclasses import dataclass

from gss_torch.model.contact import NONE, Contact, contacts_of
from gss_torch.model.rules import Rules, Settled


@dataclass(frozen=True)
class Bookings:
    """What `Rules` lists as rows of numbers. All else in `Rules` is policy."""

    kept: list[Contact]  # booked already; they stay, and keep the rules
    frozen: list[Contact]  # past changing; they stay, and are held to no rule
    others: list[Contact]  # other people's, which hold a station
    earlier: list[Contact]  # those of the plan that is being replaced
    settled: list[tuple[Contact, Settled]]  # frozen contacts, with the rate and cost that each had

    @classmethod
    def of(cls, rules: Rules) -> "Bookings":
        frozen = contacts_of(rules.frozen)
        return cls(
            kept=contacts_of(rules.keep),
            frozen=frozen,
            others=[Contact(NONE, station, start, end) for station, start, end in rules.blocked],
            earlier=contacts_of(rules.earlier),
            settled=list(zip(frozen, rules.settled, strict=False)),
        )

    @property
    def ours(self) -> list[Contact]:
        """Those that every plan includes."""
        return self.kept + self.frozen
