"""How long a plan may take, in seconds or in moves."""

from collections.abc import Callable

from gss_torch.model.callbacks import asks_to_stop
from gss_torch.startup import working_time

Callback = Callable[[float], bool | None]
_ROUND_MOVES, _ROUND_SECONDS = 1000, 0.04
_MOST_OVERTIME = 2.0  # seconds


class Budget:
    def __init__(self, seconds: float, moves: int | None, callback: Callback | None) -> None:
        self.seconds, self.moves, self._callback = seconds, moves, callback
        self._began, self.spent, self._round = working_time(), 0, 64
        self._overtime = 0.0

    @property
    def elapsed(self) -> float:
        return working_time() - self._began

    @property
    def is_late(self) -> bool:
        return self.elapsed >= self.seconds

    @property
    def is_overdue(self) -> bool:
        return self._overtime >= _MOST_OVERTIME

    def reserve(self, seconds: float) -> None:
        """End the search this much early, if it is enough to notice, to leave time for what follows."""
        self.seconds -= min(seconds, self.seconds / 3) * (seconds > 0.25)

    def share(self) -> float:
        """How much is used. A budget in moves sets the pace, and a time limit beside it only cuts it off."""
        share = self.spent / self.moves if self.moves else self.elapsed / self.seconds
        if self._callback and asks_to_stop(self._callback(min(share, 1))):
            self.seconds, self._callback = 1e-9, None
        return 1 if self.is_late else share

    def next_round(self, last_moves: int, last_seconds: float) -> int:
        """How many moves to make before looking at the budget again, given what the last round made and took."""
        if self.moves:
            return min(_ROUND_MOVES, self.moves // 100 + 2, self.moves - self.spent)
        self._round = last_moves or self._round
        wanted = min(_ROUND_SECONDS, self.seconds / 100)
        return int(self._round * min(2, wanted / max(last_seconds, 1e-9))) + 2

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
