"""A schedule under construction, as the integer tables that the kernels work on."""

from typing import NamedTuple

import numpy as np

from gss_torch.booking.supply import Supply
from gss_torch.compiled.kernel import Array
from gss_torch.model.intervals import Ints, expand, offsets

# Every table of spans begins with these two columns.
START, END = range(2)
STATION, CRAFT, REACH, PRICE, LINKS = range(2, 7)  # of `windows`; the first two are rows of `lines`
NEED, WEIGHT, CHOICES, GOT = range(2, 6)  # of `needs`
WINDOW, CHANGE = range(2, 4)  # of `contacts` and `log`
FIRST, STOP, WINDOWS = range(3)  # of `lines`
TURNAROUND, MIN_CONTACT, SINGLE_LINK, STATIONS, LOG_LIMIT, LOGGED, VALUE, BUSY, COUNT, SPENT = range(10)  # of `numbers`
FULL_PRICE = 256  # of a tick in a window with the mean load
ADDED, ABSORBED, FREED = 1, -1, -2  # kinds of CHANGE


class Board(NamedTuple):
    """`windows`, `needs` and `lines` end in a spare row, so that row i + 1 says where row i's part of a list stops."""

    windows: Array  # by station and start. REACH is the latest end so far, and LINKS points into `links`
    links: Array  # the requirements that each window can serve
    needs: Array  # the open requirements. CHOICES points into `choices`, and GOT is the time delivered
    choices: Array  # the windows that can serve each requirement
    lines: Array  # each station's, then each spacecraft's, stretch of `contacts`; WINDOWS is a station's first window
    contacts: Array  # in order of time on each line. Spacecraft have theirs only under the single-link rule
    log: Array  # changes that can be undone
    numbers: Array  # the rules and totals: VALUE is the weight of the requirements met, and SPENT the time at its PRICE
    offers: Array  # scratch space for serving a requirement

    def fork(self) -> "Board":
        """A copy that shares only what never changes."""
        changing = {name: getattr(self, name).copy() for name in ("needs", "lines", "contacts", "numbers")}
        return self._replace(log=np.empty_like(self.log), offers=np.empty_like(self.offers), **changing)

    @property
    def capacity(self) -> int:
        """The most contacts that the stations' lines hold."""
        return int(self.lines[self.numbers[STATIONS], FIRST])

    def booked(self) -> Ints:
        """The rows of `contacts` on the stations' lines."""
        return self.contacts[expand(*self.lines[: self.numbers[STATIONS], :WINDOWS].T)[1]]

    def schedule(self, rows: Ints) -> Ints:
        """From rows [..., 3] of `contacts` to spacecraft, station, start and end."""
        window = rows[..., WINDOW]
        craft, station = self.windows[window, CRAFT] - self.numbers[STATIONS], self.windows[window, STATION]
        return np.stack([craft, station, rows[..., START], rows[..., END]], axis=-1)


def empty_board(supply: Supply) -> Board:
    instance, rules, stations = supply.instance, supply.rules, len(supply.instance.stations)
    craft, station, start, end = supply.windows.T
    need, window = supply.links()
    by_window, owners = np.argsort(window, kind="stable"), stations + len(instance.spacecraft)

    windows = np.zeros((len(start) + 1, 7), np.int64)
    reach = np.maximum.accumulate(end + (station << 32)) - (station << 32)
    windows[:-1, :LINKS] = np.column_stack(
        [start, end, station, craft + stations, reach, _prices(supply, need, window)]
    )
    windows[:, LINKS] = offsets(window[by_window], len(start))

    needs = np.zeros((len(supply.open) + 1, 6), np.int64)
    needs[:-1, :CHOICES] = np.column_stack([instance.requirements[:, 1:3], supply.missing, supply.weights])[supply.open]
    needs[:, CHOICES] = offsets(need, len(supply.open))

    # Room for far more contacts than a good schedule has. A full line refuses more, which breaks no rule.
    pieces = np.tile(3 + 2 * np.diff(windows[:, LINKS]), 2)
    room = np.bincount(np.r_[station, craft + stations], pieces, owners).astype(np.int64)
    room = np.minimum(room + 16 * (room > 0), instance.horizon // rules.min_contact + 1)
    room[stations:] *= rules.single_link
    first = np.r_[0, room.cumsum()]
    lines = np.column_stack([first, first, offsets(station, owners)])

    log_limit = 1024 + 4 * int(np.diff(needs[:, CHOICES]).max(initial=0)) + int(room.max())
    numbers = np.array([rules.turnaround, rules.min_contact, rules.single_link, stations, log_limit, 0, 0, 0, 0, 0])
    contacts, log = np.zeros((first[-1] + 1, 3), np.int64), np.empty((log_limit + room.max() + 4, 4), np.int64)
    return Board(
        windows, need[by_window], needs, window, lines, contacts, log, numbers, np.empty((log_limit, 5), np.int64)
    )


def _prices(supply: Supply, need: Ints, window: Ints) -> Ints:
    """By the load on each window's station, if every requirement spread its need evenly over its visibility."""
    shares = supply.missing[supply.open] / supply.available[supply.open]
    demand = np.bincount(window, shares[need], len(supply.windows))
    edges, places = np.unique(supply.windows[:, 2:] + (supply.windows[:, 1:2] << 32), return_inverse=True)
    opens, closes = places.reshape(-1, 2).T
    load = np.cumsum(np.bincount(opens, demand, len(edges)) - np.bincount(closes, demand, len(edges)))
    before = np.r_[0, np.cumsum(load[:-1] * np.diff(edges & 0xFFFFFFFF))]
    mean_load = (before[closes] - before[opens]) / (edges[closes] - edges[opens])
    return np.rint(FULL_PRICE * np.clip(mean_load / max(mean_load.sum(), 1e-300) * len(mean_load), 0.1, 2)).astype(
        np.int64
    )
