"""The rules that an operator sets for a whole plan. Those of single stations and requests are in the instance."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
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
    """An operator's rules, with durations in ticks. The defaults are the benchmark's.

    `keep` lists contacts already booked, as (spacecraft, station, start, end), and perhaps with request and antenna.
    They stay as they are. So do those in `frozen`, which are past changing, and so are held to no rule.
    `blocked` lists other people's contacts, as (station, start, end). They hold the station, turnaround included.
    `earlier` lists the contacts of the plan that this one replaces, with -1 for a name that the instance lacks.
    No new contact starts before `not_before`.
    `settled` has the rate and cost of each frozen contact, which then go before what the instance says.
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
        check_number("not_before, in ticks,", self.not_before, 0, 2 * limits.TICKS, whole=True)
        if any(len(contact) not in (4, 6) for contact in (*self.keep, *self.frozen, *self.earlier)):
            raise InputError("each booked contact in `keep` must be (spacecraft, station, start, end)")
        if any(len(contact) != 3 or contact[2] < contact[1] for contact in self.blocked):
            raise InputError("each contact in `blocked` must be (station, start, end), the end not before the start")
        object.__setattr__(self, "blocked", tuple(map(tuple, as_rows(self.blocked, 3).tolist())))
        object.__setattr__(self, "min_contact", max(1, self.min_contact))
        for name in ("keep", "frozen", "earlier"):
            object.__setattr__(self, name, tuple(tuple(map(int, contact)) for contact in getattr(self, name)))

    @property
    def booked(self) -> Ints:
        """`keep` and then `frozen`, in six columns if any of them has six."""
        contacts = (*self.keep, *self.frozen)
        width = max(map(len, contacts), default=4)
        return as_rows([(*contact, -1, -1)[:width] for contact in contacts], width)


def states_links(rules: Rules) -> bool:
    """Whether `single_link` was given, and not left to its default."""
    return bool(vars(rules)["_states_links"])


def stored_rules(rules: Rules) -> dict[str, Any]:
    """The arguments that give these rules again. Those that a format's earlier versions lack are there only if used."""
    stored = asdict(rules)
    if not rules.settled:
        del stored["settled"]
    return stored
