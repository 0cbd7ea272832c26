"""Carrying an earlier plan over to new tables, by names and absolute times, since ids and origins may all differ."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.names import Spellings, id_of, some
from gss_torch.model.contact import NONE, Contact, NamedContact, contacts_of
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.replanning.lost_names import with_names_of
from gss_torch.replanning.settling import settle
from gss_torch.replanning.translating import FARTHEST_TICK, Translator, ids_of, tick_of
from gss_torch.results.contacts import named_contacts
from gss_torch.results.scope import Scope
from gss_torch.results.source import Source
from gss_torch.rules.checker import check_booked


def rules_of(source: Source | None) -> Rules:
    """Those that hold unless others are given: an earlier result's, without its contacts."""
    if source is None or source.front is None:
        return Rules(single_link=True)
    old = source.front.rules
    return Rules(old.turnaround, old.min_contact, old.single_link, tolerance=old.tolerance)


def carry_over(source: Source, given: Instance, rules: Rules, inherit_booked: bool = False) -> tuple[Instance, Rules]:
    """The instance with every name that a frozen contact needs, and the rules with the earlier plan in its terms.

    With `inherit_booked`, the contacts that an earlier result had booked take the place of those in `rules`.
    """
    history = source.history
    if source.front is None:
        _check_spelling(source, given)
    scope = Scope(given, history.frozen_before)
    listed = _renamed([one for one in history.contacts if history.is_frozen(one) or not scope.is_past(one)], scope)
    stays = [history.is_frozen(one) and not _was_refused(one, given) for one in listed]
    named_frozen = list(compress(listed, stays))
    instance = with_names_of(named_frozen, given)
    states_requests = source.front is not None or any(one.request for one in listed)
    earlier = list(map(Translator(instance, states_requests), listed))
    frozen = list(compress(earlier, stays))
    if any(contact.spacecraft == NONE for contact in frozen):
        raise InputError(
            f"{source.name}: a frozen contact lies years from the horizon; check that it is the right plan"
        )

    if inherit_booked and source.front:
        rules = _with_booked_of(source.front.instance, source.front.rules, instance, rules, scope)
    elif instance is not given:
        rules = _with_booked_of(given, rules, instance, rules, scope)
    frozen_bookings = {contact.booking for contact in frozen}
    not_before = 0 if history.frozen_before is None else tick_of(history.frozen_before, instance)
    rules = replace(
        rules,
        keep=tuple(row for row in rules.keep if Contact(*row).booking not in frozen_bookings),
        earlier=_rows(earlier, instance),
        frozen=_rows(frozen, instance),
        settled=settle(source, named_frozen, frozen, instance),
        not_before=min(max(not_before, 0), FARTHEST_TICK),
    )
    if inherit_booked and source.front:
        try:
            check_booked(instance, rules, [f"booked in {source.name}" for _ in rules.keep])
        except InputError as error:
            raise InputError(f"{error}, or list those that still stand with --keep") from None
    _note_losses(source, listed, instance)
    return instance, rules


def _was_refused(contact: NamedContact, instance: Instance) -> bool:
    """Then it was never flown, even if its time has passed."""
    link = contact.spacecraft, contact.station
    return any(
        (one.spacecraft, one.station) == link and one.start < contact.end and one.end > contact.start
        for one in instance.refused
    )


def _renamed(contacts: list[NamedContact], scope: Scope) -> list[NamedContact]:
    """With the names that their requests have now."""
    names = scope.renamed(contacts)
    return [contact._replace(request=names.get(contact.request) or contact.request) for contact in contacts]


def _rows(contacts: Sequence[Contact], instance: Instance) -> tuple[tuple[int, ...], ...]:
    """As `Rules` holds them."""
    return tuple(contact[: instance.schedule_columns] for contact in contacts)


def _strangers(contacts: Sequence[NamedContact], instance: Instance) -> Iterator[tuple[str, list[str], Sequence[str]]]:
    """For spacecraft and then stations: that word, the contacts' names that the instance lacks, and those it has."""
    for what, known in (("spacecraft", instance.spacecraft), ("station", instance.stations)):
        ids, names = ids_of(known), dict.fromkeys(getattr(contact, what) for contact in contacts)
        yield what, [name for name in names if id_of(name, ids) == NONE], known


def _check_spelling(source: Source, instance: Instance) -> None:
    for what, strangers, known in _strangers(source.history.contacts, instance):
        spellings = Spellings(known)
        for name in strangers:
            spellings.check(name, what, source.name)


def _note_losses(source: Source, listed: Sequence[NamedContact], instance: Instance) -> None:
    """`listed` are the earlier contacts that are frozen or not yet over."""
    history = source.history
    for what, lost, _ in _strangers([one for one in listed if not history.is_frozen(one)], instance):
        if lost:
            warn(f"{source.name}: the {what} {some(lost)} is not in the tables, so its contacts cannot be kept")
    if past := len(history.contacts) - len(listed):
        warn(
            f"{source.name}: contacts before the horizon ({past:,}) are taken to be over, and are neither planned "
            "nor cancelled; --freeze-before would keep them in the plan"
        )
    elif source.front and source.front.rules.frozen and history.frozen_before is None:
        warn(f"{source.name} had frozen contacts, which may now change; --freeze-before would keep them")


def _with_booked_of(old: Instance, booked: Rules, instance: Instance, rules: Rules, scope: Scope) -> Rules:
    """`rules`, with the contacts that `booked` has in the ids and ticks of `old`, but for those that are over."""
    named = _renamed(named_contacts(old, contacts_of(booked.keep)), scope)
    named = [one for one in named if not scope.is_past(one) and not _was_refused(one, instance)]
    kept = list(map(Translator(instance), named))
    for contact, was in zip(kept, named, strict=True):
        if NONE in (contact.spacecraft, contact.station):
            raise InputError(
                f"{was.spacecraft} at {was.station}, from {old.clock.time(tick_of(was.start, old))}: booked in the "
                "earlier plan, but the tables no longer have its spacecraft, station or time; "
                "list those that still stand with --keep"
            )
    stations, shift = ids_of(instance.stations), tick_of(old.clock.origin or 0, instance)
    blocked = [
        (stations[old.stations[station]], start + shift, end + shift)
        for station, start, end in booked.blocked
        if old.stations[station] in stations and abs(start + shift) <= FARTHEST_TICK
    ]
    return replace(rules, keep=_rows(kept, instance), blocked=tuple(blocked))
