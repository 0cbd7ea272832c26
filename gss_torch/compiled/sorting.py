"""Sorting 16 columns at once, by a network whose comparisons do not depend on the keys."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.lanes import load, maximum, minimum, store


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
