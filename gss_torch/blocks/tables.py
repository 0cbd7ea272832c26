"""An instance as tensors, made once for each device, and the work that several objectives share."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.axis import Axis, Index, build_index, choose_axis, index_windows, with_carry
from gss_torch.blocks.events import Events
from gss_torch.model.instance import Instance

_EDGE_BUCKETS = (2**14, 2**16, 2**18, 2**20)  # the smallest table serves that takes the fewest steps


class Tables:
    def __init__(self, instance: Instance, axis: Axis, device: torch.device) -> None:
        def move(array: np.ndarray) -> Tensor:
            return torch.from_numpy(array.copy()).to(device)

        def move_index(index: Index) -> Index:
            return index._replace(keys=move(index.keys), first=move(index.first))

        self.time_bits = axis.time_bits
        starts, ends = index_windows(instance, axis)
        self.window_starts, self.window_ends = move_index(with_carry(starts)), move(ends)
        self.dtype = self.window_ends.dtype

        craft, periods, needs = np.hsplit(instance.requirements, [1, 3])
        edges, places = np.unique(
            (craft << axis.time_bits) + periods.clip(0, 2 * instance.horizon), return_inverse=True
        )
        span = len(instance.spacecraft) << axis.time_bits
        indices: list[Index] = []
        for buckets in _EDGE_BUCKETS:
            indices.append(with_carry(build_index(edges, span, axis.dtype, buckets)))
            if not indices[-1].steps:
                break
        self.edge_index = move_index(min(indices, key=lambda index: index.steps))
        self.edges = move(np.r_[edges % (1 << axis.time_bits), 0].astype(axis.dtype))  # a spare one takes later times
        self.needs = move(needs.ravel().astype(axis.dtype))
        self.opens, self.closes = map(move, places.reshape(-1, 2).T)
        self.are_apart = bool((np.diff(places.reshape(-1, 2)) == 1).all())


_made: WeakKeyDictionary[Instance, dict[Any, Tables]] = WeakKeyDictionary()


class Batch(Events):
    """Events that bring their tables and keep their sorted forms. Only functions that change nothing may get one.

    `torch.compile` can trace this, and not the cache of tables.
    """

    tables: Tables
    orders: dict[str, Any]


def batch(events: Events, tables: Tables) -> Batch:
    made = Batch(*events)
    made.tables, made.orders = tables, {}
    return made


def tables_like(model: Tensor, instance: Instance) -> Tables:
    """For events with the slots and the device of `model` [P, E]."""
    axis, known = choose_axis(instance, model.shape[1]), _made.setdefault(instance, {})
    key = (axis, model.device, getattr(model, "fake_mode", None))  # fake tensors mix only with their own kind
    if key not in known:
        with torch.inference_mode(False):
            known[key] = Tables(instance, axis, model.device)
    return known[key]


def tables_of(events: Events, instance: Instance) -> Tables:
    return events.tables if isinstance(events, Batch) else tables_like(events.active, instance)
