"""The whole seconds in which orbits are above stations' masks, by geometric elevation."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sgp4.api import SGP4_ERRORS
from skyfield.api import wgs84

from gss_torch.errors import warn
from gss_torch.files.tables.phrases import first_few
from gss_torch.model import limits
from gss_torch.model.clock import DAY, iso_time
from gss_torch.model.intervals import Ints, subtract, union
from gss_torch.visibility.elements import Orbit
from gss_torch.visibility.frames import EarthAngle, Floats, turned
from gss_torch.visibility.orbits import Trajectory
from gss_torch.visibility.sites import Site

STALE_DAYS = 14
_STEP = 60  # seconds; no orbit's elevation turns twice in two steps, so every pass shows as a peak, however short
_SAMPLES_AT_ONCE = 2**21
_PROBES = 2000  # times between the epoch and the horizon at which an orbit is checked for decay


class Pass(NamedTuple):
    """A window that was found from an orbit."""

    spacecraft: str
    station: str
    start: int  # in Unix time
    end: int
    peak: float  # the highest elevation between them, in degrees


def find_passes(orbits: list[Trajectory], sites: list[Site], start: int, end: int, mask: float) -> Iterator[list[Pass]]:
    """Each orbit's windows in turn, from `start` to `end` in Unix time. `mask` is for sites that have none."""
    limits.check("spacecraft", len(orbits), limits.SPACECRAFT)
    limits.check("stations", len(sites), limits.STATIONS)
    limits.check(
        "spacecraft times stations times days", len(orbits) * len(sites) * (end - start) // DAY, limits.PAIR_DAYS
    )
    epochs = {orbit.name: orbit.epoch for orbit in orbits if isinstance(orbit, Orbit)}
    ages = {name: max(abs(start - epoch), abs(end - epoch)) / DAY for name, epoch in epochs.items()}
    if stale := [name for name, age in ages.items() if age > STALE_DAYS]:
        warn(
            f"stale elements for {first_few(stale)}: up to {max(ages.values()):.0f} days from the times asked for, "
            "so passes may be minutes off; fetch newer ones"
        )
    # A spare sample at either end shows a peak that lies just inside the horizon.
    times = np.arange(start - _STEP, end + 2 * _STEP, _STEP)
    earth = _Earth(sites, mask, times)
    total = 0
    for orbit in orbits:
        runs = _runs_of_samples(orbit, times, start, end)
        passes = [one for run in runs if len(run) > 1 for one in earth.passes(orbit, run, start, end)]
        total += len(passes)
        limits.check("windows", total, limits.WINDOWS)
        yield passes


def _runs_of_samples(orbit: Trajectory, times: Ints, start: int, end: int) -> list[Ints]:
    """The times at which to look, in a run for each stretch in which the orbit is known."""
    if isinstance(orbit, Orbit):
        return [_usable(orbit, times, start, end)]
    runs = []
    for first, last in orbit.spans(start, end).clip(times[0], times[-1]).tolist():
        # With no sample beyond an end, one just inside it shows a peak that lies near.
        runs.append(np.unique(np.r_[first, first + 1, times, last - 1, last].clip(first, last)))
    return runs


