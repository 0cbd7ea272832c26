"""Comparisons of all pairs of rows in tensor operations, and removal in rounds."""

from collections.abc import Callable
from functools import reduce

import torch
from torch import Tensor

from gss_torch.blocks.steps import divided

Binary = Callable[[Tensor, Tensor], Tensor]


def over_objectives(rows: Tensor, others: Tensor, compare: Binary, combine: Binary) -> Tensor:
    """[R, a, M] and [R, b, M] -> [R, a, b], an objective at a time, so that no tensor has all four axes."""
    columns = others.transpose(1, 2).clone(memory_format=torch.contiguous_format).split(1, dim=1)
    return reduce(combine, map(compare, rows.split(1, dim=2), columns))


def dominated(rows: Tensor, others: Tensor) -> Tensor:
    """Whether each row is dominated by each of the others: bool [R, a, b]."""
    no_better = over_objectives(rows, others, torch.ge, Tensor.bitwise_and_)
    return no_better.bitwise_and_(over_objectives(rows, others, torch.gt, Tensor.bitwise_or_))


def squared_distances(costs: Tensor) -> Tensor:
    return over_objectives(costs, costs, lambda a, b: (a - b).square_(), Tensor.add_)


def sorted_by(values: Tensor, rows: Tensor) -> Tensor:
    """`rows` in rising order of their values, along the last axis. Equal ones keep their order."""
    return rows.gather(-1, values.gather(-1, rows).argsort(dim=-1, stable=True))


def solve_for_ones(system: Tensor) -> Tensor:
    """x with `system` x = 1, and not finite if there is none: [R, M, M] -> [R, M].

    By Gaussian elimination, since on CUDA torch's own solvers may wait for the host.
    """
    width = system.shape[1]
    table, rows = torch.cat([system, torch.ones_like(system.narrow(2, 0, 1))], dim=2), []
    is_free, numbers = torch.ones_like(table.narrow(2, 0, 1)), torch.arange(width, device=system.device).view(-1, 1)
    for step in range(width):
        column = table.narrow(2, step, 1)
        rows.append(pivot := ((column.abs() + 1) * is_free).argmax(dim=1, keepdim=True))
        lead = table.gather(1, pivot.expand(-1, -1, width + 1))
        lead = lead / lead.narrow(2, step, 1)
        table, is_free = torch.where(numbers == pivot, lead, table - column * lead), is_free * (numbers != pivot)
    return table.narrow(2, width, 1).gather(1, torch.cat(rows, dim=1)).squeeze(2)


def crowding(columns: Tensor, orders: Tensor, groups: Tensor) -> tuple[Tensor, Tensor]:
    """Each row's crowding distance within its group [R, n], and its neighbours [R, n, 2 M].

    `orders` sorts each of the `columns` [R, M, n].
    """
    count = groups.shape[1]
    group, moved = groups.unsqueeze(1).expand_as(orders).gather(2, orders).sort(dim=2, stable=True)
    order, place = orders.gather(2, moved), torch.arange(count, device=groups.device)
    group, values = group.clone(memory_format=torch.contiguous_format), columns.gather(2, order)
    first, last = torch.searchsorted(group, group), torch.searchsorted(group, group, right=True) - 1
    before, after = first.maximum(place - 1), last.minimum(place + 1)
    span = values.gather(2, last) - values.gather(2, first)
    gaps = (values.gather(2, after) - values.gather(2, before)) / span
    gaps = torch.where(span > 0, torch.where((place == first) | (place == last), torch.inf, gaps), 0)
    back = torch.empty_like(order).scatter_(2, order, place.expand_as(order))
    distance = reduce(torch.add, torch.where(last - first < 2, torch.inf, gaps).gather(2, back).unbind(1))
    neighbours = torch.cat([order.gather(2, side).gather(2, back) for side in (before, after)], dim=1)
    return divided(distance, columns.shape[1]), neighbours.transpose(1, 2)


def thin(candidates: Tensor, excess: Tensor, measure: Callable[[Tensor], tuple[Tensor, Tensor]]) -> Tensor:
    """Which `excess` [R, 1] of the candidates [R, n] go, in about log2(n) rounds in place of one at a time.

    `measure` takes the rows still alive. It gives all rows from the worst alive on, and for each row the rivals
    [R, n, k] whose removal would help it most. A round removes up to half of what is still too many, from the worst on,
    but spares a row if one of its rivals is worse. So two rows that crowd each other do not both go.
    """
    alive, count = candidates, candidates.shape[1]
    numbers = torch.arange(count, device=alive.device).expand_as(alive)
    for rounds_left in reversed(range(count.bit_length() + 1)):
        order, rivals = measure(alive)
        place = torch.empty_like(order).scatter_(1, order, numbers)
        is_spared = (place.gather(1, rivals.flatten(1)).view(rivals.shape) < place.unsqueeze(2)).any(dim=2)
        if rounds_left:
            is_due = (alive & (place < 2 * excess) & is_spared.logical_not()).gather(1, order)
            goes = (is_due & (is_due.long().cumsum(dim=1) <= (excess + 1) // 2)).gather(1, place)
        else:
            turn = torch.where(alive, place + 2 * excess * is_spared, 4 * count)
            goes = turn.argsort(dim=1, stable=True).argsort(dim=1) < excess
        alive, excess = alive ^ goes, excess - goes.sum(dim=1, keepdim=True)
    return candidates ^ alive
