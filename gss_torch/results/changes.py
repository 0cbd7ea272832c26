"""What became of one plan's contacts in another: the one matching behind `diff`, identifiers and the report."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gss_torch.files.formats.antenna_numbers import is_first_antenna
from gss_torch.model.clock import format_duration, iso_time
from gss_torch.model.contact import NamedContact, is_near
from gss_torch.results.contacts import is_default_name
from gss_torch.results.scope import Scope

_NEIGHBOURS = 16  # on each side in time, so that long plans need no table of all pairs


class Move(NamedTuple):
    before: NamedContact
    after: NamedContact

    @property
    def words(self) -> str:
        """By how much and to where, such as `starts 5s later, to North`."""
        old, new = self
        shifts = {"starts ": new.start - old.start, "ends ": new.end - old.end}
        if new.start - old.start == new.end - old.end:
            shifts = {"": new.start - old.start}
        parts = [
            f"{edge}{format_duration(abs(shift))} {'later' if shift > 0 else 'earlier'}"
            for edge, shift in shifts.items()
            if shift
        ]
        if old.station != new.station:
            parts.append(f"to {_place(new)}")
        elif not _same_antenna(old, new):
            parts.append(f"to antenna {new.antenna}")
        if not _may_share_request(old, new):
            parts.append(f"now for {new.request}")
        return ", ".join(parts)


@dataclass(frozen=True, repr=False)
class Changes:
    """What `diff` finds. Each list is in order of start. Times are Unix seconds, or else seconds from minute 0.

    Attributes:
        moved: Pairs with `.before`, `.after`, and `.words` for the difference.
        added: Contacts that only the later plan has.
        dropped: Contacts that only the earlier plan has.
    """

    unmoved: list[Move]  # `kept`, each beside what it was
    moved: list[Move]
    added: list[NamedContact]
    dropped: list[NamedContact]
    dated: bool = True
    past: list[NamedContact] = field(default_factory=list)  # over before the later plan begins, and so no change

    @property
    def kept(self) -> list[NamedContact]:
        return [pair.after for pair in self.unmoved]

    def as_dict(self) -> dict[str, list[dict[str, Any]]]:
        """The four lists in JSON's types. A moved contact is given as it is now, with `from` as it was."""
        moved = [
            self._fields(new)
            | {"from": self._fields(old), "start_shift_s": new.start - old.start, "end_shift_s": new.end - old.end}
            for old, new in self.moved
        ]
        kept, added, dropped = (list(map(self._fields, some)) for some in (self.kept, self.added, self.dropped))
        return {"kept": kept, "moved": moved, "added": added, "dropped": dropped}

    @property
    def counts(self) -> str:
        return ", ".join(f"{len(getattr(self, kind)):,} {kind}" for kind in ("kept", "moved", "added", "dropped"))

    def __repr__(self) -> str:
        return f"<Changes: {self.counts}>"

    def __str__(self) -> str:
        lines = [f"  Moved: {self._describe(move.before)}: {move.words}" for move in self.moved]
        lines += [f"  Added: {self._describe(one)}" for one in self.added]
        lines += [f"  Dropped: {self._describe(one)}" for one in self.dropped]
        if self.past:
            lines.append(f"  Over before the later plan begins, and so neither moved nor dropped: {len(self.past):,}")
        return "\n".join([f"Contacts: {self.counts}.", *lines])

    def _time(self, seconds: int) -> str | int:
        return iso_time(seconds) if self.dated else seconds // 60

    def _fields(self, one: NamedContact) -> dict[str, Any]:
        span = {"spacecraft": one.spacecraft, "station": one.station}
        times = {"start": self._time(one.start), "end": self._time(one.end)}
        return span | times | {"request": one.request or None, "antenna": one.antenna or None}

    def _describe(self, one: NamedContact) -> str:
        request = f" for {one.request}" if one.request else ""
        return f"{one.spacecraft} at {_place(one)}{request}, {self._time(one.start)} to {self._time(one.end)}"


def _place(one: NamedContact) -> str:
    has_several = any(station != name for station, name in one.antennas) if one.antennas else bool(one.antenna)
    return f"{one.station}/{one.antenna}" if has_several else one.station


def _same_antenna(old: NamedContact, new: NamedContact) -> bool:
    """Or either names none. An array's first antennas may be written as `1` or as `1+1`."""
    if not (old.antenna and new.antenna):
        return True
    return old.antenna == new.antenna or (is_first_antenna(old.antenna) and is_first_antenna(new.antenna))


def _may_share_request(old: NamedContact, new: NamedContact) -> bool:
    """Names by row, such as r1, shift when a row is added, so they tell nothing apart."""
    names = old.request, new.request
    return old.request == new.request or not all(names) or all(map(is_default_name, names))


