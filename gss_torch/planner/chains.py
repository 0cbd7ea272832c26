"""Two annealing chains in step, and the best schedules that they have found."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from gss_torch.booking.records import CONTACT, CONTACTS, TOTALS, Board
from gss_torch.booking.timeline import load
from gss_torch.compiled.kernel import Array
from gss_torch.compiled.random import new_stream
from gss_torch.planner.annealing import Finds, anneal

CHAINS = 2  # whatever the machine, so that a seed and a budget decide the plan
_WORTH_THREADS = 300  # moves, or openings
_NEW_A_ROUND = 24  # plans that a chain may add to a front
Weights = Mapping[int, float]  # what a unit of some of a board's totals is worth


def as_array(weights: Weights) -> Array:
    return np.array([weights.get(index, 0.0) for index in range(TOTALS)], float)


class Aim(NamedTuple):
    """Moves are judged by `weights`, at a temperature. With `fills` they use the time that is left over."""

    weights: Weights
    heat: float
    fills: bool
    most_cost: float


class Found(NamedTuple):
    totals: Array
    contacts: Array  # rows of a board's `contacts`

    def merit(self, ranking: Sequence[Weights]) -> tuple[float, ...]:
        return tuple(round(float(as_array(level) @ self.totals), 6) for level in ranking)


class Round(NamedTuple):
    finds: list[Found]  # each chain's best of this round, and what it found new to an `Archive`
    moves: int  # that were made


class Chains:
    def __init__(self, board: Board, rng: np.random.Generator) -> None:
        self.boards = [board.fork() for _ in range(CHAINS)]
        self._streams = [new_stream(rng) for _ in range(CHAINS)]
        self._buffers = [
            np.empty((1 + min(_NEW_A_ROUND, 1 + 2**21 // (1 + board.capacity)), board.capacity), CONTACT)
            for _ in range(CHAINS)
        ]

    def restart(self, starts: Sequence[Found]) -> None:
        """The chains take these in turn."""
        for chain, board in enumerate(self.boards):
            load(board, starts[chain % len(starts)].contacts)

    def advance(self, aims: Sequence[Aim], ranking: Sequence[Weights], moves: int, front: Any) -> Round:
        """Share out the moves."""

        def run(chain: int) -> Round:
            return self.run(chain, aims[chain % len(aims)], ranking, (moves + chain) // CHAINS, front)

        if max(moves, len(self.boards[0].openings)) < _WORTH_THREADS:
            rounds = list(map(run, range(CHAINS)))
        else:
            with ThreadPoolExecutor(CHAINS) as pool:
                rounds = list(pool.map(run, range(CHAINS)))
        return Round([found for one in rounds for found in one.finds], sum(one.moves for one in rounds))

    def run(self, chain: int, aim: Aim, ranking: Sequence[Weights], moves: int, front: Any) -> Round:
        board, buffer, levels = self.boards[chain], self._buffers[chain], np.array(list(map(as_array, ranking)))
        board.aim[:], board.state["most_cost"], board.state["explores"] = (
            as_array(aim.weights),
            aim.most_cost,
            bool(front),
        )
        axes, known = (front.axes, front.points) if front else (np.zeros((0, TOTALS)), np.zeros((0, 0)))
        points = np.vstack([np.full((len(buffer), len(axes)), -np.inf), known])
        finds = Finds(np.full((len(buffer), TOTALS), np.nan), buffer, axes, points)
        made = anneal(board, float(aim.heat), aim.fills, moves, self._streams[chain], levels, finds)
        rows = zip(finds.totals, buffer, strict=True)
        found = [
            Found(totals, contacts[: int(totals[CONTACTS])].copy())
            for totals, contacts in rows
            if totals[CONTACTS] >= 0
        ]
        return Round(found, made)
