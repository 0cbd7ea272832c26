"""Why each spacecraft loses data. Its loss is set beside the least that it would have in three easier worlds."""

from collections.abc import Sequence

import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.model.contact import SPACECRAFT, STATION, Contact
from gss_torch.model.intervals import Ints, as_rows, subtract
from gss_torch.model.problem import Problem
from gss_torch.planner.data.bound import Alone, Windows, usable_windows
from gss_torch.planner.explain.loss import Loss

_NEGLIGIBLE = 1e-7  # as a share of what a spacecraft is offered


class LossExplainer:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._windows = problem, usable_windows(problem)
        spans, rates = self._windows
        at_once = np.maximum(rates, problem.instance.offered[spans[:, SPACECRAFT]])
        self._out_of_view, self._alone = self._least_loss(Windows(spans, at_once)), self._least_loss(self._windows)

    def __call__(self, contacts: Sequence[Contact], lost: Sequence[float]) -> list[Loss]:
        """`lost` is what each spacecraft loses with these contacts."""
        beside_others = self._least_loss(self._left_to_each(contacts))
        steps = np.maximum.accumulate(
            np.array([np.zeros(len(lost)), self._out_of_view, self._alone, beside_others, lost])
        )
        parts = np.diff(np.minimum(steps, lost), axis=0)
        parts[parts < _NEGLIGIBLE * self._problem.instance.offered] = 0
        return [Loss(*row) for row in parts.T.tolist()]

    def _least_loss(self, windows: Windows) -> Array:
        alone = Alone(self._problem, windows, booked=[])
        kept, _ = alone.solve(alone.no_prices, worth_left=1.0)
        return self._problem.instance.offered - kept

    def _left_to_each(self, contacts: Sequence[Contact]) -> Windows:
        """The spacecraft's own contacts, and its windows while an antenna is idle."""
        problem, (spans, rates) = self._problem, self._windows
        idle = subtract(np.column_stack([np.arange(len(spans)), spans]), 1 + STATION, self._full_times(contacts))
        own = [
            (Contact(contact.spacecraft, contact.station, flow.start, flow.end).booking, flow.rate)
            for contact in contacts
            if problem.instance.carries_data[contact.spacecraft]
            for flow in problem.flows(contact)
            if flow.rate
        ]
        own_rates = np.array([rate for _, rate in own]) * problem.clock.tick_seconds
        own_spans = as_rows([span for span, _ in own], spans.shape[1])
        return Windows(np.vstack([idle[:, 1:], own_spans]), np.r_[rates[idle[:, 0]], own_rates])

    def _full_times(self, contacts: Sequence[Contact]) -> Ints:
        """Rows of station, start and end in which it has no antenna for another contact."""
        problem, edges = self._problem, []
        for contact in [*contacts, *problem.others]:
            request = problem.terms(contact)
            for member in problem.instance.members(contact.station):
                turnaround = problem.antennas.station_turnarounds[member]
                edges.append((member, contact.start - max(request.setup, turnaround), 1))
                edges.append((member, contact.end + max(request.teardown, turnaround), -1))
        station, time, change = as_rows(sorted(edges), 3).T
        rows = np.flatnonzero(change.cumsum() >= problem.antennas.choices[station])
        full = [np.column_stack([station[rows], time[rows], time[rows + 1]])]
        for array, equipment in enumerate(problem.instance.network):
            for member in equipment.members:
                full.append(full[0][station[rows] == member] + np.array([array - member, 0, 0]))
        table = np.vstack(full)
        return table[table[:, 1] < table[:, 2]]
