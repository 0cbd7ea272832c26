"""From chosen parents to children, by the settings or by the user's own operators."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.encoding.variation import Breeding
from gss_torch.errors import InputError, warn
from gss_torch.search.algorithms.base import Keys
from gss_torch.search.engines.base import Batch, Engine
from gss_torch.search.operators import Operator
from gss_torch.search.populations import PackedPopulations, TensorPopulations
from gss_torch.search.settings import Settings

Operators = Mapping[str, Callable[..., Any]]  # under "crossover" and "mutation"
_RATE_STEP = 0.22  # deviation of the logarithm of a self-adapting rate, after Bäck and Schütz (1996)


class Breeder:
    def __init__(self, encoding: Any, settings: Settings, engine: Engine, seeds: Sequence[int], own: Operators) -> None:
        kind = TensorPopulations if settings.engine == "evotorch" else PackedPopulations
        self.populations = kind(encoding, len(seeds), settings.population)
        self.rates = engine.put(np.full((len(seeds), settings.population), settings.mutation_rate))
        self.operators = {role: Operator(role, function, encoding) for role, function in own.items()}
        self._encoding, self._settings, self._engine, self._seeds = encoding, settings, engine, seeds
        if own and settings.adaptive_mutation:
            raise InputError("adaptive_mutation needs the built-in crossover and mutation; drop one or the other")
        for role in own:
            if f"{role}_rate" in settings.changed():
                warn(f"{role}_rate has no effect, since your own {role} is applied to every child")

    def breed(self, parents: Batch, count: int, keys: Keys) -> Batch:
        """Make `count` children in each run, and return their mutation rates."""
        settings, populations = self._settings, self.populations
        rates = (
            self._adapted(parents, count, keys)
            if settings.adaptive_mutation
            else self._engine.part(self.rates, 0, count)
        )
        if "crossover" in self.operators:
            rows, draw = self._engine.get(parents), keys().draw
            populations.set_children(
                torch.stack([self._crossed(run, own, count, draw) for run, own in enumerate(rows)])
            )
        elif parents.shape[2] == 4:
            populations.differ(parents, settings.de_rate, settings.de_scale, keys())
        else:
            highest = 0.5 if settings.adaptive_mutation else settings.mutation_rate
            how = Breeding(settings.crossover, settings.crossover_rate, highest)
            populations.breed(parents, rates * 0 if "mutation" in self.operators else rates, how, keys())
        if mutate := self.operators.get("mutation"):
            broods, draw = enumerate(populations.children().unbind()), keys().draw
            populations.set_children(torch.stack([mutate(self._seed(run, draw), own)[0] for run, own in broods]))
        return rates

    def keep(self, rows: Batch, rates: Batch) -> None:
        self.populations.keep(rows)
        if self._settings.adaptive_mutation:
            pool = self._engine.xp.concatenate([self.rates, rates], axis=1)
            self.rates = self._engine.assign(self.rates, self._engine.take(pool, rows))

    def _seed(self, run: int, draw: int) -> int:
        return int(np.random.SeedSequence([draw, self._seeds[run]]).generate_state(1)[0])

    def _crossed(self, run: int, parents: np.ndarray, count: int, draw: int) -> Tensor:
        """If twins are due and the function gives one child, it is asked again with the parents swapped."""
        cross, seed = self.operators["crossover"], self._seed(run, draw)

        def pair(*sides: int) -> list[Tensor]:
            return [self.populations.genomes(run, parents[:, side].copy()) for side in sides]

        broods = cross(seed, *pair(0, 1))
        if len(parents) * len(broods) < count:
            broods += cross(seed + 1, *pair(1, 0))
        children = torch.cat(broods).narrow(0, 0, count)
        if "mutation" in self.operators:
            return children
        return self._encoding.mutate(children, self._settings.mutation_rate, seed)

    def _adapted(self, pairs: Batch, count: int, keys: Keys) -> Batch:
        """Each child's first parent's rate, times a log-normal factor by Box and Muller's method."""
        engine, xp = self._engine, self._engine.xp
        places = engine.numbered(keys.runs, count) * (1 if count > pairs.shape[1] else pairs.shape[2])
        rates = engine.take(self.rates, engine.take(pairs.reshape(keys.runs, -1), places))
        radius, turn = (engine.uniform(keys(), count) for _ in range(2))
        normal = xp.sqrt(-2 * xp.log(1 - radius)) * xp.cos(2 * math.pi * turn)
        return (rates * xp.exp(_RATE_STEP * normal)).clip(min(1 / self._encoding.n_bits, 0.5), 0.5)
