"""Selection's arithmetic on the torch device. evotorch sorts into fronts; it has none of the other parts."""

from collections.abc import Iterator

import torch
from torch import Tensor

from gss_torch.model.intervals import Ints
from gss_torch.search.engines.base import Floats
from gss_torch.search.engines.evotorch_import import Problem, SolutionBatch

_MOST_FOR_EVOTORCH = 1024  # it compares all pairs in all objectives at once, which takes gigabytes at 20,000 rows
_PAIRS_AT_ONCE = 2**22


class EvotorchEngine:
    def __init__(self, device: torch.device) -> None:
        self._device = device
        self._problems: dict[int, Problem] = {}

    def _up(self, array: Floats) -> Tensor:
        return torch.tensor(array, device=self._device)

    def ranks(self, costs: Floats) -> Ints:
        count, objectives = costs.shape
        if count > _MOST_FOR_EVOTORCH:
            return _peel_fronts(self._up(costs)).cpu().numpy()
        if objectives not in self._problems:
            self._problems[objectives] = Problem(
                ["min"] * objectives,
                solution_length=1,
                initial_bounds=(0, 1),
                eval_dtype=torch.float64,
                device=self._device,
            )
        batch = SolutionBatch(self._problems[objectives], popsize=count, empty=True)
        batch.set_evals(self._up(costs))
        return batch.compute_pareto_ranks(crowdsort=False)[0].cpu().numpy()

    def crowding(self, front: Floats) -> Floats:
        ordered, order = self._up(front).sort(dim=0, stable=True)
        edge, span = torch.full_like(ordered[:1], torch.inf), ordered[-1] - ordered[0]
        steps = torch.cat([edge, ordered.diff(dim=0), edge]) / span
        gaps = torch.where(span > 0, steps[:-1] + steps[1:], 0)
        return torch.empty_like(gaps).scatter_(0, order, gaps).mean(dim=1).cpu().numpy()

    def associate(self, points: Floats, directions: Floats) -> tuple[Ints, Floats]:
        units, rows = torch.nn.functional.normalize(self._up(directions), dim=1), self._up(points)
        along, niche = (rows @ units.T).abs().max(dim=1, keepdim=True)  # float64, which TF32 and autocast leave alone
        return niche[:, 0].cpu().numpy(), (rows - along * units[niche[:, 0]]).norm(dim=1).cpu().numpy()

    def chebyshev(self, costs: Floats, weights: Floats, ideal: Floats) -> Floats:
        return ((self._up(costs) - self._up(ideal)).abs() * self._up(weights)).amax(dim=1).cpu().numpy()

    def strength_fitness(self, costs: Floats, k: int) -> Floats:
        rows = self._up(costs)
        raw, kth = torch.zeros_like(rows[:, 0]), []
        for piece in _pieces(rows, len(rows)):
            dominates = _dominates(piece, rows)
            raw += (dominates * dominates.sum(dim=1, keepdim=True)).sum(dim=0)
            kth.append(_differences(piece, rows).square().sum(dim=0).topk(k + 1, largest=False).values[:, k].sqrt())
        return (raw + 1 / (torch.cat(kth) + 2)).cpu().numpy()

    def indicator_loss(self, points: Floats, kappa: float) -> Floats:
        rows = self._up(points)
        loss, done = torch.zeros_like(rows[:, 0]), 0
        for piece in _pieces(rows, len(rows)):
            parts = (_differences(piece, rows).amax(dim=0) / -kappa).exp()
            parts.diagonal(done).zero_()
            loss, done = loss + parts.sum(dim=0), done + len(piece)
        return loss.cpu().numpy()


def _pieces(rows: Tensor, others: int) -> Iterator[Tensor]:
    yield from rows.split(max(1, _PAIRS_AT_ONCE // others))


def _differences(some: Tensor, others: Tensor) -> Tensor:
    """[A, M] and [B, M] -> [M, A, B]."""
    return some.T.contiguous()[:, :, None] - others.T.contiguous()[:, None, :]


def _dominates(some: Tensor, others: Tensor) -> Tensor:
    differences = _differences(some, others)
    return (differences.amax(dim=0) <= 0) & (differences.amin(dim=0) < 0)


def _peel_fronts(costs: Tensor) -> Tensor:
    def dominators(some: Tensor) -> Tensor:
        return sum(
            (_dominates(piece, costs).sum(dim=0) for piece in _pieces(some, len(costs))), torch.zeros_like(ranks)
        )

    ranks = torch.full((len(costs),), -1, device=costs.device)
    above, rank = dominators(costs), 0
    while len(front := ((above == 0) & (ranks < 0)).nonzero()[:, 0]):
        ranks[front], rank = rank, rank + 1
        above -= dominators(costs[front])
    return ranks
