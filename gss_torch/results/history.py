"""What a plan remembers of the one that it replaces, so that a contact keeps its identifier over any chain."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError
from gss_torch.files.tables.text import check_version, parse_json, read_text
from gss_torch.model.contact import NamedContact
from gss_torch.results.changes import compare
from gss_torch.results.contacts import event_text, is_default_name
from gss_torch.results.scope import Scope

FORMAT_VERSION = 3  # 2 adds `retired`, and 3 `vacated`; a history is written in the earliest version that holds it
Booking = tuple[str, str, int, int]


@dataclass(frozen=True)
class History:
    """A plan's contacts with their identities, and those that it or any plan before it dropped.

    Those that start before `frozen_before`, in the contacts' seconds, pass into the next plan as they are.
    """

    contacts: tuple[NamedContact, ...]
    cancelled: tuple[NamedContact, ...] = ()
    dated: bool = True
    frozen_before: int | None = None
    retired: tuple[tuple[Any, ...], ...] = ()  # the identities of contacts that were over, and are no longer listed
    scope: Scope | None = field(default=None, compare=False)  # of its tables; it is not stored
    vacated: tuple[Booking, ...] = ()  # where contacts were before they moved, which may still be booked

    @property
    def ever_held(self) -> set[Booking]:
        """By this plan or any before it."""
        return {*self.vacated, *(one.booking for one in (*self.contacts, *self.cancelled))}

    def is_frozen(self, contact: NamedContact) -> bool:
        return self.frozen_before is not None and contact.start < self.frozen_before

    def followed_by(self, contacts: Sequence[NamedContact], scope: Scope | None = None) -> "History":
        """The next plan's, whose tables have that scope. An identity that was ever in use is never given again."""
        changes = compare(self.contacts, self.as_they_were(contacts), scope=scope)
        found = []
        for old, new in changes.unmoved:
            is_reworded = event_text(old) != event_text(new)
            found.append(new._replace(identity=old.identity, sequence=old.sequence + int(is_reworded)))
        found += [new._replace(identity=old.identity, sequence=old.sequence + 1) for old, new in changes.moved]
        used = {*self.retired, *(one.identity for one in (*self.contacts, *self.cancelled))}
        for one in identified(changes.added):
            identity = one.identity
            while identity in used:
                identity += ("again",)
            used.add(identity)
            found.append(one._replace(identity=identity))
        found.sort(key=lambda one: one.start)
        cancelled = (*self.cancelled, *(one._replace(sequence=one.sequence + 1) for one in changes.dropped))
        retired = (*self.retired, *(one.identity for one in changes.past))
        vacated = dict.fromkeys((*self.vacated, *(old.booking for old, _ in changes.moved)))
        to_come = tuple(one for one in vacated if not (scope and scope.is_past(NamedContact(*one))))
        return History(tuple(found), cancelled, self.dated, retired=retired, scope=scope, vacated=to_come)

    def as_they_were(self, contacts: Sequence[NamedContact]) -> list[NamedContact]:
        """The next plan's contacts, with what was known of each frozen one in place of what the new tables say.

        Those may have lost its antenna, its band or its request. Only a request's new name is taken from them.
        """
        frozen = [one for one in self.contacts if self.is_frozen(one)]
        past = compare(frozen, [one for one in contacts if self.is_frozen(one)])
        standing = defaultdict(list)
        for old, new in (*past.unmoved, *past.moved):
            if old.booking != new.booking:
                continue
            if not old.antennas:  # it came from a table, which knows less
                old = new._replace(request=new.request or old.request, antenna=old.antenna or new.antenna)
            elif new.request and not (is_default_name(new.request) and is_default_name(old.request)):
                old = old._replace(request=new.request, asked=new.asked)
            standing[new].append(old)
        return [standing[one].pop() if standing.get(one) else one for one in contacts]

    def from_minute_zero(self, start: int) -> "History":
        """In calendar time, given the Unix time of minute 0."""

        def shifted(one: NamedContact) -> NamedContact:
            spacecraft, station, first_start, first_end, *more = one.identity
            identity = (spacecraft, station, first_start + start, first_end + start, *more)
            return one._replace(start=one.start + start, end=one.end + start, identity=identity)

        return History(tuple(map(shifted, self.contacts)), tuple(map(shifted, self.cancelled)))


def identified(contacts: Sequence[NamedContact]) -> tuple[NamedContact, ...]:
    """Each with an identity. The same contact always gets the same, so that importing a plan twice adds nothing.

    Request and antenna count only where they alone tell two contacts apart, so a change of antenna is an update.
    """
    distinct = dict.fromkeys(contacts)
    alike = Counter(contact.booking for contact in distinct)

    def identity(contact: NamedContact) -> tuple[Any, ...]:
        if alike[contact.booking] == 1:
            return contact.booking
        return (*contact.booking, contact.request, contact.antennas or contact.antenna)

    return tuple(one if one.identity else one._replace(identity=identity(one)) for one in distinct)


def format_history(history: History) -> str:
    stored: dict[str, Any] = {
        "format_version": 1,
        "dated": history.dated,
        "frozen_before": history.frozen_before,
        **{name: [one._asdict() for one in getattr(history, name)] for name in ("contacts", "cancelled")},
    }
    if history.retired or history.vacated:
        stored |= {"format_version": 2, "retired": history.retired}
    if history.vacated:
        stored |= {"format_version": FORMAT_VERSION, "vacated": history.vacated}
    return json.dumps(stored) + "\n"


def read_history(path: Path) -> History:
    def tuples(value: Any) -> Any:
        return tuple(map(tuples, value)) if isinstance(value, list) else value

    def contact(fields: dict[str, Any]) -> NamedContact:
        one = NamedContact(**{name: tuples(value) for name, value in fields.items()})
        pattern = NamedContact("", "", 0, 0)
        first_booking = one.identity[: len(pattern.booking)]
        if list(map(type, (*one, *first_booking))) != list(map(type, (*pattern, *pattern.booking))):
            raise ValueError("a contact has a field of the wrong type")
        return one

    cure = "put it back as it was written, or plan again"
    if not path.is_file():
        raise InputError(f"{path}: missing, and with it the contacts' identifiers; {cure}")
    stored = parse_json(read_text(path), path)
    try:
        if str(stored["format_version"]) not in ("1", "2"):
            check_version(stored["format_version"], FORMAT_VERSION, path)
        retired = tuple(map(tuples, stored.get("retired", ())))
        vacated = tuple(
            (str(craft), str(station), int(start), int(end)) for craft, station, start, end in stored.get("vacated", ())
        )
        contacts, cancelled = (tuple(map(contact, stored[name])) for name in ("contacts", "cancelled"))
        frozen_before = None if stored["frozen_before"] is None else int(stored["frozen_before"])
        return History(contacts, cancelled, bool(stored["dated"]), frozen_before, retired, vacated=vacated)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: damaged ({error!r}); {cure}") from None
