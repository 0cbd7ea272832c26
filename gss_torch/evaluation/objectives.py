"""The four objectives in batched tensor operations. This is their definition, and what runs on CUDA.

Nothing here loops over individuals, events or stations, reads a value on the host, or asks for the device.
Counts and lengths stay integers until the last division. Slices are spelled `narrow` and `pad`, because square brackets
do not run on fake CUDA tensors in a CPU build of torch, which is how the tests prove this path without a GPU.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.encoding.events import Events
from gss_torch.encoding.layout import numpy_may_help
from gss_torch.evaluation.tables import Index, build_index, choose_axis, index_windows
from gss_torch.model.instance import Instance
from gss_torch.model.objective import PAPER

_EDGE_BUCKETS = 2**20  # enough for most instances to find an edge in one look


class Tables:
    """An instance as tensors on one device. See `tables.Axis` for how owners share a time axis."""

    def __init__(self, instance: Instance, slots: int, device: torch.device) -> None:
        def move(array: np.ndarray) -> Tensor:
            return torch.from_numpy(array.copy()).to(device)

        def move_index(index: Index) -> Index:
            return index._replace(keys=move(index.keys), first=move(index.first))

        axis = choose_axis(instance, slots)
        self.time_bits, self.horizon, self.stations = axis.time_bits, instance.horizon, len(instance.stations)
        starts, ends = index_windows(instance, axis)
        self.window_starts, self.window_ends = move_index(starts), move(ends)
        self.dtype = self.window_ends.dtype

        craft, periods, needs = np.hsplit(instance.requirements, [1, 3])
        edges, places = np.unique((craft << axis.time_bits) + periods.clip(0, 2 * self.horizon), return_inverse=True)
        span = len(instance.spacecraft) << axis.time_bits
        self.edge_index = move_index(build_index(edges, span, axis.dtype, _EDGE_BUCKETS))
        self.edges = move(np.r_[edges % (1 << axis.time_bits), 0].astype(axis.dtype))  # a spare one takes later times
        self.needs = move(needs[:, 0].astype(axis.dtype))
        self.opens, self.closes = map(move, places.reshape(-1, 2).T)
        self.totals = move(np.array([len(needs), self.stations * self.horizon]))


class SortedEvents(NamedTuple):
    """Events in order of station, start and slot, on the stations' shared axis. Inactive ones are last and empty."""

    start: Tensor
    end: Tensor
    horizon: Tensor  # where the event's station's horizon lies on the axis


def _take(table: Tensor, indices: Tensor) -> Tensor:
    return table.index_select(0, indices.flatten()).view(indices.shape)


def _previous(values: Tensor) -> Tensor:
    """Each row moved one place to the right, after a zero."""
    return pad(values, (1, -1))


def _shifted_down(values: Tensor, bits: int) -> Tensor:
    """`values >> bits`, for which torch takes ten times as long as numpy on the CPU."""
    if not bits:
        return values
    return torch.from_numpy(values.numpy() >> bits) if numpy_may_help(values) else values >> bits


def _last_at_most(index: Index, queries: Tensor) -> Tensor:
    found = _take(index.first, _shifted_down(queries, index.shift))
    for step in reversed(range(index.steps)):
        found = found.add(
            _take(index.keys.narrow(0, 1 << step, len(index.keys) - (1 << step)), found) <= queries, alpha=1 << step
        )
    return found


def _sorted(keys: Tensor) -> Tensor:
    """Each row in order. On the CPU, numpy's vector sort is several times as quick as torch's."""
    return torch.from_numpy(np.sort(keys.numpy())) if numpy_may_help(keys) else keys.sort(dim=1).values


def _count(flags: Tensor) -> Tensor:
    return flags.sum(dim=1, dtype=torch.int32)


def visible_events(events: Events, tables: Tables) -> Tensor:
    """Active events that lie wholly inside a window of their pair: [P, E] -> [P]."""
    pair = events.station.add(events.spacecraft, alpha=tables.stations).to(tables.dtype)
    start = (pair << tables.time_bits) + events.start
    # A window found in an earlier pair's stretch of the axis ends too early, so it needs no test of its own.
    inside = start + events.duration <= _take(tables.window_ends, _last_at_most(tables.window_starts, start))
    return _count(inside & events.active)


