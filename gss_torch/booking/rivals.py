"""What a schedule leaves free of requirements' spans, and which of its contacts take the rest."""

from functools import cache

import numpy as np

from gss_torch.booking.prospects import Prospects
from gss_torch.booking.spans import Index, Spans, long_enough, sweep
from gss_torch.model.contact import ANTENNA, REQUEST
from gss_torch.model.intervals import Ints, as_rows, expand, offsets


class Rivals:
    """`contacts` have six columns, and the spacecraft -1 where they are someone else's."""

    def __init__(self, prospects: Prospects, contacts: Ints) -> None:
        self._prospects, instance = prospects, prospects.instance
        self._order = np.lexsort((contacts[:, 2], contacts[:, 1]))
        self._contacts = contacts = contacts[self._order].clip(-(2**31), 2**31)
        self._first_line = np.r_[0, prospects.ways.cumsum()]
        self._held = cache(instance.antennas)
        self._owners = contacts[:, REQUEST if instance.requests else 0]

        self._row, line = self._lines(contacts[:, 1], contacts[:, ANTENNA].clip(min=0))
        self._times, request = contacts[self._row, 2:4], contacts[self._row, REQUEST]
        self._margins = np.column_stack([np.r_[prospects.terms[name], 0][request] for name in ("setup", "teardown")])
        self._turnarounds = np.repeat(prospects.turnarounds, prospects.ways)[line]
        reach = np.maximum(self._margins, self._turnarounds[:, None]) * np.array([-1, 1])
        self._by_line = Index(np.column_stack([line, self._times + reach]))
        self._by_craft = Index(contacts[:, [0, 2, 3]])

    def _lines(self, stations: Ints, antennas: Ints) -> tuple[Ints, Ints]:
        """Each pair of a row and an antenna that it holds, with all antennas numbered in one row as lines."""
        ways, way = np.unique(stations << 32 | antennas, return_inverse=True)
        held = [self._held(*divmod(key, 2**32)) for key in ways.tolist()]
        members, edges = as_rows([line for lines in held for line in lines], 2), np.cumsum([0, *map(len, held)])
        row, member = expand(edges[way], edges[way + 1])
        return row, (self._first_line[members[:, 0]] + members[:, 1])[member]

    def _holes(self, spans: Spans) -> tuple[Ints, ...]:
        """Each span and other's contact that meet, and from when to when that keeps a new contact out."""
        prospects, need = self._prospects, spans["need"]
        craft, setup, teardown = (
            prospects.needs[need, 0],
            *(prospects.terms[one][need] for one in ("setup", "teardown")),
        )
        span, line = self._lines(spans["station"], spans["antenna"])
        pair, at = expand(*self._by_line.around(line, (spans["start"] - setup)[span], (spans["end"] + teardown)[span]))
        span, at = span[pair], self._by_line.order[at]
        starts = self._times[at, 0] - np.maximum(self._turnarounds[at], self._margins[at, 0] + teardown[span])
        ends = self._times[at, 1] + np.maximum(self._turnarounds[at], self._margins[at, 1] + setup[span])
        holes = np.array([span, self._row[at], starts, ends])
        if prospects.instance.requests and prospects.rules.single_link:
            span, at = expand(*self._by_craft.around(craft, spans["start"], spans["end"]))
            row = self._by_craft.order[at]
            holes = np.hstack([holes, [span, row, *self._contacts[row, 2:4].T]])
        span, row, starts, ends = holes
        is_other = self._owners[row] != (need if prospects.instance.requests else craft)[span]
        return tuple(holes[:, is_other & (starts < spans["end"][span]) & (ends > spans["start"][span])])

    def share_out(self, rows: Ints, spans: Spans) -> tuple[Spans, list[list[int]]]:
        """The free pieces; and for each of these rows, in order, the contacts that take its time, the largest first."""
        span, taker, starts, ends = self._holes(spans)
        order, reach = sweep(span, starts, ends)
        span, taker, starts, ends = span[order], taker[order], starts[order], ends[order]
        opens, closes, last = spans["start"][span], spans["end"][span], spans["start"].copy()
        starts, ends, reach = starts.clip(opens, closes), ends.clip(opens, closes), reach.clip(opens, closes)
        np.maximum.at(last, span, ends)
        is_gap, has_tail = reach < starts, last < spans["end"]
        free = spans.take(np.concatenate([span[is_gap], np.flatnonzero(has_tail)]))
        free["start"], free["end"] = np.r_[reach[is_gap], last[has_tail]], np.r_[starts[is_gap], spans["end"][has_tail]]

        ticks, count = ends - np.maximum(starts, reach), max(len(self._contacts), 1)
        keys = np.searchsorted(rows, spans["need"])[span] * count + taker
        keys, key = np.unique(keys[ticks > 0], return_inverse=True)
        place, taker = np.divmod(keys, count)
        takers = self._order[taker[np.lexsort((-np.bincount(key, ticks[ticks > 0]), place))]].tolist()
        edges = offsets(place, len(rows)).tolist()
        return long_enough(free), [takers[edges[at] : edges[at + 1]] for at in range(len(rows))]
