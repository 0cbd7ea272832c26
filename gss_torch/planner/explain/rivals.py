"""What a schedule leaves free of requirements' stretches, and which of its contacts take the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gss_torch.model.contact import ANTENNA, END, NONE, REQUEST, SPACECRAFT, START, STATION, Contact, table_of
from gss_torch.model.intervals import IntervalIndex, Ints, expand, greatest_by, offsets, sweep
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import Stretches, long_enough
from gss_torch.rules.rule import NO_LIMIT


class _Holes(NamedTuple):
    """Each says from when to when a contact keeps new ones out of a stretch."""

    stretch: Ints
    contact: Ints
    start: Ints
    end: Ints

    def take(self, rows: Ints) -> "_Holes":
        return _Holes(*(column[rows] for column in self))


class Rivals:
    """`contacts` are completed, and include other people's."""

    def __init__(self, problem: Problem, contacts: Sequence[Contact]) -> None:
        self._problem, table = problem, table_of(contacts).clip(-NO_LIMIT, NO_LIMIT)
        self._order = np.lexsort((table[:, START], table[:, STATION]))
        self._contacts = table = table[self._order]
        self._by_spacecraft = IntervalIndex(table[:, SPACECRAFT], table[:, START], table[:, END])

        # A holding is a contact on one of its antennas.
        self._holder, antenna = self._holdings(table[:, STATION], table[:, ANTENNA].clip(min=0))
        held = table[self._holder]
        self._starts, self._ends = held[:, START], held[:, END]
        self._setups = np.where(held[:, REQUEST] == NONE, 0, problem.term_column("setup")[held[:, REQUEST]])
        self._teardowns = np.where(held[:, REQUEST] == NONE, 0, problem.term_column("teardown")[held[:, REQUEST]])
        self._turnarounds = problem.antennas.turnarounds[antenna]
        self._by_antenna = IntervalIndex(
            antenna,
            self._starts - np.maximum(self._setups, self._turnarounds),
            self._ends + np.maximum(self._teardowns, self._turnarounds),
        )

    def share_out(self, rows: Ints, stretches: Stretches) -> tuple[Stretches, list[list[int]]]:
        """The free pieces; and for each of these requirements the contacts that take its time, the largest first."""
        holes = self._holes(stretches)
        order, covered_until = sweep(holes.stretch, holes.start, holes.end)
        holes = holes.take(order)
        opens, closes = stretches["start"][holes.stretch], stretches["end"][holes.stretch]
        starts, ends, covered_until = (times.clip(opens, closes) for times in (holes.start, holes.end, covered_until))

        last_end = greatest_by(holes.stretch, ends, stretches["start"])
        follows_gap, has_tail = covered_until < starts, last_end < stretches["end"]
        free = stretches.take(np.concatenate([holes.stretch[follows_gap], np.flatnonzero(has_tail)]))
        free["start"] = np.concatenate([covered_until[follows_gap], last_end[has_tail]])
        free["end"] = np.concatenate([starts[follows_gap], stretches["end"][has_tail]])

        place = np.searchsorted(rows, stretches["requirement"])[holes.stretch]
        ticks = ends - np.maximum(starts, covered_until)
        takes = ticks > 0
        return long_enough(free), self._largest_first(len(rows), place[takes], holes.contact[takes], ticks[takes])

    def _largest_first(self, count: int, place: Ints, contact: Ints, ticks: Ints) -> list[list[int]]:
        """For each of `count` places, its contacts by the ticks that they take in all."""
        contacts = max(len(self._contacts), 1)
        pairs, pair = np.unique(place * contacts + contact, return_inverse=True)
        place, contact = np.divmod(pairs, contacts)
        ranked = self._order[contact[np.lexsort((-np.bincount(pair, ticks), place))]].tolist()
        first = offsets(place, count).tolist()
        return [ranked[first[at] : first[at + 1]] for at in range(count)]

    def _holdings(self, stations: Ints, choices: Ints) -> tuple[Ints, Ints]:
        """Each pair of a row and an antenna that it holds."""
        held = self._problem.antennas.numbers_held(stations, choices)
        row, _ = np.nonzero(held != NONE)
        return row, held[held != NONE]

    def _holes(self, stretches: Stretches) -> _Holes:
        """Made by the contacts of other requests, or without requests of other spacecraft."""
        problem, holes = self._problem, self._on_antennas(stretches)
        if problem.has_requests and problem.rules.single_link:
            holes = _Holes(*map(np.concatenate, zip(holes, self._of_spacecraft(stretches), strict=True)))
        if problem.has_requests:
            is_rival = self._contacts[holes.contact, REQUEST] != stretches["requirement"][holes.stretch]
        else:
            is_rival = self._contacts[holes.contact, SPACECRAFT] != stretches["spacecraft"][holes.stretch]
        meets = (holes.start < stretches["end"][holes.stretch]) & (holes.end > stretches["start"][holes.stretch])
        return holes.take(np.flatnonzero(is_rival & meets))

    def _on_antennas(self, stretches: Stretches) -> _Holes:
        stretch, antenna = self._holdings(stretches["station"], stretches["antenna"])
        setup, teardown = stretches["setup"].astype(np.int64), stretches["teardown"].astype(np.int64)
        held_from, held_until = stretches["start"] - setup, stretches["end"] + teardown
        pair, position = expand(*self._by_antenna.around(antenna, held_from[stretch], held_until[stretch]))
        stretch, at = stretch[pair], self._by_antenna.order[position]
        starts = self._starts[at] - np.maximum(self._turnarounds[at], self._setups[at] + teardown[stretch])
        ends = self._ends[at] + np.maximum(self._turnarounds[at], self._teardowns[at] + setup[stretch])
        return _Holes(stretch, self._holder[at], starts, ends)

    def _of_spacecraft(self, stretches: Stretches) -> _Holes:
        near = self._by_spacecraft.around(stretches["spacecraft"], stretches["start"], stretches["end"])
        stretch, position = expand(*near)
        contact = self._by_spacecraft.order[position]
        return _Holes(stretch, contact, self._contacts[contact, START], self._contacts[contact, END])
