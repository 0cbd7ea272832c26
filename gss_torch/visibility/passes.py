"""The whole seconds in which orbits are above stations' masks: geometric elevation, by SGP4 and Skyfield."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from sgp4.api import SGP4_ERRORS
from skyfield.api import load, wgs84
from skyfield.sgp4lib import theta_GMST1982

from gss_torch.errors import warn
from gss_torch.files.columns import NamedSpan
from gss_torch.model import limits
from gss_torch.model.clock import DAY, iso_time
from gss_torch.model.intervals import Ints
from gss_torch.visibility.elements import UNIX_JULIAN_DAY, Orbit
from gss_torch.visibility.leftovers import some
from gss_torch.visibility.sites import Site

Floats = NDArray[np.float64]
STALE_DAYS = 14
_STEP = 60  # seconds; no orbit's elevation turns twice in two steps, so every pass shows as a peak, however short
_SAMPLES_AT_ONCE = 2**21


def find_passes(orbits: list[Orbit], sites: list[Site], start: int, end: int, mask: float) -> Iterator[list[NamedSpan]]:
    """Each orbit's windows in turn, from `start` to `end` in Unix time. `mask` is for sites that have none."""
    limits.check("spacecraft", len(orbits), limits.SPACECRAFT)
    limits.check("stations", len(sites), limits.STATIONS)
    limits.check(
        "spacecraft times stations times days", len(orbits) * len(sites) * (end - start) // DAY, limits.PAIR_DAYS
    )
    ages = {orbit.name: max(abs(start - orbit.epoch), abs(end - orbit.epoch)) / DAY for orbit in orbits}
    if stale := [name for name, age in ages.items() if age > STALE_DAYS]:
        warn(
            f"stale elements for {some(stale)}: up to {max(ages.values()):.0f} days from the times asked for, "
            "so passes may be minutes off; fetch newer ones"
        )
    # A spare sample at either end shows a peak that lies just inside the horizon.
    times = np.arange(start - _STEP, end + 2 * _STEP, _STEP)
    earth, found = _Earth(sites, mask, times), 0
    for orbit in orbits:
        usable = _usable(orbit, times, start, end)
        windows = [
            (orbit.name, sites[site].name, max(rise, start), min(set_, end))
            for site, rise, set_ in (earth.windows(orbit, usable) if len(usable) > 1 else ())
            if max(rise, start) < min(set_, end)
        ]
        limits.check("windows", found := found + len(windows), limits.WINDOWS)
        yield windows


def _propagate(orbit: Orbit, times: Ints) -> tuple[Ints, Floats]:
    days, seconds = np.divmod(times, DAY)
    errors, position, _ = orbit.model.sgp4_array(UNIX_JULIAN_DAY + days, seconds / DAY)
    return np.where(np.isfinite(position[:, 0]) | (errors > 0), errors, 1), position


def _usable(orbit: Orbit, times: Ints, start: int, end: int) -> Ints:
    """The times that SGP4 reaches from the epoch without failing. Long after a decay it gives positions again."""
    probes = np.r_[np.linspace(orbit.epoch, np.clip(orbit.epoch, start, end), 2000).astype(np.int64), times]
    errors = _propagate(orbit, probes)[0]
    if not errors.any():
        return times
    failed = probes[errors > 0]
    nearest = np.abs(failed - orbit.epoch).argmin()
    cause = SGP4_ERRORS.get(int(errors[errors > 0][nearest]), "error")
    warn(
        f"{orbit.name} has decayed, or its elements fail, by {iso_time(int(failed[nearest]))} (SGP4: {cause}); "
        "it gets no window past then"
    )
    before, after = failed[failed <= orbit.epoch], failed[failed >= orbit.epoch]
    return times[(times > before.max(initial=times[0] - 1)) & (times < after.min(initial=times[-1] + 1))]