def _distance(old: NamedContact, new: NamedContact) -> tuple[int, bool, int, bool]:
    apart = max(0, max(old.start, new.start) - min(old.end, new.end) + 1)
    shift = abs(old.start - new.start) + abs(old.end - new.end)
    return apart, old.station != new.station, shift, old.antenna != new.antenna


def _overlap(old: NamedContact, new: NamedContact) -> bool:
    return max(old.start, new.start) < min(old.end, new.end)


def _own_name(contact: NamedContact) -> Hashable:
    return (contact.spacecraft, contact.request) if contact.request and not is_default_name(contact.request) else None


def _any_name(contact: NamedContact) -> Hashable:
    return (contact.spacecraft, contact.request) if contact.request else None


class _Tie(NamedTuple):
    """What two contacts must have in common, where None matches nothing, and what else must hold of them."""

    key: Callable[[NamedContact], Hashable]
    allows: Callable[[NamedContact, NamedContact], bool] | None = None


class _Matcher:
    """`scope` is that of the later plan. A schedule without its tables has none."""

    def __init__(self, before: Sequence[NamedContact], scope: Scope | None, tolerance: int) -> None:
        self._before, self._scope, self._tolerance = before, scope, tolerance
        self._renamed = scope.renamed(before) if scope else {}

    def is_kept(self, old: NamedContact, new: NamedContact) -> bool:
        """A request that the tables have lost may have become any other."""
        if (old.spacecraft, old.station) != (new.spacecraft, new.station) or not _same_antenna(old, new):
            return False
        if not is_near((old.start, old.end), (new.start, new.end), self._tolerance):
            return False
        if old.request in self._renamed:
            return self._renamed[old.request] in (None, new.request)
        return _may_share_request(old, new)

    def _may_share_period(self, old: NamedContact, new: NamedContact) -> bool:
        return not (self._scope and self._scope.are_for_different_periods(old, new))

    def _may_have_moved(self, old: NamedContact, new: NamedContact) -> bool:
        """Where neither the name nor the terms of a request tie the two."""
        if old.request and new.request:
            return _may_share_request(old, new) and _overlap(old, new)
        return _overlap(old, new) or self._may_share_period(old, new)

    def match(self, after: Sequence[NamedContact]) -> dict[int, int]:
        """For each row of `after` that has one, its earlier row. Those that overlap or are nearest pair off first."""
        ties = [
            _Tie(lambda one: (one.booking, one.request, one.antenna)),
            _Tie(lambda one: one.booking, self.is_kept),
            _Tie(lambda one: (one.spacecraft, one.station) if self._tolerance else None, self.is_kept),
            _Tie(_own_name),
            _Tie(lambda one: one.asked or None),
            _Tie(_any_name, self._may_share_period),
            _Tie(lambda one: one.spacecraft, self._may_have_moved),
            _Tie(lambda one: one.booking),
        ]
        found: dict[int, int] = {}
        for tie in ties:
            while self._pair_off(after, tie, found):
                pass
        return found

    def _pair_off(self, after: Sequence[NamedContact], tie: _Tie, found: dict[int, int]) -> bool:
        """Add pairs to `found`, and say whether there were any."""
        before, taken, count = self._before, set(found.values()), len(found)
        groups, pairs = defaultdict(list), []
        for start, old in sorted((one.start, row) for row, one in enumerate(before) if row not in taken):
            groups[tie.key(before[old])].append((start, old))
        groups.pop(None, None)
        for new, one in enumerate(after):
            if new not in found and (group := groups.get(tie.key(one))):
                at = bisect_left(group, (one.start, 0))
                pairs += [
                    (_distance(before[old], one), old, new)
                    for _, old in group[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
                ]
        for _, old, new in sorted(pairs):
            if old not in taken and new not in found and (tie.allows is None or tie.allows(before[old], after[new])):
                found[new] = old
                taken.add(old)
        return len(found) > count


def compare(
    before: Sequence[NamedContact],
    after: Sequence[NamedContact],
    dated: bool = True,
    scope: Scope | None = None,
    tolerance: int = 0,
) -> Changes:
    """`scope` is that of the plan `after`. A contact that shifts by no more seconds than `tolerance` is kept."""
    before, after = (
        sorted(side, key=lambda one: (one.start, one.booking, one.request, one.antenna)) for side in (before, after)
    )
    bookings, present, past = {one.booking for one in after}, [], []
    for one in before:
        if scope and scope.is_past(one) and one.booking not in bookings:
            past.append(one)
        else:
            present.append(one)
    matcher = _Matcher(present, scope, tolerance)
    found = matcher.match(after)
    pairs, taken = [Move(present[found[new]], after[new]) for new in sorted(found)], set(found.values())
    return Changes(
        [pair for pair in pairs if matcher.is_kept(*pair)],
        [pair for pair in pairs if not matcher.is_kept(*pair)],
        [one for row, one in enumerate(after) if row not in found],
        [one for row, one in enumerate(present) if row not in taken],
        dated,
        past,
    )