def sort_by_station(events: Events, tables: Tables) -> SortedEvents:
    """Each key ends in its slot's number, which settles ties and spares the sort from carrying indices."""
    active, slots = events.active.to(tables.dtype), events.active.shape[1]
    idle, slot_bits = tables.stations << tables.time_bits, (slots - 1).bit_length()
    start = events.start.to(tables.dtype).add(events.station, alpha=1 << tables.time_bits).sub_(idle).mul_(active)
    numbers = torch.arange(slots, dtype=tables.dtype, device=start.device) + (idle << slot_bits)
    keys = _sorted(numbers.add(start, alpha=1 << slot_bits))
    start, order = _shifted_down(keys, slot_bits), (keys & ((1 << slot_bits) - 1)).long()
    horizon = (start & -(1 << tables.time_bits)).add_(tables.horizon)
    return SortedEvents(start, (events.duration * active).gather(1, order).add_(start), horizon)


def clashes(events: SortedEvents) -> Tensor:
    """Events that start before the one just ahead of them at their station ends: [P, E] -> [P]."""
    return _count(events.start < _previous(events.end))


def busy_time(events: SortedEvents) -> Tensor:
    """Ticks of the horizon in which a station is in use, summed over stations: [P, E] -> [P]."""
    end = events.end.minimum(events.horizon)
    reached_before = _previous(end.cummax(dim=1).values)
    return (end - events.start.maximum(reached_before)).clamp_(min=0).sum(dim=1, dtype=end.dtype)


def requirements_met(events: Events, tables: Tables) -> Tensor:
    """Requirements whose summed overlap with their spacecraft's events reaches the need: [P, E] -> [P].

    The contact time before an edge t is the sum of t - start over earlier starts, less that of t - end over earlier
    ends. Two running sums give it at every edge of a period, so the cost is E + R and not E * R.
    """
    # Inactive events all ask for one time, which stays in the cache, and count for nothing.
    active, start = events.active.to(tables.dtype), events.start.to(tables.dtype)
    base = events.spacecraft.to(tables.dtype) << tables.time_bits
    under_way = start.new_zeros((start.shape[0], len(tables.edges)))
    offsets = torch.zeros_like(under_way)
    for time, sign in ((start, active), (start + events.duration, -active)):
        next_edge = _last_at_most(tables.edge_index, (base + time).mul_(active)).long()
        under_way.scatter_add_(1, next_edge, sign)
        offsets.scatter_add_(1, next_edge, time * sign)
    # No sum passes slots times twice the horizon, which the axis's type holds.
    before = under_way.cumsum_(dim=1).mul_(tables.edges).sub_(offsets.cumsum_(dim=1))
    shape = (start.shape[0], -1)
    delivered = before.gather(1, tables.closes.expand(shape)).sub_(before.gather(1, tables.opens.expand(shape)))
    return _count(delivered >= tables.needs)


def score(events: Events, tables: Tables) -> Tensor:
    """Access, clash, requirements and usage in percent: [P, E] -> float64 [P, 4]."""
    count, ordered = _count(events.active).unsqueeze(1), sort_by_station(events, tables)
    parts = [
        visible_events(events, tables),
        count.squeeze(1) - clashes(ordered),
        requirements_met(events, tables),
        busy_time(ordered),
    ]
    wholes = torch.cat([count.long().clamp(min=1).expand(-1, 2), tables.totals.expand(count.shape[0], -1)], dim=1)
    return (100 * torch.stack([part.long() for part in parts], dim=1) * (count > 0)).double() / wholes.double()


def _of_all(events: Events, instance: Instance) -> tuple[Tensor, ...]:
    return score(events, Tables(instance, events.active.shape[1], events.active.device)).unbind(1)


def access(events: Events, instance: Instance) -> Tensor:
    return _of_all(events, instance)[0]


def clash(events: Events, instance: Instance) -> Tensor:
    return _of_all(events, instance)[1]


def requirements(events: Events, instance: Instance) -> Tensor:
    return _of_all(events, instance)[2]


def usage(events: Events, instance: Instance) -> Tensor:
    return _of_all(events, instance)[3]


BUILT_IN = {
    one.name: replace(one, function=function)
    for one, function in zip(PAPER.objectives, (access, clash, requirements, usage), strict=True)
}
