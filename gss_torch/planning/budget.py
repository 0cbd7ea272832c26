"""How long a plan may take, in seconds or in moves."""

from collections.abc import Callable

from gss_torch.startup import working_time

Callback = Callable[[float], bool | None]
_ROUND_MOVES, _ROUND_SECONDS = 1000, 0.04


class Budget:
    def __init__(self, seconds: float, moves: int | None, callback: Callback | None) -> None:
        self.seconds, self.moves, self._callback = seconds, moves, callback
        self._began, self.spent, self._round = working_time(), 0, 64

    @property
    def elapsed(self) -> float:
        return working_time() - self._began

    @property
    def is_late(self) -> bool:
        return self.elapsed >= self.seconds

    def reserve(self, seconds: float) -> None:
        """End the search this much early, if it is enough to notice, to leave time for what follows."""
        self.seconds -= min(seconds, self.seconds / 3) * (seconds > 0.25)

    def share(self) -> float:
        """How much is used. A budget in moves sets the pace, and a time limit beside it only cuts it off."""
        share = self.spent / self.moves if self.moves else self.elapsed / self.seconds
        if self._callback and self._callback(min(share, 1)):
            self.seconds, self._callback = 1e-9, None
        return 1 if self.is_late else share

    def next_round(self, last_seconds: float) -> int:
        if self.moves:
            moves = min(_ROUND_MOVES, self.moves // 100 + 2, self.moves - self.spent)
        else:
            wanted = min(_ROUND_SECONDS, self.seconds / 100)
            moves = self._round = int(self._round * min(2, wanted / max(last_seconds, 1e-9))) + 2
        self.spent += moves
        return moves
