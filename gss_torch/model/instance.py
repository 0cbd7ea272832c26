"""A scheduling problem."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
from gss_torch.model.clock import DAY, Clock
from gss_torch.model.intervals import Ints, as_rows, subtract, union


@dataclass(frozen=True, eq=False)
class Instance:
    """Spacecraft, stations, visibility and needs. Ids index the names, and time runs from 0 to `horizon` ticks."""

    name: str
    spacecraft: tuple[str, ...]
    stations: tuple[str, ...]
    horizon: int
    windows: Ints = field(repr=False)  # [W, 4]: spacecraft, station, start, end
    requirements: Ints = field(repr=False)  # [R, 4]: spacecraft, start, end, ticks needed
    priorities: NDArray[np.float64] = field(repr=False)  # [R]
    outages: Ints = field(default_factory=lambda: as_rows([], 3), repr=False)  # [O, 3]: station, start, end
    clock: Clock = field(default_factory=Clock)

    def __post_init__(self) -> None:
        limits.check(f"{self.name}: spacecraft", len(self.spacecraft), limits.SPACECRAFT)
        limits.check(f"{self.name}: stations", len(self.stations), limits.STATIONS)
        limits.check(f"{self.name}: windows", len(self.windows), limits.WINDOWS)
        limits.check(f"{self.name}: requirements", len(self.requirements), limits.REQUIREMENTS)
        limits.check(f"{self.name}: ticks in the horizon", self.horizon, limits.TICKS)
        if self.horizon < 1:
            raise InputError(f"{self.name}: the horizon has no length; check the windows' times")
        for table in (self.windows, self.requirements, self.priorities, self.outages):
            table.flags.writeable = False  # evaluators and planners keep tables derived from these

    @cached_property
    def visibility(self) -> Ints:
        """The union of each pair's windows, less its station's outages, sorted by spacecraft, station and start."""
        return subtract(union(self.windows), 1, self.outages)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that can change a result. The name and the order of windows are left out."""
        digest = hashlib.sha256(repr((self.spacecraft, self.stations, self.horizon, self.clock.origin)).encode())
        for table in (self.visibility, self.requirements, self.priorities):
            digest.update(repr(table.shape).encode() + table.tobytes())
        return digest.hexdigest()

    def with_daily(self, duration: str | int) -> "Instance":
        """Add a requirement per spacecraft and UTC day. The horizon grows to whole days."""
        need, day = self.clock.ticks(duration), DAY // self.clock.tick_seconds
        check_number("the daily requirement, in ticks,", need, 1, limits.TICKS, whole=True)
        shift = (self.clock.origin or 0) % day
        days = -(-(self.horizon + shift) // day)
        limits.check(f"{self.name}: daily requirements", days * len(self.spacecraft), limits.REQUIREMENTS)
        craft, index = np.divmod(np.arange(days * len(self.spacecraft)), days)
        daily = np.column_stack([craft, index * day, (index + 1) * day, np.full(len(craft), need)])
        return replace(
            self,
            horizon=days * day,
            windows=self.windows + np.array([0, 0, shift, shift]),
            requirements=np.vstack([self.requirements + np.array([0, shift, shift, 0]), daily]),
            priorities=np.r_[self.priorities, np.ones(len(daily))],
            outages=self.outages + np.array([0, shift, shift]),
            clock=self.clock if self.clock.origin is None else Clock(self.clock.origin - shift),
        )

    def named(self, contact: Ints) -> tuple[str, str, str, str]:
        """A contact or window in the input's own names and times."""
        craft, station, start, end = contact
        return self.spacecraft[craft], self.stations[station], self.clock.time(start), self.clock.time(end)

    def describe(self, contact: Ints) -> str:
        return "{} at {}, {} to {}".format(*self.named(contact))
