"""A window: a time in which a spacecraft is in view of a station."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

ANYONE = -1  # as the request that a window is for
# For each window: the one request that it is for; megabits a second; and peak elevation in degrees, or NaN.
WINDOW_DETAILS = np.dtype([("request", np.int64), ("rate", np.float64), ("peak", np.float64)])
NO_DETAILS = np.array((ANYONE, np.nan, np.nan), WINDOW_DETAILS)


class Window(NamedTuple):
    """One of a spacecraft's windows at a station."""

    start: int
    end: int
    request: int
    rate: float
    peak: float


def cover(windows: Sequence[Window], start: int, end: int) -> bool:
    """Whether these, in order of start, leave no part of the span out."""
    covered_until = start
    for window in windows:
        if window.start <= covered_until:
            covered_until = max(covered_until, window.end)
    return bool(windows) and covered_until >= end
