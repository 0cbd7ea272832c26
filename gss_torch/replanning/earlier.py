"""The earlier plan as it is given, and the time before which it is frozen."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from gss_torch.errors import InputError, check_number, located
from gss_torch.files.formats.moments import CalendarTime, unix_seconds
from gss_torch.files.formats.schedules import is_id_table, schedule_from_ids
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.results.contacts import named_contacts
from gss_torch.results.history import History, identified
from gss_torch.results.opening import open_source
from gss_torch.results.source import Source

Moment = CalendarTime | int  # or a tick


def open_earlier(given: Any, instance: Instance, freeze_before: Moment | None) -> Source:
    """`given` may also be a table in the instance's own ids and ticks."""
    is_dated = instance.clock.origin is not None
    if is_id_table(given):
        contacts = named_contacts(instance, schedule_from_ids("earlier", given, instance))
        source = Source("the earlier plan", History(identified(contacts), dated=is_dated))
    else:
        source = open_source(given)
    if source.history.dated != is_dated and (source.history.contacts or source.front):
        raise InputError(
            f"{source.name}: its times are {_kind(source.history.dated)}, but the instance's are {_kind(is_dated)}; "
            "give a plan of the same kind"
        )
    with located("the time to freeze before"):
        frozen_before = None if freeze_before is None else _seconds(freeze_before, instance)
    return replace(source, history=replace(source.history, dated=is_dated, frozen_before=frozen_before))


def _kind(is_dated: bool) -> str:
    return "in the calendar" if is_dated else "minutes with no date"


def _seconds(moment: Moment, instance: Instance) -> int:
    """Unix time, or for an instance with no dates the seconds from minute 0."""
    clock = instance.clock
    if not isinstance(moment, str | datetime | np.datetime64):
        check_number("a tick", moment, -limits.TICKS, 2 * limits.TICKS, whole=True)
        return (clock.origin or 0) + int(moment) * clock.tick_seconds
    if clock.origin is not None:
        return unix_seconds(moment)
    if not re.fullmatch(r"\s*\d{1,9}\s*", str(moment)):
        raise InputError(f"{str(moment)!r} is not a time of this instance; give whole minutes from 0")
    return int(str(moment)) * clock.tick_seconds
