"""The genomes of R runs and their children: packed on the host, or boolean on the device."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.steps import in_place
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


def values_of(evaluator: Evaluator, genomes: Tensor) -> Tensor:
    """Scores and then violations: [..., n_bits] -> [rows, M + K]."""
    return getattr(evaluator, "_with_violations", evaluator)(genomes.flatten(0, -2)).double()


class PackedPopulations:
    """For the engines on the host. A genome stays where it is made, and its place is used again once it is dropped."""

    def __init__(self, layout: Layout, runs: int, size: int) -> None:
        self._layout, self._size = layout, size
        self._words = np.zeros((2 * runs * size, packed.words_for(layout.n_bits)), np.uint64)
        self._free = self._halves()[0]
        self._places = self._brood = self._free[:, :0].copy()  # of the populations and the children, in `_words`

    def _halves(self) -> np.ndarray:
        return np.arange(len(self._words)).reshape(-1, 2, self._size).swapaxes(0, 1).copy()

    def _new_brood(self, count: int) -> np.ndarray:
        self._brood = self._free[:, :count].copy()
        return self._brood

    def _find(self, rows: Batch) -> Batch:
        ordering.take(
            self._places[..., None],
            rows.reshape(len(rows), -1),
            (found := np.empty_like(rows)).reshape(len(rows), -1, 1),
        )
        return found

    def sample(self, seeds: Sequence[int], keys: Keys) -> None:
        for seed, first in zip(seeds, self._new_brood(self._size)[:, 0], strict=True):
            packed.sample(self._layout, seed, self._words[first : first + self._size])

    def breed(self, pairs: Batch, rates: Batch, how: Breeding, key: Key) -> None:
        breed(self._layout, self._words, self._find(pairs), rates, how, key, self._new_brood(rates.shape[1]))

    def differ(self, parents: Batch, rate: float, scale: float, key: Key) -> None:
        places = self._new_brood(parents.shape[1])
        differential(self._layout, self._words, self._find(parents), rate, scale, key, places)

    def score(self, evaluator: Evaluator) -> Batch:
        """Of the children, with their violations: [R * C, M + K]."""
        if isinstance(evaluator, Evaluator) and (score := evaluator._packed_scorer()):
            return score(self._words, self._brood.ravel())
        return values_of(evaluator, self.children()).numpy(force=True)

    def keep(self, rows: Batch) -> None:
        packed.keep(self._places, self._free, rows, places := np.empty_like(rows))
        self._places = places

    def children(self) -> Tensor:
        return self._unpacked(self._brood)

    def set_children(self, genomes: Tensor) -> None:
        self._words[self._new_brood(genomes.shape[1])] = packed.pack(genomes)

    def genomes(self, run: int, rows: np.ndarray | None = None) -> Tensor:
        return self._unpacked(self._places[run] if rows is None else self._places[run, rows])

    def set_genomes(self, genomes: Sequence[Tensor]) -> None:
        self._places, self._free = self._halves()
        for places, own in zip(self._places, genomes, strict=True):
            self._words[places] = packed.pack(own)

    def _unpacked(self, places: np.ndarray) -> Tensor:
        return packed.unpack(self._words[places], self._layout.n_bits).to(self._layout.device)


class TensorPopulations:
    """For the engine on the device. The populations are `held` [R, N, n_bits], which is written in place."""

    def __init__(self, layout: Layout, runs: int, size: int) -> None:
        self._layout, self._size = layout, size
        self.held = self._children = torch.empty((runs, 0, layout.n_bits), dtype=torch.bool, device=layout.device)

    def sample(self, seeds: Sequence[int], keys: Keys) -> None:
        layout = self._layout

        def below(count: int) -> Tensor:
            return (random.uniform(keys(), self._size * layout.slots) * count).int().view(-1, layout.slots)

        self._children = layout.write(layout.draw(below)).view(len(seeds), self._size, layout.n_bits)

    def breed(self, pairs: Batch, rates: Batch, how: Breeding, key: Key) -> None:
        self._children = variation.breed(self._layout, self.held, pairs, rates, how, key)

    def differ(self, parents: Batch, rate: float, scale: float, key: Key) -> None:
        self._children = variation.differential(self._layout, self.held, parents, rate, scale, key)

    def score(self, evaluator: Evaluator) -> Batch:
        return values_of(evaluator, self._children)

    def keep(self, rows: Batch) -> None:
        self.held = in_place(self.held, variation.rows_of(torch.cat([self.held, self._children], dim=1), rows))

    def children(self) -> Tensor:
        return self._children

    def set_children(self, genomes: Tensor) -> None:
        self._children = genomes

    def genomes(self, run: int, rows: np.ndarray | None = None) -> Tensor:
        own = self.held.select(0, run)
        return own.clone() if rows is None else own.index_select(0, torch.from_numpy(rows).to(own.device))

    def set_genomes(self, genomes: Sequence[Tensor]) -> None:
        self.held = in_place(None, torch.stack(list(genomes)).to(self._layout.device))
