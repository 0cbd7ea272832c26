"""What became of one plan's contacts in another: the one matching behind `diff`, identifiers and the report."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gss_torch.model.clock import format_duration, iso_time
from gss_torch.output.contacts import NamedContact, is_default_name

_NEIGHBOURS = 16  # on each side in time, so that long plans need no table of all pairs


class Move(NamedTuple):
    before: NamedContact
    after: NamedContact

    @property
    def words(self) -> str:
        """By how much and to where, such as `starts 5s later, to North`."""
        old, new = self
        shifts = {"starts ": new.start - old.start, "ends ": new.end - old.end}
        shifts = shifts if len(set(shifts.values())) > 1 else {"": new.start - old.start}
        parts = [
            f"{edge}{format_duration(abs(shift))} {'later' if shift > 0 else 'earlier'}"
            for edge, shift in shifts.items()
            if shift
        ]
        if old.station != new.station:
            parts.append(f"to {_place(new)}")
        elif not _same_antenna(old, new):
            parts.append(f"to antenna {new.antenna}")
        return ", ".join(parts + [f"now for {new.request}"] * (not _may_share_request(old, new)))


@dataclass(frozen=True, repr=False)
class Changes:
    """Each list is in order of start. Times are Unix seconds, or if not `dated`, seconds from minute 0."""

    unmoved: list[Move]  # `kept`, each beside what it was
    moved: list[Move]
    added: list[NamedContact]
    dropped: list[NamedContact]
    dated: bool = True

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
        return "\n".join([f"Contacts: {self.counts}.", *lines])

    def _time(self, seconds: int) -> str | int:
        return iso_time(seconds) if self.dated else seconds // 60

    def _fields(self, one: NamedContact) -> dict[str, Any]:
        span = {"spacecraft": one.spacecraft, "station": one.station}
        times = {"start": self._time(one.start), "end": self._time(one.end)}
        return span | times | {"request": one.request or None, "antenna": one.antenna or None}

    def _describe(self, one: NamedContact) -> str:
        request = f" for {one.request}" * bool(one.request)
        return f"{one.spacecraft} at {_place(one)}{request}, {self._time(one.start)} to {self._time(one.end)}"


def _place(one: NamedContact) -> str:
    has_several = any(station != name for station, name in one.antennas) if one.antennas else bool(one.antenna)
    return one.station + f"/{one.antenna}" * has_several


def _same_antenna(old: NamedContact, new: NamedContact) -> bool:
    numbers = [set(one.antenna.split("+")) for one in (old, new)]
    return old.antenna == new.antenna or not (old.antenna and new.antenna) or numbers[0] == numbers[1] == {"1"}


def _may_share_request(old: NamedContact, new: NamedContact) -> bool:
    """Names by row, such as r1, shift when a row is added, so they tell nothing apart."""
    names = old.request, new.request
    return names[0] == names[1] or not all(names) or all(map(is_default_name, names))


def _is_kept(old: NamedContact, new: NamedContact) -> bool:
    return old[:4] == new[:4] and _same_antenna(old, new) and _may_share_request(old, new)


def _distance(old: NamedContact, new: NamedContact) -> tuple[int, bool, int, bool]:
    apart = max(0, max(old.start, new.start) - min(old.end, new.end) + 1)
    shift = abs(old.start - new.start) + abs(old.end - new.end)
    return apart, old.station != new.station, shift, old.antenna != new.antenna


def _may_have_moved(old: NamedContact, new: NamedContact) -> bool:
    """Where neither the name nor the terms of a request tie the two."""
    return not (old.request and new.request) or (_may_share_request(old, new) and not _distance(old, new)[0])


# In order: what two contacts must have in common, where None matches nothing, and what else must hold of them.
_TIES: list[tuple[Callable[[NamedContact], Hashable], Callable[[NamedContact, NamedContact], bool] | None]] = [
    (lambda one: (*one[:5], one.antenna), None),
    (lambda one: one[:4], _is_kept),
    (lambda one: one.asked or None, None),
    (lambda one: (one.spacecraft, one.request) if one.request else None, None),
    (lambda one: one.spacecraft, _may_have_moved),
    (lambda one: one[:4], None),
]


def match(before: Sequence[NamedContact], after: Sequence[NamedContact]) -> dict[int, int]:
    """For each row of `after` that has one, its row in `before`. Those that overlap or are nearest pair off first."""
    found: dict[int, int] = {}
    taken: set[int] = set()
    for key, allows in _TIES:
        count = -1
        while count < len(found):
            count, groups, pairs = len(found), defaultdict(list), []
            for start, old in sorted((one.start, row) for row, one in enumerate(before) if row not in taken):
                groups[key(before[old])].append((start, old))
            groups.pop(None, None)
            for new, one in enumerate(after):
                if new not in found and (group := groups.get(key(one))):
                    at = bisect_left(group, (one.start, 0))
                    pairs += [
                        (_distance(before[old], one), old, new)
                        for _, old in group[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
                        if allows is None or allows(before[old], one)
                    ]
            for _, old, new in sorted(pairs):
                if old not in taken and new not in found:
                    found[new] = old
                    taken.add(old)
    return found


def compare(before: Sequence[NamedContact], after: Sequence[NamedContact], dated: bool = True) -> Changes:
    before, after = (sorted(side, key=lambda one: (one.start, one[:5], one.antenna)) for side in (before, after))
    found = match(before, after)
    pairs, taken = [Move(before[found[new]], after[new]) for new in sorted(found)], set(found.values())
    return Changes(
        [pair for pair in pairs if _is_kept(*pair)],
        [pair for pair in pairs if not _is_kept(*pair)],
        [one for row, one in enumerate(after) if row not in found],
        [one for row, one in enumerate(before) if row not in taken],
        dated,
    )
