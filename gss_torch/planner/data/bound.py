"""The most data that any plan can deliver.

With a price on each antenna's time, every spacecraft can be planned on its own. That is a linear program, in which a
contact may take any share of a segment, and it is solved exactly. Any prices give a valid bound (a Lagrangian
relaxation). Turnaround and the least contact are left out, which only loosens it.
"""

from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array, inlined, kernel
from gss_torch.compiled.pointers import move_rows
from gss_torch.model.contact import END, SPACECRAFT, START, STATION, Contact
from gss_torch.model.intervals import Ints, subtract, time_within, union
from gss_torch.model.problem import Problem
from gss_torch.planner.data.segments import Segments
from gss_torch.planner.state.tables import new_table
from gss_torch.startup import working_time

_MOST_SLICES = 256  # of the horizon; each has a price for each station
_MOST_EXTRA_SEGMENTS = 500_000  # that the slices may add
_UNIFORM_PRICES = 5  # that are tried first
_MOST_ROUNDS, _SEGMENTS_IN_ALL_ROUNDS = 150, 20_000_000
_PATIENCE = 3  # rounds without a lower bound, after which the steps are halved
_ROUNDING = 1e-10  # as a share

_LINK = np.dtype([("first", np.int64), ("stop", np.int64), ("station", np.int64), ("rate", float), ("links", float)])
# Megabits that a spacecraft could still have on board, and what it would give up for each.
_LOT = np.dtype([("megabits", float), ("cost", float), ("segment", np.int64), ("whole", float)])


class Windows(NamedTuple):
    """In which spacecraft may send."""

    spans: Ints  # spacecraft, station, start and end
    rates: Array  # megabits a tick


class _Offer(NamedTuple):
    """For each segment, a link that is as fast as its fastest and as cheap as its cheapest."""

    rate: Array
    price: Array  # of a megabit
    link: Array  # the row of the cheapest


def usable_windows(problem: Problem, not_before: int = 0) -> Windows:
    """Those of spacecraft with data that have a rate, outside outages."""
    instance = problem.instance
    rows = np.flatnonzero(instance.carries_data[instance.windows[:, SPACECRAFT]] & (instance.rates > 0))
    pieces = subtract(np.column_stack([rows, instance.windows[rows]]), 1 + STATION, instance.closures)
    rows, spans = pieces[:, 0], pieces[:, 1:]
    spans[:, START:] = spans[:, START:].clip(min(not_before, instance.horizon), instance.horizon)
    has_length = spans[:, START] < spans[:, END]
    return Windows(spans[has_length], instance.rates[rows[has_length]] * instance.clock.tick_seconds)


class Alone:
    """Each spacecraft on its own, in these windows and with these booked contacts."""

    def __init__(self, problem: Problem, windows: Windows, booked: list[Contact], slices: int = 1) -> None:
        instance, (spacecraft, station, start, end) = problem.instance, windows.spans.T
        self.slice_edges = np.unique(np.linspace(0, instance.horizon, slices + 1).astype(np.int64))
        with_data = np.flatnonzero(instance.carries_data)
        owners = np.r_[spacecraft, spacecraft, np.repeat(with_data, len(self.slice_edges))]
        self.segments = Segments(problem, booked, owners, np.r_[start, end, np.tile(self.slice_edges, len(with_data))])
        self._slices = np.searchsorted(self.slice_edges, self.segments.table["start"], "right") - 1
        self._single_link = problem.rules.single_link
        first, stop = self.segments.ranges(spacecraft, start, end)
        first_members = np.array([instance.members(index)[0] for index in range(len(instance.stations))])
        self.links = new_table(
            _LINK,
            len(first),
            first=first,
            stop=stop,
            station=first_members[station],  # an array pays for one of its members
            rate=windows.rates,
            links=problem.antennas.choices[station],
        )
        self.no_prices = np.zeros((len(instance.stations), len(self.slice_edges) - 1))

    def solve(self, prices: Array, worth_left: float = 0.0) -> tuple[Array, Array]:
        """Each spacecraft's megabits delivered less their price; and the ticks used, by station and slice.

        `prices` are megabits for a tick, by station and slice. Each megabit that stays on board counts `worth_left`.
        """
        table = self.segments.table
        offer = _Offer(np.zeros(len(table)), np.ones(len(table)), np.zeros(len(table), np.int64))
        _gather_offers(self.links, self._slices, prices, self._single_link, offer)
        if self._single_link:
            offer.rate[table["is_booked"] > 0] = 0
        shares, profits = np.zeros(len(table)), np.zeros(len(self.segments.recorders))
        _plan_each(self.segments.recorders, table, offer, worth_left, shares, profits)
        used = np.flatnonzero(shares)
        links = self.links[offer.link[used]]
        ticks = shares[used] * (table["end"] - table["start"])[used] * offer.rate[used] / links["rate"]
        places = links["station"] * prices.shape[1] + self._slices[used]
        return profits, np.bincount(places, ticks, prices.size).reshape(prices.shape)


