"""The operators' eight objectives in plain Python: the reference for their tensor forms and the planner's totals."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.request import NO_TERMS, VOLUME_SLACK
from gss_torch.model.rules import Rules
from gss_torch.model.service import Contact, Service, longest_gap, widened

# Whether more is better.
MEASURES = dict.fromkeys(("priority", "time", "volume"), True) | dict.fromkeys(
    ("cost", "fairness", "gap", "latency", "changes"), False
)


class Measures:
    """Each objective is the method of its name, and takes a schedule in the instance's columns."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.instance, self.rules, self.service = instance, rules, Service(instance, rules)
        self._hour = 3600 / instance.clock.tick_seconds

    def __call__(self, schedule: Ints, names: Sequence[str] = tuple(MEASURES)) -> dict[str, float]:
        schedule = self.service.completed(schedule)
        return {name: float(getattr(self, name)(schedule)) for name in names}

    def achieved(self, schedule: Ints, counted: Ints, names: Sequence[str] = tuple(MEASURES)) -> dict[str, float]:
        """As a call, where only the rows `counted` achieve anything. The others still cost, and are still there."""
        schedule = self.service.completed(schedule)
        return {
            name: float(getattr(self, name)(schedule if name in ("cost", "changes") else schedule[counted]))
            for name in names
        }

    def priority(self, schedule: Ints) -> float:
        return math.fsum(self.instance.priorities[self.service.met(schedule)])

    def time(self, schedule: Ints) -> float:
        """Hours. An array's count once."""
        return int((schedule[:, 3] - schedule[:, 2]).sum()) / self._hour

    def volume(self, schedule: Ints) -> float:
        return math.fsum(map(self.service.volume, schedule.tolist())) if self.service.has_rates else 0.0

    def cost(self, schedule: Ints) -> float:
        return math.fsum(map(self.service.cost, schedule.tolist()))

    def shares(self, schedule: Ints) -> list[float]:
        """The share of its wanted time that each mission is given. No requirement counts for more than it wants.

        For a mission that asks for no time, it is the share of its requirements that are met.
        """
        (names, mission), wanted = self.instance.missions, self.instance.wanted
        given = np.minimum(self.service.delivered(schedule), wanted)
        if (by_count := self.instance.counts_for_fairness).any():
            given, wanted = np.where(by_count, self.service.met(schedule), given), np.where(by_count, 1, wanted)
        return (np.bincount(mission, given, len(names)) / np.bincount(mission, wanted, len(names))).tolist()

    def fairness(self, schedule: Ints) -> float:
        shares = self.shares(schedule)
        return math.sqrt(math.fsum((1 - share) ** 2 for share in shares) / max(len(shares), 1))

    def gap(self, schedule: Ints) -> float:
        by_craft = defaultdict[int, list[Contact]](list)
        for contact in sorted(schedule.tolist(), key=lambda contact: contact[2]):
            by_craft[contact[0]] += [contact] * (contact[3] > contact[2])
        spacecraft = range(len(self.instance.spacecraft))
        return max(longest_gap(by_craft[craft], 0, self.instance.horizon) for craft in spacecraft) / self._hour

    def latency(self, schedule: Ints) -> float:
        periods, states = self.instance.requirements[:, 1:3].tolist(), self.service.met(schedule)
        waits = [
            (self._met_at(row, contacts) if states[row] else periods[row][1]) - periods[row][0]
            for row, contacts in enumerate(self.service.serving(schedule))
        ]
        return sum(waits) / max(len(waits), 1) / self._hour

    def _met_at(self, row: int, contacts: list[Contact]) -> int:
        """The first tick by which a requirement has had its time and its volume, and enough contacts have ended."""
        (_, opens, _, required), requests = self.instance.requirements[row].tolist(), self.instance.requests
        terms, moments = requests[row] if requests else NO_TERMS, [opens]
        if terms.min_contacts:
            moments.append(sorted(contact[3] for contact in contacts)[terms.min_contacts - 1])
        edges = {edge for contact in contacts for edge in contact[2:4]}
        for contact in contacts if terms.volume else ():
            windows = self.service.windows_around(contact)
            edges |= {edge for one in windows for edge in one[:2] if contact[2] < edge < contact[3]}
        for lacking, of_tick in ((required, lambda _: 1), (terms.volume * (1 - VOLUME_SLACK), self.service.volume)):
            for low, high, under_way in _stretches(contacts, edges) if lacking else ():
                rate = sum(of_tick([*one[:2], low, low + 1, *one[4:]]) for one in under_way)
                if rate * (high - low) >= lacking:
                    moments.append(low + math.ceil(lacking / rate))
                    break
                lacking -= rate * (high - low)
        return max(moments)

    def changes(self, schedule: Ints) -> float:
        """An earlier contact that names its request or its antenna is kept only with the same."""
        left, changed = Counter(map(tuple, widened(schedule).tolist())), 0
        by_span = defaultdict(list)
        for contact in left:
            by_span[contact[:4]].append(contact)
        for earlier in self.rules.earlier:
            same = (
                one
                for one in by_span[earlier[:4]]
                if left[one] and all(a == b or min(a, b) < 0 for a, b in zip(earlier[4:], one[4:], strict=False))
            )
            if kept := next(same, None):
                left[kept] -= 1
            changed += not kept
        return changed


def _stretches(contacts: list[Contact], edges: set[int]) -> Iterator[tuple[int, int, list[Contact]]]:
    """The time between each two edges, with the contacts that are then under way. They are given in order of start."""
    waiting, under_way = deque(contacts), list[Contact]()
    for low, high in pairwise(sorted(edges)):
        while waiting and waiting[0][2] <= low:
            under_way.append(waiting.popleft())
        under_way = [one for one in under_way if one[3] > low]
        yield low, high, under_way
