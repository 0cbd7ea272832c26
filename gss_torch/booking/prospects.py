"""The most that a requirement could get, as its terms narrow its windows one after another.

Every amount is an upper bound, so a requirement that is said to fall short does so in every schedule.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gss_torch.booking.spans import SPAN, Index, Spans, joined, long_enough, sweep
from gss_torch.model.intervals import Ints, expand, subtract
from gss_torch.model.request import NO_TERMS, VOLUME_SLACK
from gss_torch.model.service import Service
from gss_torch.model.window import NO_DETAILS

LIMITS = ("max_contacts", "wanted")  # the terms that limit a request's contacts together
_MOST_WAYS = 4096  # to take an antenna from each member of an array
_NO_LIMIT = 2**31
_DEFAULTS = dict.fromkeys(("setup", "teardown", "min_contact", "min_contacts", "whole_pass", "volume"), 0)
_DEFAULTS |= dict.fromkeys(("max_contacts", "max_gap", "wanted"), _NO_LIMIT) | {"min_peak": -_NO_LIMIT}


class Lack(NamedTuple):
    amount: str  # required, volume, min_contacts or max_gap
    words: str


class Prospects:
    """`terms` has a column [R] for each number of `Request`. `first` and `stop` bound each one's windows."""

    def __init__(self, service: Service) -> None:
        self.service, self.instance, self.rules = service, service.instance, service.rules
        instance, stations = self.instance, range(len(self.instance.stations))
        self.needs, self.terms = instance.requirements, dict[str, NDArray]()
        for name, default in _DEFAULTS.items():
            values = [getattr(one, name) for one in instance.requests or [NO_TERMS]]
            self.terms[name] = np.resize([default if one is None else one for one in values], len(self.needs))
        self.ways = np.array([min(instance.station(index).antennas, _MOST_WAYS) for index in stations])
        self.turnarounds = np.array([max(map(service.turnaround, instance.members(index))) for index in stations])
        self._windows = instance.windows if instance.requests else instance.visibility
        self._by_craft = Index(self._windows[:, [0, 2, 3]])
        # Without requests, a contact may reach out of a period to be long enough.
        spare = 0 if instance.requests else self.rules.min_contact - 1
        self._periods = (self.needs[:, 1:3] + np.array([-spare, spare])).clip(0, instance.horizon)
        self.first, self.stop = self._by_craft.around(*self.needs[:, :3].T)

    def of(self, rows: Ints) -> tuple[dict[int, tuple[str, Lack]], Spans]:
        """Those that cannot be met even alone, with the rule after which they fall short; and the others' spans."""
        stages = list(self._narrowed(rows))
        last = self._on_antennas(stages[-1][1])
        failing, found = self.lacking(rows, last, LIMITS), dict[int, Any]()
        left = np.array(sorted(failing), np.int64)
        limited = [("max_contacts", stages[-1][1], ("max_contacts",))]
        for rule, spans, limits in [*((*stage, ()) for stage in stages), *limited]:
            if len(left):
                spans = self._on_antennas(spans.compress(np.isin(spans["need"], left)))
                bare = np.setdiff1d(left, spans["need"]).tolist() if rule == "visibility" else []
                lacks = self.lacking(left, spans, limits)
                found |= {row: (rule, lack) for row, lack in lacks.items()}
                found |= {row: ("no window", lacks[row]) for row in bare if row in lacks}
                left = left[~np.isin(left, list(lacks))]
        found |= {row: ("wanted", failing[row]) for row in left.tolist()}
        return found, last.compress(~np.isin(last["need"], list(found)))

    def _narrowed(self, rows: Ints) -> Iterator[tuple[str, Spans]]:
        """What is left after each rule that takes something away."""
        terms, (spans, is_uncut) = self.terms, self._in_periods(rows)
        need, is_whole = spans["need"], terms["whole_pass"][spans["need"]]
        yield "visibility", joined(spans, len(self.ways))
        kept = np.ones(len(spans), bool)
        for rule, allowed in (
            ("stations", self._allowed("stations", spans)),
            ("band", self._allowed("band", spans)),
            ("min_peak", np.nan_to_num(spans["peak"], nan=-_NO_LIMIT) >= terms["min_peak"][need]),
        ):
            if (kept & ~allowed).any():
                kept &= allowed
                yield rule, joined(spans.compress(kept), len(self.ways))
        whole = spans.compress(kept & is_whole & is_uncut)
        whole["shortest"] = whole["end"] - whole["start"]
        spans = np.concatenate([joined(spans.compress(kept & ~is_whole), len(self.ways)), whole])
        if is_whole.any():
            yield "whole_pass", spans
        if self.instance.requests and len(self.instance.outages):
            yield "outage", self._between_outages(spans, 0, 0)
            spans = self._between_outages(spans, terms["setup"][spans["need"]], terms["teardown"][spans["need"]])
            yield "setup", spans
        spans = spans.copy()
        spans["shortest"] = np.maximum(spans["shortest"], terms["min_contact"][spans["need"]])
        spans["shortest"] = np.maximum(spans["shortest"], self.rules.min_contact)
        yield "min_contact", long_enough(spans)

    def _in_periods(self, rows: Ints) -> tuple[Spans, NDArray[np.bool_]]:
        """The windows that are open to these, cut to their periods; and which of them are still whole."""
        place, window = expand(self.first[rows], self.stop[rows])
        instance, need, window = self.instance, rows[place], self._by_craft.order[window]
        details = instance.details[window] if instance.requests else np.broadcast_to(NO_DETAILS, len(window))
        spans, (_, stations, starts, ends) = np.zeros(len(need), SPAN), self._windows[window].T
        spans["need"], spans["station"], spans["peak"], spans["shortest"] = need, stations, details["peak"], 1
        spans["start"] = np.maximum(starts, self._periods[need, 0])
        spans["end"] = np.minimum(ends, self._periods[need, 1])
        lengths = spans["end"] - spans["start"]
        if instance.requests:
            spans["rate"] = instance.rates[window] * instance.clock.tick_seconds
            spans["volume"] = spans["rate"] * lengths
        is_open = (lengths > 0) & ((details["request"] < 0) | (details["request"] == need))
        return spans.compress(is_open), (lengths == ends - starts)[is_open]

    @cached_property
    def _permits(self) -> dict[str, tuple[Ints, NDArray[np.bool_]]]:
        """For `stations` and for `band`: each request's kind, and the stations that each kind allows."""
        found = {}
        for name in ("stations", "band"):
            kinds = dict[object, int]()
            kind = [kinds.setdefault(getattr(one, name), len(kinds)) for one in self.instance.requests or [NO_TERMS]]
            allowed = [self.service.allowed_stations(replace(NO_TERMS, **{name: one})) for one in kinds]  # type: ignore[arg-type]
            found[name] = np.resize(kind, len(self.needs)), np.array(allowed)
        return found

    def _allowed(self, name: str, spans: Spans) -> NDArray[np.bool_]:
        kind, allowed = self._permits[name]
        return allowed[kind[spans["need"]], spans["station"]]

    def _between_outages(self, spans: Spans, before: Ints | int, after: Ints | int) -> Spans:
        held = np.column_stack([np.arange(len(spans)), spans["station"], spans["start"] - before, spans["end"] + after])
        source, _, starts, ends = subtract(held, 1, self.instance.closures).T
        pieces = spans.take(source)
        pieces["start"] += starts - held[source, 2]
        pieces["end"] += ends - held[source, 3]
        return long_enough(pieces)

    def _on_antennas(self, spans: Spans) -> Spans:
        if not self.instance.has_antennas:
            return spans
        source, antenna = expand(np.zeros(len(spans), np.int64), self.ways[spans["station"]])
        spans = spans.take(source)
        spans["antenna"] = antenna
        return spans

    def measure(self, rows: Ints, spans: Spans, limits: tuple[str, ...] = ()) -> tuple[NDArray, ...]:
        """For these rows, in order: the most ticks, megabits and contacts, and the least that the longest gap can be.

        `limits` names those of `LIMITS` that are kept.
        """
        terms, count = self.terms, len(rows)
        if "wanted" in limits:
            spans = spans.compress(spans["shortest"] <= terms["wanted"][spans["need"]])
        need, (opens, closes) = spans["need"], self.needs[rows, 1:3].T
        place = np.searchsorted(rows, need)
        starts, ends = (spans[side].clip(opens[place], closes[place]) for side in ("start", "end"))

        def total(values: NDArray) -> NDArray:
            if "max_contacts" not in limits or not len(some := np.flatnonzero(terms["max_contacts"][need] < _NO_LIMIT)):
                return np.bincount(place, values, count)
            some, values = some[np.lexsort((-values[some], place[some]))], values.copy()
            rank = np.arange(len(some)) - np.searchsorted(place[some], place[some])
            values[some[rank >= terms["max_contacts"][need[some]]]] = 0
            return np.bincount(place, values, count)

        def greatest(owners: Ints, values: NDArray, least: NDArray) -> NDArray:
            found = least.astype(values.dtype)
            np.maximum.at(found, owners, values)
            return found

        order, reach = sweep(place, starts, ends)
        reach = np.maximum(reach, opens[place[order]])
        gap = greatest(place[order], starts[order] - reach, closes - greatest(place, ends, opens))
        time, volume = total(ends - starts), total(np.minimum(spans["volume"], spans["rate"] * (ends - starts)))
        apart = np.maximum(self.turnarounds[spans["station"]], (terms["setup"] + terms["teardown"])[need])
        contacts = np.bincount(place, (ends - starts + apart) // (spans["shortest"] + apart), count)
        if self.rules.single_link:
            covered = (ends[order] - np.maximum(starts[order], reach)).clip(min=0)
            time = np.minimum(time, np.bincount(place[order], covered, count))
        if "wanted" in limits:
            time = np.minimum(time, terms["wanted"][rows])
        if "max_contacts" in limits:
            contacts = np.minimum(contacts, terms["max_contacts"][rows])
        shortest = -greatest(place, -spans["shortest"], np.full(count, -_NO_LIMIT))
        contacts = np.minimum(contacts, time // shortest)
        volume = np.minimum(volume, time * greatest(place, spans["rate"], np.zeros(count)))
        gap = np.maximum(gap, np.ceil((closes - opens - time) / (contacts + 1)))
        return time.astype(np.int64), volume, contacts.astype(np.int64), gap.astype(np.int64)

    def lacking(self, rows: Ints, spans: Spans, limits: tuple[str, ...] = ()) -> dict[int, Lack]:
        """Those of these rows, in order, that these spans cannot meet."""
        time, volume, contacts, gap = self.measure(rows, spans, limits)
        required, duration, found = self.needs[rows, 3], self.instance.clock.duration, {}
        data, fewest, longest = (self.terms[name][rows] for name in ("volume", "min_contacts", "max_gap"))
        for at in np.flatnonzero(gap > longest):
            words = f"at least {duration(gap[at])} without a contact, where {duration(longest[at])} is the most"
            found[at] = Lack("max_gap", words)
        for at in np.flatnonzero(contacts < fewest):
            found[at] = Lack("min_contacts", f"{contacts[at]} of the {fewest[at]} contacts needed")
        for at in np.flatnonzero(volume < data * (1 - VOLUME_SLACK)):
            found[at] = Lack("volume", f"{volume[at]:,.10g} of the {data[at]:,.10g} megabits needed")
        for at in np.flatnonzero(time < required):
            found[at] = Lack("required", f"{duration(time[at])} of the {duration(required[at])} needed")
        return {int(rows[at]): lack for at, lack in found.items()}
