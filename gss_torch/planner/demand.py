"""What each requirement must have of new contacts, and can have at most, if there were no other requirement."""

import numpy as np
from numpy.typing import NDArray

from gss_torch.booking.supply import Supply
from gss_torch.model.contact import REQUEST
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, offsets, union
from gss_torch.model.request import VOLUME_SLACK
from gss_torch.model.service import longest_gap, widened

_UNLIMITED = 2**31


class Demand:
    """Attributes, each [R] but the last:
    is_unknown: whether it might have a contact that lies in no opening, so that the openings prove nothing of it.
    is_possible: whether it is unmet, and might be met.
    least, most: the ticks that it needs, and that it could get.
    fewest, most_contacts: likewise, contacts.
    volume: the megabits that it needs.
    is_single: whether any way to meet it has a contact that would do alone.
    is_usable: for each opening, whether a flyable schedule might have a contact there.
    """

    def __init__(self, supply: Supply) -> None:
        count = len(supply.missing)
        self.is_unknown = np.full(count, not supply.is_complete)
        self.least, self.fewest, self.volume = supply.missing, np.ones(count, np.int64), np.zeros(count)
        self.most_contacts, self.is_single = np.full(count, _UNLIMITED), np.zeros(count, bool)
        self.most = np.where(self.is_unknown, _UNLIMITED, supply.available)
        self.is_possible, self.is_usable = ~supply.was_met, np.ones(len(supply.openings), bool)
        if supply.instance.requests:
            self._add_terms(supply)
        self.is_possible &= self.least <= self.most
        if supply.instance.requests:  # which are met in full or get nothing
            self.most = self.most * (self.is_possible | supply.was_met)
            self.is_usable &= self.most[supply.openings["request"]] > 0

    def _add_terms(self, supply: Supply) -> None:
        booked = supply.service.serving(supply.booked)
        counts, delivered = np.array([len(own) for own in booked]), supply.service.delivered(supply.booked)
        volume, shortest = supply.terms("volume"), np.maximum(supply.terms("min_contact"), supply.rules.min_contact)
        moved = [
            sum(map(supply.service.volume, own)) if asked else 0 for own, asked in zip(booked, volume, strict=True)
        ]
        self.volume = np.maximum(volume * (1 - 2 * VOLUME_SLACK) - moved, 0)
        self.fewest = np.maximum(supply.terms("min_contacts") - counts, 1)
        self.most_contacts = np.maximum(supply.terms("max_contacts", _UNLIMITED) - counts, 0)
        self.least = np.maximum(supply.missing, self.fewest * np.maximum(shortest, 1))
        self.most = np.maximum(supply.terms("wanted", _UNLIMITED) - delivered, 0)
        if volume.any():
            self.is_unknown |= (volume > 0) & np.isin(
                supply.instance.requirements[:, 0], self._changing_rate(supply.instance)
            )
        self._look_at_openings(supply, counts == 0)
        self.is_possible &= self.fewest <= self.most_contacts
        self.is_single = (self.most_contacts == 1) | (
            (self.fewest == 1) & (self.least <= shortest) & (self.volume == 0)
        )

    @staticmethod
    def _changing_rate(instance: Instance) -> Ints:
        """The spacecraft whose rate can change within a contact. Openings end where it does."""
        rates, kind = np.unique(instance.rates, return_inverse=True)
        if len(rates) < 2 or np.isnan(instance.details["rate"]).all():
            return np.arange(0)
        by_rate = union(np.column_stack([instance.windows[:, :2], kind, instance.windows[:, 2:]]))
        apart, joined = (
            np.bincount(table[:, 0], minlength=len(instance.spacecraft)) for table in (by_rate, union(instance.windows))
        )
        return np.flatnonzero(apart > joined)

    def _look_at_openings(self, supply: Supply, is_unbooked: NDArray[np.bool_]) -> None:
        count, is_known = len(self.least), ~self.is_unknown
        owner = supply.openings["request"]
        self.is_usable = is_known[owner] & (supply.openings["shortest"] <= self.most[owner])
        owner, start, end, rate = (
            supply.openings[name][self.is_usable] for name in ("request", "start", "end", "rate")
        )
        owner, lengths = owner.astype(np.int64), np.minimum(end - start, self.most[owner])
        spans, gaps = np.column_stack([owner, start, end]), supply.terms("max_gap", _UNLIMITED)

        def greatest(values: NDArray) -> NDArray:
            found = np.zeros(count, values.dtype)
            np.maximum.at(found, owner, values)
            return found

        longest, fastest = greatest(lengths), greatest(rate)
        apart = union(spans) if supply.rules.single_link else spans
        ticks = np.bincount(apart[:, 0], apart[:, 2] - apart[:, 1], count).astype(np.int64)
        ticks = np.minimum(np.minimum(ticks, self.most), self.most_contacts * longest)
        self.most = np.where(is_known, ticks, self.most)
        volume = np.minimum(np.bincount(owner, (end - start) * rate, count), ticks * fastest)
        volume = np.minimum(volume, self.most_contacts * greatest(lengths * rate))
        self.is_possible &= self.is_unknown | (self.volume <= volume)
        for_volume = np.ceil(np.minimum(self.volume / np.where(fastest > 0, fastest, np.inf), _UNLIMITED))
        self.least = np.maximum(self.least, for_volume.astype(np.int64))

        # With n contacts, a period is n of them and n + 1 gaps.
        periods, longest = supply.instance.requirements[:, 1:3], np.maximum(longest, 1)
        for_gaps = is_unbooked * -((gaps - periods[:, 1] + periods[:, 0]) // (gaps + longest))
        self.fewest = np.maximum(self.fewest, is_known * np.maximum(for_gaps, -(-self.least // longest)))
        has_gap = self.is_possible & is_known & (gaps < _UNLIMITED)
        spans = np.vstack([spans, widened(supply.booked)[:, [REQUEST, 2, 3]]])
        spans = union(spans[(spans[:, 0] >= 0) & has_gap[spans[:, 0]]])[:, [0, 0, 1, 2]]
        first = offsets(spans[:, 0], count)
        for row in np.flatnonzero(has_gap):
            own = spans[first[row] : first[row + 1]].tolist()
            self.is_possible[row] = longest_gap(own, *periods[row].tolist()) <= gaps[row]
