"""The tensor back end: it runs some of the paper's `objectives`, compiled if asked."""

from collections.abc import Sequence

import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.blocks.tables import Tables, batch, tables_like, tables_of
from gss_torch.encoding.base import Encoding
from gss_torch.errors import InputError
from gss_torch.evaluation.graphs import Compiled
from gss_torch.evaluation.objectives import BUILT_IN
from gss_torch.evaluation.pieces import Pieces
from gss_torch.model.instance import Instance


class TensorScorer:
    def __init__(
        self, instance: Instance, encoding: Encoding, names: Sequence[str], pieces: Pieces, compiled: bool = False
    ) -> None:
        if compiled and encoding.name == "flyable":
            raise InputError("compile needs the paper or the real encoding; the flyable one decodes outside torch")
        self.names, self._functions = tuple(names), [BUILT_IN[name].function for name in names]
        self._instance, self._encoding, self._pieces = instance, encoding, pieces
        self._tables = tables_like(torch.empty((0, encoding.max_events), device=encoding.device), instance)
        self._compiled_scores = Compiled(self.score_piece) if compiled else None
        self._compiled_with_fields = Compiled(self._with_fields) if compiled else None

    def __call__(self, population: Tensor) -> Tensor:
        if not len(population):
            return population.new_empty((0, len(self.names)), dtype=torch.float64)
        score = self._compiled_scores or self.score_piece
        return self._pieces.join(
            lambda first, rows: score(population.narrow(0, first, rows)), len(population), self._encoding.max_events
        )

    def with_events(self, population: Tensor) -> tuple[Tensor, Events]:
        if not self._compiled_with_fields:  # the events keep whatever else an encoding gives them
            events = self._encoding.decode(population)
            return self.score_events(events), events
        scores, *fields = self._compiled_with_fields(population)
        return scores, Events(*fields)

    def score_events(self, events: Events) -> Tensor:
        return self._score(events, tables_of(events, self._instance))

    def score_piece(self, population: Tensor) -> Tensor:
        return self._score(self._encoding.decode(population), self._tables)

    def _with_fields(self, population: Tensor) -> tuple[Tensor, ...]:
        events = self._encoding.decode(population)
        return self._score(events, self._tables), *events

    def _score(self, events: Events, tables: Tables) -> Tensor:
        shared = batch(events, tables)
        return torch.stack([function(shared, self._instance) for function in self._functions if function], dim=1)
