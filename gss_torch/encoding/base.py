"""What every encoding of schedules offers."""

from abc import ABC, abstractmethod

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.encoding import packed, packed_breeding, variation
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout, Seed
from gss_torch.encoding.variation import Breeding
from gss_torch.errors import InputError, check_choice, check_number
from gss_torch.model.intervals import Ints


class Encoding(Layout, ABC):
    """How genomes stand for schedules. An `Evaluator` has one as its `encoding`.

    Attributes:
        name: "paper", "flyable" or "real".
        max_events: The most events that one genome can stand for.
        dtype: That of its genomes.
    """

    name: str
    max_events: int
    dtype = torch.bool

    @property
    def length(self) -> int:
        """The number of genes in a genome."""
        return self.n_bits

    @abstractmethod
    def decode(self, population: Tensor) -> Events:
        """The schedules that genomes stand for.

        Args:
            population: Genomes [P, length].

        Returns:
            Events [P, max_events], on the same device.

        Raises:
            InputError: The population has the wrong type, shape or device.

        Examples:
            >>> import gss_torch as gss
            >>> encoding = gss.Evaluator(gss.load_instance("small-01")).encoding
            >>> encoding.decode(encoding.sample(8, seed=0)).active.shape
            torch.Size([8, 150])
        """

    @abstractmethod
    def _nearest_genome(self, schedule: Ints) -> Tensor:
        """[1, length], for a schedule in the instance's columns."""

    def crossover(
        self, first: Tensor, second: Tensor, rate: float = 0.3, kind: str = "event", seed: Seed | Tensor = None
    ) -> tuple[Tensor, Tensor]:
        """Uniform crossover, with two children for each pair of rows.

        Args:
            first: Parents, bool [P, n_bits].
            second: Their mates, likewise.
            rate: The chance that a pair is crossed, and not copied.
            kind: "event" swaps each whole slot with chance one half, and "bit" each bit.
            seed: The same one gives the same children on every device.

        Returns:
            Two populations of children, each [P, n_bits].

        Raises:
            InputError: The parents differ in shape, or `rate` or `kind` is not allowed.

        Examples:
            >>> import gss_torch as gss
            >>> encoding = gss.Evaluator(gss.load_instance("small-01")).encoding
            >>> children, twins = encoding.crossover(encoding.sample(8, seed=0), encoding.sample(8, seed=1), seed=2)
            >>> children.shape
            torch.Size([8, 5400])
        """
        first, second = self.check(first), self.check(second)
        if len(first) != len(second):
            raise InputError(f"crossover needs two populations of one shape, not {len(first)} and {len(second)} rows")
        check_number("the crossover rate", rate, 0, 1)
        check_choice("crossover", kind, ("event", "bit"))
        pairs = torch.arange(2 * len(first), device=self.device).view(2, -1).T
        children = self._breed(torch.cat([first, second]), pairs, 2 * len(first), Breeding(kind, rate, 0), seed)
        one, other = children.view(len(first), 2, self.n_bits).unbind(dim=1)
        return one, other

    def mutate(self, population: Tensor, rate: float = 0.001, seed: Seed | Tensor = None) -> Tensor:
        """Bit-flip mutation.

        Args:
            population: Genomes, bool [P, n_bits].
            rate: The chance that each bit flips.
            seed: The same one gives the same flips on every device.

        Returns:
            A mutated copy.

        Raises:
            InputError: The population has the wrong type, shape or device, or `rate` is not from 0 to 1.

        Examples:
            >>> import gss_torch as gss
            >>> encoding = gss.Evaluator(gss.load_instance("small-01")).encoding
            >>> population = encoding.sample(8, seed=0)
            >>> encoding.mutate(population, rate=1).equal(~population)
            True
        """
        population = self.check(population)
        check_number("the mutation rate", rate, 0, 1)
        pairs = torch.arange(len(population), device=self.device).unsqueeze(1).expand(-1, 2)
        return self._breed(population, pairs, len(pairs), Breeding("event", 0, rate), seed)

    def _breed(self, population: Tensor, pairs: Tensor, count: int, how: Breeding, seed: Seed | Tensor) -> Tensor:
        """A seed gives the same children on every device. One that is a tensor there is used without being read."""
        if isinstance(seed, Tensor):
            word = seed.view(1, 1)
        else:
            number = int(np.random.default_rng(seed).bit_generator.random_raw(1).view(np.int64)[0])
            word = torch.full((1, 1), number, device=self.device)
        pairs = pairs.clone(memory_format=torch.contiguous_format).unsqueeze(0)
        rates = torch.full((1, count), how.highest_rate, dtype=torch.float64, device=self.device)
        if population.is_cpu:
            words, places = np.pad(packed.pack(population), ((0, count), (0, 0))), len(population) + np.arange(count)
            packed_breeding.breed(self, words, pairs.numpy(), rates.numpy(), how, Key(word.numpy(), 0), places[None])
            return packed.unpack(words[len(population) :], self.n_bits)
        return variation.breed(self, population.unsqueeze(0), pairs, rates, how, Key(word, 0)).squeeze(0)
