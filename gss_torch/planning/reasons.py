"""Why a schedule leaves a requirement unmet."""

from typing import NamedTuple

import numpy as np

from gss_torch.booking.supply import Supply
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, offsets, time_within, union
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
        delivered = time_within(schedule[:, [0, 2, 3]], needs[:, :3])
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
        near = near[schedule[near, 0] != craft]
        held = schedule[near, 1:] + np.array([0, -self._rules.turnaround, self._rules.turnaround])
        taken = time_within(union(spans), held.clip(0))
        blockers = tuple(near[np.argsort(-taken, kind="stable")[: np.count_nonzero(taken)]].tolist())
        if not blockers:
            return "no other spacecraft is in the way, but the schedule does not fit enough of its windows together", ()
        named = "; ".join(self._instance.describe(schedule[blocker]) for blocker in blockers[:_NAMED])
        return f"stations taken by {named}" + f"; and {len(blockers) - _NAMED} more" * (
            len(blockers) > _NAMED
        ), blockers
