"""SPEA2's fitness and truncation."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined, part
from gss_torch.compiled.lanes import LANES, empty_rows, like, load, maximum, minimum, store
from gss_torch.compiled.threads import over_runs
from gss_torch.search.kernels.ordering import columns_of, rows_where, sort_rows, squared_distances


@helper
def _add_strength(columns: Array, row: int, signs: Array, raw: Array) -> None:
    for other in range(len(signs)):
        signs[other] = 0
    for objective in range(len(columns)):
        own = columns[objective, row]
        for other in range(len(signs)):
            signs[other] |= (own < columns[objective, other]) + 2 * (own > columns[objective, other])
    strength = 0
    for other in range(len(signs)):
        strength += signs[other] == 1  # better somewhere and nowhere worse
    for other in range(len(signs) if strength else 0):
        raw[other] += strength if signs[other] == 1 else 0


@helper
def _keep_nearest(distances: Array, blocks: int, levels: int, nearest: Array) -> None:
    """Two more distances for every row pass through its sorted list of the nearest, for 16 rows at a time."""
    for block in range(blocks):
        one, other = load(distances, block), load(distances, blocks + block)
        for level in range(block * levels, (block + 1) * levels):
            held = load(nearest, level)
            held, one = minimum(held, one), maximum(held, one)
            held, other = minimum(held, other), maximum(held, other)
            store(nearest, level, held)


@over_runs
def strength_fitness(run: int, costs: Array, k: int, out: Array) -> None:
    """Distances are compared in single precision, as the integers that have their bits."""
    count = costs.shape[1]
    columns, blocks = columns_of(costs[run], np.arange(count)), (count + LANES - 1) // LANES
    raw, signs, exact = np.zeros(count, np.int64), np.empty(count, np.int64), np.empty(count)
    single = np.zeros(2 * blocks * LANES, np.float32)
    bits = single.view(np.int32)
    nearest = empty_rows(blocks * (k + 1), bits)
    for level in range(blocks * (k + 1)):
        store(nearest, level, like(bits, 2**31 - 1))
    for row in range(count + count % 2):
        half = single[row % 2 * blocks * LANES :]
        if row < count:
            _add_strength(columns, row, signs, raw)
            squared_distances(columns, row, exact)
        for other in range(count):
            half[other] = exact[other] if row < count else np.inf
        if row % 2:
            _keep_nearest(bits, blocks, k + 1, nearest)
    for row in range(count):
        bits[0] = nearest[(row // LANES * (k + 1) + k) * LANES + row % LANES]
        out[run, row] = raw[row] + 1 / (np.sqrt(np.float64(single[0])) + 2)


@inlined
def _two_smallest(values: Array) -> tuple[float, float]:
    first = second = np.inf
    for place in range(len(values)):
        if values[place] < second:
            first, second = min(first, values[place]), max(first, values[place])
    return first, second


@part
def _is_earlier(one: Array, other: Array) -> bool:
    """Whether sorted `one` comes before sorted `other`. Rows at the same point have equal lists, and need no sort."""
    differing = 0
    for place in range(len(one)):
        differing += one[place] != other[place]
    if differing > 2:
        ones, others = np.arange(len(one)), np.arange(len(one))
        sort_rows(one, ones)
        sort_rows(other, others)
        for place in range(len(one)):
            if one[ones[place]] != other[others[place]]:
                return one[ones[place]] < other[others[place]]
    return False


@helper
def _remove(distances: Array, worst: int, first: Array, second: Array) -> None:
    first[worst] = second[worst] = np.inf
    for row in range(len(first)):
        distances[row, worst] = np.inf
    for row in range(len(first)):
        if distances[worst, row] <= second[row] and first[row] < np.inf:
            first[row], second[row] = _two_smallest(distances[row])


@over_runs
def thin_by_distance(run: int, costs: Array, candidates: Array, excess: Array, removed: Array) -> None:
    """Ties go to the second nearest, and so on. All distances are sorted only for rows that still tie after that."""
    if excess[run, 0] <= 0:
        return
    rows = rows_where(candidates[run])
    columns, count = columns_of(costs[run], rows), len(rows)
    distances, first, second = np.empty((count, count)), np.full(count, np.inf), np.full(count, np.inf)
    for row in range(count):
        line = distances[row]
        squared_distances(columns, row, line)
        line[row] = np.inf
        for other in range(count):
            second[other] = min(second[other], max(first[other], line[other]))
            first[other] = min(first[other], line[other])
    for _ in range(excess[run, 0]):
        worst = 0
        for row in range(1, count):
            if first[row] <= first[worst] and first[row] < np.inf:
                is_tie = first[row] == first[worst] and second[row] == second[worst]
                is_nearer = first[row] < first[worst] or second[row] < second[worst]
                if is_nearer or (is_tie and _is_earlier(distances[row], distances[worst])):
                    worst = row
        removed[run, rows[worst]] = True
        _remove(distances, worst, first, second)
