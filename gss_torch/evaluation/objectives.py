"""The built-in objectives, written as a user's would be. This is their definition, and what the tensor back end runs.

Counts and lengths stay integers until the last division.
"""

from dataclasses import replace

import torch
from torch import Tensor

import gss_torch.blocks as blocks
from gss_torch.blocks.events import Events
from gss_torch.evaluation.tensor_form import OPERATORS
from gss_torch.model.instance import Instance
from gss_torch.objectives.objective import PAPER


def access(events: Events, instance: Instance) -> Tensor:
    """Percent of the events that lie wholly inside a window."""
    return _percent(_count(blocks.visible(events, instance)), _count(events.active))


def clash(events: Events, instance: Instance) -> Tensor:
    """Percent of the events that do not start before the one just ahead of them at their station ends."""
    count = _count(events.active)
    return _percent(count - _count(blocks.sort_by(events, instance, "station").clashes), count)


def requirements(events: Events, instance: Instance) -> Tensor:
    """Percent of the requirements that get the time they need. An empty schedule meets none."""
    met = _count(blocks.overlap(events, instance) >= blocks.needs(events, instance))
    return _percent(met * (_count(events.active) > 0), torch.full_like(met, len(instance.requirements)))


def usage(events: Events, instance: Instance) -> Tensor:
    """Percent of the stations' time in which they are in use."""
    busy = blocks.union_length(events, instance, "station")
    return _percent(busy, torch.full_like(busy, len(instance.stations) * instance.horizon))


def _count(flags: Tensor) -> Tensor:
    return flags.sum(dim=1, dtype=torch.int32)


def _percent(part: Tensor, whole: Tensor) -> Tensor:
    """`whole` is a tensor, since CUDA divides by a number through its reciprocal, which rounds otherwise."""
    return (100 * part).double() / whole.clamp(min=1).double()


BUILT_IN = {
    one.name: replace(one, function=function)
    for one, function in zip(PAPER.objectives, (access, clash, requirements, usage), strict=True)
} | OPERATORS
