"""An operator's tables as tensors, made once for each device. Row R of a requirement's column stands for none."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor

from gss_torch.model.contact import START, STATION
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, expand, offsets
from gss_torch.model.problem import Problem
from gss_torch.model.request import NO_TERMS, VOLUME_SLACK
from gss_torch.model.spacecraft import Spacecraft

LIFT = 33  # bits; puts each group's times, from -2^31 on, on a stretch of their own
FAR = 2**31


def keys_of(groups: Any, times: Any) -> Any:
    return (groups << LIFT) + (times + FAR)


class Fleet(NamedTuple):
    """The first four are for each spacecraft. Rates are megabits a tick."""

    capacity: Tensor  # finite
    stored: Tensor
    fill: Tensor
    pauses: Tensor  # whether a contact keeps it from recording
    keys: Tensor  # of the spacecraft and time at which anything changes; those of `Terms.edges` come first
    rate_changes: Tensor  # of a window's rate, at each key
    recording_changes: Tensor


class Terms:
    """R is `rows`, the number of requirements."""

    def __init__(self, instance: Instance, device: torch.device) -> None:
        self._device, problem = device, Problem(instance)
        self.rows, self.stations = len(instance.requirements), len(instance.stations)
        self.hour = 3600 / instance.clock.tick_seconds
        self._add_requirements(problem)
        self._add_missions(instance)
        self._add_stations(instance)
        self._add_windows(problem)

    def _move(self, values: Any, dtype: type = np.int64) -> Tensor:
        return torch.from_numpy(np.array(values, dtype)).to(self._device)

    def _add_requirements(self, problem: Problem) -> None:
        instance, columns = problem.instance, problem.columns
        self.craft, self.opens, self.closes, self.required = (self._move(np.r_[column, -1]) for column in columns)
        self.longest_period = int((columns.end - columns.start).max(initial=0))
        self.priorities, self.wanted = self._move(instance.priorities, float), self._move(instance.wanted)
        volumes, gaps = problem.term_column("volume"), problem.term_column("max_gap", FAR)
        self.volume, self.has_volume = self._move(volumes * (1 - VOLUME_SLACK), float), bool(volumes.any())
        self.max_gap, self.has_gaps = self._move(gaps), bool((gaps < FAR).any())
        self.fewest = self._move(problem.term_column("min_contacts"))

    def _add_missions(self, instance: Instance) -> None:
        (names, mission), by_count = instance.missions, instance.counts_for_fairness
        self.mission = self._move(mission)
        self.by_count, self.has_by_count = self._move(by_count, bool), bool(by_count.any())
        wanted = np.bincount(mission, np.where(by_count, 1, instance.wanted), len(names))
        self.mission_wanted = self._move(wanted, float)

    def _add_stations(self, instance: Instance) -> None:
        """Requests with the same stations and band are of one `kind`, and `allows` is [kinds, stations]."""
        stations = [instance.station(index) for index in range(self.stations)]
        self.per_minute = self._move([station.cost_per_minute for station in stations], float)
        self.per_contact = self._move([station.cost_per_contact for station in stations], float)
        requests = instance.requests or [NO_TERMS] * self.rows
        examples = {(request.stations, request.band): request for request in requests}
        kinds = {terms: kind for kind, terms in enumerate(examples)}
        self.kind = self._move([*(kinds[request.stations, request.band] for request in requests), 0])
        allows = [[instance.allows(one, at) for at in range(self.stations)] for one in examples.values() or [NO_TERMS]]
        self.allows = self._move(allows, bool)

    def _add_windows(self, problem: Problem) -> None:
        """`of_craft` has each spacecraft's requirements side by side. A window's slot is its request's place there."""
        instance, askers = problem.instance, problem.columns.spacecraft
        order = np.argsort(askers, kind="stable")
        first = offsets(askers[order], len(instance.spacecraft))
        place = np.empty(self.rows, np.int64)
        place[order] = np.arange(self.rows) - first[askers[order]]
        of_craft = np.full((len(instance.spacecraft), place.max(initial=0) + 1), self.rows)
        of_craft[askers, place] = np.arange(self.rows)
        self.of_craft = self._move(of_craft)

        (craft, station, starts, ends), owners = instance.windows.T, instance.details["request"]
        pairs = craft * self.stations + station
        order = np.argsort(pairs, kind="stable")
        self.window_pairs, self.most_windows = self._move(pairs[order]), int(np.bincount(pairs).max(initial=1))
        slots = np.r_[place, of_craft.shape[1]][owners]  # the last is for windows that are anyone's
        self.window_starts, self.window_ends, self.window_slots = (
            self._move(np.r_[column[order], 0]) for column in (starts, ends, slots)
        )
        groups, edges, rates, moved = _profiles(instance, pairs)
        self.groups, self.edges = self._move(groups), self._move(edges)
        self.rates, self.moved = self._move(rates, float), self._move(moved, float)
        self._add_fleet(instance, _on_spacecrafts_axis(problem, groups, edges), np.diff(rates, prepend=0))

    def _add_fleet(self, instance: Instance, rate_edges: Ints, rate_changes: Any) -> None:
        every, recordings, tick = np.arange(len(instance.spacecraft)), instance.recordings, instance.clock.tick_seconds
        fleet = instance.fleet or [Spacecraft()] * len(every)
        recording_edges = [keys_of(recordings["spacecraft"], recordings[side]) for side in ("start", "end")]
        keys = np.concatenate(
            [rate_edges, *recording_edges, keys_of(every, -1), keys_of(every, 0), keys_of(every, instance.horizon)]
        )
        recording_changes = np.r_[np.zeros(len(rate_edges)), recordings["rate"] * tick, -recordings["rate"] * tick]

        def for_every_key(changes: Any) -> Tensor:
            return self._move(np.pad(changes, (0, len(keys) - len(changes))), float)

        self.fleet = Fleet(
            capacity=self._move(np.minimum([one.storage for one in fleet], 2 * instance.offered), float),
            stored=self._move([one.stored for one in fleet], float),
            fill=self._move([one.fill * tick for one in fleet], float),
            pauses=self._move([not one.records_in_contact for one in fleet], bool),
            keys=self._move(keys),
            rate_changes=for_every_key(rate_changes),
            recording_changes=for_every_key(recording_changes),
        )


