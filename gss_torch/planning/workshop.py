"""What every way of planning works with: a board, its greedy steps, two chains and a budget."""

from collections.abc import Callable, Sequence

import numpy as np

from gss_torch.booking.board import empty_board, least_times
from gss_torch.booking.greedy import extend, fill_order
from gss_torch.booking.records import CONTACT, TOTALS
from gss_torch.booking.supply import Supply
from gss_torch.booking.timeline import contacts_of, load
from gss_torch.planning.budget import Budget
from gss_torch.planning.chains import Aim, Chains, Found, Weights
from gss_torch.planning.ruin import trim_all
from gss_torch.startup import working_time

NOTHING = Found(np.zeros(TOTALS), np.zeros(0, CONTACT))
_NONE = np.arange(0)


class Workshop:
    """`unit` is a typical requirement's weight, and `cost` the ticks of an antenna that each open one takes."""

    def __init__(self, supply: Supply, budget: Budget, seed: int) -> None:
        self.supply, self.budget, self.rng = supply, budget, np.random.default_rng(seed)
        self.board = empty_board(supply)
        self.chains, self._seeds = Chains(self.board, self.rng), self.rng.integers(2**20, size=len(supply.missing))
        self.weights, self.cost = (
            supply.weights[supply.open],
            least_times(supply)[supply.open] + supply.turnarounds.mean(),
        )
        self.unit = float(np.quantile(self.weights, 0.25)) if len(self.weights) else 1.0
        self._order = supply.open[np.argsort(self.cost / self.weights, kind="stable")]
        self._fill_order = fill_order(self.board)

    def finished(self, found: Found, fills: bool) -> Found:
        """With every requirement that still fits, and then the idle time used or the spare time cut."""
        load(self.board, found.contacts)
        extend(self.board, self._order, self._seeds, self._fill_order if fills else _NONE)
        if not fills:
            trim_all(self.board)
        return Found(self.board.totals.copy(), contacts_of(self.board))

    def anneal(
        self,
        starts: Sequence[Found],
        until: float,
        aims: Callable[[float], Sequence[Aim]],
        ranking: Sequence[Weights],
        done: Callable[[Found], bool],
    ) -> None:
        """Run until that share of the budget is used, or `done` of a schedule found. `aims` gets the stage, 0 to 1."""
        if not len(self.supply.openings) or self.budget.is_late:
            return
        self.chains.restart(starts)
        self.chains.run(0, aims(0)[0], ranking, 0)  # compile on this thread, whose clock leaves that out
        begun, took = self.budget.share(), 0.0
        while (share := self.budget.share()) < until:
            before, stage = working_time(), (share - begun) / (until - begun)
            round_ = self.chains.advance(aims(stage), ranking, self.budget.next_round(took))
            if any([done(found) for found in round_]):  # noqa: C419 (each must be seen)
                break
            took = working_time() - before


def cooled(heat: tuple[float, float], stage: float) -> float:
    return heat[0] * (heat[1] / heat[0]) ** stage
