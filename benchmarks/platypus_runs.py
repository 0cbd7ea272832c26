"""Platypus's own IBEA and MOEA/D on our evaluator, from our first populations. Each gives its last scores [N, 4]."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np
import platypus
import torch

import gss_torch as gss
from gss_torch.search.settings import Settings

PAPER = Settings()


def as_problem(is_maximised: bool, n_bits: int = 1, function: Callable[..., Any] | None = None) -> Any:
    problem = platypus.Problem(1, 4, function=function)
    problem.types[:] = platypus.Binary(n_bits)
    problem.directions[:] = platypus.Direction.MAXIMIZE if is_maximised else platypus.Direction.MINIMIZE
    return problem


def as_solution(problem: Any, genome: Any) -> Any:
    solution = platypus.Solution(problem)
    solution.variables[0] = genome
    return solution


def ibea(evaluator: gss.Evaluator, is_maximised: bool, budget: int) -> np.ndarray:
    """With the operators of the authors' code."""
    sign, encoding = 1 if is_maximised else -1, evaluator.encoding
    problem = as_problem(is_maximised, encoding.n_bits, lambda bits: (sign * evaluator(torch.tensor(bits))[0]).tolist())
    first = [as_solution(problem, genome) for genome in encoding.sample(PAPER.population, seed=0).tolist()]
    variator = platypus.GAOperator(platypus.HUX(PAPER.crossover_rate), platypus.BitFlip(PAPER.mutation_rate))
    random.seed(0)
    search = platypus.IBEA(problem, len(first), platypus.InjectedPopulation(first), variator=variator)
    search.run(budget)
    return sign * np.array([list(solution.objectives) for solution in search.result])


class EventVariator(platypus.Variator):
    """The operators of the paper's text on arrays, since Platypus's lists of bits are too slow for its budget."""

    def __init__(self, slots: int, seed: int) -> None:
        super().__init__(2)
        self.slots, self.rng = slots, np.random.default_rng(seed)

    def evolve(self, parents: list[Any]) -> list[Any]:
        rng, twins = self.rng, np.array([parent.variables[0] for parent in parents])
        if rng.random() < PAPER.crossover_rate:
            events, swapped = twins.reshape(2, self.slots, -1), rng.random(self.slots) < 0.5
            events[:, swapped] = events[::-1, swapped]
        twins.ravel()[rng.choice(twins.size, rng.binomial(twins.size, PAPER.mutation_rate), replace=False)] ^= True
        return [as_solution(parents[0].problem, twin) for twin in twins]


def moead(evaluator: gss.Evaluator, seed: int, budget: int | None) -> np.ndarray:
    encoding = evaluator.encoding
    problem = as_problem(False, encoding.n_bits, lambda bits: (-evaluator(torch.from_numpy(bits[0][None]))).tolist()[0])
    first = [as_solution(problem, genome) for genome in encoding.sample(PAPER.population, seed=seed).numpy()]
    random.seed(seed)
    search = platypus.MOEAD(
        problem, generator=platypus.InjectedPopulation(first), variator=EventVariator(encoding.slots, seed)
    )
    search.run(budget or PAPER.evaluations)
    return -np.array([list(solution.objectives) for solution in search.result])
