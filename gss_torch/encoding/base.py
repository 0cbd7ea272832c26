"""What every encoding of schedules offers."""

from abc import ABC, abstractmethod

import numpy as np
import torch
from torch import Tensor

from gss_torch.encoding import packed, packed_breeding, variation
from gss_torch.encoding.events import Events
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout, Seed
from gss_torch.encoding.variation import Breeding
from gss_torch.errors import InputError, check_choice, check_number
from gss_torch.model.intervals import Ints


class Encoding(Layout, ABC):
    name: str
    max_events: int  # the most events that one genome can stand for
    dtype = torch.bool  # of the genomes that it makes

    @property
    def length(self) -> int:
        """The genes in a genome."""
        return self.n_bits

    @abstractmethod
    def decode(self, population: Tensor) -> Events:
        """Genomes [P, length] -> events [P, E], on the same device."""

    @abstractmethod
    def _nearest_genome(self, schedule: Ints) -> Tensor:
        """[1, length], for a schedule in the instance's columns."""

    def _decode_active(self, population: Tensor) -> Events:
        """As `decode`, but inactive slots may be left out."""
        return self.decode(population)

    def crossover(
        self, first: Tensor, second: Tensor, rate: float = 0.3, kind: str = "event", seed: Seed = None
    ) -> tuple[Tensor, Tensor]:
        """Two children for each pair of rows. A pair is crossed with chance `rate`, and otherwise copied.

        Kind "event" swaps each whole slot with chance one half, and "bit" each bit.
        """
        first, second = self.check(first), self.check(second)
        if len(first) != len(second):
            raise InputError(f"crossover needs two populations of one shape, not {len(first)} and {len(second)} rows")
        check_number("the crossover rate", rate, 0, 1)
        check_choice("crossover", kind, ("event", "bit"))
        pairs = np.arange(2 * len(first)).reshape(2, -1).T
        children = self._breed(torch.cat([first, second]), pairs, 2 * len(first), Breeding(kind, rate, 0), seed)
        one, other = children.view(len(first), 2, self.n_bits).unbind(dim=1)
        return one, other

    def mutate(self, population: Tensor, rate: float = 0.001, seed: Seed = None) -> Tensor:
        """A copy with each bit flipped with chance `rate`."""
        population = self.check(population)
        check_number("the mutation rate", rate, 0, 1)
        pairs = np.arange(len(population)).repeat(2).reshape(-1, 2)
        return self._breed(population, pairs, len(pairs), Breeding("event", 0, rate), seed)

    def _breed(self, population: Tensor, pairs: np.ndarray, count: int, how: Breeding, seed: Seed) -> Tensor:
        """A seed gives the same children on every device."""
        seeds = np.random.default_rng(seed).bit_generator.random_raw((1, 1)).view(np.int64)
        arrays = seeds, np.ascontiguousarray(pairs)[None], np.full((1, count), float(how.highest_rate))
        if population.is_cpu:
            words, places = np.pad(packed.pack(population), ((0, count), (0, 0))), len(population) + np.arange(count)
            packed_breeding.breed(self, words, arrays[1], arrays[2], how, Key(seeds, 0), places[None])
            return packed.unpack(words[len(population) :], self.n_bits)
        keys, rows, rates = (torch.from_numpy(array).to(self.device) for array in arrays)
        return variation.breed(self, population.unsqueeze(0), rows, rates, how, Key(keys, 0)).squeeze(0)
