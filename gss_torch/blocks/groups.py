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
    """Each schedule's events in order of owner, start and slot, as `sort_by` returns them.

    Every attribute is [P, E]. Inactive events come last, with zeros for owner and times.

    Args:
        events: P schedules of E slots.
        instance: The instance that they are for.
        by: The owner to group by: "station" or "spacecraft".

    Attributes:
        slot: The slot that each event came from, so `values.gather(1, slot)` puts anything else in this order.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/tiny.xml")
        >>> encoding = gss.Evaluator(instance, max_events=3).encoding
        >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
        >>> events = encoding.decode(encoding.encode(contacts))
        >>> ordered = gss.blocks.sort_by(events, instance, "station")
        >>> ordered.slot.tolist(), ordered.gap.tolist()
        ([[1, 0, 2]], [[0, -50, 0]])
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
        """Whether the place holds an event."""
        return self._start < self._idle

    @property
    def owner(self) -> Tensor:
        """The index of the event's station or spacecraft."""
        return (self._start >> self._bits) * self.active

    @property
    def start(self) -> Tensor:
        """In ticks."""
        return self._start & ((1 << self._bits) - 1)

    @property
    def end(self) -> Tensor:
        """In ticks."""
        return self._end & ((1 << self._bits) - 1)

    @property
    def gap(self) -> Tensor:
        """Ticks since the event just ahead ended: negative where they overlap, and 0 for an owner's first."""
        follows = previous(self.owner + 1) == self.owner + 1
        return (self._start - previous(self._end)) * (follows & self.active)

    @property
    def clashes(self) -> Tensor:
        """Whether an event starts before the one just ahead of it ends. It is `gap < 0`, in fewer steps."""
        return previous(self._end) > self._start

    def added_ticks(self) -> Tensor:
        """The ticks of the horizon that each event covers and that no earlier event of its owner does.

        Returns:
            Integers [P, E], whose sum is `union_length`.

        Examples:
            >>> import gss_torch as gss
            >>> instance = gss.load_instance("instances/tiny.xml")
            >>> encoding = gss.Evaluator(instance, max_events=3).encoding
            >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
            >>> events = encoding.decode(encoding.encode(contacts))
            >>> gss.blocks.sort_by(events, instance, "station").added_ticks().tolist()
            [[100, 50, 50]]
        """
        end = self._end.minimum((self._start & -(1 << self._bits)).add_(self._horizon))
        reached_before = previous(end.cummax(dim=1).values)
        return end.sub_(self._start.maximum(reached_before)).clamp_(min=0)


def sort_by(events: Events, instance: Instance, by: str = "station") -> SortedEvents:
    """Put the events of each station, or of each spacecraft, in order of time.

    Args:
        events: P schedules of E slots.
        instance: The instance that they are for.
        by: The owner to group by: "station" or "spacecraft".

    Returns:
        The sorted events, with the gap before each.

    Raises:
        InputError: `by` is neither of those.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/tiny.xml")
        >>> encoding = gss.Evaluator(instance, max_events=3).encoding
        >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
        >>> events = encoding.decode(encoding.encode(contacts))
        >>> ordered = gss.blocks.sort_by(events, instance, "station")
        >>> ordered.start.tolist(), ordered.clashes.tolist()
        ([[250, 300, 0]], [[False, True, False]])
    """
    orders = events.orders if isinstance(events, Batch) else {}
    if by not in orders:
        orders[by] = SortedEvents(events, instance, by)
    return orders[by]


def union_length(events: Events, instance: Instance, by: str = "station", *, each: bool = False) -> Tensor:
    """The ticks of the horizon in which a station, or a spacecraft, is busy. Overlapping events count once.

    Args:
        events: P schedules of E slots.
        instance: The instance that they are for.
        by: The owner to group by: "station" or "spacecraft".
        each: Give a column for each owner, and not their sum.

    Returns:
        int64 [P], or with `each` [P, owners].

    Raises:
        InputError: `by` is neither of those.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/tiny.xml")
        >>> encoding = gss.Evaluator(instance, max_events=3).encoding
        >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
        >>> events = encoding.decode(encoding.encode(contacts))
        >>> gss.blocks.union_length(events, instance, "station", each=True).tolist()
        [[150, 50]]
    """
    ordered = sort_by(events, instance, by)
    ticks = ordered.added_ticks()
    if each:
        _, count = _owners(events, instance, by)
        return _sums(ticks, ordered.owner, count)
    return ticks.sum(dim=1, dtype=ticks.dtype).long()


def sum_by(events: Events, instance: Instance, values: Tensor, by: str = "station") -> Tensor:
    """Sum a value over the active events of each station, or of each spacecraft.

    Args:
        events: P schedules of E slots.
        instance: The instance that they are for.
        values: One for each slot, [P, E].
        by: The owner to group by: "station" or "spacecraft".

    Returns:
        [P, owners], as float64 for floats and otherwise as int64.

    Raises:
        InputError: `values` has another shape, or `by` is neither of those.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/tiny.xml")
        >>> encoding = gss.Evaluator(instance, max_events=3).encoding
        >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
        >>> events = encoding.decode(encoding.encode(contacts))
        >>> gss.blocks.sum_by(events, instance, events.duration, "spacecraft").tolist()
        [[100, 150, 0]]
    """
    if not isinstance(values, Tensor) or values.shape != events.active.shape:
        raise InputError(f"sum_by needs a tensor with a value for each event, of shape {list(events.active.shape)}")
    return _sums(values.masked_fill(events.active.logical_not(), 0), *_owners(events, instance, by))


def _sums(values: Tensor, groups: Tensor, count: int) -> Tensor:
    values = values.double() if values.is_floating_point() else values.long()
    return values.new_zeros((values.shape[0], count)).scatter_add_(1, groups.long(), values)
