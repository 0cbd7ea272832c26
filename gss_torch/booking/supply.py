"""What is left to plan once the rules that concern one contact alone, and the booked contacts, have had their share."""

from bisect import bisect
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gss_torch.errors import warn
from gss_torch.model import limits
from gss_torch.model.contact import ANTENNA
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows, expand, subtract, time_within, union
from gss_torch.model.request import NO_TERMS, Request
from gss_torch.model.rules import Rules
from gss_torch.model.service import Service, widened

# A stretch of time on one antenna in which any contact of at least `shortest` keeps every rule but those between new
# contacts. It is for one `request`, or with -1 for whichever requirements a contact overlaps.
OPENING = np.dtype(
    [
        *((name, np.int32) for name in ("start", "end", "craft", "station", "antenna", "request")),
        *((name, np.int32) for name in ("setup", "teardown", "shortest", "is_whole")),
        ("rate", np.float64),  # megabits a tick
    ]
)
Openings = NDArray[np.void]
MOST_OPENINGS = 1_000_000  # beyond this, requests with very many get an even sample
_MOST_WAYS = 64  # to take an antenna from each member of an array
_PAIRS_AT_ONCE = 2**21
_EXACT_SUMS = 2**53  # of whole numbers, in a float


class Supply:
    """Attributes:
    openings: in order of station, antenna and start.
    is_complete: whether those are all there are. If not, no bound can be drawn from them.
    booked: the contacts that stay, each with its request and antenna where those are in use.
    first_line: [S + 1], where each station's antennas begin, if all antennas are numbered in one row as lines.
    turnarounds: [lines].
    missing: [R], the ticks that each requirement still needs.
    was_met: [R], by the booked contacts alone.
    available: [R], no less than the ticks that new contacts could give it if there were no other requirement.
    open: the requirements that need more, and might get it.
    weights: [R], the priorities as whole numbers. One of 0 weighs 1, so that it is served where there is room;
        all such together weigh less than the least difference between others.
    """

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.instance, self.rules, self.service = instance, rules, Service(instance, rules)
        self.stations = stations = [instance.station(index) for index in range(len(instance.stations))]
        antennas = [0 if station.members else station.antennas for station in stations]
        self.first_line = np.r_[0, np.cumsum(antennas)]
        own = [rules.turnaround if station.turnaround is None else station.turnaround for station in stations]
        self.turnarounds = np.repeat(own, antennas)
        self.booked, self.is_complete = self.service.completed(rules.booked), True
        self.openings = self._cut(self._on_antennas(self._for_requests() if instance.requests else self._for_all()))

        needs = instance.requirements
        self.missing = np.maximum(needs[:, 3] - np.array(self.service.delivered(self.booked), np.int64), 0)
        self.was_met = np.array(self.service.met(self.booked), bool)
        if instance.requests:
            lengths = self.openings["end"] - self.openings["start"]
            self.available = np.bincount(self.openings["request"], lengths, len(needs)).astype(np.int64)
        else:
            spans = self.windows[:, [0, 2, 3]]
            self.available = time_within(union(spans) if rules.single_link else spans, needs[:, :3])
        if not self.is_complete:  # those left out may be just what a request needs
            self.available = np.maximum(self.available, self.missing * (self.available > 0))
        self.open = np.flatnonzero(~self.was_met & (np.maximum(self.missing, 1) <= self.available))
        millionths = np.rint(instance.priorities * 10**6).astype(np.int64)
        divisor = max(int(np.gcd.reduce(millionths)), 1)
        steps, self._step_priority = millionths // divisor, divisor / 10**6
        is_zero = steps == 0
        self._step_weight = min(1 + int(is_zero.sum()), max(1, _EXACT_SUMS // max(int(steps.sum()), 1)))
        self.weights = steps * self._step_weight + is_zero

    def priority_of(self, weight: float) -> float:
        """Of a sum of `weights`."""
        return float(weight) // self._step_weight * self._step_priority

    @cached_property
    def windows(self) -> Ints:
        """The openings as spacecraft, station, start and end."""
        return np.column_stack([self.openings[name] for name in ("craft", "station", "start", "end")]).astype(np.int64)

    def terms(self, name: str, default: float = 0) -> NDArray:
        """[R]: a field of `Request`, with `default` where it is None."""
        values = [getattr(one, name) for one in self.instance.requests or [NO_TERMS]]
        return np.resize([default if value is None else value for value in values], len(self.instance.requirements))

    def lines(self, stations: Ints, antennas: Ints) -> Ints:
        """The lines that a contact on each of these holds: [N, most members], padded with -1."""
        ways, way = np.unique(stations.astype(np.int64) << 32 | antennas, return_inverse=True)
        held = [self.instance.antennas(*divmod(key, 2**32)) for key in ways.tolist()]
        table = np.full((len(ways), max(map(len, held), default=1)), -1)
        for row, members in zip(table, held, strict=True):
            row[: len(members)] = [self.first_line[member] + antenna for member, antenna in members]
        return table[way]

    def links(self) -> tuple[Ints, Ints]:
        """Each pair of a requirement and an opening that can serve it, in order of requirement."""
        if self.instance.requests:
            order = np.argsort(self.openings["request"], kind="stable")
            return self.openings["request"][order].astype(np.int64), order
        found = list(_overlapping(self.instance.requirements, self.windows))
        return np.concatenate([need for need, _ in found]), np.concatenate([opening for _, opening in found])

    def _for_all(self) -> Openings:
        windows = self.instance.visibility
        openings = np.zeros(len(windows), OPENING)
        openings["craft"], openings["station"] = windows[:, :2].T
        openings["start"], openings["end"] = windows[:, 2:].clip(0, self.instance.horizon).T
        openings["request"], openings["shortest"] = -1, self.rules.min_contact
        if self.instance.rates.any():  # for the search to steer by; plans are scored window by window
            openings["rate"] = self.service.mean_rates(windows)
        return openings

    def _for_requests(self) -> Openings:
        instance, (need, window) = self.instance, self._eligible()
        periods, is_whole = instance.requirements[need, 1:3], self.terms("whole_pass")[need]
        spans = np.clip(instance.windows[window, 2:], periods[:, :1], periods[:, 1:])
        rates, kind = np.unique(instance.rates[window], return_inverse=True)
        # Windows that touch are one, unless a contact must be a whole one, or their rates differ and matter.
        apart = np.where(is_whole, len(rates) + window, kind * (self.terms("volume")[need] > 0))
        rows = np.column_stack([need * len(instance.stations) + instance.windows[window, 1], apart, spans])
        if len(union(instance.windows)) < len(instance.windows):
            merged = union(rows)
            keys = [rows[:, 0] << 24 | rows[:, 1], merged[:, 0] << 24 | merged[:, 1]]
            groups, first = np.unique(keys[0], return_index=True)
            rows, kind = merged, kind[first[np.searchsorted(groups, keys[1])]]
        openings = np.zeros(len(rows), OPENING)
        need, openings["station"] = np.divmod(rows[:, 0], len(instance.stations))
        openings["request"], openings["craft"] = need, instance.requirements[need, 0]
        openings["start"], openings["end"] = rows[:, 2:].T
        openings["setup"], openings["teardown"] = self.terms("setup")[need], self.terms("teardown")[need]
        openings["is_whole"], openings["rate"] = (
            self.terms("whole_pass")[need],
            rates[kind] * instance.clock.tick_seconds,
        )
        shortest = np.maximum(self.terms("min_contact")[need], self.rules.min_contact)
        openings["shortest"] = np.maximum(shortest, openings["is_whole"] * (rows[:, 3] - rows[:, 2]))
        return openings

    def _eligible(self) -> tuple[Ints, Ints]:
        """Each pair of a request and a window that it may use."""
        instance, details, kinds = self.instance, self.instance.details, dict[tuple, int]()
        kind = np.array([kinds.setdefault((one.stations, one.band), len(kinds)) for one in instance.requests])
        allowed = np.array([self.service.allowed_stations(Request("", "", None, *terms)) for terms in kinds])
        peaks, is_whole = self.terms("min_peak", -np.inf), self.terms("whole_pass")
        shortest, may_book = self.terms("min_contact"), self.terms("max_contacts", 1) > 0
        is_bulk = (self.terms("volume") > 0) & (instance.requirements[:, 3] == 0)
        is_bulk &= (self.terms("min_contacts") == 0) & (self.terms("max_gap") == 0)
        found = []
        for need, window in _overlapping(instance.requirements, instance.windows):
            owner, spans, periods = details["request"][window], instance.windows[window], instance.requirements[need]
            fits = ((owner < 0) | (owner == need)) & allowed[kind[need], spans[:, 1]] & may_book[need]
            fits &= np.isinf(peaks[need]) | (details["peak"][window] >= peaks[need])
            is_inside = (spans[:, 2] >= periods[:, 1]) & (spans[:, 3] <= periods[:, 2])
            fits &= ~is_whole[need] | (is_inside & (spans[:, 3] - spans[:, 2] >= shortest[need]))
            fits &= ~is_bulk[need] | (instance.rates[window] > 0)
            found.append((need[fits].astype(np.int32), window[fits].astype(np.int32)))
        need, window = (np.concatenate(side) for side in zip(*found, strict=True))
        kept = self._sample(need)
        return need[kept].astype(np.int64), window[kept].astype(np.int64)

    def _sample(self, need: Ints) -> Ints | slice:
        """Which of these rows, in order of request, to keep. Those of one request are thinned evenly."""
        if len(need) <= MOST_OPENINGS:
            return slice(None)
        counts = np.bincount(need)
        most = max(8, bisect(range(counts.max()), MOST_OPENINGS, key=lambda most: np.minimum(counts, most).sum()) - 1)
        if self.is_complete:
            warn(f"requests have very many windows and antennas, so each is planned on an even sample of {most:,}")
        self.is_complete, kept = False, np.minimum(counts, most)
        owner, place = expand(np.zeros_like(kept), kept)
        offset = np.random.default_rng(0).random(len(place))
        return (counts.cumsum() - counts)[owner] + ((place + offset) * (counts[owner] / kept[owner])).astype(np.int64)

    def _on_antennas(self, openings: Openings) -> Openings:
        ways = np.array([min(one.antennas, _MOST_WAYS) if one.members else one.antennas for one in self.stations])
        self.is_complete &= all(way == station.antennas for way, station in zip(ways, self.stations, strict=True))
        limits.check("windows times their stations' antennas", int(ways[openings["station"]].sum()), limits.LINKS)
        row, antenna = expand(np.zeros(len(openings), np.int64), ways[openings["station"]])
        kept = self._sample(openings["request"][row]) if self.instance.requests else slice(None)
        openings = openings[row[kept]]
        openings["antenna"] = antenna[kept]
        return openings

    def _cut(self, openings: Openings) -> Openings:
        """Take out outages, and what booked contacts and other people's hold."""
        held, apart = self._taken()
        openings["start"] = openings["start"].clip(min=self.rules.not_before)
        openings = openings[openings["start"] < openings["end"]]
        if self.instance.requests:
            openings = _without(openings, openings["station"], self.instance.closures, with_margins=True)
        for member in range(max(len(station.members) for station in self.stations) or 1) if len(held) else ():
            for holes, with_margins in ((held, True), (apart, False)):
                lines = self.lines(openings["station"], openings["antenna"])
                if member < lines.shape[1]:
                    openings = _without(openings, lines[:, member] % (len(self.turnarounds) + 1), holes, with_margins)
        if self.rules.single_link:
            openings = _without(openings, openings["craft"], self.booked[:, [0, 2, 3]], with_margins=False)
        openings = openings[openings["end"] - openings["start"] >= openings["shortest"]]
        place = self.first_line[-1] * openings["station"].astype(np.int64) + openings["antenna"]
        return openings[np.argsort(place << 30 | openings["start"], kind="stable")]

    def _taken(self) -> tuple[Ints, Ints]:
        """Two tables of line, start and end: where no set-up or teardown may reach, and where no contact may."""
        held, apart = [], []
        for contact in [*widened(self.booked).tolist(), *self.service.others]:
            terms = self.service.terms(contact)
            for member, antenna in self.instance.antennas(contact[1], max(contact[ANTENNA], 0)):
                line = self.first_line[member] + antenna
                held.append((line, contact[2] - terms.setup, contact[3] + terms.teardown))
                apart.append((line, contact[2] - self.turnarounds[line], contact[3] + self.turnarounds[line]))
        return as_rows(held, 3), as_rows(apart, 3)


def _without(openings: Openings, owners: Ints, holes: Ints, with_margins: bool) -> Openings:
    if not len(holes := holes[holes[:, 1] < holes[:, 2]]):
        return openings
    start, end = (
        openings["start"] - with_margins * openings["setup"],
        openings["end"] + with_margins * openings["teardown"],
    )
    pieces = subtract(np.column_stack([np.arange(len(openings)), owners, start, end]), 1, holes)
    openings = openings[pieces[:, 0]]
    openings["start"] = pieces[:, 2] + with_margins * openings["setup"]
    openings["end"] = pieces[:, 3] - with_margins * openings["teardown"]
    return openings[openings["start"] < openings["end"]]


def _overlapping(needs: Ints, windows: Ints) -> Iterator[tuple[Ints, Ints]]:
    """In pieces, each pair of a requirement and a window of its spacecraft that overlaps its period."""
    order = np.lexsort((windows[:, 2], windows[:, 0]))
    starts, ends = (windows[order, 2:] + (windows[order, :1] << 32)).T
    opens, closes = (needs[:, 1:3] + (needs[:, :1] << 32)).T
    first, stop = np.searchsorted(np.maximum.accumulate(ends), opens, side="right"), np.searchsorted(starts, closes)
    total = int(np.maximum(stop - first, 0).sum())
    limits.check("pairs of a requirement and a window", total, limits.LINKS)
    for rows in np.array_split(np.arange(len(needs)), 1 + total // _PAIRS_AT_ONCE):
        need, window = expand(first[rows], stop[rows])
        overlaps = (ends[window] > opens[rows[need]]) & (opens < closes)[rows[need]]
        yield rows[need[overlaps]], order[window[overlaps]]
