"""The data on board, for a batch of schedules: the tensor form of `model.storage`."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.blocks.events import Events
from gss_torch.blocks.listed import SettledContacts
from gss_torch.blocks.serving import rate_groups, requests_of, spans
from gss_torch.blocks.terms import FAR, LIFT, Terms, keys_of, terms_like
from gss_torch.model.instance import Instance

_EDGES_AT_ONCE = 2**21  # over all schedules of a piece; each takes about 200 bytes of working memory


class Storage(NamedTuple):
    """What becomes of each spacecraft's data. Each field is float64 [P, spacecraft].

    Attributes:
        delivered: Megabits that reach the ground.
        lost: Megabits that never get on board.
        left: Megabits on board when the horizon ends.
        waiting: The level in megabits, integrated over ticks.
        peak: The highest level.

    Examples:
        >>> from gss_torch import blocks
        >>> blocks.Storage._fields
        ('delivered', 'lost', 'left', 'waiting', 'peak')
    """

    delivered: Tensor
    lost: Tensor
    left: Tensor
    waiting: Tensor
    peak: Tensor


def clamped_cumsum(steps: Tensor, low: Tensor, high: Tensor) -> Tensor:
    """A running sum along the last axis that starts at 0, and is clamped after each step.

    Adding and then clamping composes into one addition and one clamp. So N steps take log N passes, and no loop over
    the steps. Where `low` equals `high`, the sum starts afresh from that value.

    Args:
        steps: [P, N], of any numeric type.
        low: The least sum after each step, of the same shape.
        high: The greatest, which must not be below `low`.

    Returns:
        The sum after each step: [P, N].

    Examples:
        >>> import torch
        >>> from gss_torch import blocks
        >>> steps = torch.tensor([[4, 4, -9, 2]])
        >>> blocks.clamped_cumsum(steps, torch.zeros_like(steps), torch.full_like(steps, 5)).tolist()
        [[4, 5, 0, 2]]
    """
    count, reach = steps.shape[-1], 1
    while reach < count:
        # Each place stands for the last `reach` steps, and takes in the place that far before it.
        rest = count - reach
        step_before, low_before, high_before = (part.narrow(-1, 0, rest) for part in (steps, low, high))
        own_step, own_low, own_high = (part.narrow(-1, reach, rest) for part in (steps, low, high))
        steps = torch.cat([steps.narrow(-1, 0, reach), step_before + own_step], dim=-1)
        low = torch.cat([low.narrow(-1, 0, reach), (low_before + own_step).clamp(own_low, own_high)], dim=-1)
        high = torch.cat([high.narrow(-1, 0, reach), (high_before + own_step).clamp(own_low, own_high)], dim=-1)
        reach *= 2
    return steps.clamp(low, high)


def storage(events: Events, instance: Instance) -> Storage:
    """Follow each spacecraft's data through its recordings and its events.

    Events are taken as they stand. One sends nothing outside its windows, and two at once send twice as much.

    Args:
        events: P schedules.
        instance: The instance, with its recorders and recordings.

    Returns:
        The totals of each spacecraft.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/imaging")
        >>> encoding = gss.Evaluator(instance, device="cpu", encoding="flyable", objectives=["delivered"]).encoding
        >>> gss.blocks.storage(encoding.decode(encoding.sample(3, seed=0)), instance).peak.shape
        torch.Size([3, 6])
    """
    return follow(events, instance, None)


def follow(events: Events, instance: Instance, settled: SettledContacts | None) -> Storage:
    """A large instance is followed for a few schedules at a time."""
    terms, (count, slots) = terms_like(events.active, instance), events.active.shape
    start, end = (side.clamp(0, instance.horizon) for side in spans(events))
    groups = rate_groups(events, requests_of(events, instance), terms)
    own_rates = torch.zeros_like(start, dtype=torch.float64)
    if settled:  # a frozen contact keeps its own rate, and follows no window's
        own_rates = settled.volumes(events, torch.ones_like(start), own_rates - 1)
        groups, own_rates = groups.where(own_rates < 0, len(terms.groups)), own_rates.clamp(min=0)
    links = _Links(events.spacecraft.long() * events.active, start, end, groups, own_rates)
    rows = max(1, _EDGES_AT_ONCE // (2 * slots + len(terms.fleet.keys)))
    pieces = [
        _follow(_Links(*(field.narrow(0, first, min(rows, count - first)) for field in links)), terms)
        for first in range(0, max(count, 1), rows)
    ]
    return Storage(*(torch.cat(parts) for parts in zip(*pieces, strict=True)))


class _Links(NamedTuple):
    """Each [P, E]. One that has no length changes nothing."""

    spacecraft: Tensor
    start: Tensor
    end: Tensor
    group: Tensor  # the profile of rates that it follows
    own_rate: Tensor


class _Stretches(NamedTuple):
    """Each [P, N], by spacecraft and time. Nothing starts or ends within one. Rates are megabits a tick."""

    spacecraft: Tensor
    is_first: Tensor  # of its spacecraft; that one has no length
    ticks: Tensor
    recording: Tensor
    sending: Tensor
    is_in_contact: Tensor


def _stretches(links: _Links, terms: Terms) -> _Stretches:
    """Sort the edges of links among the instance's own, and sum what changes at each."""
    fleet, count = terms.fleet, len(links.start)
    first, last = (
        torch.searchsorted(terms.edges, keys_of(links.group, time), right=True) - 1 for time in (links.start, links.end)
    )
    has_length = (links.start < links.end).long()
    # At each edge of a window, the rate changes for all the links that run through it.
    running = has_length.new_zeros((count, len(fleet.keys) + 1))
    running = running.scatter_add_(1, first + 1, has_length).scatter_add_(1, last + 1, -has_length).cumsum(dim=1)
    at_windows = running.narrow(1, 0, len(fleet.keys)) * fleet.rate_changes
    at_starts, at_ends = ((terms.rates.take(edge) + links.own_rate) * has_length for edge in (first, last))

    edges = [fleet.keys.expand(count, -1), keys_of(links.spacecraft, links.start), keys_of(links.spacecraft, links.end)]
    keys, order = torch.cat(edges, dim=1).sort(dim=1)

    def summed(*changes: Tensor) -> Tensor:
        return torch.cat(changes, dim=1).gather(1, order).cumsum(dim=1)

    nothing = torch.zeros_like(at_starts)
    is_in_contact = summed(torch.zeros_like(at_windows, dtype=torch.int64), has_length, -has_length) > 0
    time = (keys & ((1 << LIFT) - 1)) - FAR
    return _Stretches(
        spacecraft=keys >> LIFT,
        is_first=time < 0,
        ticks=(pad(time, (-1, 1)) - time.clamp(min=0)).clamp(min=0),
        recording=summed(fleet.recording_changes.expand(count, -1), nothing, nothing).clamp(min=0),
        sending=summed(at_windows, at_starts, -at_ends).clamp(min=0) * is_in_contact,
        is_in_contact=is_in_contact,
    )


