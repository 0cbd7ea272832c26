"""Kernels that compare all pairs of a population. They take `columns` [M, N], so that their inner loops vectorise."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, kernel


@inlined
def squared_distances(columns: Array, row: int, out: Array) -> None:
    for other in range(len(out)):
        out[other] = 0.0
    for objective in range(len(columns)):
        own = columns[objective, row]
        for other in range(len(out)):
            out[other] += (columns[objective, other] - own) ** 2


@inlined
def _keep_smallest(values: Array, nearest: Array) -> None:
    """Fill `nearest` with the places of the smallest values, in order. Earlier places win ties."""
    size = len(nearest)
    for place in range(len(values)):
        if place < size or values[place] < values[nearest[size - 1]]:
            slot = min(place, size - 1)
            while slot and values[nearest[slot - 1]] > values[place]:
                nearest[slot] = nearest[slot - 1]
                slot -= 1
            nearest[slot] = place


@kernel
def nearest_rows(columns: Array, count: int) -> Array:
    """Each row's `count` nearest, itself included: [N, count]."""
    nearest, distances = np.empty((columns.shape[1], count), np.int64), np.empty(columns.shape[1])
    for row in range(len(nearest)):
        squared_distances(columns, row, distances)
        _keep_smallest(distances, nearest[row])
    return nearest


@kernel
def farthest_first(columns: Array, seeds: int, count: int) -> Array:
    """`count` rows: the first `seeds`, and then always the one that is farthest from those chosen."""
    chosen, distances = np.arange(count), np.empty(columns.shape[1])
    to_chosen, farthest = np.full(len(distances), np.inf), 0
    for index in range(count):
        if index >= seeds:
            chosen[index] = farthest
        squared_distances(columns, chosen[index], distances)
        farthest = 0
        for row in range(len(distances)):
            to_chosen[row] = min(to_chosen[row], distances[row])
            farthest = row if to_chosen[row] > to_chosen[farthest] else farthest
    return chosen


@helper
def _kth_smallest(values: Array, spare: Array, k: int) -> float:
    """Quickselect, counting from 0, with no branch on a value. Both arrays are overwritten."""
    count = len(values)
    while True:
        pivot, lower, higher = values[count // 2], 0, 0
        for place in range(count):
            spare[np.uint64(lower)] = values[np.uint64(higher)] = value = values[place]
            lower += value < pivot
            higher += value > pivot
        if k < lower:
            values, spare, count = spare, values, lower
        elif k >= count - higher:
            k, count = k - (count - higher), higher
        else:
            return pivot


@kernel
def strength_fitness(columns: Array, k: int) -> Array:
    size = columns.shape[1]
    raw, density, distances = np.zeros(size, np.int64), np.empty(size), np.empty(size)
    signs, spare = np.empty(size, np.int64), np.empty(size)
    for row in range(size):
        signs[:] = 0
        for objective in range(len(columns)):
            own = columns[objective, row]
            for other in range(size):
                signs[other] |= (own < columns[objective, other]) + 2 * (own > columns[objective, other])
        strength = 0
        for other in range(size):
            strength += signs[other] == 1  # better somewhere and nowhere worse
        for other in range(size):
            raw[other] += strength * (signs[other] == 1)
        squared_distances(columns, row, distances)
        density[row] = 1 / (np.sqrt(_kth_smallest(distances, spare, k)) + 2)
    return raw + density


@kernel
def indicator_factors(columns: Array, kappa: float) -> tuple[Array, Array]:
    """exp(-max(a - b) / kappa) is the least of exp(-a / kappa) exp(b / kappa), so a pair needs no exponential."""
    return np.exp(-columns / kappa), np.exp(columns / kappa)


@inlined
def losses_from(falling: Array, rising: Array, row: int, out: Array) -> None:
    """What `row` adds to each other row's loss."""
    for other in range(len(out)):
        out[other] = np.inf
    for objective in range(len(rising)):
        own = falling[objective, row]
        for other in range(len(out)):
            out[other] = min(out[other], own * rising[objective, other])
    out[row] = 0.0


@kernel
def indicator_loss(columns: Array, kappa: float) -> Array:
    falling, rising = indicator_factors(columns, kappa)
    loss, part = np.zeros(columns.shape[1]), np.empty(columns.shape[1])
    for row in range(len(loss)):
        losses_from(falling, rising, row, part)
        for other in range(len(loss)):
            loss[other] += part[other]
    return loss
