"""What a plan's tables cover, which tells what has become of an earlier plan's contacts."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gss_torch.model.contact import NamedContact
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, offsets
from gss_torch.model.requirement import Requirement
from gss_torch.results.contacts import is_default_name, what_is_asked


class Scope:
    """Times are in the contacts' seconds. `frozen_before` is that of the replanning that led to the plan, if any."""

    def __init__(self, instance: Instance, frozen_before: int | None = None) -> None:
        self._instance, self._origin = instance, instance.clock.origin or 0
        # A time to freeze before is the present, so nothing after it is past.
        self._begins = self._origin if frozen_before is None else min(self._origin, frozen_before)

    def is_past(self, contact: NamedContact) -> bool:
        return contact.end <= self._begins

    def renamed(self, earlier: Iterable[NamedContact]) -> dict[str, str | None]:
        """For each named request of these that the tables lack: its name now, if one has the same terms."""
        terms_of = {one.request: one.asked for one in earlier if one.request and not is_default_name(one.request)}
        names = [request.name for request in self._instance.requests]
        if not (lost := terms_of.keys() - set(names)):
            return {}
        asked = zip(what_is_asked(self._instance), names, strict=True)
        newcomers = {terms: name for terms, name in asked if name not in terms_of}
        return {name: newcomers.get(terms_of[name]) for name in lost}

    def are_for_different_periods(self, one: NamedContact, other: NamedContact) -> bool:
        """Whether each lies in the period of some requirement of their spacecraft, and no period has both."""
        first, second = self._overlapped(one), self._overlapped(other)
        return bool(first.any() and second.any() and not (first & second).any())

    def _overlapped(self, contact: NamedContact) -> np.ndarray:
        opens, closes = self._periods.get(contact.spacecraft, np.zeros((0, 2), np.int64)).T
        return (opens < contact.end) & (closes > contact.start)

    @cached_property
    def _periods(self) -> dict[str, Ints]:
        """Rows of start and end, for each spacecraft."""
        instance = self._instance
        needs = Requirement(*instance.requirements.T)
        order = np.argsort(needs.spacecraft, kind="stable")
        periods = self._origin + np.column_stack([needs.start, needs.end])[order] * instance.clock.tick_seconds
        edges = offsets(needs.spacecraft[order], len(instance.spacecraft))
        return dict(zip(instance.spacecraft, np.split(periods, edges[1:-1]), strict=True))
