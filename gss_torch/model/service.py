"""What a schedule gives each requirement, in plain Python: the one statement of what it means to be met."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from gss_torch.model.contact import ANTENNA, REQUEST
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows, time_within
from gss_torch.model.request import NO_TERMS, VOLUME_SLACK, Request
from gss_torch.model.rules import Rules, Settled

Contact = Sequence[int]  # spacecraft, station, start, end; and perhaps request and antenna


class Window(NamedTuple):
    start: int
    end: int
    request: int  # that it is for, or -1
    rate: float  # megabits a second
    peak: float


class Service:
    """`rules` give the turnaround, other people's contacts, and what is settled of frozen ones."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.instance, self.rules = instance, rules
        self._listed: dict[tuple[int, int], list[Window]] = {}
        self._reach: dict[tuple[int, int], list[int]] = {}  # the latest end so far, beside each of those

    @cached_property
    def _by_pair(self) -> tuple[Ints, Ints]:
        keys = self.instance.windows[:, 0] * len(self.instance.stations) + self.instance.windows[:, 1]
        order = np.lexsort((self.instance.windows[:, 2], keys))
        return keys[order], order

    def windows(self, craft: int, station: int) -> list[Window]:
        """A pair's windows as they were given, in order of start."""
        if (craft, station) not in self._listed:
            (keys, order), instance = self._by_pair, self.instance
            key = craft * len(instance.stations) + station
            rows = order[np.searchsorted(keys, key) : np.searchsorted(keys, key + 1)]
            details = instance.details[rows]
            columns = *instance.windows[rows, 2:].T, details["request"], instance.rates[rows], details["peak"]
            self._listed[craft, station] = list(map(Window, *(column.tolist() for column in columns)))
        return self._listed[craft, station]

    def windows_around(self, contact: Contact) -> list[Window]:
        """Those of its pair that overlap or touch it."""
        (craft, station, start, end), windows = contact[:4], self.windows(contact[0], contact[1])
        if (craft, station) not in self._reach:
            self._reach[craft, station] = list(accumulate((one.end for one in windows), max))
        first = bisect_left(self._reach[craft, station], start)
        stop = bisect_right(windows, end, key=lambda one: one.start)
        return [one for one in windows[first:stop] if one.end >= start]

    def request_of(self, contact: Contact) -> int:
        return contact[REQUEST] if len(contact) > REQUEST and self.instance.requests else -1

    def terms(self, contact: Contact) -> Request:
        return self.instance.requests[row] if (row := self.request_of(contact)) >= 0 else NO_TERMS

    def allowed_stations(self, request: Request) -> list[bool]:
        stations = range(len(self.instance.stations))
        named = {*stations} if request.stations is None else {*request.stations, *self._arrays}
        return [station in named and self.instance.allows(request, station) for station in stations]

    @cached_property
    def _arrays(self) -> list[int]:
        return [index for index, station in enumerate(self.instance.network) if station.members]

    def turnaround(self, station: int) -> int:
        own = self.instance.station(station).turnaround
        return self.rules.turnaround if own is None else own

    def least_gap(self, station: int, earlier: Contact, later: Contact) -> int:
        """Between two contacts of one of this station's antennas."""
        return max(self.turnaround(station), self.terms(earlier).teardown + self.terms(later).setup)

    @cached_property
    def has_rates(self) -> bool:
        return bool(self.instance.rates.any()) or any(one.rate for one in self.rules.settled)

    @cached_property
    def has_costs(self) -> bool:
        has_prices = any(station.cost_per_minute or station.cost_per_contact for station in self.instance.network)
        return has_prices or any(one.cost for one in self.rules.settled)

    @cached_property
    def _settled_by_pair(self) -> dict[tuple[int, int], list[tuple[int, int, int, Settled]]]:
        found = defaultdict(list)
        for contact, settled in zip(self.rules.frozen, self.rules.settled, strict=False):
            found[contact[0], contact[1]].append((contact[2], contact[3], _antenna_of(contact), settled))
        return found

    def settled(self, contact: Contact) -> Settled | None:
        """The rate and cost of the frozen contact that this is, or is a part of."""
        antenna = _antenna_of(contact)
        for start, end, own_antenna, settled in self._settled_by_pair.get((contact[0], contact[1]), ()):
            if start <= contact[2] and contact[3] <= end and (antenna == own_antenna or min(antenna, own_antenna) < 0):
                return settled
        return None

    def open_to(self, contact: Contact, windows: list[Window]) -> list[Window]:
        """Those that are not for another request."""
        owners = (-1, self.request_of(contact))
        return [one for one in windows if one.request in owners]

    def is_in_view(self, contact: Contact) -> bool:
        return cover(self.open_to(contact, self.windows_around(contact)), contact[2], contact[3])

    def volume(self, contact: Contact) -> float:
        """Megabits, at each moment by the best rate of the windows that are open to the contact."""
        start, end = contact[2:4]
        if settled := self.settled(contact):
            return settled.rate * (end - start) * self.instance.clock.tick_seconds
        windows = self.open_to(contact, self.windows_around(contact))
        edges = sorted({start, end, *(edge for one in windows for edge in one[:2] if start < edge < end)})
        return self.instance.clock.tick_seconds * sum(
            (high - low) * max((one.rate for one in windows if one.start <= low and high <= one.end), default=0.0)
            for low, high in pairwise(edges)
        )

    def mean_rates(self, spans: Ints) -> list[float]:
        """Megabits a tick."""
        return [self.volume(span) / max(span[3] - span[2], 1) for span in spans.tolist()]

    def cost(self, contact: Contact) -> float:
        if settled := self.settled(contact):
            return settled.cost
        station, seconds = (
            self.instance.station(contact[1]),
            (contact[3] - contact[2]) * self.instance.clock.tick_seconds,
        )
        return station.cost_per_contact + station.cost_per_minute * math.ceil(seconds / 60)

    def serving(self, schedule: Ints) -> list[list[Contact]]:
        """For each requirement, its contacts in order of start and cut to its period."""
        needs, by_owner = self.instance.requirements.tolist(), defaultdict(list)
        for contact in sorted(schedule.tolist(), key=lambda contact: contact[2]):
            by_owner[self.request_of(contact) if self.instance.requests else contact[0]].append(contact)
        return [
            [
                [*contact[:2], max(contact[2], opens), min(contact[3], closes), *contact[4:]]
                for contact in by_owner[row if self.instance.requests else craft]
                if max(contact[2], opens) < min(contact[3], closes) and contact[0] == craft
            ]
            for row, (craft, opens, closes, _) in enumerate(needs)
        ]

    def delivered(self, schedule: Ints) -> list[int]:
        """Ticks, for each requirement."""
        if not self.instance.requests:  # the same, without a loop over each spacecraft's contacts
            return time_within(schedule[:, [0, 2, 3]].clip(0, 2**31), self.instance.requirements[:, :3]).tolist()
        return [sum(contact[3] - contact[2] for contact in own) for own in self.serving(schedule)]

    def met(self, schedule: Ints) -> list[bool]:
        if not self.instance.requests:
            return (self.delivered(schedule) >= self.instance.requirements[:, 3]).tolist()
        return [not any(self.shortfalls(row, own)) for row, own in enumerate(self.serving(schedule))]

    def shortfalls(self, row: int, contacts: list[Contact]) -> Iterator[tuple[str, str]]:
        """Each term of a request that its contacts, as `serving` gives them, fall short of: a name, and words."""
        (_, opens, closes, required), request = self.instance.requirements[row].tolist(), self.instance.requests[row]
        duration, got = self.instance.clock.duration, sum(contact[3] - contact[2] for contact in contacts)
        if got < required:
            yield "required", f"{duration(got)} of the {duration(required)} required"
        if request.volume and (moved := sum(map(self.volume, contacts))) < request.volume * (1 - VOLUME_SLACK):
            yield "volume", f"{moved:,.10g} of the {request.volume:,.10g} megabits required"
        if len(contacts) < request.min_contacts:
            yield "min_contacts", f"{len(contacts)} of the {request.min_contacts} contacts required"
        if request.max_gap is not None and (gap := longest_gap(contacts, opens, closes)) > request.max_gap:
            yield "max_gap", f"{duration(gap)} without a contact, where {duration(request.max_gap)} is the most"

    def candidates(self, contact: Contact) -> list[int]:
        """The requests that a contact could be meant for. Those whose terms allow it go before the others."""
        (craft, station, start, end), needs = contact[:4], self.instance.requirements
        rows = np.flatnonzero((needs[:, 0] == craft) & (needs[:, 1] < end) & (needs[:, 2] > start)).tolist()
        owners = {one.request for one in self.windows_around(contact) if one.start < end and one.end > start}
        for is_likely in (
            lambda row: bool(owners & {-1, row}),
            lambda row: needs[row, 1] <= start and end <= needs[row, 2],
            lambda row: self.instance.allows(self.instance.requests[row], station),
        ):
            rows = list(filter(is_likely, rows)) or rows
        return rows

    def completed(self, schedule: Ints) -> Ints:
        """In the instance's columns. A request is filled in where only one can be meant, and an antenna always."""
        table = widened(schedule)
        for row in np.flatnonzero(table[:, REQUEST] < 0) if self.instance.requests else ():
            if len(found := self.candidates(table[row].tolist())) == 1:
                table[row, REQUEST] = found[0]
        if not self.instance.has_antennas:
            table[:, ANTENNA] = table[:, ANTENNA].clip(min=0)
        elif (table[:, ANTENNA] < 0).any():
            table = as_rows(self._on_antennas(table.tolist() + self.others)[: len(table)], 6)
        return table[:, : self.instance.schedule_columns]

    @cached_property
    def others(self) -> list[list[int]]:
        """Other people's contacts, with the spacecraft -1, on antennas that ours that are booked leave free."""
        theirs = [[-1, *contact, -1, -1] for contact in self.rules.blocked]
        ours = widened(self.rules.booked).tolist()
        return self._on_antennas(ours + theirs)[len(ours) :] if theirs else []

    def _on_antennas(self, contacts: list[list[int]]) -> list[list[int]]:
        """In order of set-up, each contact with no antenna takes the free one that has been idle for the least time.

        One of ours that is listed twice takes the same antenna twice, and so overlaps itself.
        """
        chosen: dict[tuple[int, ...], int] = {}
        contacts, held = [list(contact) for contact in contacts], defaultdict[tuple[int, int], list[Contact]](list)

        def idle(contact: Contact, way: int) -> float:
            least = math.inf
            for member, antenna in self.instance.antennas(contact[1], way):
                for other in held[member, antenna]:
                    pair = (other, contact) if other[2] <= contact[2] else (contact, other)
                    if (spare := pair[1][2] - pair[0][3] - self.least_gap(member, *pair)) < 0:
                        return spare
                    least = min(least, spare)
            return least

        for contact in sorted(contacts, key=lambda one: (one[ANTENNA] < 0, one[2] - self.terms(one).setup)):
            if contact[ANTENNA] < 0 and contact[0] >= 0:
                contact[ANTENNA] = chosen.get(tuple(contact[:ANTENNA]), -1)
            if contact[ANTENNA] < 0:
                spare = [idle(contact, way) for way in range(min(self.instance.station(contact[1]).antennas, 1000))]
                contact[ANTENNA] = spare.index(min((one for one in spare if one >= 0), default=max(spare)))
                chosen[tuple(contact[:ANTENNA])] = contact[ANTENNA]
            for line in self.instance.antennas(contact[1], contact[ANTENNA]):
                held[line].append(contact)
        return contacts


def _antenna_of(contact: Contact) -> int:
    return contact[ANTENNA] if len(contact) > ANTENNA else -1


def cover(windows: list[Window], start: int, end: int) -> bool:
    """Whether these, in order of start, leave no part of the span out."""
    for window in windows:
        start = max(start, window.end) if window.start <= start else start
    return bool(windows) and start >= end


def widened(schedule: Ints) -> Ints:
    """With all six columns."""
    table = np.full((len(schedule), 6), -1)
    table[:, : schedule.shape[1]] = schedule
    return table


def longest_gap(contacts: Sequence[Contact], opens: int, closes: int) -> int:
    """The longest stretch of a period with none of these contacts, which are in order of start."""
    longest, reach = 0, opens
    for contact in contacts:
        longest, reach = max(longest, min(contact[2], closes) - reach), max(reach, contact[3])
    return max(longest, closes - reach)