class _Earth:
    def __init__(self, sites: list[Site], mask: float, times: Ints) -> None:
        latitude, longitude, altitude = np.array([(site.latitude, site.longitude, site.altitude) for site in sites]).T
        self._places = wgs84.latlon(latitude, longitude, altitude).itrs_xyz.km.T
        north, east = np.radians(latitude), np.radians(longitude)
        self._up = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        self._least = np.sin(np.radians([mask if site.mask is None else site.mask for site in sites]))
        self._times = times[np.r_[0 : len(times) - 1 : 60, -1]]
        moments = load.timescale(builtin=True).utc(1970, 1, 1 + self._times // DAY, 0, 0, self._times % DAY)
        self._turns = np.unwrap(theta_GMST1982(moments.whole, moments.ut1_fraction)[0])

    def _position(self, orbit: Orbit, times: Ints) -> Floats:
        """Fixed to the Earth, in kilometres: [T, 3]. Polar motion, some metres, is left out."""
        (x, y, z), turn = _propagate(orbit, times)[1].T, np.interp(times, self._times, self._turns)
        return np.column_stack([np.cos(turn) * x + np.sin(turn) * y, np.cos(turn) * y - np.sin(turn) * x, z])

    def _clearance(self, position: Floats, site: Ints) -> Floats:
        """The sine of the elevation, less that of the mask."""
        sight = position - self._places[site]
        up, square = (np.einsum("...i,...i->...", sight, other) for other in (self._up[site], sight))
        return up / np.sqrt(square) - self._least[site]

    def windows(self, orbit: Orbit, times: Ints) -> Iterator[list[int]]:
        """Site, first second and last second."""

        def clearance(site: Ints, when: Ints) -> Floats:
            return self._clearance(self._position(orbit, when), site)

        position, everyone = self._position(orbit, times), np.arange(len(self._places))
        for sites in np.array_split(everyone, min(len(everyone), 1 + len(everyone) * len(times) // _SAMPLES_AT_ONCE)):
            yield from _above_zero(sites, times, self._clearance(position, sites[:, None]), clearance).tolist()


def _above_zero(sites: Ints, times: Ints, samples: Floats, exact: Callable[[Ints, Ints], Floats]) -> Ints:
    above, rising = samples >= 0, np.diff(samples) > 0
    row, step = np.nonzero(above[:, 1:] != above[:, :-1])
    site, low, high, rises = sites[row], times[step], times[step + 1], above[row, step + 1]

    # A peak below the mask, or a dip above it, may cross it between two samples.
    row, step = np.nonzero((rising[:, :-1] != rising[:, 1:]) & (rising[:, :-1] != above[:, 1:-1]))
    peaks, near = rising[row, step], sites[row]
    turn = _first(times[step], times[step + 2], lambda when: (exact(near, when + 1) > exact(near, when)) != peaks)
    hidden = (exact(near, turn) >= 0) == peaks
    near, turn, step, peaks = near[hidden], turn[hidden], step[hidden], peaks[hidden]
    site, low, high, rises = (
        np.r_[site, near, near],
        np.r_[low, times[step], turn],
        np.r_[high, turn, times[step + 2]],
        np.r_[rises, peaks, ~peaks],
    )

    crossing = _first(low, high, lambda when: (exact(site, when) >= 0) == rises)
    edges = []
    for chosen, shift, end in ((rises, 0, 0), (~rises, -1, -1)):
        owner, when = (
            np.r_[site[chosen], sites[above[:, end]]],
            np.r_[crossing[chosen] + shift, np.full(above[:, end].sum(), times[end])],
        )
        edges.append(np.column_stack([owner, when])[np.lexsort((when, owner))])
    return np.column_stack([edges[0], edges[1][:, 1]])


def _first(low: Ints, high: Ints, holds: Callable[[Ints], NDArray[np.bool_]]) -> Ints:
    """By bisection, the first second after `low` at which something holds that then holds up to `high`."""
    while (high - low > 1).any():
        middle = (low + high + 1) // 2
        held = holds(middle)
        low, high = np.where(held, low, middle), np.where(held, middle, high)
    return high