def _usable(orbit: Orbit, times: Ints, start: int, end: int) -> Ints:
    """The times that SGP4 reaches from the epoch without failing. Long after a decay it gives positions again."""
    probes = np.r_[np.linspace(orbit.epoch, np.clip(orbit.epoch, start, end), _PROBES).astype(np.int64), times]
    errors, _ = orbit.propagate(probes)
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
    """The sites on the turning Earth. A span is a row of a site's index, a first second and a last second."""

    def __init__(self, sites: list[Site], mask: float, times: Ints) -> None:
        self._names = [site.name for site in sites]
        latitude, longitude, altitude = np.array([(site.latitude, site.longitude, site.altitude) for site in sites]).T
        self._places = wgs84.latlon(latitude, longitude, altitude).itrs_xyz.km.T
        north, east = np.radians(latitude), np.radians(longitude)
        self._up = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        self._east = np.column_stack([-np.sin(east), np.cos(east), np.zeros(len(sites))])
        self._north = np.cross(self._up, self._east)
        self._horizons = [np.array(site.horizon).T for site in sites]
        plain = [mask if site.mask is None else site.mask for site in sites]
        # The sines of each site's mask where it is lowest, and where it is highest.
        lowest = [min((elevation for _, elevation in site.horizon), default=-90) for site in sites]
        highest = [max((elevation for _, elevation in site.horizon), default=-90) for site in sites]
        self._least = np.sin(np.radians(np.maximum(plain, lowest)))
        self._most = np.sin(np.radians(np.maximum(plain, highest)))
        self._origin, self._angle = int(times[0]), EarthAngle(times[0], times[-1])

    def _position(self, orbit: Trajectory, times: Ints) -> Floats:
        """Fixed to the Earth, in kilometres: [T, 3]. Polar motion, some metres, is left out."""
        return turned(orbit.positions(times), self._angle.at(times))

    def _sine(self, position: Floats, site: Ints) -> Floats:
        """Of the elevation."""
        sight = position - self._places[site]
        up, square = (np.einsum("...i,...i->...", sight, other) for other in (self._up[site], sight))
        return up / np.sqrt(square)

    def passes(self, orbit: Trajectory, times: Ints, start: int, end: int) -> Iterator[Pass]:
        """Those that the samples at `times` show, cut to `start` and `end`."""
        position = self._position(orbit, times)

        def sine(site: Ints, when: Ints) -> Floats:
            return self._sine(self._position(orbit, when), site)

        def above(sites: Ints, level: Floats) -> Ints:
            samples = self._sine(position, sites[:, None]) - level[sites, None]
            return _above_zero(sites, times, samples, lambda site, when: sine(site, when) - level[site])

        site_count = len(self._places)
        batch_count = min(site_count, 1 + site_count * len(times) // _SAMPLES_AT_ONCE)
        for sites in np.array_split(np.arange(site_count), batch_count):
            spans = above(sites, self._least)
            if (self._most[sites] > self._least[sites]).any():
                spans = self._over_horizons(orbit, possible=spans, certain=above(sites, self._most))
            spans = _cut(spans, start, end)
            if len(spans):
                for (site, first, last), peak in zip(spans.tolist(), _peaks(spans, sine).tolist(), strict=True):
                    yield Pass(orbit.name, self._names[site], first, last, peak)

    def _over_horizons(self, orbit: Trajectory, possible: Ints, certain: Ints) -> Ints:
        """A mast can hide a craft for a moment, so each second between a mask's lowest and highest is looked at."""
        origin = self._origin
        shift = np.array([0, origin, origin - 1])  # to small numbers, and to the second after the last
        clear = [certain - shift]
        in_doubt = subtract(possible - shift, 0, certain - shift)
        for site, first, stop in in_doubt.tolist():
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


def _cut(spans: Ints, start: int, end: int) -> Ints:
    """Their parts from `start` to `end`."""
    site, first, last = spans.T
    first, last = first.clip(start, end), last.clip(start, end)
    return np.column_stack([site, first, last])[first < last]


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
    """The spans in which a function of site and time is at least zero: [W, 3].

    `samples` [S, T] are its values for `sites` at `times`, and `exact` gives it at any second.
    """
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

    # A span that is open at the first sample begins there, and one that is open at the last ends there.
    open_at_first, open_at_last = sites[above[:, 0]], sites[above[:, -1]]
    start_sites = np.r_[site[rises], open_at_first]
    starts = np.r_[crossing[rises], np.full(len(open_at_first), times[0])]
    end_sites = np.r_[site[~rises], open_at_last]
    ends = np.r_[crossing[~rises] - 1, np.full(len(open_at_last), times[-1])]
    by_start, by_end = np.lexsort((starts, start_sites)), np.lexsort((ends, end_sites))
    return np.column_stack([start_sites[by_start], starts[by_start], ends[by_end]])


def _first(low: Ints, high: Ints, holds: Callable[[Ints], NDArray[np.bool_]]) -> Ints:
    """By bisection, the first second after `low` at which something holds that then holds up to `high`."""
    while (high - low > 1).any():
        middle = (low + high + 1) // 2
        held = holds(middle)
        low, high = np.where(held, low, middle), np.where(held, middle, high)
    return high
