"""Finding events in a list of contacts, such as an earlier plan."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.blocks.terms import keys_of
from gss_torch.model.contact import contacts_of, table_of
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules


class ListedContacts:
    """Contacts of four or six columns on a device, in order of their keys. `order` gives each one's row in the list."""

    def __init__(
        self, contacts: Sequence[Sequence[int]], instance: Instance, device: torch.device, tolerance: int = 0
    ) -> None:
        craft, station, start, *rest = table_of(contacts_of(contacts)).T
        pair = np.where((craft < 0) | (station < 0), -1, craft * len(instance.stations) + station)
        keys = keys_of(pair, start)
        table, self.order = np.array([keys, *rest]), keys.argsort()
        self._stations, self._tolerance, ordered = len(instance.stations), tolerance, keys[self.order]
        self._most_alike = int(
            (np.searchsorted(ordered, ordered + 2 * tolerance, "right") - np.arange(len(keys))).max()
        )
        columns = torch.from_numpy(table[:, self.order].copy()).to(device).unbind()
        self._keys, self._ends, self.requests, self._antennas = columns

    def __len__(self) -> int:
        return len(self.order)

    def matches(self, events: Events) -> Iterator[tuple[Tensor, Tensor]]:
        """Places in the list [P, E], and whether each has its event's pair, times and antenna. Several may."""
        start = events.start.long()
        key = keys_of(events.spacecraft.long() * self._stations + events.station, start)
        first = torch.searchsorted(self._keys, key - self._tolerance)
        for step in range(self._most_alike):
            row = (first + step).clamp(max=len(self) - 1)
            late, overrun = key - self._keys.take(row), start + events.duration - self._ends.take(row)
            same = events.active & (late.abs() <= self._tolerance) & (overrun.abs() <= self._tolerance)
            if self._tolerance:  # as `is_near` has it
                shared = events.duration + late.clamp(max=0) - overrun.clamp(min=0)
                longer = events.duration + (late - overrun).clamp(min=0)
                same = same & ((2 * shared > longer) | ((late == 0) & (overrun == 0)))
            if (antenna := getattr(events, "antenna", None)) is not None:
                same = same & ((self._antennas.take(row) == antenna) | (self._antennas.take(row) < 0))
            yield row, same


class SettledContacts(NamedTuple):
    """Frozen contacts, with the megabits a tick and the cost that each had."""

    contacts: ListedContacts
    rates: Tensor
    costs: Tensor

    @classmethod
    def of(cls, rules: Rules, instance: Instance, device: torch.device) -> "SettledContacts":
        contacts = ListedContacts(rules.frozen, instance, device)
        rates, costs = np.array(rules.settled)[contacts.order].T
        rates = rates * instance.clock.tick_seconds
        return cls(contacts, torch.from_numpy(rates).to(device), torch.from_numpy(costs.copy()).to(device))

    def volumes(self, events: Events, ticks: Tensor, otherwise: Tensor) -> Tensor:
        """Megabits in so many ticks of each frozen event, and `otherwise` for the others: [P, E]."""
        for row, same in self.contacts.matches(events):
            otherwise = torch.where(same, self.rates.take(row) * ticks, otherwise)
        return otherwise

    def prices(self, events: Events, otherwise: Tensor) -> Tensor:
        for row, same in self.contacts.matches(events):
            otherwise = torch.where(same, self.costs.take(row), otherwise)
        return otherwise
