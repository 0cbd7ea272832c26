"""What every way of planning works with: a board, its greedy steps, two chains and a budget."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gss_torch.booking.board import empty_board, least_times
from gss_torch.booking.greedy import extend, fill_order
from gss_torch.booking.records import CONTACT, COST, TOTALS
from gss_torch.booking.restoring import mend_requests, put_all_back, with_earlier
from gss_torch.booking.supply import Supply
from gss_torch.booking.timeline import contacts_of, load
from gss_torch.compiled.kernel import Array
from gss_torch.errors import InputError
from gss_torch.planner.archive import Archive
from gss_torch.planner.budget import Budget
from gss_torch.planner.chains import Aim, Chains, Found, Weights, as_array
from gss_torch.planner.ruin import trim_all, trimming_steps
from gss_torch.startup import working_time

NOTHING = Found(np.zeros(TOTALS), np.zeros(0, CONTACT))
_NONE = np.arange(0)
_TIME_PRICE = 0.3  # of a typical requirement's worth, for the station time that a typical one takes


class Workshop:
    """`unit` is a typical requirement's weight, `time_price` that of a tick in those, and `start` the booked totals."""

    def __init__(self, supply: Supply, budget: Budget, seed: int, follows: Sequence[str], most_cost: float) -> None:
        self.supply, self.budget, self.rng = supply, budget, np.random.default_rng(seed)
        board = empty_board(supply, follows)
        self.board = with_earlier(board, supply) if supply.rules.earlier else board
        self.start = self.board.totals.copy()
        if self.start[COST] > most_cost:
            raise InputError(
                f"the contacts that must stay cost {self.start[COST]:,.10g}, which is above the cap of "
                f"{most_cost:,.10g}; raise it"
            )
        self.board.state["most_cost"] = self.most_cost = most_cost * (1 + 1e-12) + 1e-9  # sums of floats drift a little
        self.chains, self._seeds = Chains(self.board, self.rng), self.rng.integers(2**20, size=len(supply.missing))
        self.weights, cost = supply.weights[supply.open], least_times(supply)[supply.open] + supply.turnarounds.mean()
        self.unit, self.time_price = 1.0, 0.0
        matters = supply.instance.priorities[supply.open] > 0
        if not matters.any():
            matters[:] = True
        if len(self.weights):
            self.unit = float(np.quantile(self.weights[matters], 0.25))
            # The price must leave long or lowly requirements worth their time, too.
            worth_of_time = (self.weights / self.unit / cost)[matters]
            self.time_price = min(_TIME_PRICE / cost.mean(), 0.8 * np.quantile(worth_of_time, 0.02))
        self._order, self._fill_order = (
            supply.open[np.argsort(cost / self.weights, kind="stable")],
            fill_order(self.board),
        )

    @property
    def keepable(self) -> int:
        """No plan keeps more of the earlier contacts that are not booked."""
        wish = self.board.earlier
        opening = self.board.openings[wish["opening"]]
        return int(((opening["start"] <= wish["start"]) & (wish["end"] <= opening["end"])).sum())

    def finished(self, found: Found, fills: bool, weights: Weights | None = None, trims: bool = True) -> Found:
        """With every requirement that still fits, and then the idle time used or the spare time cut.

        With `weights`, only steps that do not lower their sum are taken.
        """
        if self.budget.is_overdue:
            return Found(self.start, found.contacts) if found is NOTHING else found
        board, openings = self.board, self._fill_order if fills else _NONE
        load(board, found.contacts)
        board.aim[:] = as_array(weights or {})
        steps = len(self._order) + len(openings)
        self.budget.take_steps(partial(extend, board, self._order, self._seeds, openings, _new_stream()), steps)
        if trims and not fills:
            steps = trimming_steps(board)
            self.budget.take_steps(partial(trim_all, board, _new_stream(), steps), steps)
        return self._found()

    def restored(self) -> Found:
        """The earlier plan, as far as it can still be flown and paid for."""
        board, count, stream = self.board, len(self.board.earlier), _new_stream()
        load(board, NOTHING.contacts)
        board.aim[:] = 0
        self.budget.take_steps(partial(put_all_back, board, np.zeros(count, np.bool_)), 2 * count)
        if self.supply.instance.requests:
            mended = self.budget.take_steps(partial(mend_requests, board, True, stream), count)
            while mended < count:  # out of time, but no request may be left served in part
                mended = mend_requests(board, False, stream, mended)
        return self._found()

    def _found(self) -> Found:
        return Found(self.board.totals.copy(), contacts_of(self.board))

    def anneal(
        self,
        starts: Sequence[Found],
        until: float,
        aims: Callable[[float], Sequence[Aim]],
        ranking: Sequence[Weights],
        done: Callable[[list[Found]], bool],
        front: Archive | None = None,
    ) -> None:
        """Run until that share of the budget is used, or `done` of a round's finds. `aims` gets the stage, 0 to 1."""
        if not len(self.supply.openings) or self.budget.is_late:
            return
        self.chains.restart(starts)
        self.chains.run(0, aims(0)[0], ranking, 0, front)  # compile on this thread, whose clock leaves that out
        begun, made, took = self.budget.share(), 0, 0.0
        while (share := self.budget.share()) < until:
            before, stage = working_time(), (share - begun) / (until - begun)
            finds, made = self.chains.advance(aims(stage), ranking, self.budget.next_round(made, took), front)
            self.budget.spent += made
            if done(finds):
                break
            took = working_time() - before


def _new_stream() -> Array:
    return np.zeros(1, np.uint64)


def cooled(heat: tuple[float, float], stage: float) -> float:
    return heat[0] * (heat[1] / heat[0]) ** stage
