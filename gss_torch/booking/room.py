"""Proof that a request left out has room: contacts that would meet it. The search is greedy, and can miss some."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gss_torch.booking.spans import Spans
from gss_torch.model.service import Contact, Service, longest_gap

_MOST_CONTACTS = 200
_MOST_LOOKS = 200_000  # each new contact takes one at every free piece


class _Piece(NamedTuple):
    station: int
    antenna: int
    start: int
    end: int
    shortest: int
    rate: float


def find_room(service: Service, row: int, free: Spans, own: list[Contact]) -> list[Contact]:
    """New contacts in the `free` spans that meet the request together with its `own`, or none."""
    room = _Room(service, row, own, list(map(_Piece._make, free[list(_Piece._fields)].tolist())))
    if room.terms.max_gap is not None:
        room.close_gaps(room.terms.max_gap)
    room.fill()
    contacts = sorted(room.contacts, key=lambda contact: contact[2])
    is_kept = len(contacts) <= room.most and room.time <= room.wanted and not any(service.shortfalls(row, contacts))
    return room.contacts[len(own) :] if is_kept else []


class _Room:
    def __init__(self, service: Service, row: int, own: list[Contact], pieces: list[_Piece]) -> None:
        self.service, self.row, self.terms, self.pieces = service, row, service.instance.requests[row], pieces
        self.craft, self.opens, self.closes, self.required = service.instance.requirements[row].tolist()
        affordable = min(_MOST_CONTACTS, len(own) + 1 + _MOST_LOOKS // max(len(pieces), 1))
        self.most = min(affordable, math.inf if self.terms.max_contacts is None else self.terms.max_contacts)
        self.wanted = math.inf if self.terms.wanted is None else self.terms.wanted
        self.contacts, self.time, self.volume, self._cut = list[Contact](), 0, 0.0, 0
        for contact in own:
            self._take(contact)

    def _take(self, contact: Contact) -> None:
        self.contacts.append(contact)
        self.time += contact[3] - contact[2]
        self.volume += self.service.volume(contact) if self.terms.volume else 0

    def _left(self) -> list[_Piece]:
        """The pieces, less what the contacts so far rule out."""
        members = self.service.instance.members
        for contact in self.contacts[self._cut :]:
            apart = max(self.service.least_gap(one, contact, contact) for one in members(contact[1]))
            low, high = contact[2] - apart, contact[3] + apart
            near = [piece for piece in self.pieces if piece.start < high and piece.end > low]
            self.pieces = [piece for piece in self.pieces if piece.start >= high or piece.end <= low]
            self.pieces += [rest for piece in near for rest in self._beside(piece, contact)]
        self._cut = len(self.contacts)
        spare = self.wanted - self.time
        return [piece for piece in self.pieces if piece.shortest <= spare]

    def _beside(self, piece: _Piece, contact: Contact) -> Iterator[_Piece]:
        instance, apart = self.service.instance, [0] * self.service.rules.single_link
        shared = set(instance.antennas(*piece[:2])).intersection(instance.antennas(contact[1], contact[5]))
        apart += [self.service.least_gap(member, contact, contact) for member, _ in shared]
        if not apart or contact[2] - max(apart) >= piece.end or contact[3] + max(apart) <= piece.start:
            yield piece
            return
        rests = piece._replace(end=contact[2] - max(apart)), piece._replace(start=contact[3] + max(apart))
        yield from (rest for rest in rests if rest.end - rest.start >= rest.shortest)

    def close_gaps(self, most: int) -> None:
        """Each contact is as late and as short as it may be, unless their number is limited."""
        reach, is_long = self.opens, self.terms.max_contacts is not None
        while len(self.contacts) < self.most:
            for contact in (ordered := sorted(self.contacts, key=lambda contact: contact[2])):
                reach = max(reach, contact[3]) if contact[2] <= reach + most else reach
            near = [one for one in self._left() if one.start <= reach + most and one.end > reach]
            if longest_gap(ordered, self.opens, self.closes) <= most or not near:
                return
            piece = max(near, key=lambda one: one.end if is_long else min(one.end, reach + most + one.shortest))
            start = min(reach + most, piece.end - piece.shortest)
            start = piece.start if is_long and self.terms.wanted is None else start
            end = int(min(piece.end, start + self.wanted - self.time)) if is_long else start + piece.shortest
            self._take([self.craft, piece.station, start, end, self.row, piece.antenna])

    def fill(self) -> None:
        """The richest piece first, and no more of it than is needed."""
        while len(self.contacts) < self.most:
            time, volume = self.required - self.time, self.terms.volume - self.volume
            more = self.terms.min_contacts - len(self.contacts)
            if (time <= 0 and volume <= 0 and more <= 0) or not (pieces := self._left()):
                return
            piece = max(pieces, key=lambda one: (one.end - one.start) * (one.rate if volume > 0 else 1))
            needed = max(time, math.ceil(volume / piece.rate) if piece.rate else 0) - max(more - 1, 0) * piece.shortest
            end = min(piece.end, piece.start + max(needed, piece.shortest))
            self._take([self.craft, piece.station, piece.start, end, self.row, piece.antenna])
