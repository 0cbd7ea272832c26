"""Looking up the windows of one spacecraft at one station."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cached_property
from itertools import accumulate

import numpy as np

from gss_torch.model.contact import SPACECRAFT, START, STATION, Contact
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.window import ANYONE, Window

Pair = tuple[int, int]  # a spacecraft and a station


class Visibility:
    """When each pair is in view: the union of its windows, less its station's outages."""

    def __init__(self, instance: Instance) -> None:
        self._starts, self._ends = defaultdict[Pair, list[int]](list), defaultdict[Pair, list[int]](list)
        for spacecraft, station, start, end in instance.visibility.tolist():
            self._starts[spacecraft, station].append(start)
            self._ends[spacecraft, station].append(end)

    def covers(self, spacecraft: int, station: int, start: int, end: int) -> bool:
        begun = bisect_right(self._starts.get((spacecraft, station), ()), start)
        return begun > 0 and end <= self._ends[spacecraft, station][begun - 1]


class WindowIndex:
    """The windows as they were given, with their requests, rates and peaks. A pair's are listed on first use."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._windows: dict[Pair, list[Window]] = {}
        self._latest_ends: dict[Pair, list[int]] = {}  # so far, beside each of those

    def of_pair(self, spacecraft: int, station: int) -> list[Window]:
        """In order of start."""
        pair = spacecraft, station
        if pair not in self._windows:
            self._windows[pair] = self._list(spacecraft, station)
            self._latest_ends[pair] = list(accumulate((window.end for window in self._windows[pair]), max))
        return self._windows[pair]

    def around(self, contact: Contact) -> list[Window]:
        """Those of its pair that overlap or touch it."""
        windows = self.of_pair(contact.spacecraft, contact.station)
        first = bisect_left(self._latest_ends[contact.spacecraft, contact.station], contact.start)
        stop = bisect_right(windows, contact.end, key=lambda window: window.start)
        return [window for window in windows[first:stop] if window.end >= contact.start]

    def open_to(self, contact: Contact) -> list[Window]:
        """Those around it that are not for another request."""
        return [window for window in self.around(contact) if window.request in (ANYONE, contact.request)]

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        """A key for each window's pair, in rising order, and the windows' rows in that order."""
        windows = self._instance.windows
        keys = windows[:, SPACECRAFT] * len(self._instance.stations) + windows[:, STATION]
        order = np.lexsort((windows[:, START], keys))
        return keys[order], order

    def _list(self, spacecraft: int, station: int) -> list[Window]:
        instance, (keys, order) = self._instance, self._sorted
        key = spacecraft * len(instance.stations) + station
        rows = order[np.searchsorted(keys, key) : np.searchsorted(keys, key + 1)]
        starts, ends = instance.windows[rows, START:].T
        details = instance.details[rows]
        columns = starts, ends, details["request"], instance.rates[rows], details["peak"]
        return list(map(Window, *(column.tolist() for column in columns)))
