"""What every strategy of search works with: a state, greedy passes over it, annealing chains and a budget."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.errors import InputError
from gss_torch.planner.archive import Archive
from gss_torch.planner.budget import Budget
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.chains import Chains, Criterion
from gss_torch.planner.solution import Ranking, Solution, Weights, as_array
from gss_torch.planner.state import greedy, restoring
from gss_torch.planner.state.building import empty_state
from gss_torch.planner.state.estimates import antenna_times
from gss_torch.planner.state.tables import CONTACT
from gss_torch.planner.state.timelines import load, new_contacts
from gss_torch.planner.state.totals import COST, PRIORITY, TIME
from gss_torch.startup import working_time

_TYPICAL_WEIGHT = 0.25  # the quantile
_TIME_PRICE = 0.3  # of a typical requirement's worth, for the antenna time that a typical one takes
_WORST_DEAL, _MOST_OF_WORST_DEAL = 0.02, 0.8  # a quantile of worth for time, and how much of that the price may take
_SEEDS = 2**20


class Cooling(NamedTuple):
    """A temperature that falls geometrically."""

    first: float
    last: float

    def at(self, stage: float) -> float:
        """`stage` runs from 0 to 1."""
        return self.first * (self.last / self.first) ** stage


class Progress(NamedTuple):
    """The best solution's totals after so many moves."""

    moves: int
    priority: float
    time: float


class Context:
    """`followed` are the totals that the search needs beyond the usual ones. `least_kept` is the cap on changes.

    Attributes:
        booked: the solution with no new contact.
        weights: those of the requirements that are worth trying.
        unit: a typical one of those weights.
        time_price: that of a tick of an antenna, in such units. It guides the search between plans of equal priority.
        trace: a point for each change of the best solution.
    """

    def __init__(
        self,
        candidates: Candidates,
        budget: Budget,
        *,
        seed: int,
        workers: int,
        followed: Iterable[int],
        most_cost: float,
        least_kept: int = 0,
    ) -> None:
        self.candidates, self.problem, self.budget = candidates, candidates.problem, budget
        self.rng = np.random.default_rng(seed)
        self.state = empty_state(candidates, followed)
        if self.problem.bookings.earlier:
            self.state = restoring.with_earlier(self.state, candidates)
        self.booked = Solution(self.state.totals.copy(), np.zeros(0, CONTACT))
        if self.booked.totals[COST] > most_cost:
            raise InputError(
                f"the contacts that must stay cost {self.booked.totals[COST]:,.10g}, which is above the cap of "
                f"{most_cost:,.10g}; raise it"
            )
        self.most_cost = most_cost * (1 + 1e-12) + 1e-9  # sums of floats drift a little
        self.state.header["most_cost"], self.state.header["least_kept"] = self.most_cost, least_kept
        self.least_kept = least_kept
        self.chains = Chains(self.state, self.rng, workers)
        self._seeds = self.rng.integers(_SEEDS, size=len(candidates.missing))
        self.trace: list[Progress] = []

        rows = candidates.worth_trying
        self.weights = candidates.weights.values[rows]
        times = antenna_times(candidates)[rows] + self.problem.antennas.turnarounds.mean()
        self.unit, self.time_price = _unit_and_time_price(self.weights, times, self.problem.instance.priorities[rows])
        self._greedy_order = rows[np.argsort(times / self.weights, kind="stable")]
        self._filling_order = greedy.order_of_filling(self.state)

    @property
    def keepable(self) -> int:
        """No plan keeps more of the earlier contacts that are not booked."""
        earlier = self.state.earlier
        candidate = self.state.candidates[earlier["candidate"]]
        cut_off = np.maximum(candidate["start"] - earlier["start"], earlier["end"] - candidate["end"])
        return int((cut_off <= self.problem.rules.tolerance).sum())

    def completed(self, start: Solution, fills: bool, weights: Weights | None = None, trims: bool = True) -> Solution:
        """Greedily: with every requirement that still fits, and then the idle time used or the spare time cut.

        With `weights`, only steps that do not lower their sum are taken.
        """
        if self.budget.is_overdue:
            return start
        state, to_fill = self.state, self._filling_order if fills else np.arange(0)
        load(state, start.contacts)
        state.weights[:] = as_array(weights or {})
        construct = partial(greedy.construct, state, self._greedy_order, self._seeds, to_fill, _new_stream())
        self.budget.take_steps(construct, len(self._greedy_order) + len(to_fill))
        if trims and not fills:
            steps = greedy.trimming_steps(state)
            self.budget.take_steps(partial(greedy.trim_all, state, _new_stream(), steps), steps)
        return self.current()

    def restored(self) -> Solution:
        """The earlier plan, as far as it can still be flown."""
        state, count, stream = self.state, len(self.state.earlier), _new_stream()
        load(state, self.booked.contacts)
        state.weights[:] = 0
        self.budget.take_steps(partial(restoring.put_all_back, state, np.zeros(count, np.bool_)), 2 * count)
        if self.problem.has_requests:
            mended = self.budget.take_steps(partial(restoring.mend_requests, state, True, stream), count)
            while mended < count:  # out of time, but no request may be left served in part
                mended = restoring.mend_requests(state, False, stream, mended)
        return self.current()

    def current(self) -> Solution:
        return Solution(self.state.totals.copy(), new_contacts(self.state))

    def anneal(
        self,
        starts: Sequence[Solution],
        until: float,
        criteria: Callable[[float], Sequence[Criterion]],
        ranking: Ranking,
        is_done: Callable[[list[Solution]], bool],
        front: Archive | None = None,
    ) -> None:
        """One phase of the search, until that share of the budget is used.

        Before each round, `criteria` gets the stage of the phase, from 0 to 1. After it, `is_done` gets its solutions.
        """
        if not len(self.candidates.all) or self.budget.is_late:
            return
        self.chains.restart(starts)
        self.chains.compile(criteria(0)[0], ranking, front)
        begun, made, took = self.budget.share(), 0, 0.0
        while (share := self.budget.share()) < until:
            before, stage = working_time(), (share - begun) / (until - begun)
            moves = self.budget.next_round(len(self.chains), made, took)
            solutions, made = self.chains.advance(criteria(stage), ranking, moves, front)
            self.budget.spent += made
            if is_done(solutions):
                break
            took = working_time() - before

    def note_best(self, best: Solution) -> None:
        now = Progress(self.budget.spent, best.totals[PRIORITY], best.totals[TIME])
        if not self.trace or (self.trace[-1].priority, self.trace[-1].time) != (now.priority, now.time):
            self.trace.append(now)


def _unit_and_time_price(weights: Array, times: Array, priorities: Array) -> tuple[float, float]:
    """From each requirement's weight, antenna time and priority."""
    if not len(weights):
        return 1.0, 0.0
    matters = priorities > 0 if priorities.any() else np.ones(len(weights), bool)
    unit = float(np.quantile(weights[matters], _TYPICAL_WEIGHT))
    # The price must leave long or lowly requirements worth their time, too.
    worth_of_time = (weights / unit / times)[matters]
    return unit, min(_TIME_PRICE / times.mean(), _MOST_OF_WORST_DEAL * np.quantile(worth_of_time, _WORST_DEAL))


def _new_stream() -> Array:
    return np.zeros(1, np.uint64)
