"""The rules that an operator sets for a whole plan. Those of single stations and requests are in the instance."""

from dataclasses import dataclass

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
from gss_torch.model.intervals import Ints, as_rows


@dataclass(frozen=True)
class Rules:
    """An operator's rules, with durations in ticks. The defaults are the benchmark's.

    `keep` lists contacts already booked, as (spacecraft, station, start, end), and perhaps with request and antenna.
    They stay as they are. So do those in `frozen`, which are past changing, and so are held to no rule.
    `blocked` lists other people's contacts, as (station, start, end). They hold the station, turnaround included.
    `earlier` lists the contacts of the plan that this one replaces, with -1 for a name that the instance lacks.
    No new contact starts before `not_before`.
    """

    turnaround: int = 0
    min_contact: int = 1
    single_link: bool = False
    keep: tuple[tuple[int, ...], ...] = ()
    blocked: tuple[tuple[int, ...], ...] = ()
    frozen: tuple[tuple[int, ...], ...] = ()
    earlier: tuple[tuple[int, ...], ...] = ()
    not_before: int = 0

    def __post_init__(self) -> None:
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
