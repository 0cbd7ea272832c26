"""Proof that a request left out has room: contacts that would meet it. The search is greedy, and can miss some."""

import math
from typing import NamedTuple

from gss_torch.model.contact import Contact, by_start, longest_gap
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import Stretches
from gss_torch.rules.registry import LIMITS
from gss_torch.rules.service import shortfalls

_MOST_CONTACTS = 200
_MOST_LOOKS = 200_000  # each new contact takes one at every free piece


class _Piece(NamedTuple):
    station: int
    antenna: int
    start: int
    end: int
    shortest: int
    rate: float


def find_room(problem: Problem, row: int, free: Stretches, own: list[Contact]) -> list[Contact]:
    """New contacts in the `free` stretches that meet the request together with its `own`, or none."""
    request = problem.request(row)
    attempt = _Attempt(problem, row, own, list(map(_Piece._make, free[list(_Piece._fields)].tolist())))
    if request.max_gap is not None:
        attempt.close_gaps(request.max_gap)
    attempt.fill()
    contacts = by_start(attempt.contacts)
    if any(limit.excess(problem, request, contacts) for limit in LIMITS) or any(shortfalls(problem, row, contacts)):
        return []
    return attempt.contacts[len(own) :]


class _Attempt:
    def __init__(self, problem: Problem, row: int, own: list[Contact], pieces: list[_Piece]) -> None:
        self._problem, self._row, self._pieces = problem, row, pieces
        self._request, self._period = problem.request(row), problem.requirements[row]
        self._most_contacts = min(_MOST_CONTACTS, len(own) + 1 + _MOST_LOOKS // max(len(pieces), 1))
        if self._request.max_contacts is not None:
            self._most_contacts = min(self._most_contacts, self._request.max_contacts)
        self._most_time = math.inf if self._request.wanted is None else self._request.wanted
        self.contacts: list[Contact] = []
        self._time, self._volume = 0, 0.0
        self._cut_out = 0  # how many of the contacts have been cut out of the pieces
        for contact in own:
            self._add(contact)

    def close_gaps(self, max_gap: int) -> None:
        """Each contact is as late and as short as it may be, unless their number is limited."""
        covered_until = self._period.start
        while len(self.contacts) < self._most_contacts:
            contacts = by_start(self.contacts)
            for contact in contacts:
                if contact.start <= covered_until + max_gap:
                    covered_until = max(covered_until, contact.end)
            deadline = covered_until + max_gap
            near = [piece for piece in self._left() if piece.start <= deadline and piece.end > covered_until]
            if not near or longest_gap(contacts, self._period.start, self._period.end) <= max_gap:
                return
            if self._request.max_contacts is None:
                self._add_short(near, deadline)
            else:
                self._add_long(near, deadline)

    def _add_short(self, near: list[_Piece], deadline: int) -> None:
        piece = max(near, key=lambda one: min(one.end, deadline + one.shortest))
        start = min(deadline, piece.end - piece.shortest)
        self._add_in(piece, start, start + piece.shortest)

    def _add_long(self, near: list[_Piece], deadline: int) -> None:
        piece = max(near, key=lambda one: one.end)
        start = piece.start if self._request.wanted is None else min(deadline, piece.end - piece.shortest)
        self._add_in(piece, start, int(min(piece.end, start + self._most_time - self._time)))

    def fill(self) -> None:
        """The richest piece first, and no more of it than is needed."""
        while len(self.contacts) < self._most_contacts:
            time, volume = self._period.required - self._time, self._request.volume - self._volume
            contacts = self._request.min_contacts - len(self.contacts)
            if max(time, volume, contacts) <= 0 or not (pieces := self._left()):
                return
            piece = max(pieces, key=lambda one: (one.end - one.start) * (one.rate if volume > 0 else 1))
            needed = max(time, math.ceil(volume / piece.rate) if piece.rate else 0)
            needed -= max(contacts - 1, 0) * piece.shortest  # which the contacts to come will bring
            self._add_in(piece, piece.start, min(piece.end, piece.start + max(needed, piece.shortest)))

    def _add_in(self, piece: _Piece, start: int, end: int) -> None:
        self._add(Contact(self._period.spacecraft, piece.station, start, end, self._row, piece.antenna))

    def _add(self, contact: Contact) -> None:
        self.contacts.append(contact)
        self._time += contact.duration
        if self._request.volume:
            self._volume += self._problem.volume(contact)

    def _left(self) -> list[_Piece]:
        """The pieces, less what the contacts so far rule out."""
        antennas, members = self._problem.antennas, self._problem.instance.members
        for contact in self.contacts[self._cut_out :]:
            reach = max(antennas.least_gap(member, contact, contact) for member in members(contact.station))
            start, end = contact.start - reach, contact.end + reach
            near = [piece for piece in self._pieces if piece.start < end and piece.end > start]
            self._pieces = [piece for piece in self._pieces if piece.start >= end or piece.end <= start]
            self._pieces += [rest for piece in near for rest in self._beside(piece, contact)]
        self._cut_out = len(self.contacts)
        return [piece for piece in self._pieces if piece.shortest <= self._most_time - self._time]

    def _beside(self, piece: _Piece, contact: Contact) -> list[_Piece]:
        """What a contact of the same request leaves of a piece."""
        antennas = self._problem.antennas
        shared = set(antennas.held(piece.station, piece.antenna)).intersection(antennas.held_by(contact))
        if not shared and not self._problem.rules.single_link:
            return [piece]
        gap = max((antennas.least_gap(station, contact, contact) for station, _ in shared), default=0)
        if contact.start - gap >= piece.end or contact.end + gap <= piece.start:
            return [piece]
        rests = piece._replace(end=contact.start - gap), piece._replace(start=contact.end + gap)
        return [rest for rest in rests if rest.end - rest.start >= rest.shortest]
