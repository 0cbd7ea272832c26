"""The genomes of R runs and their children: packed on the host, or boolean on the device."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from gss_torch.encoding import keys as random
from gss_torch.encoding import packed, variation
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout
from gss_torch.encoding.packed_breeding import breed
from gss_torch.encoding.packed_differential import differential
from gss_torch.encoding.variation import Breeding
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.search.algorithms.base import Keys
from gss_torch.search.engines.base import Batch
from gss_torch.search.kernels import ordering


def _values(evaluator: Evaluator, children: Tensor) -> Tensor:
    return getattr(evaluator, "_with_violations", evaluator)(children.flatten(0, 1)).double()


class PackedPopulations:
    """For the engines on the host. All memory is taken once, since fresh pages cost more than a generation's work."""

    def __init__(self, layout: Layout, runs: int, size: int) -> None:
        self._layout = layout
        self._held, self._room = np.zeros((2, runs, size, packed.words_for(layout.n_bits)), np.uint64)
        self._places, self._count = np.empty((runs, 0), np.int64), 0  # where in `_held` each row lies

    def _brood(self, count: int | None = None) -> np.ndarray:
        (runs, _, words), self._count = self._room.shape, count or self._count
        return self._room.reshape(-1)[: runs * self._count * words].reshape(runs, self._count, words)

    def _find(self, rows: Batch) -> Batch:
        ordering.take(
            self._places[..., None],
            rows.reshape(len(rows), -1),
            (found := np.empty_like(rows)).reshape(len(rows), -1, 1),
        )
        return found

    def sample(self, seeds: Sequence[int], keys: Keys) -> None:
        for seed, out in zip(seeds, self._brood(self._room.shape[1]), strict=True):
            packed.sample(self._layout, seed, out)

    def breed(self, pairs: Batch, rates: Batch, how: Breeding, key: Key) -> None:
        breed(self._layout, self._held, self._find(pairs), rates, how, key, self._brood(rates.shape[1]))

    def differ(self, parents: Batch, rate: float, scale: float, key: Key) -> None:
        differential(self._layout, self._held, self._find(parents), rate, scale, key, self._brood(parents.shape[1]))

    def score(self, evaluator: Evaluator) -> Batch:
        """Of the children, with their violations: [R * C, M + K]."""
        if isinstance(evaluator, Evaluator) and (score := evaluator._packed_scorer()):
            return score(self._brood().reshape(-1, self._room.shape[2]))
        return _values(evaluator, self.children()).numpy(force=True)

    def keep(self, rows: Batch) -> None:
        self._places = packed.keep(self._held, self._places, self._brood(), rows)

    def children(self) -> Tensor:
        return packed.unpack(self._brood(), self._layout.n_bits).to(self._layout.device)

    def set_children(self, genomes: Tensor) -> None:
        self._brood(genomes.shape[1])[:] = packed.pack(genomes)

    def genomes(self, run: int, rows: np.ndarray | None = None) -> Tensor:
        words = self._held[run, self._places[run] if rows is None else self._places[run, rows]]
        return packed.unpack(words, self._layout.n_bits).to(self._layout.device)

    def set_genomes(self, genomes: Sequence[Tensor]) -> None:
        for words, own in zip(self._held, genomes, strict=True):
            words[:] = packed.pack(own)
        self._places = np.tile(np.arange(self._held.shape[1]), (len(genomes), 1))


class TensorPopulations:
    """For the engine on the device."""

    def __init__(self, layout: Layout, runs: int, size: int) -> None:
        self._layout, self._size = layout, size
        self._held = self._children = torch.empty((runs, 0, layout.n_bits), dtype=torch.bool, device=layout.device)

    def sample(self, seeds: Sequence[int], keys: Keys) -> None:
        layout = self._layout

        def below(count: int) -> Tensor:
            return (random.uniform(keys(), self._size * layout.slots) * count).int().view(-1, layout.slots)

        self._children = layout.write(layout.draw(below)).view(len(seeds), self._size, layout.n_bits)

    def breed(self, pairs: Batch, rates: Batch, how: Breeding, key: Key) -> None:
        self._children = variation.breed(self._layout, self._held, pairs, rates, how, key)

    def differ(self, parents: Batch, rate: float, scale: float, key: Key) -> None:
        self._children = variation.differential(self._layout, self._held, parents, rate, scale, key)

    def score(self, evaluator: Evaluator) -> Batch:
        return _values(evaluator, self._children)

    def keep(self, rows: Batch) -> None:
        self._held = variation.rows_of(torch.cat([self._held, self._children], dim=1), rows)

    def children(self) -> Tensor:
        return self._children

    def set_children(self, genomes: Tensor) -> None:
        self._children = genomes

    def genomes(self, run: int, rows: np.ndarray | None = None) -> Tensor:
        own = self._held.select(0, run)
        return own if rows is None else own.index_select(0, torch.from_numpy(rows).to(own.device))

    def set_genomes(self, genomes: Sequence[Tensor]) -> None:
        self._held = torch.stack(list(genomes)).to(self._layout.device)
