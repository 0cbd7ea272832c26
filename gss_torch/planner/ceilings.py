"""What no plan can pass, in the units of a board's totals, with the booked contacts counted in."""

import math

import numpy as np

from gss_torch.booking.records import GIVEN, PRIORITY, TIME
from gss_torch.planner import bounds
from gss_torch.planner.workshop import Workshop

_FEW_MOVES = 10_000


class Ceilings:
    def __init__(self, workshop: Workshop) -> None:
        self._workshop, supply, start = workshop, workshop.supply, workshop.start
        self.every_priority = self.priority = start[PRIORITY] + bounds.most_value(supply, supply.weights, 0)
        self.met = int(supply.was_met.sum()) + bounds.most_value(supply, np.ones_like(supply.weights), 0)
        busy = bounds.most_busy_time(supply)
        self.busy, self.given = start[TIME] + busy, start[GIVEN] + min(bounds.most_given_time(supply), busy)

    def tighten(self, share: float = 0.1) -> None:
        """Spend up to this share of the time limit on priority, and as much again on the count if that differs."""
        workshop, supply, limit = self._workshop, self._workshop.supply, self._workshop.budget.seconds
        if (workshop.budget.moves or math.inf) < min(_FEW_MOVES, 10 * len(supply.openings)):
            return  # it would take far longer than the search
        seconds = math.inf if limit == math.inf else max(0.1, limit * share)
        value = met = bounds.most_value(supply, supply.weights, seconds)
        if (workshop.weights != 1).any():
            met = bounds.most_value(supply, np.ones_like(supply.weights), seconds)
        self.priority, self.met = workshop.start[PRIORITY] + value, int(supply.was_met.sum()) + met
