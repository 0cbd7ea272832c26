"""Why a schedule leaves a requirement unmet."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from gss_torch.booking.supply import Supply
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows, expand, offsets, time_within, union
from gss_torch.model.rules import Rules
from gss_torch.model.service import Service

_NAMED = 5
_PAIRS = 200_000  # of a requirement and a window, worked on at a time
_LIFT = 34  # bits; puts each owner's times on a stretch of their own, so that one sorted column serves all owners
_OTHERS = -1  # the spacecraft of a contact that someone else has booked


class Unmet(NamedTuple):
    requirement: int  # row of the instance's requirements
    delivered: int  # ticks
    reason: str
    blockers: tuple[int, ...]  # rows of the schedule that take the time it could use, the largest first


class _Spans:
    """Rows of (owner, start, end), sorted so that those in a period are found by bisection."""

    def __init__(self, rows: Ints) -> None:
        self.order = np.lexsort((rows[:, 1], rows[:, 0]))
        self._starts, ends = (rows[self.order, 1:] + (rows[self.order, :1] << _LIFT)).T
        self._reach = np.maximum.accumulate(ends)

    def around(self, periods: Ints) -> tuple[Ints, Ints]:
        """For each (owner, start, end), a range of `order` that holds all that overlap it."""
        opens, closes = (periods[:, 1:] + (periods[:, :1] << _LIFT)).T
        return np.searchsorted(self._reach, opens, side="right"), np.searchsorted(self._starts, closes)


class Explainer:
    def __init__(self, instance: Instance, rules: Rules) -> None:
        self._instance, self._rules = instance, rules
        unbooked = Supply(instance, Rules(rules.turnaround, rules.min_contact, rules.single_link))
        spans = instance.visibility[:, [0, 2, 3]]
        self._visible = time_within(union(spans) if rules.single_link else spans, instance.requirements[:, :3])
        self._usable = unbooked.available
        by_craft = _Spans(unbooked.windows[:, [0, 2, 3]])
        self._windows = unbooked.windows[by_craft.order]
        self._first, self._stop = by_craft.around(instance.requirements[:, :3])

    def __call__(self, schedule: Ints) -> list[Unmet]:
        needs, duration = self._instance.requirements, self._instance.clock.duration
        if self._instance.requests or self._instance.network:
            service = Service(self._instance, self._rules)
            states = enumerate(zip(service.met(schedule), service.delivered(schedule), strict=True))
            return [Unmet(row, got, "not scheduled in full", ()) for row, (is_met, got) in states if not is_met]
        delivered = time_within(schedule[:, [0, 2, 3]].clip(0, 2**31), needs[:, :3])
        rows = np.flatnonzero(delivered < needs[:, 3])
        blocked = as_rows(self._rules.blocked, 3)
        contacts = np.vstack([schedule, np.column_stack([np.full(len(blocked), _OTHERS), blocked])])
        contested = dict(self._contested(rows[self._usable[rows] >= needs[rows, 3]], contacts))
        describe, found = cache(lambda row: self._describe(contacts[row])), []
        for row in rows.tolist():
            free, takers = contested.get(row, (0, []))
            if row not in contested:
                reason = self._too_little(row)
            elif free >= needs[row, 3] or not takers:
                reason = f"not scheduled in full, although stations are free for {duration(free)} of its visibility"
                takers = []
            else:
                reason = _taken_by(takers, describe)
            found.append(Unmet(row, int(delivered[row]), reason, tuple(one for one in takers if one < len(schedule))))
        return found

    def _describe(self, contact: Ints) -> str:
        if contact[0] != _OTHERS:
            return self._instance.describe(contact)
        start, end = map(self._instance.clock.time, contact[2:])
        return f"someone else's contact at {self._instance.stations[contact[1]]}, {start} to {end}"

    def _too_little(self, row: int) -> str:
        duration, need = self._instance.clock.duration, self._instance.requirements[row, 3]
        if self._visible[row] < need:
            return f"too little visibility: {duration(self._visible[row])} of the {duration(need)} needed"
        return (
            f"too little visibility: {duration(self._usable[row])} of the {duration(need)} needed "
            f"lie in windows of at least {duration(self._rules.min_contact)}"
        )

    def _contested(self, rows: Ints, contacts: Ints) -> Iterator[tuple[int, tuple[int, list[int]]]]:
        """For each requirement, the time that other spacecraft leave free in its windows, and who takes the rest."""
        held = contacts.clip(-(2**31), 2**31) + np.array([0, 0, -1, 1]) * self._rules.turnaround
        by_station = _Spans(held[:, 1:])
        held, pairs = held[by_station.order], np.maximum(self._stop - self._first, 0)[rows].cumsum()
        for some in np.split(rows, np.flatnonzero(np.diff(pairs // _PAIRS)) + 1):
            gaps, (need, taker, ticks) = self._share_out(some, held, by_station)
            gaps = gaps[gaps[:, 2] - gaps[:, 1] >= self._rules.min_contact]
            gaps = union(gaps) if self._rules.single_link else gaps
            free = np.bincount(gaps[:, 0], gaps[:, 2] - gaps[:, 1], len(some)).astype(np.int64)
            keys, key = np.unique(need * len(held) + taker, return_inverse=True)
            need, taker = np.divmod(keys, max(len(held), 1))
            takers = by_station.order[taker[np.lexsort((-np.bincount(key, ticks), need))]].tolist()
            edges = offsets(need, len(some)).tolist()
            for place, row in enumerate(some.tolist()):
                yield row, (int(free[place]), takers[edges[place] : edges[place + 1]])

    def _share_out(self, rows: Ints, held: Ints, by_station: _Spans) -> tuple[Ints, Ints]:
        """The windows of these requirements as gaps [G, 3] of (place in `rows`, start, end), and as pieces [3, T] of
        that place, the row of `held` that takes the piece, and its ticks."""
        needs = self._instance.requirements[rows]
        need, window = expand(self._first[rows], self._stop[rows])
        spans = self._windows[window]
        spans[:, 2:] = spans[:, 2:].clip(needs[need, 1:2], needs[need, 2:3])
        need, spans = need[spans[:, 2] < spans[:, 3]], spans[spans[:, 2] < spans[:, 3]]
        span, taker = expand(*by_station.around(spans[:, 1:]))
        other = held[taker, 0] != spans[span, 0]
        span, taker = span[other], taker[other]
        starts, ends = held[taker, 2:].clip(spans[span, 2:3], spans[span, 3:]).T
        reach = np.maximum.accumulate(ends + (span << _LIFT))
        free_from = np.maximum(np.r_[0, reach][:-1] - (span << _LIFT), spans[span, 2])
        last = spans[:, 2].copy()
        np.maximum.at(last, span, ends)
        gaps = np.vstack([np.column_stack([need[span], free_from, starts]), np.column_stack([need, last, spans[:, 3]])])
        pieces = np.array([need[span], taker, ends - np.maximum(starts, free_from)])
        return gaps, pieces[:, pieces[2] > 0]


def _taken_by(takers: list[int], describe: Callable[[int], str]) -> str:
    more = f"; and {len(takers) - _NAMED} more" * (len(takers) > _NAMED)
    return f"stations taken by {'; '.join(map(describe, takers[:_NAMED]))}{more}"
