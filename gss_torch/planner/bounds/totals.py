"""What no plan can pass, in the units of a state's totals, with the booked contacts counted in."""

import math

import numpy as np

from gss_torch.planner.bounds import contact_time
from gss_torch.planner.bounds.remaining import Remaining
from gss_torch.planner.bounds.weight import most_weight
from gss_torch.planner.context import Context
from gss_torch.planner.state.totals import GIVEN, PRIORITY, TIME

_FEW_MOVES, _FEW_MOVES_A_CANDIDATE = 10_000, 10  # beside so short a search, tightening would take far longer
_LEAST_SECONDS = 0.1


class Bounds:
    """Attributes:
    priority, met, time, given: the most of each.
    priority_of_all_possible: that of the requirements that could each be met alone.
    least_time: of a plan that meets all of those.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._remaining = context, Remaining(context.candidates)
        remaining, candidates, booked = self._remaining, context.candidates, context.booked.totals
        self._met_already = int(candidates.booked.met.sum())
        self.priority_of_all_possible = booked[PRIORITY] + int(candidates.weights.values[remaining.is_possible].sum())
        self.priority = self.priority_of_all_possible
        self.met = self._met_already + int(remaining.is_possible.sum())
        most_time = contact_time.most_time(remaining)
        self.time = booked[TIME] + most_time
        self.given = booked[GIVEN] + min(contact_time.most_given_time(remaining), most_time)
        self.least_time = booked[TIME] + contact_time.least_time(remaining)

    def tighten(self, share: float = 0.1) -> None:
        """Spend up to this share of the time limit on priority, and as much again on the count if that differs."""
        context, budget, weights = self._context, self._context.budget, self._context.candidates.weights.values
        if (budget.moves or math.inf) < min(_FEW_MOVES, _FEW_MOVES_A_CANDIDATE * len(context.candidates)):
            return
        seconds = max(_LEAST_SECONDS, budget.seconds * share)
        weight = count = most_weight(self._remaining, weights, seconds)
        if (context.weights != 1).any():
            count = most_weight(self._remaining, np.ones_like(weights), seconds)
        self.priority, self.met = context.booked.totals[PRIORITY] + weight, self._met_already + count
