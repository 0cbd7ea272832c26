"""Tensor building blocks for objectives and constraints. Each is a function of batched events and their instance.

Nothing here loops over individuals, events or stations, or reads a value on the host. Times stay in integers.
Slices are spelled `narrow` and `pad`, because square brackets do not run on fake CUDA tensors in a CPU build of torch,
which is how the tests prove this path without a GPU.
"""

from gss_torch.blocks.groups import SortedEvents, sort_by, sum_by, union_length
from gss_torch.blocks.on_board import Storage, clamped_cumsum, storage
from gss_torch.blocks.periods import needs, overlap, visible

__all__ = [
    "SortedEvents",
    "Storage",
    "clamped_cumsum",
    "needs",
    "overlap",
    "sort_by",
    "storage",
    "sum_by",
    "union_length",
    "visible",
]
