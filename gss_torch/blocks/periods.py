"""Events against the instance's windows and requirements."""

import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.blocks.steps import last_at_most, take
from gss_torch.blocks.tables import tables_of
from gss_torch.model.instance import Instance


def visible(events: Events, instance: Instance) -> Tensor:
    """Which events are active and lie wholly inside a window of their spacecraft and station.

    Args:
        events: P schedules of E slots.
        instance: The instance that they are for.

    Returns:
        bool [P, E].

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/tiny.xml")
        >>> encoding = gss.Evaluator(instance, max_events=3).encoding
        >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
        >>> events = encoding.decode(encoding.encode(contacts))
        >>> gss.blocks.visible(events, instance).tolist()
        [[True, True, False]]
    """
    tables = tables_of(events, instance)
    pair = events.station.to(tables.dtype).add(events.spacecraft, alpha=len(instance.stations))
    start = events.start.add(pair, alpha=1 << tables.time_bits)
    # A window found in an earlier pair's stretch of the axis ends too early, so it needs no test of its own.
    closes = take(tables.window_ends, last_at_most(tables.window_starts, start))
    return (start.add_(events.duration) <= closes) & events.active


def needs(events: Events, instance: Instance) -> Tensor:
    """The ticks of contact that each requirement asks for.

    Args:
        events: Any schedules, which only say what device to use.
        instance: The instance, with R requirements.

    Returns:
        Integers [R], to compare with `overlap`.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/tiny.xml")
        >>> encoding = gss.Evaluator(instance, max_events=3).encoding
        >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
        >>> events = encoding.decode(encoding.encode(contacts))
        >>> gss.blocks.needs(events, instance).tolist()
        [293, 163, 240, 283, 252]
    """
    return tables_of(events, instance).needs.clone()


def overlap(events: Events, instance: Instance) -> Tensor:
    """The ticks of contact that each requirement gets: its spacecraft's active events, cut to its period, and summed.

    An event counts whether it is visible or not, and simultaneous ones count twice.

    Args:
        events: P schedules of E slots.
        instance: The instance, with R requirements.

    Returns:
        Integers [P, R].

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/tiny.xml")
        >>> encoding = gss.Evaluator(instance, max_events=3).encoding
        >>> contacts = [[0, 0, 300, 400], [1, 0, 250, 350], [1, 1, 0, 50]]  # spacecraft, station, start, end
        >>> events = encoding.decode(encoding.encode(contacts))
        >>> gss.blocks.overlap(events, instance).tolist()
        [[100, 0, 149, 0, 0]]
    """
    # The contact time before an edge t is the sum of t - start over earlier starts, less that of t - end over earlier
    # ends. Two running sums give it at every edge of a period, so the cost is E + R and not E * R.
    tables = tables_of(events, instance)
    # Inactive events all ask for one time, which stays in the cache, and count for nothing.
    active = events.active.to(tables.dtype)
    base, start = events.spacecraft * active, events.start * active
    under_way = start.new_zeros((start.shape[0], len(tables.edges)))
    offsets = torch.zeros_like(under_way)
    end = (events.duration * active).add_(start)
    for time, sign, signed in ((start, active, start), (end, -active, -end)):
        next_edge = last_at_most(tables.edge_index, time.add(base, alpha=1 << tables.time_bits)).long()
        under_way.scatter_add_(1, next_edge, sign)
        offsets.scatter_add_(1, next_edge, signed)
    # No sum passes slots times twice the horizon, which the axis's type holds.
    before, shape, inner = under_way.cumsum_(dim=1).mul_(tables.edges), (start.shape[0], -1), len(tables.edges) - 1
    if tables.are_apart:  # each period lies between two neighbouring edges, which spares a running sum
        between = offsets.narrow(1, 1, inner).add_(before.narrow(1, 0, inner))
        return before.narrow(1, 1, inner).sub_(between).gather(1, tables.opens.expand(shape))
    before.sub_(offsets.cumsum_(dim=1))
    return before.gather(1, tables.closes.expand(shape)).sub_(before.gather(1, tables.opens.expand(shape)))
