"""Seeded instances with the sizes and character of the benchmark of Xhafa et al."""

import numpy as np

from gss_torch.errors import check_number
from gss_torch.model import limits
from gss_torch.model.instance import Instance

SIZES = {"small": (10, 5), "medium": (15, 10), "large": (20, 15)}  # spacecraft, stations
BUILT_IN = {f"{size}-{number:02}": (size, number) for size in SIZES for number in range(1, 17)}
_DAY = 1440


def generate(name: str, spacecraft: int, stations: int, days: int = 10, seed: int = 0) -> Instance:
    """Nearly every pair gets a daily window of 600 to 1,000 minutes, and nine days in ten a need of 60 to 300."""
    check_number("spacecraft", spacecraft, 1, limits.SPACECRAFT, whole=True)
    check_number("stations", stations, 1, limits.STATIONS, whole=True)
    check_number("days", days, 1, limits.TICKS // _DAY, whole=True)
    check_number("seed", seed, 0, 2**32 - 1, whole=True)
    limits.check("windows", spacecraft * stations * days, limits.WINDOWS)
    # RandomState's stream is frozen, so a built-in name means the same instance under every numpy.
    rng = np.random.RandomState([seed, spacecraft, stations, days])

    craft, station, day = np.indices((spacecraft, stations, days)).reshape(3, -1)
    start = day * _DAY + rng.randint(1, 351, len(day))
    windows = np.column_stack([craft, station, start, start + rng.randint(600, 1001, len(day))])
    windows = windows[rng.random_sample(len(windows)) < 0.99]

    craft, day = np.indices((spacecraft, days)).reshape(2, -1)
    needs = np.column_stack([craft, day * _DAY + 1, (day + 1) * _DAY, rng.randint(60, 301, len(day))])
    draw = rng.random_sample(len(needs))
    needs = needs[draw <= max(0.9, draw.min())]
    return Instance(name, numbered(spacecraft), numbered(stations), days * _DAY, windows, needs, np.ones(len(needs)))


def built_in(name: str) -> Instance:
    size, number = BUILT_IN[name]
    return generate(name, *SIZES[size], seed=number)


def numbered(count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, count + 1))
