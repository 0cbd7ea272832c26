"""The primitives that every algorithm is made of.

Arrays are numpy's on the host and tensors on the device. Each has the runs as its first axis, and no run's answer
depends on another's. Costs [R, n, M] are minimised.
"""

from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np

from gss_torch.encoding.keys import Key

Batch = Any


class Plane(NamedTuple):
    """What NSGA-III remembers of the points seen. All are infinite at first."""

    ideal_point: Batch  # [R, M]
    worst_point: Batch
    extreme_points: Batch  # [R, M, M]


class Subproblems(NamedTuple):
    weights: Batch  # [M, N]
    neighbours: Batch  # [N, T], each beginning with itself
    replacements: int


class Engine(Protocol):
    @property
    def xp(self) -> ModuleType:
        """numpy or torch, for the elementwise functions and reductions that both spell alike."""

    def put(self, array: np.ndarray) -> Batch:
        """From the host. Only for setting up."""

    def get(self, values: Batch) -> np.ndarray:
        """To the host. Only for results."""

    def assign(self, kept: Batch | None, values: Batch) -> Batch:
        """Where `values` are to be kept until the next generation: on the device in `kept` itself, if they fit it."""

    def uniform(self, key: Key, count: int) -> Batch:
        """[R, count] in [0, 1)."""

    def integers(self, key: Key, count: int, below: int) -> Batch:
        """[R, count] in range(below)."""

    def numbered(self, runs: int, count: int) -> Batch:
        """[R, count], with 0 to count - 1 in each run."""

    def part(self, values: Batch, first: int, count: int) -> Batch:
        """`values[:, first : first + count]`."""

    def take(self, values: Batch, rows: Batch) -> Batch:
        """Each run's own rows: [R, n, ...] and [R, k] -> [R, k, ...]."""

    def columns(self, costs: Batch) -> Batch:
        """[M, R, n], since reductions over a short last axis are slow."""

    def best(self, key: Key | None, count: int, groups: Batch = None, values: Batch = None) -> Batch:
        """The first `count` rows by rising group (small whole numbers), then value: [R, count].

        Ties are broken at random, or with no key in favour of later rows.
        """

    def places(self, groups: Batch, order: Batch, count: int) -> Batch:
        """For each row, how many of its group, one of `count`, come before it in `order`: [R, n]."""

    def fronts(self, costs: Batch, size: int, present: Batch = None) -> tuple[Batch, Batch]:
        """Each row's Pareto front from 0 [R, n], and the last that a population needs [R, 1].

        Rows behind that one, and absent rows, get some higher number.
        """

    def crowding(self, costs: Batch, ranks: Batch, last: Batch) -> Batch:
        """NSGA-II's distance in each front up to `last`, as a mean over objectives. A constant one adds nothing."""

    def normalise(self, plane: Plane, costs: Batch, ranks: Batch) -> tuple[Plane, Batch]:
        """NSGA-III's scaling from the ideal point to the plane through the extreme points."""

    def associate(self, points: Batch, units: Batch) -> tuple[Batch, Batch]:
        """For normalised points, the nearest of the lines [L, M] and the distance to it."""

    def strength(self, costs: Batch, size: int | None = None) -> Batch:
        """SPEA2's raw fitness: the sum over a row's dominators of how many rows each dominates.

        Where `size` rows have none, and so fill the population, the others may get any positive whole number.
        """

    def density(self, costs: Batch, k: int, wanted: Batch) -> Batch:
        """SPEA2's, from the k-th nearest neighbour. It is from 0 to 0.5, and right at least for the `wanted` rows."""

    def thin_by_distance(self, costs: Batch, candidates: Batch, excess: Batch) -> Batch:
        """Which `excess` [R, 1] candidates go, if the one with the nearest neighbour always goes next.

        Of equal rows the latest goes: fronts are worse where a child ousts a parent with the same scores.
        """

    def thin_by_crowding(self, costs: Batch, candidates: Batch, excess: Batch) -> Batch:
        """Likewise, if the most crowded one always goes next."""

    def thin_by_indicator(self, costs: Batch, kappa: float, excess: int) -> tuple[Batch, Batch]:
        """Likewise, if the one of greatest loss always goes next; and the others' losses then.

        A row's loss is the sum over the other rows of exp(-epsilon(other, row) / kappa), on objectives scaled to
        [0, 1].
        """

    def replace(self, key: Key, costs: Batch, ideal: Batch, lines: Subproblems, owners: Batch, starts: Batch) -> Batch:
        """Each subproblem's row, once children have taken some on which their Chebyshev value is lower: [R, N].

        A child tries its owner's neighbours if its start is negative, and otherwise the subproblems from its start on.
        """
