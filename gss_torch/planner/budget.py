"""How long a plan may take, in seconds or in moves."""

from collections.abc import Callable

from gss_torch.model.callbacks import asks_to_stop
from gss_torch.startup import working_time

Callback = Callable[[float], bool | None]
MOST_OVERTIME = 2.0  # seconds
_FEWEST_ROUNDS = 100  # in a budget, so that the temperature falls smoothly
_ROUND_MOVES_A_CHAIN, _ROUND_SECONDS = 500, 0.04  # the most
_FIRST_ROUND_MOVES = 64
_WORTH_RESERVING = 0.25  # seconds
_SECONDS_A_CONTACT = 5e-5
_INSTANT = 1e-9  # seconds


class Budget:
    """`spent` counts the moves made so far. `seconds` may be infinite, and `moves` None."""

    def __init__(self, seconds: float, moves: int | None, callback: Callback | None) -> None:
        self.seconds, self.moves, self._callback = seconds, moves, callback
        self.spent = 0
        self._began, self._round_moves, self._overtime = working_time(), _FIRST_ROUND_MOVES, 0.0

    @property
    def elapsed(self) -> float:
        return working_time() - self._began

    @property
    def is_late(self) -> bool:
        return self.elapsed >= self.seconds

    @property
    def is_overdue(self) -> bool:
        return self._overtime >= MOST_OVERTIME

    def reserve(self, seconds: float) -> None:
        """End the search this much early, to leave time for what follows."""
        if seconds > _WORTH_RESERVING:
            self.seconds -= min(seconds, self.seconds / 3)

    def overtime_for(self, contacts: int) -> float:
        """About the seconds that it takes to finish and to score a plan for data with so many contacts."""
        return contacts * _SECONDS_A_CONTACT

    def share(self) -> float:
        """How much is used. A budget in moves sets the pace, and a time limit beside it only cuts it off."""
        share = self.spent / self.moves if self.moves else self.elapsed / self.seconds
        if self._callback and asks_to_stop(self._callback(min(share, 1))):
            self.seconds, self._callback = _INSTANT, None
        return 1 if self.is_late else share

    def after(self, part_of_the_rest: float) -> float:
        """The share that will be used once that part of what is left has gone."""
        share = self.share()
        return share + (1 - share) * part_of_the_rest

    def next_round(self, chains: int, last_moves: int, last_seconds: float) -> int:
        """How many moves to make before looking at the budget again, given what the last round made and took."""
        if self.moves:
            return min(_ROUND_MOVES_A_CHAIN * chains, self.moves // _FEWEST_ROUNDS + chains, self.moves - self.spent)
        self._round_moves = last_moves or self._round_moves
        wanted = min(_ROUND_SECONDS, self.seconds / _FEWEST_ROUNDS)
        return int(self._round_moves * min(2, wanted / max(last_seconds, _INSTANT))) + chains

    def take_steps(self, kernel: Callable[[int], int], steps: int) -> int:
        """Call a kernel that takes some steps from a first one and returns the next, until all are taken.

        These are the greedy steps, without which there is no plan, so they may run a little past the time limit.
        Returns how many were taken.
        """
        taken = 0
        while taken < steps and not self.is_overdue:
            before = self.elapsed
            taken = kernel(taken)
            self._overtime += max(0.0, self.elapsed - max(before, self.seconds))
            if taken < steps:
                self.share()  # the callback may want to stop
        return taken
