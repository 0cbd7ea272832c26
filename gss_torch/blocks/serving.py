"""What events give each requirement under an operator's terms: the tensor form of `rules.service`."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.blocks.events import Events
from gss_torch.blocks.listed import SettledContacts
from gss_torch.blocks.terms import FAR, LIFT, Terms, keys_of, terms_like
from gss_torch.model.instance import Instance


def spans(events: Events) -> tuple[Tensor, Tensor]:
    """Start and end as int64 [P, E]. An inactive event has no length."""
    return events.start.long(), events.start.long() + events.duration * events.active


def requests_of(events: Events, instance: Instance) -> Tensor:
    """The row of the request that each event serves, or R: [P, E].

    Where the events do not say, it is the one that `Problem.likely_requests` leaves, if that is only one.
    """
    terms = terms_like(events.active, instance)
    if not instance.requests or hasattr(events, "request"):
        named = getattr(events, "request", events.start).long()
        return torch.where((named >= 0) & events.active & bool(instance.requests), named, terms.rows)
    start, end = (side.unsqueeze(2) for side in spans(events))
    craft, station = events.spacecraft.long(), events.station.long()
    rows = terms.of_craft.index_select(0, craft.flatten()).unflatten(0, craft.shape)  # [P, E, K]
    opens, closes, pair = (
        terms.opens.take(rows),
        terms.closes.take(rows),
        (craft * terms.stations + station).unsqueeze(2),
    )

    window = torch.searchsorted(terms.window_pairs, pair) + torch.arange(terms.most_windows, device=pair.device)
    stop = torch.searchsorted(terms.window_pairs, pair, right=True)
    touches, window = window < stop, window.minimum(stop)
    touches = touches & (terms.window_starts.take(window) < end) & (terms.window_ends.take(window) > start)
    owners = pad(torch.zeros_like(rows), (0, 1)).scatter_add_(2, terms.window_slots.take(window), touches.long())
    is_open = owners.narrow(2, 0, rows.shape[2]) + owners.narrow(2, rows.shape[2], 1) > 0

    left = (opens < end) & (closes > start) & events.active.unsqueeze(2)
    is_allowed = terms.allows.take(terms.kind.take(rows) * terms.stations + station.unsqueeze(2))
    for is_likely in (is_open, (opens <= start) & (end <= closes), is_allowed):
        left = torch.where((left & is_likely).any(dim=2, keepdim=True), left & is_likely, left)
    return torch.where(left.sum(dim=2) == 1, (rows * left).sum(dim=2), terms.rows)


def rate_groups(events: Events, requests: Tensor, terms: Terms) -> Tensor:
    """Which of the profiles of rates each event follows, or one past the last: [P, E]."""
    found = torch.full_like(requests, len(terms.groups))
    for owner in (events.spacecraft.long(), len(terms.of_craft) + requests):
        place = torch.searchsorted(terms.groups, group := owner * terms.stations + events.station)
        found = torch.where(terms.groups.take(place) == group, place, found)
    return found


def megabits(groups: Tensor, start: Tensor, end: Tensor, terms: Terms) -> Tensor:
    def before(time: Tensor) -> Tensor:
        edge = torch.searchsorted(terms.edges, key := keys_of(groups, time), right=True) - 1
        total = terms.moved.take(edge) + terms.rates.take(edge) * (key - terms.edges.take(edge))
        return total * (terms.edges.take(edge) >> LIFT == groups)

    return before(end) - before(start)


def longest_gaps(groups: Tensor, start: Tensor, end: Tensor, opens: Tensor, closes: Tensor) -> Tensor:
    """In each group's period [G], the longest stretch with none of its spans [P, E]. Group G is left out: [P, G]."""
    shape, every = (len(groups), len(opens)), torch.arange(len(opens), device=groups.device)
    groups = torch.cat([torch.where(start < end, groups, len(opens)), every.expand(shape)], dim=1)
    opens, closes = pad(opens, (0, 1)), pad(closes, (0, 1))  # an empty span at each period's end closes its last gap
    last = closes.narrow(0, 0, shape[1]).expand(shape)
    starts, order = keys_of(groups, torch.cat([start, last], dim=1).minimum(closes.take(groups))).sort(dim=1)
    reach = pad(
        keys_of(groups, torch.cat([end, last], dim=1).clamp(max=FAR)).gather(1, order).cummax(dim=1).values, (1, -1)
    )
    groups = starts >> LIFT
    gaps = starts - reach.maximum(keys_of(groups, opens.take(groups)))
    return gaps.new_zeros((shape[0], shape[1] + 1)).scatter_reduce_(1, groups, gaps, "amax").narrow(1, 0, shape[1])


class Serving:
    """Each pair of an event and a requirement that it may serve, cut to that one's period: [P, E K]."""

    def __init__(self, events: Events, instance: Instance, settled: SettledContacts | None = None) -> None:
        self.terms = terms = terms_like(events.active, instance)
        self._events, self._settled = events, settled
        start, end = (side.unsqueeze(2) for side in spans(events))
        if instance.requests:
            rows = requests_of(events, instance)
            self._groups = rate_groups(events, rows, terms) if terms.has_volume else rows
            rows = torch.where(terms.craft.take(rows) == events.spacecraft, rows, terms.rows).unsqueeze(2)
        else:
            rows = terms.of_craft.index_select(0, events.spacecraft.flatten()).unflatten(0, events.active.shape)
        start, end = start.maximum(terms.opens.take(rows)), end.minimum(terms.closes.take(rows))
        self._rows, self._start = torch.where(start < end, rows, terms.rows).flatten(1), start.flatten(1)
        self._end = end.maximum(start).flatten(1)

    def _sum(self, values: Tensor) -> Tensor:
        count = self.terms.rows
        return values.new_zeros((len(values), count + 1)).scatter_add_(1, self._rows, values).narrow(1, 0, count)

    def delivered(self) -> Tensor:
        """Ticks: [P, R]."""
        return self._sum(self._end - self._start)

    def has_enough(self, by: Tensor | None = None) -> Tensor:
        """Whether each requirement has had its time, its volume and its count of contacts, by these ticks [P, R]."""
        terms, end = self.terms, self._end
        end = end if by is None else end.minimum(pad(by, (0, 1)).gather(1, self._rows)).maximum(self._start)
        enough = (self._sum(end - self._start) >= terms.required.narrow(0, 0, terms.rows)) & (
            self._sum((end == self._end).long()) >= terms.fewest
        )
        if terms.has_volume:
            moved = megabits(self._groups, self._start, end, terms)
            if self._settled:
                moved = self._settled.volumes(self._events, end - self._start, moved)
            enough = enough & (self._sum(moved) >= terms.volume)
        return enough

    def met(self) -> Tensor:
        terms, enough = self.terms, self.has_enough()
        if not terms.has_gaps:
            return enough
        periods = (side.narrow(0, 0, terms.rows) for side in (terms.opens, terms.closes))
        return enough & (longest_gaps(self._rows, self._start, self._end, *periods) <= terms.max_gap)
