"""MOEA/D's weight vectors, neighbourhoods and replacement."""

import numpy as np

from gss_torch.compiled.float_lanes import is_below, lanes_of, lowest_bit, times
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.lanes import LANES, load
from gss_torch.compiled.memory import fetch_ahead
from gss_torch.compiled.random import split, unit
from gss_torch.compiled.threads import over_runs

WIDEST_POOL = 100  # a child of global mating tries at most this many subproblems, so that the cost stays linear


@inlined
def _distances(columns: Array, row: int, out: Array) -> None:
    """Squared, from one column to all."""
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
    """Each row itself and then its nearest: [M, N] -> [N, count]."""
    nearest, distances = np.empty((columns.shape[1], count), np.int64), np.empty(columns.shape[1])
    for row in range(len(nearest)):
        _distances(columns, row, distances)
        distances[row] = -1.0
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
        _distances(columns, chosen[index], distances)
        farthest = 0
        for row in range(len(distances)):
            to_chosen[row] = min(to_chosen[row], distances[row])
            farthest = row if to_chosen[row] > to_chosen[farthest] else farthest
    return chosen


@inlined
def _list_pool(child: int, owners: Array, starts: Array, neighbours: Array, pool: Array) -> int:
    """The subproblems that a child tries: its owner's neighbours, or those from its start on, round the circle."""
    size = len(neighbours)
    if starts[child] < 0:
        for place in range(neighbours.shape[1]):
            pool[place] = neighbours[owners[child], place]
        return neighbours.shape[1]
    for place in range(min(size, WIDEST_POOL)):
        pool[place] = starts[child] + place - size * (starts[child] + place >= size)
    return min(size, WIDEST_POOL)


@helper
def _take_turn(row: int, pool: Array, offered: Array, most: int, stream: np.uint64, held: Array, rows: Array) -> None:
    """A child takes `most` of the subproblems on which it beats the holder, at random. Its arrays are overwritten."""
    count = 0
    for place in range(len(pool)):
        line, value = pool[place], offered[place]
        pool[np.uint64(count)], offered[np.uint64(count)] = line, value
        count += value < held[np.uint64(line)]
    for taken in range(min(most, count)):
        place = taken + int(unit(stream, taken) * (count - taken))
        held[pool[place]], rows[pool[place]] = offered[place], row
        pool[place], offered[place] = pool[taken], offered[taken]


@inlined
def _chebyshev(costs: Array, row: int, ideal: Array, weights: Array, line: int) -> float:
    """`weights` is [N, M]."""
    value = 0.0
    for objective in range(len(ideal)):
        value = max(value, (costs[row, objective] - ideal[objective]) * weights[np.uint64(line), objective])
    return value


@inlined
def _list_promising(own: Array, ideal: Array, weights: Array, first: int, stop: int, held: Array, out: Array) -> int:
    """Of the subproblems `first` to `stop`, at least those whose holder a child beats. It looks at 16 at a time."""
    count = 0
    for line in range(first, stop, LANES):
        begin = min(line, len(held) - LANES)
        holders, wins = load(held[begin:], 0), (1 << min(stop - begin, LANES)) - (1 << line - begin)
        for objective in range(len(ideal)):
            offered = times(load(weights[objective, begin:], 0), own[objective] - ideal[objective])
            wins &= lanes_of(is_below(offered, holders))
        while wins:
            out[np.uint64(count)], count, wins = begin + lowest_bit(wins), count + 1, wins & wins - 1
    return count


@helper
def _replace_run(stream: np.uint64, given: tuple, most: int, scratch: tuple, rows: Array) -> None:
    (costs, ideal, weights, neighbours, owners, starts), (by_line, held, pool, offered) = given, scratch
    size = len(rows)
    for line in range(size):
        for objective in range(len(ideal)):
            by_line[line, objective] = weights[objective, line]
        rows[line], held[line] = line, _chebyshev(costs, line, ideal, by_line, line)
    for child in range(len(owners)):
        fetch_ahead(neighbours, owners[min(child + 4, len(owners) - 1)])
        row, first, stop = size + child, starts[child], starts[child] + min(size, WIDEST_POOL)
        if first >= 0 and size >= LANES:
            count = _list_promising(costs[row], ideal, weights, first, min(stop, size), held, pool)
            count += _list_promising(costs[row], ideal, weights, 0, stop - size, held, pool[count:])
        else:
            count = _list_pool(child, owners, starts, neighbours, pool)
        for place in range(count):
            offered[place] = _chebyshev(costs, row, ideal, by_line, pool[place])
        _take_turn(row, pool[:count], offered, most, split(stream, child), held, rows)


@over_runs
def replace(
    run: int,
    seeds: Array,
    draw: int,
    costs: Array,
    ideal: Array,
    weights: Array,
    neighbours: Array,
    owners: Array,
    starts: Array,
    most: int,
    out: Array,
) -> None:
    widest = max(WIDEST_POOL, neighbours.shape[1])
    scratch = np.empty(weights.shape[::-1]), np.empty(len(neighbours)), np.empty(widest, np.int64), np.empty(widest)
    given = costs[run], ideal[run], weights, neighbours, owners[run], starts[run]
    _replace_run(split(seeds[run, 0], draw), given, most, scratch, out[run])


@kernel
def list_trials(owners: Array, starts: Array, neighbours: Array) -> tuple[Array, Array]:
    """For an engine with its own decomposition: the row and subproblem of every holder, and then of every trial."""
    count = size = len(neighbours)
    total = size
    for start in starts:
        total += neighbours.shape[1] if start < 0 else min(size, WIDEST_POOL)
    rows, lines = np.arange(total), np.arange(total)
    for child in range(len(owners)):
        for _ in range(_list_pool(child, owners, starts, neighbours, lines[count:])):
            rows[count], count = size + child, count + 1
    return rows, lines


@kernel
def take_turns(seed: int, draw: int, rows: Array, lines: Array, values: Array, most: int, out: Array) -> None:
    """`replace`, from the values of `list_trials`."""
    first = size = len(out)
    for line in range(size):
        out[line] = line
    for stop in range(size + 1, len(rows) + 1):
        if stop == len(rows) or rows[stop] != rows[first]:
            stream = split(split(seed, draw), rows[first] - size)
            _take_turn(rows[first], lines[first:stop], values[first:stop], most, stream, values, out)
            first = stop
