"""An instance under its rules, with the look-ups that checking, planning and explaining share."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gss_torch.model.antennas import Antennas
from gss_torch.model.bookings import Bookings
from gss_torch.model.contact import NONE, PLAIN_COLUMNS, Contact, agree, contacts_of, table_of
from gss_torch.model.instance import Instance, terms_of
from gss_torch.model.intervals import Ints
from gss_torch.model.request import NO_TERMS, Request
from gss_torch.model.requirement import Requirement
from gss_torch.model.rules import Rules, Settled
from gss_torch.model.storage import Flow
from gss_torch.model.window import ANYONE
from gss_torch.model.window_index import Visibility, WindowIndex


class Problem:
    """Whatever is slow to make is made on first use.

    Attributes:
        has_requests: whether each contact serves one request. If not, it counts for every requirement of its
            spacecraft that it overlaps.
        columns: the requirements, with an array [R] for each field.
    """

    def __init__(self, instance: Instance, rules: Rules | None = None) -> None:
        self.instance = instance
        self.rules = rules or Rules()
        self.clock = instance.clock
        self.has_requests = bool(instance.requests)
        self.bookings = Bookings.of(self.rules)
        self.windows = WindowIndex(instance)
        self.columns = Requirement[Ints](*instance.requirements.T)
        self._term_columns: dict[tuple[str, float], NDArray] = {}
        self._stations_by_term: dict[str, tuple[NDArray[np.bool_], Ints]] = {}

    @cached_property
    def antennas(self) -> Antennas:
        return Antennas(self.instance, self.rules.turnaround)

    @cached_property
    def visibility(self) -> Visibility:
        return Visibility(self.instance)

    @cached_property
    def requirements(self) -> list[Requirement[int]]:
        return list(map(Requirement._make, self.instance.requirements.tolist()))

    def request(self, row: int) -> Request:
        """The terms of a requirement. A plain one has none."""
        return self.instance.requests[row] if self.has_requests else NO_TERMS

    def terms(self, contact: Contact) -> Request:
        """Those of the request that it serves."""
        return terms_of(self.instance, contact)

    def term_column(self, name: str, default: float = 0) -> NDArray:
        """One term of every requirement, with `default` where it is not stated: [R]."""
        if (name, default) not in self._term_columns:
            values = [request.term(name) for request in self.instance.requests or [NO_TERMS]]
            filled = [default if value is None else value for value in values]
            self._term_columns[name, default] = np.resize(filled, len(self.instance.requirements))
        return self._term_columns[name, default]

    def stations_by_term(self, name: str, allowed: Callable[[Any], Iterable[int]]) -> tuple[NDArray[np.bool_], Ints]:
        """The stations that each distinct value of a term allows, [values, stations], and each request's row there."""
        if name not in self._stations_by_term:
            rows: dict[Any, int] = {}
            of_requests = [rows.setdefault(request.term(name), len(rows)) for request in self.instance.requests]
            table = np.zeros((len(rows), len(self.instance.stations)), bool)
            for value, row in rows.items():
                table[row, list(allowed(value))] = True
            self._stations_by_term[name] = table, np.array(of_requests)
        return self._stations_by_term[name]

    # Outages

    @cached_property
    def _outages(self) -> dict[int, list[tuple[int, int]]]:
        found = defaultdict(list)
        for station, start, end in self.instance.closures.tolist():
            found[station].append((start, end))
        return found

    def is_out(self, station: int, start: int, end: int) -> bool:
        """Whether the station, or a member of it, has an outage between those times."""
        return any(begins < end and ends > start for begins, ends in self._outages.get(station, ()))

    # Data and money

    @cached_property
    def has_rates(self) -> bool:
        return bool(self.instance.rates.any()) or any(settled.rate for settled in self.rules.settled)

    @cached_property
    def has_costs(self) -> bool:
        has_prices = any(station.cost_per_minute or station.cost_per_contact for station in self.instance.network)
        return has_prices or any(settled.cost for settled in self.rules.settled)

    @cached_property
    def _settled_by_pair(self) -> dict[tuple[int, int], list[tuple[Contact, Settled]]]:
        found = defaultdict(list)
        for frozen, settled in self.bookings.settled:
            found[frozen.spacecraft, frozen.station].append((frozen, settled))
        return found

    def settled(self, contact: Contact) -> Settled | None:
        """The rate and cost of the frozen contact that this is, or is a part of."""
        for frozen, settled in self._settled_by_pair.get((contact.spacecraft, contact.station), ()):
            if frozen.start <= contact.start and contact.end <= frozen.end and agree(contact.antenna, frozen.antenna):
                return settled
        return None

    def flows(self, contact: Contact) -> list[Flow]:
        """A contact's parts, each with the best rate of the windows that are open to it then."""
        if settled := self.settled(contact):
            return [Flow(contact.start, contact.end, settled.rate)]
        windows, parts = self.windows.open_to(contact), []
        edges = {edge for one in windows for edge in (one.start, one.end) if contact.start < edge < contact.end}
        for start, end in pairwise(sorted({contact.start, contact.end, *edges})):
            rates = [window.rate for window in windows if window.start <= start and end <= window.end]
            parts.append(Flow(start, end, max(rates, default=0.0)))
        return parts

    def volume(self, contact: Contact) -> float:
        """The megabits that it could carry."""
        return self.clock.tick_seconds * sum((flow.end - flow.start) * flow.rate for flow in self.flows(contact))

    @cached_property
    def recordings(self) -> list[list[Flow]]:
        """Those of each spacecraft."""
        found: list[list[Flow]] = [[] for _ in self.instance.spacecraft]
        for spacecraft, start, end, rate in self.instance.recordings.tolist():
            found[spacecraft].append(Flow(start, end, rate))
        return found

    def only_sends(self, contact: Contact) -> bool:
        """Whether it serves no request, and need not since its spacecraft has data."""
        return contact.request == NONE and bool(self.instance.carries_data[contact.spacecraft])

    def cost(self, contact: Contact) -> float:
        if settled := self.settled(contact):
            return settled.cost
        station = self.instance.station(contact.station)
        minutes_begun = math.ceil(contact.duration * self.clock.tick_seconds / 60)
        return station.cost_per_contact + station.cost_per_minute * minutes_begun

    # Filling in what a schedule leaves unsaid

    def likely_requests(self, contact: Contact) -> list[int]:
        """Those that a contact could be meant for. Each hint narrows them, unless it would leave none."""
        instance, (spacecraft, opens, closes, _) = self.instance, self.columns
        overlaps = (spacecraft == contact.spacecraft) & (opens < contact.end) & (closes > contact.start)
        windows = [one for one in self.windows.around(contact) if one.start < contact.end and one.end > contact.start]
        owners = {window.request for window in windows}
        hints: list[Callable[[int], bool]] = [
            lambda row: ANYONE in owners or row in owners,
            lambda row: opens[row] <= contact.start and contact.end <= closes[row],
            lambda row: instance.allows(instance.requests[row], contact.station),
        ]
        rows: list[int] = np.flatnonzero(overlaps).tolist()
        for hint in hints:
            rows = list(filter(hint, rows)) or rows
        return rows

    def completed(self, schedule: Ints | Iterable[Sequence[int]]) -> list[Contact]:
        """A schedule's contacts, each with its antenna, and with its request where only one can be meant.

        In a table with a column for it, a spacecraft with data means no request by naming none.
        """
        names_no_requests = isinstance(schedule, np.ndarray) and schedule.shape[1] == PLAIN_COLUMNS
        contacts = contacts_of(schedule)
        if self.instance.schedule_columns == PLAIN_COLUMNS:
            return [one if one.request == one.antenna == NONE else Contact(*one.booking) for one in contacts]
        if self.has_requests:
            contacts = [
                self.with_request(one) if names_no_requests or not self.only_sends(one) else one for one in contacts
            ]
        if all(contact.antenna != NONE for contact in contacts):
            return contacts
        if self.instance.has_antennas:
            return self.antennas.assign(contacts + self.others)[: len(contacts)]
        return [contact._replace(antenna=contact.antenna_or_first) for contact in contacts]

    def with_request(self, contact: Contact) -> Contact:
        likely = self.likely_requests(contact) if contact.request == NONE else []
        return contact._replace(request=likely[0]) if len(likely) == 1 else contact

    def table(self, contacts: Sequence[Contact]) -> Ints:
        """As a result gives a schedule: with request and antenna only if the instance uses either."""
        return table_of(contacts, self.instance.schedule_columns)

    @cached_property
    def booked(self) -> list[Contact]:
        """The contacts that every plan includes, completed."""
        return self.completed(self.bookings.ours)

    @cached_property
    def others(self) -> list[Contact]:
        """Other people's contacts, on antennas that our booked ones leave free."""
        ours, theirs = self.bookings.ours, self.bookings.others
        return self.antennas.assign(ours + theirs)[len(ours) :] if theirs else []
