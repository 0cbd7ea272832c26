"""The genome of Petelin, Antoniou and Papa (2021), section 3.2."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.encoding.base import Encoding
from gss_torch.encoding.layout import plain
from gss_torch.errors import InputError, check_number
from gss_torch.model import limits
from gss_torch.model.contact import PLAIN_COLUMNS
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints


class EventSlots(Encoding):
    """`max_events` slots, each an active flag, a spacecraft, a station, a start and a duration."""

    def __init__(self, instance: Instance, max_events: int, device: torch.device) -> None:
        check_number("max_events", max_events, 1, limits.SLOTS, whole=True)
        maxima = (1, len(instance.spacecraft) - 1, len(instance.stations) - 1, instance.horizon, instance.horizon)
        super().__init__(max_events, maxima, device)
        self.max_events = self.slots

    def draw(self, below: Callable[[int], Any]) -> list[Any]:
        *fields, start, _ = super().draw(below)
        # Folding the square along its diagonal is uniform over start + duration <= horizon, with nothing drawn again.
        beyond = self.maxima[-1] + 1
        duration = below(beyond + 1)
        outside = beyond - 1 - start  # it becomes -1 or 0, and all is done in place, since fresh memory is slow
        outside -= duration
        outside >>= 31
        start ^= outside
        duration ^= outside
        duration -= outside
        outside &= beyond
        start += outside
        duration += outside
        return [*fields, start, duration]

    def decode(self, population: Tensor) -> Events:
        active, *fields = self.read(self.check(population))
        return Events(active.bool(), *fields)

    def encode(self, schedule: Events | ArrayLike) -> Tensor:
        """The genomes that stand for given schedules. The flyable encoding has no such method.

        Args:
            schedule: `Events`, or one schedule as rows of spacecraft, station, start and end.

        Returns:
            Genomes [P, length], with P = 1 for one schedule.

        Raises:
            InputError: There are more events than slots, or an id or a time is out of range.

        Examples:
            >>> import gss_torch as gss
            >>> encoding = gss.Evaluator(gss.load_instance("small-01")).encoding
            >>> encoding.decode(encoding.encode([[2, 1, 10, 40]])).schedules()
            [array([[ 2,  1, 10, 40]])]
        """
        if isinstance(schedule, Events):
            fields = [plain(field).to(self.device, torch.int64) for field in schedule]
        else:
            rows = np.asarray(plain(schedule).cpu() if isinstance(schedule, Tensor) else schedule)
            if rows.size and (rows.ndim != 2 or rows.shape[1] != 4 or rows.dtype.kind not in "iu"):
                raise InputError("a schedule must be rows of four integers: spacecraft, station, start, end")
            craft, station, start, end = (
                torch.as_tensor(rows.astype(np.int64), device=self.device).view(-1, 4).T[:, None]
            )
            fields = [torch.ones_like(craft), craft, station, start, end - start]
        if (spare := self.slots - fields[0].shape[1]) < 0:
            raise InputError(f"{fields[0].shape[1]} events do not fit in {self.slots} slots; raise max_events")
        for name, values, maximum in zip(Events._fields, fields, self.maxima, strict=True):
            if ((values < 0) | (values > maximum)).any():
                raise InputError(f"an event's {name} is out of range; it must be from 0 to {maximum}")
        return self.write([torch.nn.functional.pad(field, (0, spare)) for field in fields])

    def _nearest_genome(self, schedule: Ints) -> Tensor:
        return self.encode(schedule[:, :PLAIN_COLUMNS])


class PaperEncoding(EventSlots):
    """The fields in Gray-coded bits."""

    name = "paper"
