"""Selection in tensor operations of fixed shape, which read nothing from the device and send nothing to it.

evotorch's `take_best` makes the cut, and picks MOEA/D's bids. Its sorting into fronts reads the device once for each
front, and its domination matrix copies the objectives' senses there on each call, so the other parts are ours. Slices
are spelled `narrow`, since square brackets do not run on fake CUDA tensors in a CPU build of torch.
"""

from types import ModuleType

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from gss_torch.blocks.steps import divided, in_place
from gss_torch.encoding import keys
from gss_torch.encoding.keys import Key
from gss_torch.encoding.variation import rows_of
from gss_torch.search.engines import tensor_pairs as pairs
from gss_torch.search.engines.base import Plane, Subproblems
from gss_torch.search.engines.evotorch_import import take_best
from gss_torch.search.engines.fused_engine import FusedEngine
from gss_torch.search.kernels.niches import LEAST_SPAN, NEAR_IDEAL, OFF_AXIS
from gss_torch.search.kernels.subproblems import WIDEST_POOL

MOST_ROWS = 2**15  # past this, a matrix of all pairs takes gigabytes, and the host sorts into fronts
_BIDDING_ROUNDS = 3


class EvotorchEngine:
    def __init__(self, device: torch.device) -> None:
        self._device = device

    @property
    def xp(self) -> ModuleType:
        return torch

    def put(self, array: np.ndarray) -> Tensor:
        with torch.inference_mode(False):  # so that it can be written in place, in any mode
            return torch.from_numpy(np.array(array, order="C")).to(self._device)

    def get(self, values: Tensor) -> np.ndarray:
        return values.numpy(force=True)

    def assign(self, kept: Tensor | None, values: Tensor) -> Tensor:
        return in_place(kept, values)

    def uniform(self, key: Key, count: int) -> Tensor:
        return keys.uniform(key, count)

    def integers(self, key: Key, count: int, below: int) -> Tensor:
        return (keys.uniform(key, count) * below).long()

    def numbered(self, runs: int, count: int) -> Tensor:
        return torch.arange(count, device=self._device).expand(runs, -1)

    def part(self, values: Tensor, first: int, count: int) -> Tensor:
        return values.narrow(1, first, count)

    def take(self, values: Tensor, rows: Tensor) -> Tensor:
        return values.gather(1, rows) if values.ndim == 2 else rows_of(values, rows)

    def columns(self, costs: Tensor) -> Tensor:
        return costs.permute(2, 0, 1)

    def best(self, key: Key | None, count: int, groups: Tensor | None = None, values: Tensor | None = None) -> Tensor:
        given = values if groups is None else groups
        size = count if given is None else given.shape[1]
        if key:
            rows = keys.numbers(key, size).words.argsort(dim=1)  # a random order
        else:
            rows = size - 1 - self.numbered(len(given), size)  # type: ignore[arg-type]
        if values is not None:
            rows = pairs.sorted_by(values, rows)
        if groups is None:
            return rows.narrow(1, 0, count)
        merit = groups.gather(1, rows) * size + self.numbered(*rows.shape)
        return take_best(rows.unsqueeze(2), merit, count, objective_sense="min")[0].squeeze(2)

    def places(self, groups: Tensor, order: Tensor, count: int) -> Tensor:
        ordered, moved = groups.gather(1, order).sort(dim=1, stable=True)
        ahead = self.numbered(*groups.shape) - torch.searchsorted(ordered, ordered)
        return torch.empty_like(ahead).scatter_(1, order.gather(1, moved), ahead)

    def fronts(self, costs: Tensor, size: int, present: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """The first 2 log2(n) fronts are exact. Rows behind them go by how many rows dominate them."""
        runs, count, _ = costs.shape
        if count > MOST_ROWS:
            ranks, last = FusedEngine().fronts(self.get(costs).copy(), size)
            return self.put(ranks), self.put(last)
        if present is None:
            present = torch.ones((runs, count), dtype=torch.bool, device=self._device)
        # Rows are padded to whole words, since `any` is slow on bytes. No row is dominated by an absent one.
        padding = -count % 8
        others = pad(torch.where(present.unsqueeze(2), costs, torch.inf), (0, 0, 0, padding), value=torch.inf)
        beaten_by = pairs.dominated(costs, others).view(torch.int64)
        left, ranks, depth = present, torch.zeros_like(present, dtype=torch.int64), 2 * count.bit_length()
        for _ in range(depth):
            left = (beaten_by & pad(left, (0, padding)).view(torch.int64).unsqueeze(1)).amax(dim=2) > 0
            ranks += left
        counts = ((beaten_by * 0x0101010101010101) >> 56).sum(dim=2)  # the product sums a word's bytes in its highest
        ranks = torch.where(present, ranks + counts * left, depth + count)
        return ranks, ranks.sort(dim=1).values.narrow(1, size - 1, 1)

    def crowding(self, costs: Tensor, ranks: Tensor, last: Tensor) -> Tensor:
        columns = costs.transpose(1, 2)
        return pairs.crowding(columns, columns.argsort(dim=2, stable=True), ranks)[0]

    def normalise(self, plane: Plane, costs: Tensor, ranks: Tensor) -> tuple[Plane, Tensor]:
        of_all, in_front = costs.amax(dim=1), (ranks == 0).unsqueeze(2)
        ideal, worst = plane.ideal_point.minimum(costs.amin(dim=1)), plane.worst_point.maximum(of_all)
        pool = torch.cat([plane.extreme_points, torch.where(in_front, costs, torch.inf)], dim=1)
        offsets = pool - ideal.unsqueeze(1)
        weights = OFF_AXIS + (1 - OFF_AXIS) * torch.eye(costs.shape[2], dtype=costs.dtype, device=self._device)
        reach = (torch.where(offsets < NEAR_IDEAL, 0, offsets).unsqueeze(2) * weights).amax(dim=3)  # [R, n, axes]
        extremes = rows_of(pool, reach.argmin(dim=1))
        system = extremes - ideal.unsqueeze(1)
        normal = pairs.solve_for_ones(system)
        fits = ((system * normal.unsqueeze(1)).sum(dim=2) - 1).abs() <= 1e-5
        is_sound = (fits & (1 / normal > LEAST_SPAN)).all(dim=1, keepdim=True)
        of_front = torch.where(in_front, costs, -torch.inf).amax(dim=1)
        nadir = torch.where(is_sound, worst.minimum(ideal + 1 / normal), of_front)
        span = torch.where(nadir - ideal > LEAST_SPAN, nadir, of_all) - ideal
        return Plane(ideal, worst, extremes), (costs - ideal.unsqueeze(1)) / torch.where(span > 0, span, 1).unsqueeze(1)

    def associate(self, points: Tensor, units: Tensor) -> tuple[Tensor, Tensor]:
        # Not a matrix product, whose rounding could depend on the number of runs.
        along, niche = pairs.over_objectives(points, units.unsqueeze(0), torch.mul, Tensor.add_).max(dim=2)
        nearest = units.index_select(0, niche.flatten()).view(points.shape)
        return niche, (points - along.unsqueeze(2) * nearest).square().sum(dim=2).sqrt()

    def strength(self, costs: Tensor, size: int | None = None) -> Tensor:
        beaten_by = pairs.dominated(costs, costs)
        return (beaten_by * beaten_by.sum(dim=1, keepdim=True, dtype=torch.int32)).sum(dim=2)

    def density(self, costs: Tensor, k: int, wanted: Tensor) -> Tensor:
        kth = pairs.squared_distances(costs).topk(k + 1, dim=2, largest=False).values.select(2, k)
        return 1 / (kth.sqrt() + 2)

    def thin_by_distance(self, costs: Tensor, candidates: Tensor, excess: Tensor) -> Tensor:
        """Ties go no further than the second nearest neighbour."""
        distances, rows = pairs.squared_distances(costs), self.numbered(*candidates.shape).flip(1)
        distances.diagonal(dim1=1, dim2=2).fill_(torch.inf)

        def measure(alive: Tensor) -> tuple[Tensor, Tensor]:
            near = distances + torch.where(alive, 0, torch.inf).double().unsqueeze(1)
            first, nearest = near.min(dim=2, keepdim=True)  # of equals the earliest, which stays longest
            second = near.scatter_(2, nearest, torch.inf).amin(dim=2)
            first = torch.where(alive, first.squeeze(2), torch.inf)
            return pairs.sorted_by(first, pairs.sorted_by(second, rows)), nearest

        return pairs.thin(candidates, excess, measure)

    def thin_by_crowding(self, costs: Tensor, candidates: Tensor, excess: Tensor) -> Tensor:
        columns = costs.transpose(1, 2)
        orders = columns.argsort(dim=2, stable=True)

        def measure(alive: Tensor) -> tuple[Tensor, Tensor]:
            distance, neighbours = pairs.crowding(columns, orders, alive.long())
            return torch.where(alive, distance.clamp(max=1e300), torch.inf).argsort(dim=1, stable=True), neighbours

        return pairs.thin(candidates, excess, measure)

    def thin_by_indicator(self, costs: Tensor, kappa: float, excess: int) -> tuple[Tensor, Tensor]:
        low = costs.amin(dim=1, keepdim=True)
        points = (costs - low) / (costs.amax(dim=1, keepdim=True) - low).clamp(min=1e-300)
        rising = divided(points, kappa).exp()
        shares = pairs.over_objectives(rising, 1 / rising, torch.mul, torch.minimum)  # [R, row, other]
        shares.diagonal(dim1=1, dim2=2).fill_(0)

        def measure(alive: Tensor) -> tuple[Tensor, Tensor]:
            felt = shares * alive.double().unsqueeze(1)
            order = torch.where(alive, -felt.sum(dim=2), torch.inf).argsort(dim=1, stable=True)
            return order, felt.argmax(dim=2, keepdim=True)

        everyone = torch.ones(points.shape[:2], dtype=torch.bool, device=self._device)
        removed = pairs.thin(everyone, torch.full((len(points), 1), excess, device=self._device), measure)
        return removed, (shares * removed.logical_not().double().unsqueeze(1)).sum(dim=2)

    def replace(
        self, key: Key, costs: Tensor, ideal: Tensor, lines: Subproblems, owners: Tensor, starts: Tensor
    ) -> Tensor:
        """Children bid all at once, the lowest value wins each subproblem, and the losers bid again."""
        (runs, count), (size, local) = owners.shape, lines.neighbours.shape
        width = max(local, min(size, WIDEST_POOL))
        place, starts = torch.arange(width, device=self._device), starts.unsqueeze(2)
        near = pad(lines.neighbours, (0, width - local)).index_select(0, owners.flatten()).view(runs, count, width)
        pool = torch.where(starts < 0, near, (starts + place) % size).flatten(1)
        tried = place < torch.where(starts < 0, local, min(size, WIDEST_POOL))

        offsets = costs - ideal.unsqueeze(1)
        held = (offsets.narrow(1, 0, size) * lines.weights.T).amax(dim=2)
        offered = torch.where(tried, 0, torch.inf).double()
        for offset, weights in zip(offsets.narrow(1, size, count).split(1, dim=2), lines.weights.unbind(), strict=True):
            offered = offered.maximum(weights.index_select(0, pool.flatten()).view_as(offered) * offset)

        most, liking = min(lines.replacements, width), keys.uniform(key, count * width).view_as(offered) + 1
        rows, left = self.numbered(runs, size), torch.full_like(starts, most)
        child = (size + self.numbered(runs, count)).unsqueeze(2).expand(-1, -1, most).flatten(1)
        for _ in range(_BIDDING_ROUNDS):
            pick, wish = _most_liked(place, liking * (offered < held.gather(1, pool).view_as(offered)), most)
            bids = torch.where((wish > 0) & (place.narrow(0, 0, most) < left), offered.gather(2, pick), torch.inf)
            bids, line = bids.flatten(1), pool.view_as(offered).gather(2, pick).flatten(1)
            held = held.scatter_reduce(1, line, bids, "amin")
            leaders = torch.where(bids == held.gather(1, line), child, -1)
            winner = torch.full_like(rows, -1).scatter_reduce_(1, line, leaders, "amax")
            rows = torch.where(winner < 0, rows, winner)
            left = left - ((winner.gather(1, line) == child) & (leaders >= 0)).view(runs, count, most).sum(2, True)
        return rows


def _most_liked(places: Tensor, liking: Tensor, count: int) -> tuple[Tensor, Tensor]:
    """Of the places [W] that children try, the `count` that each likes best [R, C, count], and how much."""
    rows = places.unsqueeze(1).expand(*liking.shape, 1)
    if count == 1:  # which needs no sort
        best, wish = take_best(rows, liking, objective_sense="max")
        return best, wish.unsqueeze(2)
    best, wish = take_best(rows, liking, count, objective_sense="max")
    return best.squeeze(3), wish
