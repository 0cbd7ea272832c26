"""Carrying an earlier plan over to new tables, by names and absolute times, since ids and origins may all differ."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from gss_torch.errors import InputError, check_number, located, warn
from gss_torch.files.tables.names import Spellings, id_of, some
from gss_torch.files.tables.times import TimeReader, round_up
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import as_rows
from gss_torch.model.rules import Rules
from gss_torch.model.service import Service, widened
from gss_torch.planner.lost_names import ids_of, with_names_of
from gss_torch.planner.settling import settle
from gss_torch.results.contacts import NamedContact, is_default_name, named_contacts, what_is_asked
from gss_torch.results.history import History, identified
from gss_torch.results.scope import Scope
from gss_torch.results.sources import Source, open_source
from gss_torch.rules.checker import check_booked

Moment = str | datetime | np.datetime64 | int
Rows = tuple[tuple[int, ...], ...]


def open_earlier(given: Any, instance: Instance, freeze_before: Moment | None) -> Source:
    """`given` may also be a table in the instance's own ids and ticks."""
    dated = instance.clock.origin is not None
    if isinstance(given, list | tuple) or hasattr(given, "shape"):
        contacts = named_contacts(instance, _checked(given, instance))
        source = Source("the earlier plan", History(identified(contacts), dated=dated))
    else:
        source = open_source(given)
    if source.history.dated != dated and (source.history.contacts or source.outcome):
        kinds = "minutes with no date", "in the calendar"
        raise InputError(
            f"{source.name}: its times are {kinds[not dated]}, but the instance's are {kinds[dated]}; "
            "give a plan of the same kind"
        )
    with located("the time to freeze before"):
        frozen_before = None if freeze_before is None else _seconds(freeze_before, instance)
    return replace(source, history=replace(source.history, dated=dated, frozen_before=frozen_before))


def _checked(given: Any, instance: Instance) -> Any:
    try:
        table = np.asarray(given) if len(given) else as_rows([], 4)
    except (ValueError, TypeError):
        table = np.zeros(0)
    if table.ndim != 2 or table.shape[1] not in (4, 6) or table.dtype.kind not in "iu":
        raise InputError("earlier must be whole numbers in rows of spacecraft, station, start and end, as a plan's are")
    table = widened(table)
    counts = len(instance.spacecraft), len(instance.stations), len(instance.requests)
    if (table[:, :2] < 0).any() or (table[:, [0, 1, 4]] >= counts).any() or (table[:, 3] < table[:, 2]).any():
        raise InputError("earlier has an id out of range or an end before its start; for other tables, give the plan")
    return table


def _seconds(moment: Moment, instance: Instance) -> int:
    clock = instance.clock
    if isinstance(moment, datetime | np.datetime64):
        moment = moment.isoformat() if isinstance(moment, datetime) else str(moment.astype("datetime64[us]"))
    if not isinstance(moment, str):
        check_number("a tick", moment, -limits.TICKS, 2 * limits.TICKS, whole=True)
        return (clock.origin or 0) + int(moment) * clock.tick_seconds
    if clock.origin is None:
        if not re.fullmatch(r"\s*\d{1,9}\s*", moment):
            raise InputError(f"{moment!r} is not a time of this instance; give whole minutes from 0")
        return 60 * int(moment)
    times = TimeReader([moment])
    seconds = round_up(times(moment))
    times.note_assumption(moment)
    return seconds


def carry_over(
    source: Source, instance: Instance, rules: Rules, inherit_booked: bool = False
) -> tuple[Instance, Rules]:
    """The instance with every name that a frozen contact needs, and the rules with the earlier plan in its terms."""
    history, given = source.history, instance
    if source.outcome is None:
        _check_spelling(source, instance)
    scope = Scope(given, history.frozen_before)
    listed = [one for one in history.contacts if history.is_frozen(one) or not scope.is_past(one)]
    renamed = scope.renamed(listed)
    listed = [one._replace(request=renamed.get(one.request) or one.request) for one in listed]
    named_frozen = [one for one in listed if history.is_frozen(one)]
    instance = with_names_of(named_frozen, given)
    earlier = _in_ids(listed, instance)
    frozen = tuple(row for row, one in zip(earlier, listed, strict=True) if history.is_frozen(one))
    if any(row[0] < 0 for row in frozen):
        raise InputError(
            f"{source.name}: a frozen contact lies years from the horizon; check that it is the right plan"
        )
    tick = 0 if history.frozen_before is None else _tick(history.frozen_before, instance)
    if inherit_booked and source.outcome:
        rules = _with_booked_of(source.outcome.instance, source.outcome.rules, instance, rules, scope)
    elif instance is not given:
        rules = _with_booked_of(given, rules, instance, rules, scope)
    spans = {row[:4] for row in frozen}
    rules = replace(
        rules,
        keep=tuple(row for row in rules.keep if row[:4] not in spans),
        earlier=earlier,
        frozen=frozen,
        settled=settle(source, named_frozen, frozen, instance),
        not_before=min(max(tick, 0), 2 * limits.TICKS),
    )
    if inherit_booked and source.outcome:
        try:
            check_booked(instance, rules, [f"booked in {source.name}"] * len(rules.keep))
        except InputError as error:
            raise InputError(f"{error}, or list those that still stand with --keep") from None
    _note_losses(source, listed, instance)
    return instance, rules


