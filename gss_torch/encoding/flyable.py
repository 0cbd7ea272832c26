"""A genome whose every value stands for a schedule that keeps the rules."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.compiled.threads import usable_threads
from gss_torch.encoding.base import Encoding
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.model.rules import Rules
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.data.recorders import weights_for_data
from gss_torch.planner.solution import as_array
from gss_torch.planner.state import greedy
from gss_torch.planner.state.building import empty_state, schedule_of
from gss_torch.planner.state.tables import CONTACT
from gss_torch.rules.service import Service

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

    A spacecraft with data has a slot too. In its turn it sends in the time that is free, and its choice is the share
    of its windows that it uses.

    Decoding is compiled code on the host, whatever the device.
    """

    name = "flyable"

    def __init__(self, instance: Instance, rules: Rules, device: torch.device) -> None:
        self._candidates = candidates = Candidates(Problem(instance, rules))
        self._rows = candidates.worth_trying  # each slot's requirement
        self._senders = np.flatnonzero(instance.carries_data)  # the spacecraft of the slots after those
        super().__init__(max(1, len(self._rows) + len(self._senders)), (_LAST_TURN, _LAST_CHOICE), device)
        self._state = empty_state(candidates)
        self._to_fill, self._data_weights = greedy.order_of_filling(self._state), None
        if instance.has_data:
            self._data_weights = as_array(weights_for_data(self._state))
            if not instance.requests:  # the data takes the place of usage
                self._to_fill = self._to_fill[:0]
        self.max_events = max(1, self._state.capacity + len(candidates.booked_table))

    def decode(self, population: Tensor) -> Events:
        """The booked contacts come first. There are as many event slots as the longest schedule needs."""
        population = self.check(population)
        turns, choices = (
            field.numpy(force=True)[:, : len(self._rows) + len(self._senders)] for field in self.read(population)
        )
        threads = usable_threads()
        step = max(1, min(-(-len(turns) // threads), _CONTACTS_AT_ONCE // self.max_events))
        parts = [slice(first, first + step) for first in range(0, len(turns), step)]
        self._decode_some(turns[:0], choices[:0])  # compile here, where the search's clock can leave that out
        with ThreadPoolExecutor(threads) as pool:
            decoded = pool.map(lambda part: self._decode_some(turns[part], choices[part]), parts)
            schedules = [schedule for some in decoded for schedule in some]

        table = np.zeros(
            (len(schedules), max([1, *map(len, schedules)]), self._candidates.booked_table.shape[1]), np.int32
        )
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
        problem, rows = self._candidates.problem, self._rows
        service = Service(problem, problem.completed(schedule))
        starts = np.array([own[0].start if own else 0 for own in service.by_requirement])[rows]
        turns = np.zeros((1, self.slots), np.int64)
        turns[0, np.lexsort((starts, ~service.met[rows]))] = np.arange(len(rows)) * _SKIPPED_FROM // self.slots
        choices = np.zeros_like(turns)
        choices[0, len(rows) : len(rows) + len(self._senders)] = _LAST_CHOICE
        return self.write([torch.from_numpy(field).to(self.device) for field in (turns, choices)])

    def _recipes(self, turns: Ints, choices: Ints) -> greedy.Recipes:
        def in_turn(owners: Ints, own_turns: Ints) -> Ints:
            return np.where(np.sort(own_turns) < _SKIPPED_FROM, owners[own_turns.argsort(kind="stable")], -1)

        instance, split = self._candidates.problem.instance, len(self._rows)
        seeds = np.zeros((len(turns), len(instance.requirements)), np.int64)
        shares = np.zeros((len(turns), len(instance.spacecraft)))
        seeds[:, self._rows], shares[:, self._senders] = (
            choices[:, :split],
            (choices[:, split:] + 1) / (_LAST_CHOICE + 1),
        )
        return greedy.Recipes(
            in_turn(self._rows, turns[:, :split]), seeds, in_turn(self._senders, turns[:, split:]), shares
        )

    def _decode_some(self, turns: Ints, choices: Ints) -> list[Ints]:
        count, recipes = len(turns), self._recipes(turns, choices)
        contacts, counts = np.empty((count, self.max_events), CONTACT), np.empty(count, np.int64)
        state, done = self._state.fork() if count else self._state, 0
        while True:  # at least once, so that a call with no genomes compiles the kernel
            rest = greedy.Recipes(*(np.ascontiguousarray(table[done:]) for table in recipes))
            done += greedy.construct_many(
                state, rest, self._to_fill, self._data_weights, contacts[done:], counts[done:]
            )
            if done == count:
                return [schedule_of(self._candidates, own[:size]) for own, size in zip(contacts, counts, strict=True)]