def _on_spacecrafts_axis(problem: Problem, groups: Ints, edges: Ints) -> Ints:
    """The edges of the profiles of rates, keyed by their spacecraft instead. The first edge is no profile's."""
    instance = problem.instance
    spacecraft_of_owner = np.r_[np.arange(len(instance.spacecraft)), problem.columns.spacecraft]
    spacecraft = spacecraft_of_owner[groups[edges[1:] >> LIFT] // len(instance.stations)]
    times = (edges[1:] & ((1 << LIFT) - 1)) - FAR
    return np.r_[keys_of(0, 0), keys_of(spacecraft, times.clip(0, instance.horizon))]


def _profiles(instance: Instance, pairs: Ints) -> tuple[Any, ...]:
    """The best rate over time for each pair, and for each request and station that has windows of its own.

    Gives the groups that have any rate, and then each edge's key, the megabits a tick from it on, and those before it.
    """
    stations, owners = len(instance.stations), instance.details["request"]
    rows = np.flatnonzero(instance.rates > 0)
    own = (len(instance.spacecraft) + owners) * stations + instance.windows[:, STATION]
    general, owned = rows[owners[rows] < 0], rows[owners[rows] >= 0]
    general, (groups, example) = general[np.argsort(pairs[general])], np.unique(own[owned], return_index=True)
    group, shared = expand(
        *(np.searchsorted(pairs[general], pairs[owned[example]], side) for side in ("left", "right"))
    )
    rows, group = np.r_[general, owned, general[shared]], np.r_[pairs[general], own[owned], groups[group]]
    listed, places = np.unique(group, return_inverse=True)
    spans = keys_of(places[:, None], instance.windows[rows, START:].clip(max=FAR))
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
