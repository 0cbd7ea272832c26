"""The rules that an operator sets for a whole plan. Those of single stations and requests are in the instance."""

from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
from gss_torch.model.contact import ALL_COLUMNS, PLAIN_COLUMNS, contacts_of, table_of
from gss_torch.model.intervals import Ints, as_rows


class Settled(NamedTuple):
    """What a frozen contact had when it was planned."""

    rate: float  # megabits a second, as a mean
    cost: float


class _Unstated(int):
    """A false default that can be told from a `False` that was given."""

    def __repr__(self) -> str:
        return "False"


_UNSTATED: Any = _Unstated()


@dataclass(frozen=True)
class Rules:
    """An operator's rules for a whole plan. The defaults are those of the paper's benchmark.

    Durations are in ticks; `instance.clock.ticks("75m")` converts. A contact is a row of spacecraft, station, start
    and end in the instance's ids and ticks, and perhaps of request and antenna. `plan(earlier=...)` fills in
    `frozen`, `earlier`, `not_before` and `settled` for you.

    Args:
        turnaround: The least gap between two contacts of an antenna, unless its station states its own.
        min_contact: The least length of a contact.
        single_link: Whether a spacecraft is limited to one station at a time.
        keep: Contacts that are booked already, and stay as they are.
        blocked: Other people's contacts, as station, start and end. They hold the station, turnaround included.
        frozen: Contacts that are past changing. They stay, and are held to no rule.
        earlier: The contacts of the plan that this one replaces, with -1 for a name that the instance lacks.
        not_before: No new contact starts before this tick.
        settled: The rate and cost of each frozen contact, which then go before what the instance says.
        tolerance: How far each end of an earlier contact may shift on its pass, and the contact still count as kept.

    Raises:
        InputError: If a number is out of range, or a contact has the wrong columns.

    Examples:
        >>> import gss_torch as gss
        >>> day = gss.load_instance("instances/one-day")
        >>> gss.Rules(turnaround=day.clock.ticks("30m"), single_link=True).turnaround
        1800
    """

    turnaround: int = 0
    min_contact: int = 1
    single_link: bool = _UNSTATED
    keep: tuple[tuple[int, ...], ...] = ()
    blocked: tuple[tuple[int, ...], ...] = ()
    frozen: tuple[tuple[int, ...], ...] = ()
    earlier: tuple[tuple[int, ...], ...] = ()
    not_before: int = 0
    settled: tuple[Settled, ...] = ()
    tolerance: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "_states_links", self.single_link is not _UNSTATED)
        object.__setattr__(self, "single_link", bool(self.single_link))
        if not self.frozen:
            object.__setattr__(self, "settled", ())
        if self.settled and len(self.settled) != len(self.frozen):
            raise InputError("`settled` must have a rate and a cost for each contact in `frozen`, or be empty")
        object.__setattr__(self, "settled", tuple(Settled(*map(float, pair)) for pair in self.settled))
        check_number("turnaround, in ticks,", self.turnaround, 0, limits.TICKS, whole=True)
        check_number("min_contact, in ticks,", self.min_contact, 0, limits.TICKS, whole=True)
        check_number("tolerance, in ticks,", self.tolerance, 0, limits.TICKS, whole=True)
        check_number("not_before, in ticks,", self.not_before, 0, 2 * limits.TICKS, whole=True)
        if any(
            len(contact) not in (PLAIN_COLUMNS, ALL_COLUMNS) for contact in (*self.keep, *self.frozen, *self.earlier)
        ):
            raise InputError("each booked contact in `keep` must be (spacecraft, station, start, end)")
        if any(len(row) != 3 for row in self.blocked) or any(end < start for _, start, end in self.blocked):
            raise InputError("each contact in `blocked` must be (station, start, end), the end not before the start")
        object.__setattr__(self, "blocked", tuple(map(tuple, as_rows(self.blocked, 3).tolist())))
        object.__setattr__(self, "min_contact", max(1, self.min_contact))
        for name in ("keep", "frozen", "earlier"):
            object.__setattr__(self, name, tuple(tuple(map(int, contact)) for contact in getattr(self, name)))

    @property
    def booked(self) -> Ints:
        """`keep` and then `frozen`, in six columns if any of them has six."""
        contacts = (*self.keep, *self.frozen)
        return table_of(contacts_of(contacts), max(map(len, contacts), default=PLAIN_COLUMNS))


def states_links(rules: Rules) -> bool:
    """Whether `single_link` was given, and not left to its default."""
    return bool(vars(rules)["_states_links"])


def with_links_unstated(rules: Rules) -> Rules:
    return replace(rules, single_link=_UNSTATED)


def stored_rules(rules: Rules) -> dict[str, Any]:
    """The arguments that give these rules again. Those that a format's earlier versions lack are there only if used."""
    stored = asdict(rules)
    for name in ("settled", "tolerance"):
        if not stored[name]:
            del stored[name]
    return stored
