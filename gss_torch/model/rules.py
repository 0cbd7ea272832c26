"""What makes a schedule flyable. A schedule is a table [N, 4] of spacecraft, station, start and end."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.scores import PlainScorer


@dataclass(frozen=True)
class Rules:
    """An operator's rules, with durations in ticks. The defaults are the benchmark's.

    `keep` lists contacts already booked, as (spacecraft, station, start, end). They stay as they are.
    `blocked` lists other people's contacts, as (station, start, end). They hold the station, turnaround included.
    """

    turnaround: int = 0
    min_contact: int = 1
    single_link: bool = False
    keep: tuple[tuple[int, ...], ...] = ()
    blocked: tuple[tuple[int, ...], ...] = ()

    def __post_init__(self) -> None:
        check_number("turnaround, in ticks,", self.turnaround, 0, limits.TICKS, whole=True)
        check_number("min_contact, in ticks,", self.min_contact, 0, limits.TICKS, whole=True)
        if any(len(contact) != 4 for contact in self.keep):
            raise InputError("each booked contact in `keep` must be (spacecraft, station, start, end)")
        if any(len(contact) != 3 or contact[2] < contact[1] for contact in self.blocked):
            raise InputError("each contact in `blocked` must be (station, start, end), the end not before the start")
        object.__setattr__(self, "blocked", tuple(map(tuple, as_rows(self.blocked, 3).tolist())))
        object.__setattr__(self, "min_contact", max(1, self.min_contact))
        object.__setattr__(self, "keep", tuple(map(tuple, self.booked.tolist())))

    @property
    def booked(self) -> Ints:
        return as_rows(self.keep, 4)

    @property
    def held(self) -> Ints:
        """The times (station, start, end) that other people's contacts deny to ours."""
        spans = as_rows(self.blocked, 3) + as_rows([0, -self.turnaround, self.turnaround], 3)
        return spans[spans[:, 1] < spans[:, 2]]


class Violation(NamedTuple):
    rule: str
    row: int | None  # in the schedule; None for a booked contact that the schedule lacks
    message: str


class RuleChecker:
    """Lists the rules that schedules break."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.instance, self.rules, self.scorer = instance, rules, PlainScorer(instance)

    def __call__(self, schedule: Ints) -> list[Violation]:
        found = [
            Violation(rule, row, f"{self.instance.describe(schedule[row])}: {message}")
            for rule, row, message in sorted(self._broken(schedule), key=lambda item: item[1])
        ]
        present = set(map(tuple, schedule.tolist())) if self.rules.keep else set()
        for contact, key in zip(self.rules.booked, self.rules.keep, strict=True):
            if key not in present:
                found.append(Violation("keep", None, f"{self.instance.describe(contact)}: booked, but not scheduled"))
        return found

    def _broken(self, schedule: Ints) -> Iterator[tuple[str, int, str]]:
        rules, duration, contacts = self.rules, self.instance.clock.duration, schedule.tolist()
        outages = self.instance.outages
        for row, (craft, station, start, end) in enumerate(contacts):
            if not self.scorer.visible(craft, station, start, end):
                if (
                    len(outages)
                    and ((outages[:, 0] == station) & (outages[:, 1] < end) & (outages[:, 2] > start)).any()
                ):
                    yield "outage", row, "overlaps an outage of the station"
                else:
                    yield "visibility", row, "not inside a window"
            if end - start < rules.min_contact:
                yield "min_contact", row, f"shorter than {duration(rules.min_contact)}"
        for station, start, end in rules.held.tolist():
            meets = (schedule[:, 1] == station) & (schedule[:, 2] < end) & (schedule[:, 3] > start)
            span = start + rules.turnaround, end - rules.turnaround
            theirs = "another's contact, {} to {}".format(*map(self.instance.clock.time, span))
            for row in meets.nonzero()[0].tolist():
                if contacts[row][2] < span[1] and contacts[row][3] > span[0]:
                    yield "overlap", row, f"overlaps {theirs}"
                else:
                    yield "turnaround", row, f"less than the turnaround of {duration(rules.turnaround)} from {theirs}"
        for row, other, gap in _too_close(contacts, 1, rules.turnaround):
            earlier = self.instance.describe(schedule[other])
            if gap < 0:
                yield "overlap", row, f"overlaps {earlier}"
            else:
                yield "turnaround", row, f"less than the turnaround of {duration(rules.turnaround)} after {earlier}"
        if rules.single_link:
            for row, other, _ in _too_close(contacts, 0, 0):
                yield "single_link", row, f"a second link beside {self.instance.describe(schedule[other])}"


def _too_close(contacts: list[list[int]], column: int, least: int) -> Iterator[tuple[int, int, int]]:
    """Each contact that starts under `least` ticks after an earlier one of its owner ends: row, that one's row, gap."""
    latest: dict[int, int] = {}
    for row in sorted(range(len(contacts)), key=lambda row: contacts[row][2]):
        owner, (start, end) = contacts[row][column], contacts[row][2:]
        other = latest.get(owner)
        if other is not None and start - contacts[other][3] < least:
            yield row, other, start - contacts[other][3]
        if other is None or end > contacts[other][3]:
            latest[owner] = row


def check_booked(instance: Instance, rules: Rules, places: list[str] | None = None) -> None:
    """Refuse booked contacts that break the rules among themselves. `places` says where each was read."""
    for station, _, _ in rules.blocked:
        if not 0 <= station < len(instance.stations):
            raise InputError(f"the blocked station {station} is out of range; ids count from 0")
    if not rules.keep:
        return
    places = places or [f"booked contact {row}" for row in range(len(rules.keep))]
    for place, (craft, station, _, _) in zip(places, rules.keep, strict=True):
        if not (0 <= craft < len(instance.spacecraft) and 0 <= station < len(instance.stations)):
            raise InputError(f"{place}: spacecraft {craft} or station {station} is out of range; ids count from 0")
    for _, row, message in RuleChecker(instance, replace(rules, keep=()))(rules.booked):
        raise InputError(
            f"{places[row or 0]}: a booked contact breaks the rules: {message}; correct it or relax the rule"
        )
