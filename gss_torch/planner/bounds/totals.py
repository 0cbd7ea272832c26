"""What no plan can pass, in the units of a state's totals, with the booked contacts counted in."""

import math

import numpy as np

from gss_torch.planner.bounds import contact_time
from gss_torch.planner.bounds.remaining import Remaining
from gss_torch.planner.bounds.weight import most_weight
from gss_torch.planner.context import Context
from gss_torch.planner.data.bound import most_delivered
from gss_torch.planner.solution import Solution
from gss_torch.planner.state.totals import DELIVERED, GIVEN, PRIORITY, TIME, VOLUME

_FEW_MOVES, _FEW_MOVES_A_CANDIDATE = 10_000, 10  # beside so short a search, tightening would take far longer
_LEAST_SECONDS = 0.1
_DELIVERED_SHARE = 0.03  # of the time limit
_ROUNDING = 1e-9  # of sums of data, as a share


class Bounds:
    """Attributes:
    priority, met, time, given: the most of each.
    priority_of_all_possible: that of the requirements that could each be met alone.
    least_time: of a plan that meets all of those.
    delivered: the most data.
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
        self.delivered = float(context.state.header["offered"][0])
        if len(candidates.all) > len(candidates.table):  # contacts that only send data may take any idle time
            self.time = booked[TIME] + len(context.problem.antennas) * context.problem.instance.horizon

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

    def tighten_delivered(self, best: Solution) -> None:
        context, unit = self._context, float(self._context.state.header["data_unit"][0])
        seconds = context.budget.seconds * _DELIVERED_SHARE
        most = most_delivered(context.problem, best.totals[DELIVERED] * unit, seconds)
        self.delivered = min(self.delivered, most / unit)

    def has_most_data(self, solution: Solution) -> bool:
        return bool(solution.totals[DELIVERED] >= self.delivered * (1 - _ROUNDING))

    def has_least_time_for_data(self, solution: Solution) -> bool:
        """Whether it has the most data, and no plan sends that in less time even on the fastest link."""
        context = self._context
        booked, unit = context.booked.totals, context.state.header["data_unit"][0]
        fastest = context.problem.instance.rates.max() * context.problem.clock.tick_seconds
        to_send = solution.totals[DELIVERED] * unit * (1 - _ROUNDING) - booked[VOLUME]
        least = math.ceil(to_send / fastest) if to_send > 0 else 0
        return self.has_most_data(solution) and bool(solution.totals[TIME] - booked[TIME] <= least)
