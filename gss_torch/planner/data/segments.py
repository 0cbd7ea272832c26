"""Each spacecraft's horizon, cut into segments in which neither its recording nor its booked contacts change."""

from collections.abc import Sequence

import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.model.contact import Contact
from gss_torch.model.intervals import Ints, expand, offsets
from gss_torch.model.problem import Problem
from gss_torch.model.spacecraft import RECORDING
from gss_torch.planner.state.tables import RECORDER, SEGMENT, new_table

_LIFT = 32  # bits; puts each spacecraft's times on a stretch of their own


class Segments:
    """Only spacecraft with data have any. Each is also cut at the `times` that are given for it.

    Attributes:
        table: of SEGMENT, by spacecraft and start.
        recorders: of RECORDER, for every spacecraft.
    """

    def __init__(self, problem: Problem, booked: Sequence[Contact], spacecraft: Ints, times: Ints) -> None:
        instance, tick = problem.instance, problem.clock.tick_seconds
        self._horizon, recordings = instance.horizon, instance.recordings
        links = np.array([(one.spacecraft, *flow) for one in booked for flow in problem.flows(one)], RECORDING)
        with_data = np.flatnonzero(instance.carries_data)
        edges = [self._keys(spacecraft, times), self._keys(with_data, 0), self._keys(with_data, self._horizon)]
        edges += [
            self._keys(flows["spacecraft"], flows[side]) for flows in (recordings, links) for side in ("start", "end")
        ]
        keys = np.unique(np.concatenate(edges))
        keys = keys[instance.carries_data[keys >> _LIFT]]
        owner, time = np.divmod(keys, 1 << _LIFT)
        starts_one = time < self._horizon
        self._starts, owner = keys[starts_one], owner[starts_one]

        self.table = new_table(SEGMENT, len(owner), start=time[starts_one], end=np.roll(time, -1)[starts_one])
        self.table["recording"] = self._summed(recordings, recordings["rate"] * tick)
        self.table["booked_rate"] = self._summed(links, links["rate"] * tick)
        self.table["is_booked"] = self._summed(links, np.ones(len(links))) > 0

        first = offsets(owner, len(instance.spacecraft))
        fleet = [instance.recorder(index) for index in range(len(instance.spacecraft))]
        self.recorders = new_table(
            RECORDER,
            len(fleet),
            first_segment=first[:-1],
            stop_segment=first[1:],
            pauses=[not one.records_in_contact for one in fleet],
            capacity=[one.storage for one in fleet],
            stored=[one.stored for one in fleet],
            fill=[one.fill * tick for one in fleet],
        )

    def ranges(self, spacecraft: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """For each span, the first and the stop of the segments that start in it."""
        first = np.searchsorted(self._starts, self._keys(spacecraft, starts))
        return first, np.searchsorted(self._starts, self._keys(spacecraft, ends))

    def _keys(self, spacecraft: Ints, times: Ints | int) -> Ints:
        return (spacecraft.astype(np.int64) << _LIFT) + np.clip(times, 0, self._horizon)

    def _summed(self, flows: Array, values: Array) -> Array:
        flow, segment = expand(*self.ranges(flows["spacecraft"], flows["start"], flows["end"]))
        return np.bincount(segment, values[flow], len(self._starts))
