"""Small steps on tensors."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.utils._python_dispatch import is_in_torch_dispatch_mode

from gss_torch.blocks.axis import Index


def take(table: Tensor, indices: Tensor) -> Tensor:
    return table.index_select(0, indices.flatten()).view(indices.shape)


def previous(values: Tensor) -> Tensor:
    """Each row moved one place to the right, after a zero."""
    return pad(values, (1, -1))


def divided(values: Tensor, number: float) -> Tensor:
    """The same on every device. Given a Python number, CUDA multiplies by its reciprocal, which rounds otherwise."""
    return values / values.new_full((1,), number)


def in_place(kept: Tensor | None, values: Tensor) -> Tensor:
    """`kept` with these values written into it; or where they do not fit it, a copy that can be written into later."""
    if kept is not None and kept.shape == values.shape and not kept.is_inference():
        return torch.ops.aten.copy_(kept, values)  # the method does not run on fake CUDA tensors
    with torch.inference_mode(False):
        return values.clone(memory_format=torch.contiguous_format)


def last_at_most(index: Index, queries: Tensor) -> Tensor:
    """`index` is one `with_carry`."""
    if not index.shift:
        found = take(index.first, queries).add_(queries)
    else:
        found = take(index.first, queries >> index.shift).add_(queries) >> index.shift
    for step in reversed(range(index.steps)):
        ahead = take(index.keys.narrow(0, 1 << step, len(index.keys) - (1 << step)), found)
        found = found.add((ahead <= queries).to(found.dtype), alpha=1 << step)
    return found


def sorted_rows(keys: Tensor) -> Tensor:
    """On the CPU, numpy's vector sort is several times as quick as torch's. Whatever traces torch would not see it."""
    if not torch.compiler.is_compiling() and keys.is_cpu and not is_in_torch_dispatch_mode():
        return torch.from_numpy(np.sort(keys.numpy()))
    return keys.sort(dim=1).values
