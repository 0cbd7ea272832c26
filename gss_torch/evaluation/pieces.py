"""Scoring a population in pieces that fit in memory."""

from collections.abc import Callable

import torch
from torch import Tensor

from gss_torch.errors import is_out_of_memory
from gss_torch.model.instance import Instance

# Upper estimates of the working memory for one individual.
_BYTES_PER_SLOT = 256
_BYTES_PER_REQUIREMENT = 128


class Pieces:
    """Pieces keep within a budget of bytes, and are halved for good whenever memory runs out all the same."""

    def __init__(self, instance: Instance, memory_budget: int) -> None:
        self._budget, self._fixed = memory_budget, _BYTES_PER_REQUIREMENT * len(instance.requirements)

    def join(self, score: Callable[[int, int], Tensor], count: int, slots: int) -> Tensor:
        """`score(first, rows)` over `count` rows, of which there must be some."""
        each, pieces, done = _BYTES_PER_SLOT * slots + self._fixed, [], 0
        while done < count:
            rows = min(max(1, self._budget // each), count - done)
            try:
                pieces.append(score(done, rows))
                done += rows
            except (RuntimeError, MemoryError) as error:
                if rows == 1 or not is_out_of_memory(error):
                    raise
                self._budget = rows // 2 * each
        return torch.cat(pieces) if len(pieces) > 1 else pieces[0]
