"""Events grouped by their owner, which is their station or their spacecraft."""

import torch
from torch import Tensor

from gss_torch.blocks.axis import key_type
from gss_torch.blocks.events import Events
from gss_torch.blocks.steps import previous, sorted_rows
from gss_torch.blocks.tables import Batch
from gss_torch.errors import InputError, check_choice
from gss_torch.model.instance import Instance


def _owners(events: Events, instance: Instance, by: str) -> tuple[Tensor, int]:
    if by == "station":
        return events.station, len(instance.stations)
    check_choice("group", by, ("station", "spacecraft"))
    return events.spacecraft, len(instance.spacecraft)


class SortedEvents:
    """Each row's events in order of owner, start and slot. Every attribute is [P, E], and is worked out when asked for.

    Inactive events come last, with zeros for owner and times. `slot` says where each event came from, so
    `values.gather(1, slot)` puts anything else in this order.
    """

    def __init__(self, events: Events, instance: Instance, by: str) -> None:
        # Owners lie end to end on one time axis, so one sort and one running maximum serve them all.
        (owner, count), slots = _owners(events, instance, by), events.active.shape[1]
        self._bits, self._horizon = (2 * instance.horizon).bit_length(), instance.horizon
        self._idle, slot_bits = count << self._bits, (slots - 1).bit_length()
        dtype = key_type((count + 1) << slot_bits << self._bits, torch)
        active = events.active.to(dtype)
        start = events.start.to(dtype).add(owner, alpha=1 << self._bits).sub_(self._idle).mul_(active)
        # Each key ends in its slot's number, which settles ties and spares the sort from carrying indices.
        numbers = torch.arange(slots, dtype=dtype, device=start.device) + (self._idle << slot_bits)
        keys = sorted_rows(numbers.add(start, alpha=1 << slot_bits))
        self._start, self.slot = keys >> slot_bits, (keys & ((1 << slot_bits) - 1)).long()
        self._end = (events.duration * active).gather(1, self.slot).add_(self._start)

    @property
    def active(self) -> Tensor:
        return self._start < self._idle

    @property
    def owner(self) -> Tensor:
        return (self._start >> self._bits) * self.active

    @property
    def start(self) -> Tensor:
        return self._start & ((1 << self._bits) - 1)

    @property
    def end(self) -> Tensor:
        return self._end & ((1 << self._bits) - 1)

    @property
    def gap(self) -> Tensor:
        """Ticks since the event just ahead ended: negative where they overlap, and 0 for an owner's first."""
        follows = previous(self.owner + 1) == self.owner + 1
        return (self._start - previous(self._end)) * (follows & self.active)

    @property
    def clashes(self) -> Tensor:
        """`gap < 0`, in fewer steps."""
        return previous(self._end) > self._start

    def _added_ticks(self) -> Tensor:
        """What each event adds to its owner's union, within the horizon."""
        end = self._end.minimum((self._start & -(1 << self._bits)).add_(self._horizon))
        reached_before = previous(end.cummax(dim=1).values)
        return end.sub_(self._start.maximum(reached_before)).clamp_(min=0)


def sort_by(events: Events, instance: Instance, by: str = "station") -> SortedEvents:
    """The events of each "station" or "spacecraft" in order of time."""
    orders = events.orders if isinstance(events, Batch) else {}
    if by not in orders:
        orders[by] = SortedEvents(events, instance, by)
    return orders[by]


def union_length(events: Events, instance: Instance, by: str = "station", *, each: bool = False) -> Tensor:
    """Ticks of the horizon in which an owner has an active event: summed over owners [P], or for `each` [P, owners]."""
    ordered = sort_by(events, instance, by)
    ticks = ordered._added_ticks()
    if each:
        return _sums(ticks, ordered.owner, _owners(events, instance, by)[1])
    return ticks.sum(dim=1, dtype=ticks.dtype).long()


def sum_by(events: Events, instance: Instance, values: Tensor, by: str = "station") -> Tensor:
    """`values` [P, E] summed over the active events of each "station" or "spacecraft": [P, owners]."""
    if not isinstance(values, Tensor) or values.shape != events.active.shape:
        raise InputError(f"sum_by needs a tensor with a value for each event, of shape {list(events.active.shape)}")
    return _sums(values.masked_fill(events.active.logical_not(), 0), *_owners(events, instance, by))


def _sums(values: Tensor, groups: Tensor, count: int) -> Tensor:
    values = values.double() if values.is_floating_point() else values.long()
    return values.new_zeros((values.shape[0], count)).scatter_add_(1, groups.long(), values)
