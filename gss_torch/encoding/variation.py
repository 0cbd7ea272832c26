"""Crossover, mutation and differential evolution on whole populations.

Every random choice is drawn on the host, as a few indices and masks. A compiled kernel applies them on the CPU, and
tensor operations do so on any other device, so a seed gives the same children everywhere.
"""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from gss_torch.compiled.random import new_stream
from gss_torch.encoding import variation_kernels as kernels
from gss_torch.encoding.layout import Layout
from gss_torch.model.intervals import Ints


class Recipe(NamedTuple):
    parents: Ints  # [C, 2]: a child starts as a copy of the first
    masks: NDArray[np.uint8]  # [C, bytes]: the units that it takes from the second, from each byte's lowest bit up
    unit_bits: int
    flips: Ints  # places in the flattened children


def draw_recipe(
    layout: Layout,
    pairs: Ints,
    kind: str,
    crossover_rate: float,
    mutation_rates: NDArray[np.float64],
    rng: np.random.Generator,
) -> Recipe:
    """For a child at each mutation rate. With more children than pairs, each pair has twins.

    Crossover of kind "event" takes each whole slot from either parent; "bit" does so for each bit.
    """
    unit_bits, stream = layout.slot_bits if kind == "event" else 1, new_stream(rng)
    parents, masks = kernels.draw_crossings(
        pairs, len(mutation_rates), float(crossover_rate), layout.n_bits // unit_bits, stream
    )
    return Recipe(parents, masks, unit_bits, kernels.draw_places(mutation_rates, layout.n_bits, False, stream))


def breed(population: Tensor, recipe: Recipe) -> Tensor:
    if population.is_cpu:
        return _as_tensor(kernels.breed(_as_bytes(population), *recipe))
    return breed_in_torch(population, recipe)


def breed_in_torch(population: Tensor, recipe: Recipe) -> Tensor:
    parents, masks, flips = (_beside(population, array) for array in (recipe.parents.T, recipe.masks, recipe.flips))
    count, units = len(recipe.parents), population.shape[1] // recipe.unit_bits
    first, second = (population.index_select(0, rows).view(count, units, recipe.unit_bits) for rows in parents.unbind())
    shifts = torch.arange(8, dtype=torch.uint8, device=population.device)
    swapped = (masks.unsqueeze(2) >> shifts & 1).bool().flatten(1).narrow(1, 0, units)
    children = torch.where(swapped.unsqueeze(2), second, first).reshape(-1)
    return children.index_copy_(0, flips, children.index_select(0, flips).logical_not()).view(
        count, population.shape[1]
    )


def draw_fields(layout: Layout, count: int, rate: float, rng: np.random.Generator) -> Ints:
    """Binomial crossover: the fields that `count` trial vectors take from their mutants, at least one each."""
    return kernels.draw_places(np.full(count, float(rate)), layout.slots * len(layout.maxima), True, new_stream(rng))


def differential(layout: Layout, population: Tensor, parents: Ints, places: Ints, scale: float) -> Tensor:
    """DE/rand/1/bin on the decoded fields. `parents` [C, 4] are the target, a, b and c of a + scale (b - c).

    The step is rounded away from zero, so that a field of one bit can change, and the result is clipped to the range.
    """
    if population.is_cpu:
        return _as_tensor(
            kernels.differential(_as_bytes(population), parents, places, float(scale), layout.field_table)
        )
    return differential_in_torch(layout, population, parents, places, scale)


def differential_in_torch(layout: Layout, population: Tensor, parents: Ints, places: Ints, scale: float) -> Tensor:
    values = torch.stack(layout.read(population), dim=2)  # [P, slots, F]
    row, column = np.divmod(places, layout.slots * len(layout.maxima))
    sources = parents[row, 1:].T * (layout.slots * len(layout.maxima)) + column
    a, b, c = (values.view(-1).index_select(0, flat).long() for flat in _beside(population, sources).unbind())
    step = (b - c).sign() * ((b - c).abs().double() * scale + 0.5).long()
    mutant = (a + step).clamp(min=0).minimum(_beside(population, layout.field_table[column % len(layout.maxima), 2]))
    trials = values.index_select(0, _beside(population, parents[:, 0]))
    trials.view(-1).index_copy_(0, _beside(population, places), mutant.int())
    return layout.write(trials.unbind(dim=2))


def take(first: Tensor, second: Tensor, rows: Ints) -> Tensor:
    """Rows of two populations, numbered as if they were one."""
    if first.is_cpu:
        return _as_tensor(kernels.take(_as_bytes(first), _as_bytes(second), rows))
    return torch.cat([first, second]).index_select(0, _beside(first, rows))


def _as_bytes(population: Tensor) -> NDArray[np.uint8]:
    return population.contiguous().numpy().view(np.uint8)


def _as_tensor(genomes: NDArray[np.uint8]) -> Tensor:
    return torch.from_numpy(genomes.view(np.bool_))


def _beside(population: Tensor, array: np.ndarray) -> Tensor:
    return torch.from_numpy(np.ascontiguousarray(array)).to(population.device, non_blocking=True)
