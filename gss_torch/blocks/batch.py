"""A batch of schedules, as the tensor form of an operator's objective is given it."""

from functools import cached_property

import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.blocks.listed import ListedContacts, SettledContacts
from gss_torch.blocks.on_board import Storage, follow
from gss_torch.blocks.serving import Serving, longest_gaps, megabits, rate_groups, requests_of, spans
from gss_torch.blocks.steps import divided
from gss_torch.blocks.terms import terms_like
from gss_torch.model.instance import Instance


class Batch:
    """P schedules of E events. It offers all that needs torch itself, so that an objective's file need not load it."""

    def __init__(
        self, events: Events, instance: Instance, settled: SettledContacts | None, earlier: ListedContacts | None
    ) -> None:
        self.events, self.instance, self.settled, self.earlier = events, instance, settled, earlier
        self.terms = terms_like(events.active, instance)

    @cached_property
    def serving(self) -> Serving:
        return Serving(self.events, self.instance, self.settled)

    def requests(self) -> Tensor:
        """The row of the request that each event serves, or R: [P, E]."""
        return requests_of(self.events, self.instance)

    def hours(self, ticks: Tensor, shared_among: int = 1) -> Tensor:
        return divided(ticks.double(), shared_among * self.terms.hour)

    def volumes(self) -> Tensor:
        """The megabits of each event: [P, E]."""
        groups = rate_groups(self.events, self.requests(), self.terms)
        moved = megabits(groups, *spans(self.events), self.terms)
        if self.settled:
            return self.settled.volumes(self.events, self.events.duration, moved)
        return moved

    def storage(self) -> Storage:
        return follow(self.events, self.instance, self.settled)

    def longest_gaps(self) -> Tensor:
        """Each spacecraft's longest time out of contact within the horizon, in ticks: [P, spacecraft]."""
        opens = torch.zeros(len(self.instance.spacecraft), dtype=torch.int64, device=self.events.active.device)
        return longest_gaps(self.events.spacecraft.long(), *spans(self.events), opens, opens + self.instance.horizon)

    def shares_lacking(self) -> Tensor:
        """One less each mission's share, as `Service.shares` defines it: [P, missions], or one column of 0 for none."""
        terms = self.terms
        if not terms.rows:
            return self.events.active.new_zeros((len(self.events.active), 1)).double()
        given = self.serving.delivered().minimum(terms.wanted)
        if terms.has_by_count:
            given = torch.where(terms.by_count, self.serving.met().long(), given)
        given = given.new_zeros((len(given), len(terms.mission_wanted))).index_add_(1, terms.mission, given)
        return (terms.mission_wanted - given) / terms.mission_wanted
