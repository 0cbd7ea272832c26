"""Schedules as batched tensors."""

from typing import NamedTuple

import numpy as np
from torch import Tensor

from gss_torch.model.intervals import Ints


class Events(NamedTuple):
    """P schedules as tensors, each with E slots. A slot holds one event, which is a contact, or is inactive.

    Every field is [P, E]. An inactive slot holds arbitrary values, so mask with `active`. An encoding gives the other
    four fields as int32, so use `.long()` before you multiply times.

    Attributes:
        active: Whether the slot holds an event.
        spacecraft: An index into `instance.spacecraft`.
        station: An index into `instance.stations`.
        start: In ticks from the start of the horizon.
        duration: In ticks.

    Examples:
        >>> import gss_torch as gss
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"))
        >>> events = evaluator.encoding.decode(evaluator.encoding.sample(8, seed=0))
        >>> events.start.shape
        torch.Size([8, 150])
        >>> (events.duration * events.active).sum(dim=1).shape  # each schedule's contact time
        torch.Size([8])
    """

    active: Tensor
    spacecraft: Tensor
    station: Tensor
    start: Tensor
    duration: Tensor

    def schedules(self) -> list[Ints]:
        """The active events of each schedule, in slot order.

        Returns:
            P numpy arrays [N, 4], with the columns spacecraft, station, start and end.

        Examples:
            >>> import torch
            >>> import gss_torch as gss
            >>> rows = [[1, 0]], [[2, 0]], [[1, 0]], [[10, 0]], [[30, 0]]
            >>> active, *others = map(torch.tensor, rows)
            >>> gss.Events(active.bool(), *others).schedules()
            [array([[ 2,  1, 10, 40]])]
        """
        active, craft, station, start, duration = (field.cpu().numpy() for field in self)
        table = np.stack([craft, station, start, start + duration], axis=-1)
        return [rows[keep].astype(np.int64) for rows, keep in zip(table, active, strict=True)]
