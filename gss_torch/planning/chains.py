"""Two annealing chains in step, and the best schedules that they have found."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gss_torch.booking.board import Board
from gss_torch.booking.timeline import load
from gss_torch.compiled.random import new_stream
from gss_torch.model.intervals import Ints
from gss_torch.planning.annealing import Aim, anneal

CHAINS = 2  # whatever the machine, so that a seed and a budget decide the plan


class Found(NamedTuple):
    value: int
    busy: int
    contacts: Ints  # rows of the board's `contacts`

    def merit(self, fills: bool) -> tuple[int, int, int]:
        return self.value, self.busy if fills else -self.busy, -len(self.contacts)


class Chains:
    def __init__(self, board: Board, rng: np.random.Generator) -> None:
        self._boards = [board.fork() for _ in range(CHAINS)]
        self._streams = [new_stream(rng) for _ in range(CHAINS)]
        self._buffers = [np.empty((board.capacity, 3), np.int64) for _ in range(CHAINS)]

    def restart(self, contacts: Ints) -> None:
        for board in self._boards:
            load(board, contacts)

    def advance(self, aim: Aim, moves: int) -> Iterator[Found]:
        """Share out the moves, and yield each chain's best of this round."""
        with ThreadPoolExecutor(CHAINS) as pool:
            yield from pool.map(lambda chain: self.run(chain, aim, (moves + chain) // CHAINS), range(CHAINS))

    def run(self, chain: int, aim: Aim, moves: int) -> Found:
        best = np.array([-1, 0, 0])
        anneal(self._boards[chain], aim, moves, self._streams[chain], best, self._buffers[chain])
        return Found(int(best[0]), int(best[1]), self._buffers[chain][: best[2]].copy())
