"""Sorting 16 columns at once, and merging them, by a network whose comparisons do not depend on the keys."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import Vector, exchanged, lane_numbers, load, maximum, minimum, store


@inlined
def _two_stages(keys: Array, first: int, second: int, third: int, fourth: int, mirrored: bool) -> None:
    """Four rows stay in registers for two stages, which halves the loads and stores."""
    a, b = load(keys, first), load(keys, second)
    c, d = load(keys, fourth if mirrored else third), load(keys, third if mirrored else fourth)
    a, b, c, d = minimum(a, c), minimum(b, d), maximum(a, c), maximum(b, d)
    store(keys, first, minimum(a, b))
    store(keys, second, maximum(a, b))
    store(keys, third, minimum(c, d))
    store(keys, fourth, maximum(c, d))


@helper
def sort_rows(keys: Array, count: int) -> None:
    """Batcher's bitonic sort. Row `count` must be no less than any other, and stands for all the rows past it."""
    size = 2
    while size < 2 * count:
        span = size
        while span >= 4:
            step, base = span >> 2, 0
            while base + step < count:
                for i in range(base, min(base + step, count - step)):
                    if span == size:  # two sorted halves meet, one of them backwards
                        last = 2 * base + span - 1 - i
                        _two_stages(keys, i, i + step, min(last - step, count), min(last, count), True)
                    else:
                        _two_stages(keys, i, i + step, min(i + 2 * step, count), min(i + 3 * step, count), False)
                base += span
            span = step
        if span == 2:
            for i in range(0, count - 1, 2):
                low, high = load(keys, i), load(keys, i + 1)
                store(keys, i, minimum(low, high))
                store(keys, i + 1, maximum(low, high))
        size *= 2


@inlined
def _ordered(own: Vector, other: Vector, is_upper: Vector) -> Vector:
    return minimum(own, other) ^ (own ^ other) & is_upper


@inlined
def _within(keys: Array, values: Vector, width: int) -> Vector:
    """The stages between the columns of each half of `width`."""
    for step in (4, 2, 1):
        if 2 * step < width:
            values = _ordered(values, exchanged(values, step), lane_numbers(keys) & step > 0)
    return values


@inlined
def _merge_columns(keys: Array, rows: int, width: int) -> None:
    """Two sorted halves of each `width` columns become one."""
    is_upper = lane_numbers(keys) & width // 2 > 0
    for row in range(rows // 2):
        first, last = load(keys, row), exchanged(load(keys, rows - 1 - row), width - 1)
        low = _ordered(first, last, is_upper)
        store(keys, row, _within(keys, low, width))
        store(keys, rows - 1 - row, _within(keys, exchanged(first ^ last ^ low, width - 1), width))
    step = rows // 2
    while step > 1:
        for pair in range(rows // 4):
            row = pair + 3 * (pair & -(step // 2))
            _two_stages(keys, row, row + step // 2, row + step, row + step + step // 2, False)
        step //= 4
    for row in range(0, rows * step, 2):
        low, high = load(keys, row), load(keys, row + 1)
        store(keys, row, minimum(low, high))
        store(keys, row + 1, maximum(low, high))


@helper
def sort_all(keys: Array, rows: int) -> None:
    """As `sort_rows`, but each column goes on from the last. `rows` is 2, 4, 8 or another power of two."""
    sort_rows(keys, rows)
    _merge_columns(keys, rows, 2)
    _merge_columns(keys, rows, 4)
    _merge_columns(keys, rows, 8)
    _merge_columns(keys, rows, 16)
