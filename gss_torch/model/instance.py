"""A scheduling problem."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
from gss_torch.model.clock import DAY, Clock
from gss_torch.model.contact import ALL_COLUMNS, NONE, PLAIN_COLUMNS, SPACECRAFT, STATION, Contact, NamedContact
from gss_torch.model.fingerprint import request_terms, spacecraft_terms, station_terms
from gss_torch.model.intervals import Ints, as_rows, subtract, union
from gss_torch.model.request import NO_TERMS, Request
from gss_torch.model.requirement import Requirement
from gss_torch.model.spacecraft import RECORDING, Spacecraft
from gss_torch.model.station import Station
from gss_torch.model.window import NO_DETAILS


@dataclass(frozen=True, eq=False)
class Instance:
    """A scheduling problem: spacecraft, stations, their windows and what is required of them.

    `load_instance` and `Instance.from_tables` make one. Ids count from 0 and index the names. Time runs from 0 to
    `horizon` ticks, which `clock` turns into times and durations.

    Attributes:
        spacecraft: Their names.
        stations: Their names.
        windows: Integers [W, 4] of spacecraft, station, start and end.
        requirements: Integers [R, 4] of spacecraft, start, end and the ticks required.
        priorities: One for each requirement.
        outages: Integers [O, 3] of station, start and end.
        network: The equipment of each station, or nothing if all are plain.
        requests: The terms of each requirement, or nothing. With them, each contact serves one request. Without,
            it counts for every requirement of its spacecraft that it overlaps.
        fleet: The recorder and transmitter of each spacecraft, or nothing if none is described.
        recordings: Records of `spacecraft`, `start`, `end` and `rate`, in megabits a second.
        refused: Contacts that a provider has refused. The windows lack their time already, and they are not stored.
    """

    name: str
    spacecraft: tuple[str, ...]
    stations: tuple[str, ...]
    horizon: int
    windows: Ints = field(repr=False)
    requirements: Ints = field(repr=False)
    priorities: NDArray[np.float64] = field(repr=False)
    outages: Ints = field(default_factory=lambda: as_rows([], 3), repr=False)
    clock: Clock = field(default_factory=Clock)
    network: tuple[Station, ...] = field(default=(), repr=False)
    requests: tuple[Request, ...] = field(default=(), repr=False)
    window_details: NDArray[np.void] | None = field(default=None, repr=False)  # [W] of WINDOW_DETAILS
    fleet: tuple[Spacecraft, ...] = field(default=(), repr=False)
    recordings: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, RECORDING), repr=False)
    refused: tuple[NamedContact, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        limits.check(f"{self.name}: spacecraft", len(self.spacecraft), limits.SPACECRAFT)
        limits.check(f"{self.name}: stations", len(self.stations), limits.STATIONS)
        limits.check(f"{self.name}: windows", len(self.windows), limits.WINDOWS)
        limits.check(f"{self.name}: requirements", len(self.requirements), limits.REQUIREMENTS)
        limits.check(f"{self.name}: ticks in the horizon", self.horizon, limits.TICKS)
        if self.horizon < 1:
            raise InputError(f"{self.name}: the horizon has no length; check the windows' times")
        for table in (self.windows, self.requirements, self.priorities, self.outages, self.recordings):
            table.flags.writeable = False  # evaluators and planners keep tables derived from these

    @classmethod
    def from_tables(
        cls,
        windows: Any,
        requirements: Any = None,
        outages: Any = None,
        stations: Any = None,
        spacecraft: Any = None,
        recordings: Any = None,
        refused: Any = None,
        *,
        name: str = "tables",
        daily: str | None = None,
    ) -> "Instance":
        """Make an instance from tables in memory, with the columns, checks and notes of the files.

        Each table is a DataFrame, a dict of columns or a list of dicts. Times are text, `datetime` or `datetime64`.
        Those with no zone are read as UTC, with a note.

        Args:
            windows: Spacecraft, station, start and end.
            requirements: Spacecraft, start, end and `required_s`, and any terms of requests.
            outages: Station, start and end.
            stations: Their names and equipment.
            spacecraft: Their names, recorders and transmitters.
            recordings: Spacecraft, start and end, and perhaps a rate or a volume.
            refused: Contacts that a provider has refused, whose time is cut from the windows.
            name: For messages and reports.
            daily: A duration such as "30m", which adds a requirement for each spacecraft and UTC day.

        Returns:
            The instance, in ticks of a second.

        Raises:
            InputError: If a table cannot be read, or there is neither a requirement nor data on board.

        Examples:
            >>> import gss_torch as gss
            >>> window = {"spacecraft": "Probe", "station": "North"}
            >>> window |= {"start": "2027-01-04T01:00Z", "end": "2027-01-04T02:00Z"}
            >>> gss.Instance.from_tables([window], daily="30m").requirements.tolist()
            [[0, 0, 86400, 1800]]
        """
        from gss_torch.files.formats.instances import instance_from_frames  # the one import that points upwards

        tables = {"windows": windows, "requirements": requirements, "outages": outages, "stations": stations}
        tables |= {"spacecraft": spacecraft, "recordings": recordings, "refused": refused}
        return instance_from_frames(tables, name, daily)

    @property
    def _columns(self) -> Requirement[Ints]:
        return Requirement(*self.requirements.T)

    @cached_property
    def visibility(self) -> Ints:
        """The union of each pair's windows, less its station's outages, sorted by spacecraft, station and start."""
        return subtract(union(self.windows), STATION, self.closures)

    @cached_property
    def closures(self) -> Ints:
        """The outages, and those of its members again for each array."""
        tables, (owners, _, _) = [self.outages], self.outages.T
        for array, station in enumerate(self.network):
            for member in station.members:
                tables.append(self.outages[owners == member] + np.array([array - member, 0, 0]))
        return np.vstack(tables)

    @property
    def details(self) -> NDArray[np.void]:
        return np.broadcast_to(NO_DETAILS, len(self.windows)) if self.window_details is None else self.window_details

    @cached_property
    def stated_rates(self) -> NDArray[np.float64]:
        """Each window's megabits a second: its own or else its station's, up to its transmitter's; or NaN."""
        of_stations = np.array([self.station(index).rate for index in range(len(self.stations))], float)
        rates = np.where(np.isnan(self.details["rate"]), of_stations[self.windows[:, STATION]], self.details["rate"])
        if not self.fleet:
            return rates
        return np.fmin(rates, np.array([one.rate for one in self.fleet], float)[self.windows[:, SPACECRAFT]])

    @cached_property
    def rates(self) -> NDArray[np.float64]:
        """The same, with 0 where none is given."""
        return np.nan_to_num(self.stated_rates)

    def recorder(self, spacecraft: int) -> Spacecraft:
        return self.fleet[spacecraft] if self.fleet else Spacecraft()

    @cached_property
    def offered(self) -> NDArray[np.float64]:
        """The megabits that each spacecraft starts with, makes, and could record."""
        recordings, count, seconds = self.recordings, len(self.spacecraft), self.clock.tick_seconds
        volumes = recordings["rate"] * (recordings["end"] - recordings["start"]) * seconds
        steady = [one.stored + one.fill * self.horizon * seconds for one in self.fleet] or [0.0]
        return np.bincount(recordings["spacecraft"], volumes, count) + np.array(steady)

    @cached_property
    def carries_data(self) -> NDArray[np.bool_]:
        """For each spacecraft. One that does may have contacts that serve no request."""
        return self.offered > 0

    @cached_property
    def has_data(self) -> bool:
        return bool(self.carries_data.any())

    @cached_property
    def has_antennas(self) -> bool:
        """Whether any station has several."""
        return any(station.antennas > 1 for station in self.network)

    @property
    def schedule_columns(self) -> int:
        """Spacecraft, station, start and end; and then request and antenna, if either is in use."""
        return ALL_COLUMNS if self.requests or self.has_antennas else PLAIN_COLUMNS

    def members(self, station: int) -> tuple[int, ...]:
        """The stations of which a contact there holds an antenna each."""
        if self.network and self.network[station].members:
            return self.network[station].members
        return (station,)

    def station(self, index: int) -> Station:
        """An array has the bands that all its members have, the least of their rates, and the sum of their costs.

        Its antennas are the ways to take one from each member.
        """
        if not self.network:
            return Station()
        if not self.network[index].members:
            return self.network[index]
        parts = [self.network[member] for member in self.members(index)]
        return Station(
            antennas=math.prod(part.antennas for part in parts),
            bands=_shared_bands(parts),
            rate=min(part.rate or 0.0 for part in parts) or None,
            cost_per_minute=sum(part.cost_per_minute for part in parts),
            cost_per_contact=sum(part.cost_per_contact for part in parts),
            members=self.members(index),
        )

    def antennas(self, station: int, antenna: int) -> list[tuple[int, int]]:
        """The (station, antenna) of each member that a contact holds. The last member's antenna counts fastest."""
        held = []
        for member in reversed(self.members(station)):
            antenna, own = divmod(antenna, self.station(member).antennas)
            held.append((member, own))
        return held[::-1]

    def allows(self, request: Request, station: int) -> bool:
        """By the request's stations and band. An array is allowed if it is listed, or if all its members are."""
        listed = request.stations
        is_listed = listed is None or station in listed or all(member in listed for member in self.members(station))
        return is_listed and self.has_band(station, request.band)

    def has_band(self, station: int, band: str) -> bool:
        """An array's members may each cover a frequency with another range."""
        return all(self.station(member).has_band(band) for member in self.members(station))

    @cached_property
    def missions(self) -> tuple[tuple[str, ...], Ints]:
        """The names of the missions that have a requirement, and each requirement's place among them."""
        if self.requests:
            names = [request.mission for request in self.requests]
        else:
            names = [self.spacecraft[craft] for craft in self._columns.spacecraft]
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        return tuple(places), np.array([places[name] for name in names], np.int64)

    @cached_property
    def wanted(self) -> Ints:
        """The ticks that each requirement is better off with: those wanted, or else those required."""
        return np.maximum(self._columns.required, [one.wanted or 0 for one in self.requests] or 0)

    @cached_property
    def counts_for_fairness(self) -> NDArray[np.bool_]:
        """Whether each requirement's mission asks for no time, so that its share is that of its requirements met."""
        names, mission = self.missions
        return np.bincount(mission, self.wanted, len(names))[mission] == 0

    def request_name(self, row: int) -> str:
        return self.requests[row].name if self.requests else f"r{row + 1}"

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that can change a result. The name and the order of windows are left out."""
        digest = hashlib.sha256(repr((self.spacecraft, self.stations, self.horizon, self.clock.origin)).encode())
        for table in (self.visibility, self.requirements, self.priorities):
            digest.update(repr(table.shape).encode() + table.tobytes())
        is_equipped = any(station_terms(station) != station_terms(Station()) for station in self.network)
        if self.requests or is_equipped or self.rates.any():
            windows = np.column_stack([self.windows, self.details["request"], self.rates, self.details["peak"]])
            windows = np.unique(np.nan_to_num(windows, nan=-999), axis=0)
            terms = [station_terms(self.station(index)) for index in range(len(self.stations))]
            terms += map(request_terms, self.requests)
            digest.update(repr(terms).encode() + windows.tobytes() + union(self.outages).tobytes())
        if self.fleet or len(self.recordings):
            digest.update(repr(list(map(spacecraft_terms, self.fleet))).encode() + np.sort(self.recordings).tobytes())
        return digest.hexdigest()

    def with_daily(self, duration: str | int) -> "Instance":
        """Add a requirement per spacecraft and UTC day. The horizon grows to whole days."""
        need, day = self.clock.ticks(duration), DAY // self.clock.tick_seconds
        check_number("the daily requirement, in ticks,", need, 1, limits.TICKS, whole=True)
        shift = (self.clock.origin or 0) % day
        days = -(-(self.horizon + shift) // day)
        limits.check(f"{self.name}: daily requirements", days * len(self.spacecraft), limits.REQUIREMENTS)
        craft, index = np.divmod(np.arange(days * len(self.spacecraft)), days)
        daily = np.column_stack([craft, index * day, (index + 1) * day, np.full(len(craft), need)])
        recordings = self.recordings.copy()
        recordings["start"] += shift
        recordings["end"] += shift
        return replace(
            self,
            recordings=recordings,
            horizon=days * day,
            windows=self.windows + np.array([0, 0, shift, shift]),
            requirements=np.vstack([self.requirements + np.array([0, shift, shift, 0]), daily]),
            priorities=np.r_[self.priorities, np.ones(len(daily))],
            requests=self.requests and self.requests + self._daily_requests(craft, index),
            outages=self.outages + np.array([0, shift, shift]),
            clock=self.clock if self.clock.origin is None else Clock(self.clock.origin - shift),
        )

    def _daily_requests(self, spacecraft: Ints, days: Ints) -> tuple[Request, ...]:
        taken, added = {one.name for one in self.requests}, []
        missions = dict(zip(self._columns.spacecraft.tolist(), (one.mission for one in self.requests), strict=True))
        for craft, day in zip(spacecraft.tolist(), days.tolist(), strict=True):
            name = f"{self.spacecraft[craft]} day {day + 1}"
            while name in taken:
                name += " again"
            added.append(Request(name, missions.get(craft, self.spacecraft[craft])))
        return tuple(added)

    def named(self, contact: Ints | Sequence[int]) -> tuple[str, str, str, str]:
        """A contact or window in the input's own names and times."""
        craft, station, start, end, *_ = contact
        return self.spacecraft[craft], self.stations[station], self.clock.time(start), self.clock.time(end)

    def describe(self, contact: Ints | Sequence[int]) -> str:
        return "{} at {}, {} to {}".format(*self.named(contact))


def _shared_bands(stations: Sequence[Station]) -> tuple[str, ...] | None:
    """In the first one's spelling. None if they all take any band."""
    lists = [station.bands for station in stations if station.bands is not None]
    if not lists:
        return None
    shared = set.intersection(*({band.casefold() for band in bands} for bands in lists))
    return tuple(band for band in lists[0] if band.casefold() in shared)


def terms_of(instance: Instance, contact: Contact) -> Request:
    """Those of the request that a contact serves, if it serves one."""
    if contact.request == NONE or not instance.requests:
        return NO_TERMS
    return instance.requests[contact.request]
