"""A genome whose every value stands for a schedule that keeps the rules."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.booking import greedy
from gss_torch.booking.board import empty_board, schedule_of
from gss_torch.booking.records import CONTACT
from gss_torch.booking.supply import Supply
from gss_torch.compiled.threads import usable_threads
from gss_torch.encoding.base import Encoding
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules

_LAST_TURN, _LAST_CHOICE = 1023, 63
_SKIPPED_FROM = 1008  # one turn in 64 leaves its requirement out, which can free time for better use
_CONTACTS_AT_ONCE = 2**22


class DetailedEvents(Events):
    """Events that also have a `request` and an `antenna`, each [P, E], with -1 for no request."""

    request: Tensor
    antenna: Tensor

    def schedules(self) -> list[Ints]:
        details = np.stack([self.request.cpu().numpy(), self.antenna.cpu().numpy()], axis=-1)
        rows = zip(super().schedules(), details, self.active.cpu().numpy(), strict=True)
        return [np.column_stack([schedule, more[active]]) for schedule, more, active in rows]


class FlyableEncoding(Encoding):
    """A slot for each requirement that can be met and is not met yet, with its turn and a choice.

    Requirements are served in turn, each wholly or not at all, in one contact or several. The choice seeds the pick
    among the places that are free. Then the stations' idle time is filled, from the longest windows down, or
    given to the requests that want it.
    Decoding is compiled code on the host, whatever the device.
    """

    name = "flyable"

    def __init__(self, instance: Instance, rules: Rules, device: torch.device) -> None:
        supply = Supply(instance, rules)
        super().__init__(max(1, len(supply.open)), (_LAST_TURN, _LAST_CHOICE), device)
        self._supply, self._board, self._open = supply, empty_board(supply), len(supply.open)
        self._fill_order = greedy.fill_order(self._board)
        self.max_events = max(1, self._board.capacity + len(supply.booked))

    def decode(self, population: Tensor) -> Events:
        """The booked contacts come first. There are as many event slots as the longest schedule needs."""
        population = self.check(population)
        turns, choices = (field.numpy(force=True)[:, : self._open] for field in self.read(population))
        threads = usable_threads()
        step = max(1, min(-(-len(turns) // threads), _CONTACTS_AT_ONCE // self.max_events))
        parts = [slice(first, first + step) for first in range(0, len(turns), step)]
        self._decode_some(turns[:0], choices[:0])  # compile here, where the search's clock can leave that out
        with ThreadPoolExecutor(threads) as pool:
            schedules = [
                one
                for some in pool.map(lambda part: self._decode_some(turns[part], choices[part]), parts)
                for one in some
            ]

        table = np.zeros((len(schedules), max([1, *map(len, schedules)]), self._supply.booked.shape[1]), np.int32)
        for row, schedule in zip(table, schedules, strict=True):
            row[: len(schedule)] = schedule
        columns = torch.from_numpy(table.transpose(2, 0, 1).copy()).to(self.device)
        craft, station, start, end, *details = columns.unbind()
        if not details:
            return Events(end > start, craft, station, start, end - start)
        events = DetailedEvents(end > start, craft, station, start, end - start)
        events.request, events.antenna = details
        return events

    def _nearest_genome(self, schedule: Ints) -> Tensor:
        """The requirements that the schedule meets go first, in the order of their first contacts."""
        service, needs = self._supply.service, self._supply.open
        schedule = service.completed(schedule)
        is_met = np.array(service.met(schedule))[needs]
        starts = np.array([own[0][2] if own else 0 for own in service.serving(schedule)])[needs]
        turns = np.zeros((1, self.slots), np.int64)
        turns[0, np.lexsort((starts, ~is_met))] = np.arange(len(needs)) * _SKIPPED_FROM // self.slots
        return self.write([torch.from_numpy(field).to(self.device) for field in (turns, np.zeros_like(turns))])

    def _decode_some(self, turns: Ints, choices: Ints) -> list[Ints]:
        needs = self._supply.open[turns.argsort(kind="stable")]
        orders, seeds = (
            np.where(np.sort(turns) < _SKIPPED_FROM, needs, -1),
            np.zeros((len(turns), len(self._board.needs)), np.int64),
        )
        seeds[:, self._supply.open] = choices
        contacts, counts = np.empty((len(turns), self.max_events), CONTACT), np.empty(len(turns), np.int64)
        board = self._board.fork() if len(turns) else self._board
        done = greedy.decode(board, orders, seeds, self._fill_order, contacts, counts)
        while done < len(turns):
            done += greedy.decode(board, orders[done:], seeds[done:], self._fill_order, contacts[done:], counts[done:])
        return [schedule_of(self._supply, rows[:count]) for rows, count in zip(contacts, counts, strict=True)]
