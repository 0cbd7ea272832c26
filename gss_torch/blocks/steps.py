"""Small steps on tensors, some with a quicker way through numpy on the CPU."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.blocks.axis import Index
from gss_torch.encoding.layout import numpy_may_help


def take(table: Tensor, indices: Tensor) -> Tensor:
    return table.index_select(0, indices.flatten()).view(indices.shape)


def previous(values: Tensor) -> Tensor:
    """Each row moved one place to the right, after a zero."""
    return pad(values, (1, -1))


def shifted_down(values: Tensor, bits: int) -> Tensor:
    """`values >> bits`, for which torch takes ten times as long as numpy on the CPU."""
    if not bits:
        return values
    return torch.from_numpy(values.numpy() >> bits) if numpy_may_help(values) else values >> bits


def at_most(values: Tensor, limits: Tensor) -> Tensor:
    """`values <= limits`, which torch does not do in vectors on the CPU."""
    return torch.from_numpy(values.numpy() <= limits.numpy()) if numpy_may_help(values) else values <= limits


def last_at_most(index: Index, queries: Tensor) -> Tensor:
    """`index` is one `with_carry`."""
    found = shifted_down(take(index.first, shifted_down(queries, index.shift)).add_(queries), index.shift)
    for step in reversed(range(index.steps)):
        ahead = take(index.keys.narrow(0, 1 << step, len(index.keys) - (1 << step)), found)
        found = found.add(at_most(ahead, queries).to(found.dtype), alpha=1 << step)
    return found


def sorted_rows(keys: Tensor) -> Tensor:
    """On the CPU, numpy's vector sort is several times as quick as torch's."""
    return torch.from_numpy(np.sort(keys.numpy())) if numpy_may_help(keys) else keys.sort(dim=1).values
