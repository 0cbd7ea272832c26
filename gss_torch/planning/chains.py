"""Two annealing chains in step, and the best schedules that they have found."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gss_torch.booking.records import CONTACT, CONTACTS, TOTALS, Board
from gss_torch.booking.timeline import load
from gss_torch.compiled.kernel import Array
from gss_torch.compiled.random import new_stream
from gss_torch.planning.annealing import anneal

CHAINS = 2  # whatever the machine, so that a seed and a budget decide the plan
Weights = Mapping[int, float]  # what a unit of some of a board's totals is worth


def as_array(weights: Weights) -> Array:
    return np.array([weights.get(index, 0.0) for index in range(TOTALS)], float)


class Aim(NamedTuple):
    """Moves are judged by `weights`, at a temperature. With `fills` they use the time that is left over."""

    weights: Weights
    heat: float
    fills: bool


class Found(NamedTuple):
    totals: Array
    contacts: Array  # rows of a board's `contacts`

    def merit(self, ranking: Sequence[Weights]) -> tuple[float, ...]:
        return tuple(round(float(as_array(level) @ self.totals), 6) for level in ranking)


class Chains:
    def __init__(self, board: Board, rng: np.random.Generator) -> None:
        self.boards = [board.fork() for _ in range(CHAINS)]
        self._streams = [new_stream(rng) for _ in range(CHAINS)]
        self._buffers = [np.empty(board.capacity, CONTACT) for _ in range(CHAINS)]

    def restart(self, starts: Sequence[Found]) -> None:
        """The chains take these in turn."""
        for chain, board in enumerate(self.boards):
            load(board, starts[chain % len(starts)].contacts)

    def advance(self, aims: Sequence[Aim], ranking: Sequence[Weights], moves: int) -> Iterator[Found]:
        """Share out the moves, and yield each chain's best of this round."""

        def run(chain: int) -> Found:
            return self.run(chain, aims[chain % len(aims)], ranking, (moves + chain) // CHAINS)

        with ThreadPoolExecutor(CHAINS) as pool:
            yield from pool.map(run, range(CHAINS))

    def run(self, chain: int, aim: Aim, ranking: Sequence[Weights], moves: int) -> Found:
        board, best, levels = self.boards[chain], np.zeros(TOTALS), np.array(list(map(as_array, ranking)))
        board.aim[:] = as_array(aim.weights)
        anneal(board, float(aim.heat), aim.fills, moves, self._streams[chain], levels, best, self._buffers[chain])
        return Found(best, self._buffers[chain][: int(best[CONTACTS])].copy())
