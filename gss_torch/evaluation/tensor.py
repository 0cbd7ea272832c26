"""The tensor back end: it runs `objectives` in pieces that fit in memory, compiled if asked."""

import torch
from torch import Tensor

from gss_torch.encoding.base import Encoding
from gss_torch.errors import InputError
from gss_torch.evaluation import objectives
from gss_torch.evaluation.graphs import Compiled
from gss_torch.model.instance import Instance
from gss_torch.model.scores import OBJECTIVES

# Upper estimates of the working memory for one individual.
_BYTES_PER_SLOT = 256
_BYTES_PER_REQUIREMENT = 128


class TensorScorer:
    def __init__(self, instance: Instance, encoding: Encoding, memory_budget: int, compiled: bool) -> None:
        self._encoding = encoding
        self._tables = objectives.Tables(instance, encoding.max_events, encoding.device)
        each = _BYTES_PER_SLOT * encoding.max_events + _BYTES_PER_REQUIREMENT * len(instance.requirements)
        self.rows_at_once = max(1, memory_budget // each)
        if compiled and encoding.name == "flyable":
            raise InputError(f"compile needs the paper encoding; the {encoding.name} one decodes outside torch")
        self._compiled = Compiled(self.score_piece) if compiled else None

    def score_piece(self, population: Tensor) -> Tensor:
        return objectives.score(self._encoding.decode(population), self._tables)

    def __call__(self, population: Tensor) -> Tensor:
        pieces, done = [population.new_empty((0, len(OBJECTIVES)), dtype=torch.float64)], 0
        while done < len(population):
            rows = min(self.rows_at_once, len(population) - done)
            try:
                pieces.append((self._compiled or self.score_piece)(population.narrow(0, done, rows)))
                done += rows
            except (RuntimeError, MemoryError) as error:
                if rows == 1 or not _is_out_of_memory(error):
                    raise
                self.rows_at_once = rows // 2
        return torch.cat(pieces)


def _is_out_of_memory(error: Exception) -> bool:
    return isinstance(error, torch.OutOfMemoryError | MemoryError) or "can't allocate memory" in str(error)
