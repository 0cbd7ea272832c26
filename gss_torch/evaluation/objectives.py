"""The four objectives in batched tensor operations. This is their definition, and what runs on CUDA.

Nothing here loops over individuals, events or stations, reads a value on the host, or asks for the device.
Counts and lengths stay integers until the last division. Slices are spelled `narrow` and `pad`, because square brackets
do not run on fake CUDA tensors in a CPU build of torch, which is how the tests prove this path without a GPU.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.encoding.events import Events
from gss_torch.evaluation.tables import Index, build_index, choose_axis, index_windows
from gss_torch.model.instance import Instance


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
        self.edge_index = move_index(build_index(edges, len(instance.spacecraft) << axis.time_bits, axis.dtype))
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


def _last_at_most(index: Index, queries: Tensor) -> Tensor:
    found = _take(index.first, queries >> index.shift)
    for step in reversed(range(index.steps)):
        found = found.add(
            _take(index.keys.narrow(0, 1 << step, len(index.keys) - (1 << step)), found) <= queries, alpha=1 << step
        )
    return found


def visible_events(events: Events, tables: Tables) -> Tensor:
    """Active events that lie wholly inside a window of their pair: [P, E] -> [P]."""
    pair = events.station.add(events.spacecraft, alpha=tables.stations).to(tables.dtype)
    start = (pair << tables.time_bits) + events.start
    # A window found in an earlier pair's stretch of the axis ends too early, so it needs no test of its own.
    inside = start + events.duration <= _take(tables.window_ends, _last_at_most(tables.window_starts, start))
    return (inside & events.active).sum(dim=1)


def sort_by_station(events: Events, tables: Tables) -> SortedEvents:
    station = torch.where(events.active, events.station, tables.stations).to(tables.dtype)
    start, order = ((station << tables.time_bits) + events.start * events.active).sort(dim=1, stable=True)
    horizon = (start & -(1 << tables.time_bits)) + tables.horizon
    return SortedEvents(start, start + (events.duration * events.active).gather(1, order), horizon)


def clashes(events: SortedEvents) -> Tensor:
    """Events that start before the one just ahead of them at their station ends: [P, E] -> [P]."""
    return (events.start < _previous(events.end)).sum(dim=1)


def busy_time(events: SortedEvents) -> Tensor:
    """Ticks of the horizon in which a station is in use, summed over stations: [P, E] -> [P]."""
    end = events.end.minimum(events.horizon)
    reached_before = _previous(end.cummax(dim=1).values)
    return (end - events.start.maximum(reached_before)).clamp(min=0).sum(dim=1)


def requirements_met(events: Events, tables: Tables) -> Tensor:
    """Requirements whose summed overlap with their spacecraft's events reaches the need: [P, E] -> [P].

    The contact time before an edge t is the sum of t - start over earlier starts, less that of t - end over earlier
    ends. Two running sums give it at every edge of a period, so the cost is E + R and not E * R.
    """
    base, start = events.spacecraft.to(tables.dtype) << tables.time_bits, events.start.to(tables.dtype)
    under_way = start.new_zeros((start.shape[0], len(tables.edges)))
    offsets = torch.zeros_like(under_way)
    for time, sign in ((start, 1), (start + events.duration * events.active, -1)):
        next_edge = _last_at_most(tables.edge_index, base + time).long()
        under_way.scatter_add_(1, next_edge, under_way.new_full((1, 1), sign).expand(time.shape))
        offsets.scatter_add_(1, next_edge, time * sign)
    # No sum passes slots times twice the horizon, which the axis's type holds.
    before = under_way.cumsum_(dim=1).mul_(tables.edges).sub_(offsets.cumsum_(dim=1))
    shape = (start.shape[0], -1)
    delivered = before.gather(1, tables.closes.expand(shape)) - before.gather(1, tables.opens.expand(shape))
    return (delivered >= tables.needs).sum(dim=1)


def score(events: Events, tables: Tables) -> Tensor:
    """Access, clash, requirements and usage in percent: [P, E] -> float64 [P, 4]."""
    count, ordered = events.active.sum(dim=1, keepdim=True), sort_by_station(events, tables)
    parts = [
        visible_events(events, tables),
        count.squeeze(1) - clashes(ordered),
        requirements_met(events, tables),
        busy_time(ordered),
    ]
    wholes = torch.cat([count.clamp(min=1).expand(-1, 2), tables.totals.expand(count.shape[0], -1)], dim=1)
    return (100 * torch.stack(parts, dim=1) * (count > 0)).double() / wholes.double()
