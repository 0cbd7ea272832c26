"""The whole seconds in which orbits are above stations' masks: geometric elevation, by SGP4 and Skyfield."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from sgp4.api import SGP4_ERRORS
from skyfield.api import load, wgs84
from skyfield.sgp4lib import theta_GMST1982

from gss_torch.errors import warn
from gss_torch.model import limits
from gss_torch.model.clock import DAY, iso_time
from gss_torch.model.intervals import Ints, subtract, union
from gss_torch.visibility.elements import UNIX_JULIAN_DAY, Orbit
from gss_torch.visibility.leftovers import some
from gss_torch.visibility.sites import Site

Floats = NDArray[np.float64]
Pass = tuple[str, str, int, int, float]  # spacecraft, station, start and end in Unix time, and peak elevation
STALE_DAYS = 14
_STEP = 60  # seconds; no orbit's elevation turns twice in two steps, so every pass shows as a peak, however short
_SAMPLES_AT_ONCE = 2**21


def find_passes(orbits: list[Orbit], sites: list[Site], start: int, end: int, mask: float) -> Iterator[list[Pass]]:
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
            (orbit.name, sites[site].name, rise, set_, peak)
            for (site, rise, set_), peak in (earth.windows(orbit, usable, start, end) if len(usable) > 1 else ())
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
        self._east = np.column_stack([-np.sin(east), np.cos(east), np.zeros(len(sites))])
        self._north = np.cross(self._up, self._east)
        self._horizons = [np.array(site.horizon).T for site in sites]
        plain = [mask if site.mask is None else site.mask for site in sites]
        # The sines of each site's mask where it is lowest, and where it is highest.
        self._least, self._most = (
            np.sin(np.radians(np.maximum(plain, [pick((el for _, el in one.horizon), default=-90) for one in sites])))
            for pick in (min, max)
        )
        self._times = times[np.r_[0 : len(times) - 1 : 60, -1]]
        moments = load.timescale(builtin=True).utc(1970, 1, 1 + self._times // DAY, 0, 0, self._times % DAY)
        self._turns = np.unwrap(theta_GMST1982(moments.whole, moments.ut1_fraction)[0])

    def _position(self, orbit: Orbit, times: Ints) -> Floats:
        """Fixed to the Earth, in kilometres: [T, 3]. Polar motion, some metres, is left out."""
        (x, y, z), turn = _propagate(orbit, times)[1].T, np.interp(times, self._times, self._turns)
        return np.column_stack([np.cos(turn) * x + np.sin(turn) * y, np.cos(turn) * y - np.sin(turn) * x, z])

    def _sine(self, position: Floats, site: Ints) -> Floats:
        """Of the elevation."""
        sight = position - self._places[site]
        up, square = (np.einsum("...i,...i->...", sight, other) for other in (self._up[site], sight))
        return up / np.sqrt(square)

    def windows(self, orbit: Orbit, times: Ints, start: int, end: int) -> Iterator[tuple[list[int], float]]:
        """Site, first second and last second, cut to `start` and `end`; and the peak elevation between them."""

        def sine(site: Ints, when: Ints) -> Floats:
            return self._sine(self._position(orbit, when), site)

        def above(sites: Ints, level: Floats) -> Ints:
            samples = self._sine(position, sites[:, None]) - level[sites, None]
            return _above_zero(sites, times, samples, lambda site, when: sine(site, when) - level[site])

        position, everyone = self._position(orbit, times), np.arange(len(self._places))
        for sites in np.array_split(everyone, min(len(everyone), 1 + len(everyone) * len(times) // _SAMPLES_AT_ONCE)):
            found = above(sites, self._least)
            if (self._most[sites] > self._least[sites]).any():
                found = self._over_horizons(orbit, found, above(sites, self._most))
            found[:, 1:] = found[:, 1:].clip(start, end)
            if len(found := found[found[:, 1] < found[:, 2]]):
                yield from zip(found.tolist(), _peaks(found, sine).tolist(), strict=True)

    def _over_horizons(self, orbit: Orbit, possible: Ints, certain: Ints) -> Ints:
        """A mast can hide a craft for a moment, so each second between a mask's lowest and highest is looked at."""
        origin = int(self._times[0])
        shift = np.array([0, origin, origin - 1])  # to small numbers, and to the second after the last
        clear = [certain - shift]
        for site, first, stop in subtract(possible - shift, 0, clear[0]).tolist():
            for low in range(first, stop, _SAMPLES_AT_ONCE):
                position = self._position(orbit, origin + np.arange(low, min(stop, low + _SAMPLES_AT_ONCE)))
                sight = position - self._places[site]
                azimuth = np.degrees(np.arctan2(sight @ self._east[site], sight @ self._north[site]))
                bearings, heights = self._horizons[site]
                mask = np.interp(azimuth, bearings, heights, period=360)
                seen = self._sine(position, np.array(site)) >= np.sin(np.radians(mask))
                edges = low + np.flatnonzero(np.diff(seen, prepend=False, append=False)).reshape(-1, 2)
                clear.append(np.column_stack([np.full(len(edges), site), edges]))
        return union(np.vstack(clear)) + shift


def _peaks(windows: Ints, sine: Callable[[Ints, Ints], Floats]) -> Floats:
    """The greatest elevation in each window, in degrees."""
    site, start, end = windows.T
    counts = (end - start) // _STEP + 2
    firsts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(len(windows)), counts)
    when = np.minimum(start[owner] + _STEP * (np.arange(len(owner)) - firsts[owner]), end[owner])
    best = when[np.lexsort((-sine(site[owner], when), owner))[firsts]]
    low, high = np.maximum(best - _STEP, start) - 1, np.minimum(best + _STEP, end)
    top = _first(low, high, lambda when: sine(site, when + 1) <= sine(site, when))
    # Overhead, elevation moves by a degree a second. Its sine is smooth, so a parabola finds the top between seconds.
    before, at, after = (sine(site, top + step) for step in (-1, 0, 1))
    bend = 2 * at - before - after
    turns = (start < top) & (top < end) & (bend > np.abs(after - before))
    at[turns] += (after - before)[turns] ** 2 / (8 * bend[turns])
    return np.degrees(np.arcsin(at.clip(-1, 1)))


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
