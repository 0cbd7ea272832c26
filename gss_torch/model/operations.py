"""What a real network adds to the paper's model: stations with their equipment, and requests with their terms."""

from dataclasses import dataclass

import numpy as np

from gss_torch.model.bands import covers

# For each window: the one request that it is for, or -1; megabits a second; and peak elevation in degrees, or NaN.
WINDOW_DETAILS = np.dtype([("request", np.int64), ("rate", np.float64), ("peak", np.float64)])
NO_DETAILS = np.array((-1, np.nan, np.nan), WINDOW_DETAILS)
REQUEST, ANTENNA = 4, 5  # the further columns of a detailed schedule, counted from 0, with -1 where they are not given


@dataclass(frozen=True)
class Station:
    """An array has `members`, and takes all else from them; see `Instance.station`."""

    antennas: int = 1
    bands: tuple[str, ...] | None = None  # any
    turnaround: int | None = None  # ticks, in place of that of the rules
    rate: float | None = None  # megabits a second
    cost_per_minute: float = 0.0  # each minute begun is paid
    cost_per_contact: float = 0.0
    members: tuple[int, ...] = ()

    def has_band(self, band: str) -> bool:
        return not band or self.bands is None or any(covers(offered, band) for offered in self.bands)


@dataclass(frozen=True)
class Request:
    """The terms of a requirement, with durations in ticks. The defaults are no rule at all."""

    name: str
    mission: str
    wanted: int | None = None
    stations: tuple[int, ...] | None = None
    band: str = ""
    setup: int = 0  # how long the antenna is held before a contact, `margin` included
    teardown: int = 0  # and after it
    min_contact: int = 0
    min_contacts: int = 0
    max_contacts: int | None = None
    max_gap: int | None = None
    whole_pass: bool = False
    min_peak: float | None = None  # degrees
    volume: float = 0.0  # megabits
    margin: int = 0  # the outer part of each of `setup` and `teardown`, in which the antenna is only kept idle

    @property
    def stated_setup(self) -> int:
        """As the table and the exports give it."""
        return self.setup - self.margin

    @property
    def stated_teardown(self) -> int:
        return self.teardown - self.margin
