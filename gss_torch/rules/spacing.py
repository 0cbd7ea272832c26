"""Two contacts of an antenna lie apart by its turnaround, or by teardown and set-up if that is longer."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from gss_torch.model.contact import NONE, Contact
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import Stretches, without
from gss_torch.rules.neighbours import in_order_of_start, too_near
from gss_torch.rules.rule import Clash, PairRule


class Spacing(PairRule):
    """A breach is named `overlap`, `turnaround` or `setup`, by how near the two are."""

    name = "turnaround"

    def clashes(self, problem: Problem, contacts: Sequence[Contact], fixed: set[int]) -> Iterator[Clash]:
        antennas, duration = problem.antennas, problem.clock.duration
        on_antenna = defaultdict(list)
        for row in in_order_of_start(contacts):
            for antenna in antennas.held_by(contacts[row]):
                on_antenna[antenna].append(row)
        for (station, _), rows in on_antenna.items():
            turnaround = antennas.station_turnarounds[station]
            for near in too_near(contacts, rows, fixed, partial(antennas.least_gap, station)):
                if near.gap < 0:
                    rule, words = "overlap", "overlaps"
                elif near.gap < turnaround:
                    rule, words = "turnaround", f"less than the turnaround of {duration(turnaround)} {near.side}"
                else:
                    rule, words = "setup", f"less than the {duration(near.least)} of teardown and set-up {near.side}"
                yield Clash(rule, near.row, near.other, words)

    def cut_around_bookings(self, problem: Problem, stretches: Stretches) -> Stretches:
        antennas = problem.antennas
        held, within_turnaround = [], []  # rows of antenna, start and end
        for contact in problem.booked + problem.others:
            request = problem.terms(contact)
            for number in map(antennas.number, antennas.held_by(contact)):
                turnaround = antennas.turnarounds[number]
                held.append((number, contact.start - request.setup, contact.end + request.teardown))
                within_turnaround.append((number, contact.start - turnaround, contact.end + turnaround))
        if not held:
            return stretches
        stretches = _off_antennas(problem, stretches, as_rows(held, 3), with_setup=True)
        return _off_antennas(problem, stretches, as_rows(within_turnaround, 3), with_setup=False)


def _off_antennas(problem: Problem, stretches: Stretches, holes: Ints, with_setup: bool) -> Stretches:
    """Cut each antenna's holes out of the stretches that hold it, one member of an array after another."""
    member = 0
    while True:
        held = problem.antennas.numbers_held(stretches["station"], stretches["antenna"])
        if member >= held.shape[1]:
            return stretches
        owners = np.where(held[:, member] == NONE, len(problem.antennas), held[:, member])  # that one has no holes
        stretches = without(stretches, owners, holes, with_setup=with_setup)
        member += 1
