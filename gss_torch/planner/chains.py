"""Annealing chains, one for each worker, which advance together a round at a time."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gss_torch.compiled.random import new_stream
from gss_torch.planner.annealing import Finds, anneal
from gss_torch.planner.archive import Archive
from gss_torch.planner.solution import Ranking, Solution, Weights, as_array, as_matrix
from gss_torch.planner.state.tables import CONTACT, State
from gss_torch.planner.state.timelines import load
from gss_torch.planner.state.totals import CONTACTS, TOTALS

_WORTH_THREADS = 300  # moves in a round, or candidates
_NEW_A_ROUND, _CONTACTS_A_ROUND = 24, 2**21  # the most solutions that a chain adds to a front, and contacts in them


class Criterion(NamedTuple):
    """How a chain judges its moves. With `fills`, they book time beyond what is required."""

    weights: Weights
    temperature: float
    fills: bool
    most_cost: float
    sends: bool = False  # whether they book contacts only to send data


class Round(NamedTuple):
    solutions: list[Solution]  # each chain's best of this round, and what it found new to an `Archive`
    moves: int  # that were made


class Chain:
    def __init__(self, state: State, rng: np.random.Generator) -> None:
        self.state, self._stream = state.fork(), new_stream(rng)
        rows = 1 + min(_NEW_A_ROUND, 1 + _CONTACTS_A_ROUND // (1 + state.capacity))
        self._contacts = np.empty((rows, state.capacity), CONTACT)

    def advance(self, criterion: Criterion, ranking: Ranking, moves: int, front: Archive | None) -> Round:
        state, rows = self.state, len(self._contacts)
        state.weights[:] = as_array(criterion.weights)
        state.header["most_cost"], state.header["wants_front"] = criterion.most_cost, front is not None
        axes, known = (front.axes, front.points) if front else (np.zeros((0, TOTALS)), np.zeros((0, 0)))
        points = np.vstack([np.full((rows, len(axes)), -np.inf), known])
        finds = Finds(np.full((rows, TOTALS), np.nan), self._contacts, axes, points)
        temperature, levels = float(criterion.temperature), as_matrix(ranking)
        sends = criterion.sends if state.header["senders"][0] else None
        made = anneal(state, temperature, criterion.fills, sends, moves, self._stream, levels, finds)
        solutions = [
            Solution(totals, contacts[: int(totals[CONTACTS])].copy())
            for totals, contacts in zip(finds.totals, finds.contacts, strict=True)
            if not np.isnan(totals[CONTACTS])
        ]
        return Round(solutions, made)


class Chains:
    """Where a method takes a sequence with an item for each chain, a shorter one is repeated."""

    def __init__(self, state: State, rng: np.random.Generator, count: int) -> None:
        self._chains = [Chain(state, rng) for _ in range(count)]
        self._candidates = len(state.candidates)

    def __len__(self) -> int:
        return len(self._chains)

    def restart(self, starts: Sequence[Solution]) -> None:
        for place, chain in enumerate(self._chains):
            load(chain.state, starts[place % len(starts)].contacts)

    def compile(self, criterion: Criterion, ranking: Ranking, front: Archive | None) -> None:
        """On the calling thread, whose clock leaves compiling out."""
        self._chains[0].advance(criterion, ranking, 0, front)

    def advance(self, criteria: Sequence[Criterion], ranking: Ranking, moves: int, front: Archive | None) -> Round:
        """Share out the moves."""
        count = len(self)

        def advance_one(place: int) -> Round:
            return self._chains[place].advance(
                criteria[place % len(criteria)], ranking, (moves + place) // count, front
            )

        if count == 1 or max(moves, self._candidates) < _WORTH_THREADS:
            rounds = [advance_one(place) for place in range(count)]
        else:
            with ThreadPoolExecutor(count) as pool:
                rounds = list(pool.map(advance_one, range(count)))
        return Round([one for done in rounds for one in done.solutions], sum(done.moves for done in rounds))
