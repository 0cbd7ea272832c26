"""Events that come from outside, checked before any kernel indexes with them."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.blocks.events import Events
from gss_torch.encoding.layout import plain
from gss_torch.errors import InputError
from gss_torch.model import limits
from gss_torch.model.instance import Instance


def checked_events(given: Events, instance: Instance, device: torch.device) -> Events:
    """A copy in the types that decoding gives, with at least one slot, and values in range in inactive ones too."""
    if not isinstance(given, Events):
        raise InputError(f"expected gss.Events({', '.join(Events._fields)}), not {type(given).__name__}")
    fields = [_integers(name, values, device) for name, values in zip(Events._fields, given, strict=True)]
    for name, values in zip(Events._fields, fields, strict=True):
        if values.ndim != 2:
            raise InputError(
                f"events.{name} has shape {list(values.shape)}; it must be [P, E], or [1, E] for one schedule"
            )
        if values.shape != fields[0].shape:
            raise InputError(f"events.{name} has shape {list(values.shape)}, but active has {list(fields[0].shape)}")
    limits.check("slots in the events", fields[0].shape[1], limits.SLOTS)
    active = fields[0] != 0
    maxima = (1, len(instance.spacecraft) - 1, len(instance.stations) - 1, instance.horizon, instance.horizon)
    wrong = torch.stack([(values < 0) | (values > top) for values, top in zip(fields, maxima, strict=True)])
    if (wrong & active).any():
        field, row, slot = (wrong & active).nonzero()[0].tolist()
        raise InputError(
            f"events.{Events._fields[field]} is out of range in row {row}, slot {slot}: "
            f"it is {int(fields[field][row, slot])}, and must be from 0 to {maxima[field]}"
        )
    fields = [values.masked_fill(mask, 0) for values, mask in zip(fields, wrong, strict=True)]
    spare = (0, int(not active.shape[1]))
    return Events(pad(active, spare).contiguous(), *(pad(values.int(), spare).contiguous() for values in fields[1:]))


def _integers(name: str, values: object, device: torch.device) -> Tensor:
    if not isinstance(values, Tensor):
        try:
            array = np.asarray(values)
            values = torch.from_numpy(array.astype(array.dtype.newbyteorder("="), order="C")).to(device)
        except (TypeError, ValueError):
            raise InputError(f"events.{name} must be a tensor or an array of integers, of shape [P, E]") from None
    if values.device != device:
        raise InputError(f"events.{name} is on device {values.device}, not {device}; use .to('{device}')")
    if values.numel() and (values.is_floating_point() or values.is_complex()):
        cure = ".bool()" if name == "active" else ".round().long()"
        raise InputError(f"events.{name} has dtype {values.dtype}, and must hold integers; use {cure}")
    return plain(values).long()