def rules_of(source: Source | None) -> Rules:
    """Those that hold unless others are given: an earlier result's, without its contacts."""
    old = source.outcome.rules if source and source.outcome else Rules(single_link=True)
    return Rules(old.turnaround, old.min_contact, old.single_link)


def _check_spelling(source: Source, instance: Instance) -> None:
    for side, (what, known) in enumerate((("spacecraft", instance.spacecraft), ("station", instance.stations))):
        ids, spellings = ids_of(known), Spellings(known)
        for name in dict.fromkeys(str(one[side]) for one in source.history.contacts):
            if id_of(name, ids) < 0:
                spellings.check(name, what, source.name)


def _note_losses(source: Source, listed: Sequence[NamedContact], instance: Instance) -> None:
    """`listed` are the earlier contacts that are frozen or not yet over."""
    history = source.history
    loose = [one for one in listed if not history.is_frozen(one)]
    for side, (what, known) in enumerate((("spacecraft", instance.spacecraft), ("station", instance.stations))):
        ids = ids_of(known)
        if lost := dict.fromkeys(str(one[side]) for one in loose if id_of(str(one[side]), ids) < 0):
            warn(f"{source.name}: the {what} {some(lost)} is not in the tables, so its contacts cannot be kept")
    if past := len(history.contacts) - len(listed):
        warn(
            f"{source.name}: contacts before the horizon ({past:,}) are taken to be over, and are neither planned "
            "nor cancelled; --freeze-before would keep them in the plan"
        )
    elif source.outcome and source.outcome.rules.frozen and history.frozen_before is None:
        warn(f"{source.name} had frozen contacts, which may now change; --freeze-before would keep them")


def _tick(seconds: int, instance: Instance) -> int:
    return (seconds - (instance.clock.origin or 0)) // instance.clock.tick_seconds


def _with_booked_of(old: Instance, booked: Rules, instance: Instance, rules: Rules, scope: Scope) -> Rules:
    """`rules`, with the contacts that `booked` has in the ids and ticks of `old`, but for those that are over."""
    keep = named_contacts(old, as_rows([(*row, -1, -1)[:6] for row in booked.keep], 6))
    renamed = scope.renamed(keep)
    keep = [one._replace(request=renamed.get(one.request) or one.request) for one in keep if not scope.is_past(one)]
    stations, shift = ids_of(instance.stations), _tick(old.clock.origin or 0, instance)
    blocked = [
        (stations[old.stations[station]], start + shift, end + shift)
        for station, start, end in booked.blocked
        if old.stations[station] in stations and abs(start + shift) <= 2 * limits.TICKS
    ]
    rows = _in_ids(keep, instance)
    for row, was in zip(rows, keep, strict=True):
        if min(row[:2]) < 0:
            raise InputError(
                f"{was.spacecraft} at {was.station}, from {old.clock.time(_tick(was.start, old))}: booked in the "
                "earlier plan, but the tables no longer have its spacecraft, station or time; "
                "list those that still stand with --keep"
            )
    return replace(rules, keep=rows, blocked=tuple(blocked))


def _in_ids(contacts: Sequence[NamedContact], instance: Instance) -> Rows:
    """With -1 for what the instance lacks. A contact that is years away has no spacecraft."""
    spacecraft, stations = ids_of(instance.spacecraft), ids_of(instance.stations)
    by_name, by_terms = ids_of([one.name for one in instance.requests]), ids_of(what_is_asked(instance))
    service, rows = Service(instance, Rules()), []

    def request(one: NamedContact, span: tuple[int, ...]) -> int:
        row = by_name.get(one.request, -1)
        if one.request and not is_default_name(one.request):
            return row
        if one.asked and one.asked in by_terms:
            return by_terms[one.asked]
        likely = service.candidates(span)
        return row if row in likely else likely[0] if likely and (one.request or len(likely) == 1) else -1

    for one in contacts:
        times = _tick(one.start, instance), _tick(one.end, instance)
        span = id_of(one.spacecraft, spacecraft), id_of(one.station, stations), *times
        if max(map(abs, times)) > 2 * limits.TICKS:
            start, end = (min(max(time, -limits.TICKS), limits.TICKS) for time in times)
            span = -1, span[1], start, end
        is_known = min(span[:2]) >= 0
        more = (
            request(one, span) if is_known and instance.requests else -1,
            _antenna(one, span[1], instance) if is_known else -1,
        )
        rows.append((*span, *more)[: instance.schedule_columns])
    return tuple(rows)


def _antenna(contact: NamedContact, station: int, instance: Instance) -> int:
    """One that the station has lost is beyond its count."""
    if not contact.antenna:
        return -1
    sizes = [instance.station(member).antennas for member in instance.members(station)]
    numbers = ([int(part) - 1 for part in contact.antenna.split("+")] + [0] * len(sizes))[: len(sizes)]
    is_there = all(number < size for number, size in zip(numbers, sizes, strict=True))
    return int(np.ravel_multi_index(numbers, sizes) if is_there else max(int(np.prod(sizes)), *numbers))
