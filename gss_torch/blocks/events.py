"""Schedules as batched tensors."""

from typing import NamedTuple

import numpy as np
from torch import Tensor

from gss_torch.model.intervals import Ints


class Events(NamedTuple):
    """A population's event slots, each field [P, E]. `active` is bool and the rest int32, with ids from 0."""

    active: Tensor
    spacecraft: Tensor
    station: Tensor
    start: Tensor
    duration: Tensor

    def schedules(self) -> list[Ints]:
        """Each individual's active events in slot order, on the host: [N, 4] of spacecraft, station, start, end."""
        active, craft, station, start, duration = (field.cpu().numpy() for field in self)
        table = np.stack([craft, station, start, start + duration], axis=-1)
        return [rows[keep].astype(np.int64) for rows, keep in zip(table, active, strict=True)]