def most_delivered(problem: Problem, reached: float, seconds: float) -> float:
    """In megabits, with the booked contacts. `reached` is what some plan delivers. `seconds` may be infinite."""
    deadline, instance = working_time() + seconds, problem.instance
    windows = _once_there_is_data(problem, usable_windows(problem, problem.rules.not_before))
    slices = max(1, min(_MOST_SLICES, _MOST_EXTRA_SEGMENTS // int(instance.carries_data.sum())))
    alone = Alone(problem, windows, problem.booked, slices)
    supply = _ticks_in_view(problem, windows, alone)

    def bound_at(prices: Array) -> tuple[float, Array, Array]:
        profits, used = alone.solve(prices)
        return float(profits.sum() + (prices * supply).sum()), prices, used

    best = bound_at(alone.no_prices)
    if len(windows.rates) and best[0] > reached * (1 + _ROUNDING):
        for price in np.unique(np.quantile(windows.rates, np.linspace(0, 1, _UNIFORM_PRICES), method="lower")):
            best = min(best, bound_at(alone.no_prices + price), key=lambda found: found[0])
    (bound, prices, used), step, waited = best, 1.0, 0
    for _ in range(min(_MOST_ROUNDS, _SEGMENTS_IN_ALL_ROUNDS // len(alone.segments.table))):
        excess = np.where((prices > 0) | (used > supply), used - supply, 0)
        if working_time() > deadline or not excess.any() or best[0] <= reached * (1 + _ROUNDING):
            break
        # Polyak's step, with each slice's excess as a share of its time.
        direction = excess / np.maximum(supply, 1)
        bound, prices, used = bound_at(
            (prices + step * (bound - reached) / (direction * excess).sum() * direction).clip(min=0)
        )
        waited += 1
        if bound < best[0]:
            best, waited = (bound, prices, used), 0
        elif waited >= _PATIENCE:
            (bound, prices, used), step, waited = best, step / 2, 0
    return best[0] * (1 + _ROUNDING)


def _once_there_is_data(problem: Problem, windows: Windows) -> Windows:
    instance, spans = problem.instance, windows.spans.copy()
    has_some_at = np.array(
        [0 if one.stored or one.fill else instance.horizon for one in instance.fleet] or [instance.horizon]
    )
    has_some_at = np.resize(has_some_at, len(instance.spacecraft))
    np.minimum.at(has_some_at, instance.recordings["spacecraft"], instance.recordings["start"])
    spans[:, START] = np.maximum(spans[:, START], has_some_at[spans[:, SPACECRAFT]])
    has_length = spans[:, START] < spans[:, END]
    return Windows(spans[has_length], windows.rates[has_length])


def _ticks_in_view(problem: Problem, windows: Windows, alone: Alone) -> Array:
    """Of all a station's antennas, by station and slice."""
    stations, slices = alone.no_prices.shape
    in_view = union(np.column_stack([alone.links["station"], windows.spans[:, START:]]))
    station, place = np.divmod(np.arange(stations * slices), slices)
    periods = np.column_stack([station, alone.slice_edges[place], alone.slice_edges[place + 1]])
    return time_within(in_view, periods).reshape(stations, slices) * problem.antennas.choices[:, None]


@kernel
def _gather_offers(links: Array, slices: Array, prices: Array, single_link: bool, offer: _Offer) -> None:
    for row in range(len(links)):
        link = links[row]
        for segment in range(link.first, link.stop):
            price = prices[link.station, slices[segment]] / link.rate
            if price >= 1:
                continue  # it would cost more than it sends
            if single_link:
                offer.rate[segment] = max(offer.rate[segment], link.rate)
            else:
                offer.rate[segment] += link.rate * link.links
            if price < offer.price[segment]:
                offer.price[segment], offer.link[segment] = price, row


@inlined
def _add_lot(lots: Array, first: int, stop: int, megabits: float, cost: float, segment: int) -> int:
    """In order of cost. Returns the new stop."""
    low, high = first, stop
    while low < high:
        middle = (low + high) >> 1
        if lots[middle].cost > cost:
            high = middle
        else:
            low = middle + 1
    move_rows(lots, low + 1, low, stop - low)
    lot = lots[low]
    lot.megabits, lot.whole, lot.cost, lot.segment = megabits, megabits, cost, segment
    return stop + 1


@kernel
def _plan_each(
    recorders: Array, segments: Array, offer: _Offer, worth_left: float, shares: Array, profits: Array
) -> None:
    """Send at every chance, and pay for the data with the cheapest regrets.

    Data that is on board anyway is `free`. More can be had by having sent less before, at the cost of what that
    earned: each such chance is a lot. Those that would not fit on board are the dearest, and are dropped.
    `shares` gets the part of each segment that is used for new contacts.
    """
    lots = np.empty(2 * len(segments) + 1, _LOT)
    for spacecraft in range(len(recorders)):
        recorder, first, stop = recorders[spacecraft], 0, 0
        free, in_lots, profit = recorder.stored, 0.0, 0.0
        for row in range(recorder.first_segment, recorder.stop_segment):
            segment = segments[row]
            ticks = segment.end - segment.start
            recorded = 0.0 if recorder.pauses and segment.is_booked else segment.recording * ticks
            booked, sent = segment.booked_rate * ticks, offer.rate[row] * ticks
            if booked:
                stop = _add_lot(lots, first, stop, booked, 1.0, -1)
                profit, in_lots = profit + booked, in_lots + booked
            if sent:
                earned, forgone = sent * (1 - offer.price[row]), recorded if recorder.pauses else 0.0
                stop = _add_lot(lots, first, stop, sent + forgone, earned / (sent + forgone), row)
                profit, in_lots, recorded, shares[row] = (
                    profit + earned,
                    in_lots + sent + forgone,
                    recorded - forgone,
                    1.0,
                )
            free += recorder.fill * ticks + recorded - booked - sent
            while free < 0 and first < stop:
                lot = lots[first]
                taken = min(lot.megabits, -free)
                profit, free, in_lots = profit - taken * lot.cost, free + taken, in_lots - taken
                lot.megabits -= taken
                if lot.segment >= 0:
                    shares[lot.segment] = max(shares[lot.segment] - taken / lot.whole, 0.0)
                if lot.megabits <= 0:
                    first += 1
            free = min(max(free, 0.0), recorder.capacity)
            while first < stop and free + in_lots > recorder.capacity:
                lot = lots[stop - 1]
                dropped = min(lot.megabits, free + in_lots - recorder.capacity)
                lot.megabits, in_lots = lot.megabits - dropped, in_lots - dropped
                if lot.megabits > 0:
                    break
                stop -= 1
        for row in range(first, stop):
            profit += lots[row].megabits * max(worth_left - lots[row].cost, 0.0)
        profits[spacecraft] = profit + worth_left * free
