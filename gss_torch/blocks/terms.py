"""An operator's tables as tensors, made once for each device. Row R of a requirement's column stands for none."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor

from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, expand, offsets
from gss_torch.model.request import NO_TERMS, VOLUME_SLACK

LIFT = 33  # bits; puts each group's times, from -2^31 on, on a stretch of their own
FAR = 2**31


def keys_of(groups: Any, times: Any) -> Any:
    return (groups << LIFT) + (times + FAR)


class Terms:
    def __init__(self, instance: Instance, device: torch.device) -> None:
        def move(values: Any, dtype: type = np.int64) -> Tensor:
            return torch.from_numpy(np.array(values, dtype)).to(device)

        needs, requests = instance.requirements, instance.requests or [NO_TERMS] * len(instance.requirements)
        self.rows, self.stations, self.hour = len(needs), len(instance.stations), 3600 / instance.clock.tick_seconds
        self.craft, self.opens, self.closes, self.required = (move(np.r_[column, -1]) for column in needs.T)
        self.priorities, self.wanted = move(instance.priorities, float), move(instance.wanted)
        self.volume = move([one.volume * (1 - VOLUME_SLACK) for one in requests], float)
        self.fewest = move([one.min_contacts for one in requests])
        self.max_gap = move([FAR if one.max_gap is None else one.max_gap for one in requests])
        self.has_volume, self.has_gaps = (
            any(one.volume for one in requests),
            any(one.max_gap is not None for one in requests),
        )
        names, mission = instance.missions
        by_count = instance.counts_for_fairness
        self.mission, self.by_count, self.has_by_count = move(mission), move(by_count, bool), bool(by_count.any())
        self.mission_wanted = move(np.bincount(mission, np.where(by_count, 1, instance.wanted), len(names)), float)

        # Each spacecraft's requirements, side by side.
        order = np.argsort(needs[:, 0], kind="stable")
        first = offsets(needs[order, 0], len(instance.spacecraft))
        place = np.empty(len(needs), np.int64)
        place[order] = np.arange(len(needs)) - first[needs[order, 0]]
        of_craft = np.full((len(instance.spacecraft), place.max() + 1), len(needs))
        of_craft[needs[:, 0], place] = np.arange(len(needs))
        self.of_craft = move(of_craft)

        stations = [instance.station(index) for index in range(self.stations)]
        self.per_minute = move([one.cost_per_minute for one in stations], float)
        self.per_contact = move([one.cost_per_contact for one in stations], float)
        kinds = dict[tuple, Any]()
        kind = [kinds.setdefault((one.stations, one.band), (len(kinds), one))[0] for one in requests]
        self.kind = move([*kind, 0])
        self.allows = move(
            [[instance.allows(one, at) for at in range(self.stations)] for _, one in kinds.values()], bool
        )

        windows, owners = instance.windows, instance.details["request"]
        pairs = windows[:, 0] * self.stations + windows[:, 1]
        order = np.argsort(pairs, kind="stable")
        self.window_pairs, self.most_windows = move(pairs[order]), int(np.bincount(pairs).max(initial=1))
        slots = np.where(owners < 0, of_craft.shape[1], place[owners])  # the last is for windows that are anyone's
        self.window_starts, self.window_ends, self.window_slots = (
            move(np.r_[column[order], 0]) for column in (windows[:, 2], windows[:, 3], slots)
        )
        self.groups, self.edges, self.rates, self.moved = map(
            move, _profiles(instance, pairs), (np.int64, np.int64, float, float)
        )


def _profiles(instance: Instance, pairs: Ints) -> tuple[Any, ...]:
    """The best rate over time for each pair, and for each request and station that has windows of its own.

    Gives the groups that have any rate, and then each edge's key, the megabits a tick from it on, and those before it.
    """
    stations, owners = len(instance.stations), instance.details["request"]
    rows = np.flatnonzero(instance.rates > 0)
    own = (len(instance.spacecraft) + owners) * stations + instance.windows[:, 1]
    general, owned = rows[owners[rows] < 0], rows[owners[rows] >= 0]
    general, (groups, example) = general[np.argsort(pairs[general])], np.unique(own[owned], return_index=True)
    group, shared = expand(
        *(np.searchsorted(pairs[general], pairs[owned[example]], side) for side in ("left", "right"))
    )
    rows, group = np.r_[general, owned, general[shared]], np.r_[pairs[general], own[owned], groups[group]]
    listed, places = np.unique(group, return_inverse=True)
    spans = keys_of(places[:, None], instance.windows[rows, 2:].clip(max=FAR))
    edges = np.r_[-1, np.unique(spans)]
    window, edge = expand(*np.searchsorted(edges, spans).T)
    rates = np.zeros(len(edges))
    np.maximum.at(rates, edge, instance.rates[rows[window]] * instance.clock.tick_seconds)
    moved = np.r_[0, (rates[:-1].astype(np.longdouble) * np.diff(edges)).cumsum()]
    moved -= moved[np.searchsorted(edges, edges >> LIFT << LIFT)]  # each group counts from 0, which keeps its digits
    return np.r_[listed, 2**62], edges, rates, moved


_made: WeakKeyDictionary[Instance, dict[Any, Terms]] = WeakKeyDictionary()


def terms_like(model: Tensor, instance: Instance) -> Terms:
    known, key = _made.setdefault(instance, {}), (model.device, getattr(model, "fake_mode", None))
    if key not in known:
        with torch.inference_mode(False):
            known[key] = Terms(instance, model.device)
    return known[key]
