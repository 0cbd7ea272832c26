"""The mean time from a requirement's start until it is met. One that is not met waits its whole period."""

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING

from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.model.request import VOLUME_SLACK
from gss_torch.objectives.measure import Measure, Steering, hours
from gss_torch.rules.service import Service

if TYPE_CHECKING:
    from torch import Tensor

    from gss_torch.blocks.batch import Batch


class Latency(Measure):
    name = "latency"
    maximize = False
    meaning = "mean hours until a requirement is met"
    unit = "h"
    steering = Steering("latency", raises_total=False)

    def plain(self, service: Service) -> float:
        problem, waits = service.problem, []
        for row, period in enumerate(problem.requirements):
            done = _met_at(problem, row, service.by_requirement[row]) if service.met[row] else period.end
            waits.append(done - period.start)
        return hours(problem, sum(waits) / max(len(waits), 1))

    def tensor(self, batch: "Batch") -> "Tensor":
        """The tick at which each requirement is met is found by bisection, for all at once."""
        serving, terms = batch.serving, batch.terms
        met = serving.met()
        opens, closes = terms.opens.narrow(0, 0, terms.rows), terms.closes.narrow(0, 0, terms.rows)
        too_early = (opens - 1).expand_as(met)  # the last tick by which it has not had enough
        for bit in reversed(range((terms.longest_period + 1).bit_length())):
            later = too_early + (1 << bit)
            too_early = too_early.where(serving.has_enough(later), later)
        waits = (too_early + 1).where(met, closes) - opens
        return batch.hours(waits.sum(dim=1), shared_among=max(terms.rows, 1))

    def greatest(self, problem: Problem) -> float:
        return hours(problem, (problem.columns.end - problem.columns.start).sum() / max(len(problem.requirements), 1))

    def is_telling(self, problem: Problem) -> bool:
        return len(problem.instance.requirements) > 0


def _met_at(problem: Problem, row: int, contacts: list[Contact]) -> int:
    """The first tick by which a requirement has had its time and its volume, and enough contacts have ended."""
    requirement, request = problem.requirements[row], problem.request(row)
    moments = [requirement.start]
    if request.min_contacts:
        moments.append(sorted(contact.end for contact in contacts)[request.min_contacts - 1])
    edges = {edge for contact in contacts for edge in (contact.start, contact.end)}
    if requirement.required:
        moments.append(_reached_at(requirement.required, contacts, edges, lambda tick: 1))
    if request.volume:
        for contact in contacts:  # the rate may change at a window's edge
            for window in problem.windows.around(contact):
                edges |= {edge for edge in (window.start, window.end) if contact.start < edge < contact.end}
        moments.append(_reached_at(request.volume * (1 - VOLUME_SLACK), contacts, edges, problem.volume))
    return max(moments)


def _reached_at(amount: float, contacts: list[Contact], edges: set[int], yields: Callable[[Contact], float]) -> int:
    """When contacts, in order of start, have yielded the amount. Nothing changes between two edges."""
    waiting, under_way = deque(contacts), list[Contact]()
    for start, end in pairwise(sorted(edges)):
        while waiting and waiting[0].start <= start:
            under_way.append(waiting.popleft())
        under_way = [contact for contact in under_way if contact.end > start]
        per_tick = sum(yields(contact.between(start, start + 1)) for contact in under_way)
        if per_tick * (end - start) >= amount:
            return start + math.ceil(amount / per_tick)
        amount -= per_tick * (end - start)
    return max(edges)
