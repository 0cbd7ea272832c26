"""The antennas of a network: which ones a contact holds, and how far apart two contacts on one must be."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gss_torch.model import limits
from gss_torch.model.contact import NONE, Contact
from gss_torch.model.instance import Instance, terms_of
from gss_torch.model.intervals import Ints

Antenna = tuple[int, int]  # a station that is no array, and one of its antennas


class Antennas:
    """All antennas, numbered in one row. An array has none of its own.

    Attributes:
        choices: [stations], how many antennas a contact there may choose from. For an array, each choice is a way
            to take one antenna from every member.
        turnarounds: [antennas], in ticks.
        station_turnarounds: [stations]. An array's is the longest of its members'.
    """

    def __init__(self, instance: Instance, default_turnaround: int) -> None:
        self._instance = instance
        stations = [instance.station(index) for index in range(len(instance.stations))]
        counts = [0 if station.members else station.antennas for station in stations]
        self._first = np.r_[0, np.cumsum(counts)]
        self._of_stations = [default_turnaround if one.turnaround is None else one.turnaround for one in stations]
        self._held: dict[tuple[int, int], list[Antenna]] = {}
        self.choices = np.array([station.antennas for station in stations])
        self.turnarounds = np.repeat(self._of_stations, counts)
        self.station_turnarounds = np.array(
            [max(self._of_stations[member] for member in instance.members(index)) for index in range(len(stations))]
        )

    def __len__(self) -> int:
        return len(self.turnarounds)

    def number(self, antenna: Antenna) -> int:
        station, own = antenna
        return int(self._first[station]) + own

    def held(self, station: int, choice: int) -> list[Antenna]:
        if (station, choice) not in self._held:
            self._held[station, choice] = self._instance.antennas(station, choice)
        return self._held[station, choice]

    def held_by(self, contact: Contact) -> list[Antenna]:
        return self.held(contact.station, contact.antenna_or_first)

    def numbers_held(self, stations: Ints, choices: Ints) -> Ints:
        """For each station and choice, the numbers of the antennas held: [N, most members], padded with NONE."""
        distinct, place = np.unique(stations.astype(np.int64) << 32 | choices, return_inverse=True)
        held = [self.held(*divmod(key, 2**32)) for key in distinct.tolist()]
        table = np.full((len(distinct), max(map(len, held), default=1)), NONE)
        for row, antennas in zip(table, held, strict=True):
            row[: len(antennas)] = [self.number(antenna) for antenna in antennas]
        return table[place]

    def least_gap(self, station: int, earlier: Contact, later: Contact) -> int:
        """Between two contacts on one antenna of a station that is no array."""
        changeover = terms_of(self._instance, earlier).teardown + terms_of(self._instance, later).setup
        return max(self._of_stations[station], changeover)

    def assign(self, contacts: Sequence[Contact]) -> list[Contact]:
        """In order of set-up, each contact with no antenna takes the free one that has been idle for the least time.

        One of ours that is listed twice takes the same antenna twice, and so overlaps itself.
        """

        def turn(row: int) -> tuple[bool, int]:
            contact = contacts[row]
            return contact.antenna == NONE, contact.start - terms_of(self._instance, contact).setup

        assigned = list(contacts)
        chosen: dict[Contact, int] = {}
        on_antenna = defaultdict[Antenna, list[Contact]](list)
        for row in sorted(range(len(contacts)), key=turn):
            contact = contacts[row]
            if contact.antenna == NONE:
                if contact not in chosen or contact.spacecraft == NONE:
                    chosen[contact] = self._tightest_choice(contact, on_antenna)
                assigned[row] = contact._replace(antenna=chosen[contact])
            for antenna in self.held_by(assigned[row]):
                on_antenna[antenna].append(assigned[row])
        return assigned

    def _tightest_choice(self, contact: Contact, on_antenna: dict[Antenna, list[Contact]]) -> int:
        """If none is free, the one that comes nearest to it."""
        choices = range(min(self.choices[contact.station], limits.ARRAY_CHOICES))
        slacks = [self._slack(contact, choice, on_antenna) for choice in choices]
        return slacks.index(min((slack for slack in slacks if slack >= 0), default=max(slacks)))

    def _slack(self, contact: Contact, choice: int, on_antenna: dict[Antenna, list[Contact]]) -> float:
        """Ticks to spare from the nearest other contact. It is negative if one is too near."""
        least = math.inf
        for station, own in self.held(contact.station, choice):
            for other in on_antenna[station, own]:
                earlier, later = (other, contact) if other.start <= contact.start else (contact, other)
                slack = later.start - earlier.end - self.least_gap(station, earlier, later)
                if slack < 0:
                    return slack
                least = min(least, slack)
        return least
