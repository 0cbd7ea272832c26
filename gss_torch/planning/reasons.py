"""Why a schedule leaves a requirement unmet."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from gss_torch.booking.supply import Supply
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows, offsets, time_within, union
from gss_torch.model.rules import Rules

_NAMED = 5


class Unmet(NamedTuple):
    requirement: int  # row of the instance's requirements
    delivered: int  # ticks
    reason: str
    blockers: tuple[int, ...]  # rows of the schedule that take the time it could use, the largest first


class Explainer:
    def __init__(self, instance: Instance, rules: Rules) -> None:
        self._instance, self._rules = instance, rules
        unbooked = Supply(instance, Rules(rules.turnaround, rules.min_contact, rules.single_link))
        self._visible, self._usable = unbooked.visible_time(instance.visibility), unbooked.available
        self._windows = unbooked.windows[np.argsort(unbooked.windows[:, 0], kind="stable")]
        self._first = offsets(self._windows[:, 0], len(instance.spacecraft))

    def __call__(self, schedule: Ints) -> list[Unmet]:
        needs = self._instance.requirements
        delivered = time_within(schedule[:, [0, 2, 3]].clip(0, 2**31), needs[:, :3])
        rows = np.flatnonzero(delivered < needs[:, 3]).tolist()
        by_start = np.argsort(schedule[:, 2], kind="stable")
        starts, reach = schedule[by_start, 2], np.maximum.accumulate(schedule[by_start, 3])
        first = np.searchsorted(reach, needs[:, 1] - self._rules.turnaround)
        stop = np.searchsorted(starts, needs[:, 2] + self._rules.turnaround)
        return [
            Unmet(row, int(delivered[row]), *self._why(row, schedule, by_start[first[row] : stop[row]])) for row in rows
        ]

    def _why(self, row: int, schedule: Ints, near: Ints) -> tuple[str, tuple[int, ...]]:
        duration, (craft, opens, closes, need) = self._instance.clock.duration, self._instance.requirements[row]
        if self._visible[row] < need:
            return f"too little visibility: {duration(self._visible[row])} of the {duration(need)} needed", ()
        if self._usable[row] < need:
            windows = f"windows of at least {duration(self._rules.min_contact)}"
            return (
                f"too little visibility: {duration(self._usable[row])} of the {duration(need)} needed lie in {windows}",
                (),
            )
        spans = self._windows[self._first[craft] : self._first[craft + 1], 1:].copy()
        spans[:, 1:] = spans[:, 1:].clip(opens, closes)
        near, margin = near[schedule[near, 0] != craft], self._rules.turnaround
        held: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for contact, (_, station, start, end) in zip(near.tolist(), schedule[near].tolist(), strict=True):
            held[station].append((contact, start - margin, end + margin))
        taken, gaps = Counter[int](), []
        for station, free_from, stop in spans[spans[:, 1] < spans[:, 2]].tolist():
            for contact, start, end in held[station]:
                if start < stop and end > free_from:
                    gaps.append((0, free_from, start))
                    taken[contact] += min(end, stop) - max(start, free_from)
                    free_from = end
            gaps.append((0, free_from, stop))
        usable = as_rows([gap for gap in gaps if gap[2] - gap[1] >= self._rules.min_contact], 3)
        free = int(np.diff((union(usable) if self._rules.single_link else usable)[:, 1:]).sum())
        if free >= need or not taken:
            return f"not scheduled in full, although stations are free for {duration(free)} of its visibility", ()
        blockers = tuple(contact for contact, _ in taken.most_common())
        named = "; ".join(self._instance.describe(schedule[blocker]) for blocker in blockers[:_NAMED])
        return f"stations taken by {named}" + f"; and {len(blockers) - _NAMED} more" * (
            len(blockers) > _NAMED
        ), blockers