def _follow(links: _Links, terms: Terms) -> Storage:
    fleet = terms.fleet
    spacecraft, is_first, ticks, recording, sending, is_in_contact = _stretches(links, terms)
    forgone = recording * (is_in_contact & fleet.pauses.take(spacecraft))
    rise = (fleet.fill.take(spacecraft) + (recording - forgone) - sending) * ticks
    stored, capacity = fleet.stored.take(spacecraft), fleet.capacity.take(spacecraft)
    after = clamped_cumsum(rise, stored * is_first, stored.where(is_first, capacity))
    before = stored.where(is_first, pad(after, (1, -1)))
    unbounded = before + rise
    moving = ((after - before) / rise.where(rise != 0, 1)).clamp(0, 1)  # the share until it is full or empty

    def by_spacecraft(values: Tensor, reduction: str = "sum") -> Tensor:
        return values.new_zeros((len(values), len(fleet.stored))).scatter_reduce_(1, spacecraft, values, reduction)

    return Storage(
        delivered=by_spacecraft(sending * ticks + unbounded.clamp(max=0)),
        lost=by_spacecraft(forgone * ticks + (unbounded - capacity).clamp(min=0)),
        left=by_spacecraft(after * (pad(spacecraft, (-1, 1), value=-1) != spacecraft)),
        waiting=by_spacecraft((after + 0.5 * (before - after) * moving) * ticks),
        peak=by_spacecraft(after, "amax"),
    )
