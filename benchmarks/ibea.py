"""Why IBEA beats MOEA/D here and not in the paper: the evidence for docs/study.md. Needs `.[bench]`."""

import argparse
from collections.abc import Callable
from functools import cmp_to_key, partial
from typing import Any

import numba
import numpy as np
import platypus
import platypus_runs

import gss_torch as gss
from gss_torch.objectives.objective import PAPER
from gss_torch.search.algorithms.base import Algorithm, Keys, State
from gss_torch.search.algorithms.moead import MOEAD
from gss_torch.search.runs import Runs
from gss_torch.search.settings import Settings
from gss_torch.study.analysis import ratios

Point = tuple[float, float, float, float]
UNSCALED_EPSILON, MINIMISED, MAXIMISED = range(3)  # the last two are Platypus's indicator, by the problem's direction
REFERENCE = 2.0  # of the indicator's volumes, on objectives scaled to [0, 1]
CHECK_EVERY = 1200  # generations
BRIEF = 1500  # evaluations
FAR_CORNERS = (-100, -300)  # other reference points for hypervolume, in percent


@numba.njit(inline="always")
def volume_beyond(one: Point, other: Point, is_maximised: bool) -> float:
    """The volume that only `one` dominates, as Platypus has it.

    On a maximised objective it mirrors the reference point along with the scores, from 2 to -1. The whole volume of
    a point is then 0, and a lead counts on the first objective alone.
    """
    beyond = max(other[0] - one[0], 0.0) / REFERENCE
    whole = 0.0 if is_maximised else (REFERENCE - one[0]) / REFERENCE
    for own, rival in (one[1], other[1]), (one[2], other[2]), (one[3], other[3]):
        beyond = whole * max(rival - own, 0.0) / REFERENCE + beyond * (REFERENCE - max(own, rival)) / REFERENCE
        whole = whole * (REFERENCE - own) / REFERENCE
    return beyond


@numba.njit(error_model="numpy")
def indicators(columns: np.ndarray, kind: int) -> np.ndarray:
    """For each pair of points: [4, n] -> [n, n]."""
    count = columns.shape[1]
    values = np.empty((count, count))
    for i in range(count):
        a = columns[0, i], columns[1, i], columns[2, i], columns[3, i]
        for j in range(count):
            b = columns[0, j], columns[1, j], columns[2, j], columns[3, j]
            epsilon = max(a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3])
            ahead, behind = volume_beyond(a, b, kind == MAXIMISED), volume_beyond(b, a, kind == MAXIMISED)
            values[i, j] = epsilon if kind == UNSCALED_EPSILON else -ahead if epsilon <= 0 else behind
    return values


@numba.njit
def survivors(shares: np.ndarray, loss: np.ndarray, size: int) -> np.ndarray:
    """Remove the row of greatest loss, and its share in the others' losses, until `size` are left. Best first."""
    for _ in range(len(loss) - size):
        worst = loss.argmax()
        for row in range(len(loss)):
            loss[row] -= shares[worst, row]
        loss[worst] = -np.inf
    return np.argsort(loss)[-size:]


def choose(costs: np.ndarray, kind: int, kappa: float, size: int) -> np.ndarray:
    """The surviving rows of one run, best first."""
    if kind != UNSCALED_EPSILON:
        values = -costs if kind == MAXIMISED else costs
        scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0).clip(min=1e-300)
        costs = 1 - scaled if kind == MAXIMISED else scaled
    shares = indicators(np.ascontiguousarray(costs.T), kind)
    shares *= -1 / kappa / max(shares.max(), -shares.min(), 1e-300)
    np.fill_diagonal(np.exp(shares, out=shares), 0)
    return survivors(shares, shares.sum(axis=0), size)


def check(costs: np.ndarray, kind: int, rows: np.ndarray) -> None:
    """Stop unless Platypus keeps these rows too, and its tournament ranks them in this order, ties aside."""
    problem = platypus_runs.as_problem(kind == MAXIMISED)
    search, pool = platypus.IBEA(problem), [platypus.Solution(problem) for _ in costs]
    for row, solution in enumerate(pool):
        solution.row, solution.objectives[:] = row, (-costs[row] if kind == MAXIMISED else costs[row]).tolist()
    search.population = pool
    search.fitness_evaluator.evaluate(pool)
    while len(pool) > len(rows):
        search.fitness_evaluator.remove(pool, search._find_worst())
    pool.sort(key=cmp_to_key(search.selector.dominance.compare))
    fitness = {tuple(costs[solution.row]): solution.fitness for solution in pool}
    ours = list(map(tuple, costs[rows]))
    if sorted(ours) != sorted(tuple(costs[solution.row]) for solution in pool) or not np.allclose(
        [fitness[point] for point in ours], [solution.fitness for solution in pool], atol=1e-5
    ):
        raise SystemExit("the stand-in and Platypus select differently")


class StandIn(Algorithm):
    """Platypus's selection, compiled. The first run is checked against the real one as it goes."""

    def __init__(self, kind: int, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.kind, self.generation = kind, 0

    def survive(self, state: State, costs: np.ndarray, keys: Keys) -> np.ndarray:
        rows = np.stack([choose(run, self.kind, self.settings.kappa, self.size) for run in costs])
        if self.kind != UNSCALED_EPSILON and self.generation % CHECK_EVERY == 1:
            check(costs[0], self.kind, rows[0])
        self.generation += 1
        return rows


class ScaledMOEAD(MOEAD):
    """With the objectives scaled to the range of parents and children, as IBEA's are."""

    def survive(self, state: State, costs: np.ndarray, keys: Keys) -> np.ndarray:
        ideal = np.minimum(state["ideal"], costs.min(axis=1))
        shifted = costs - ideal[:, None]
        state["ideal"] = np.zeros_like(ideal)
        rows = super().survive(state, shifted / shifted.max(axis=1, keepdims=True).clip(min=1e-300), keys)
        state["ideal"] = ideal
        return rows


# The algorithm, its crossover, and what selects in place of ours.
VARIANTS: dict[str, tuple[str, str, Callable[..., Algorithm] | None]] = {
    "our IBEA: ε+, scaled": ("ibea", "event", None),
    "our MOEA/D": ("moead", "event", None),
    "Platypus's IBEA, scores maximised": ("ibea", "event", partial(StandIn, MAXIMISED)),
    "Platypus's IBEA, negated scores minimised": ("ibea", "event", partial(StandIn, MINIMISED)),
    "IBEA: ε+, not scaled": ("ibea", "event", partial(StandIn, UNSCALED_EPSILON)),
    "MOEA/D, scaled": ("moead", "event", ScaledMOEAD),
    "our MOEA/D, bit crossover": ("moead", "bit", None),
    "Platypus's IBEA, minimised, bit crossover": ("ibea", "bit", partial(StandIn, MINIMISED)),
    "Platypus's MOEA/D": ("platypus", "event", None),
    "our NSGA-II": ("nsga2", "event", None),
    "our NSGA-III": ("nsga3", "event", None),
    "our GDE3": ("gde3", "event", None),
}
FROM_AFAR = ["Platypus's MOEA/D", "Platypus's IBEA, negated scores minimised", "our MOEA/D", "our IBEA: ε+, scaled"]
FROM_AFAR += ["our NSGA-II", "our NSGA-III", "our GDE3"]


def finished(evaluator: gss.Evaluator, seeds: int, budget: int | None, name: str, crossover: str, other: Any) -> Any:
    """The last populations' scores: [seeds, N, 4]."""
    if name == "platypus":
        return np.array([platypus_runs.moead(evaluator, seed, budget) for seed in range(seeds)])
    runs = Runs(evaluator, Settings(name, budget, engine="fused", crossover=crossover), range(seeds))
    if other:
        runs.generation.algorithm = other(runs.settings, runs.generation.engine, 4)
    runs.run()
    return runs.objectives.numpy()


def volumes(populations: np.ndarray, corner: int = 0) -> list[float]:
    """As a share of the box from `corner` to 100 in each objective."""
    return [PAPER.hypervolume(100 * (scores - corner) / (100 - corner)) for scores in populations]


def spread(populations: np.ndarray, corner: int = 0, digits: int = 3) -> str:
    found = volumes(populations, corner)
    return f"{np.mean(found):.{digits}f} ± {np.std(found, ddof=1):.{digits}f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--evaluations", type=int, help="default: the paper's")
    options = parser.parse_args()
    instances = list(map(gss.load_instance, options.instances))
    evaluators = [gss.Evaluator(instance, device="cpu") for instance in instances]
    search = partial(finished, seeds=options.seeds, budget=options.evaluations)
    names, done = [instance.name for instance in instances], {}

    print(f"| | {' | '.join(names)} | Ratio3 on {names[0]} |\n| --- |{' ---: |' * (1 + len(names))}")
    for label, (name, crossover, other) in VARIANTS.items():
        done[label] = [search(evaluator, name=name, crossover=crossover, other=other) for evaluator in evaluators]
        ga_point = np.median(search(evaluators[0], name="ga", crossover=crossover, other=None)[:, 0], axis=0)
        ratio = np.mean([ratios(scores, ga_point)[2] for scores in done[label][0]])
        print(f"| {label} | {' | '.join(map(spread, done[label]))} | {ratio:.3f} |", flush=True)

    titles = [f"{name} from {corner}" for name in names for corner in FAR_CORNERS]
    print(f"\n| | {' | '.join(titles)} | lowest best score |\n| --- |{' ---: |' * (1 + len(titles))}")
    for label in FROM_AFAR:
        cells = [spread(own, corner, 4) for own in done[label] for corner in FAR_CORNERS]
        print(f"| {label} | {' | '.join(cells)} | {done[label][-1].max(axis=1).min(axis=1).mean():.1f} |")

    print(f"\n| {BRIEF:,} evaluations on {names[0]} | Platypus itself, one run | stand-in |\n| --- | ---: | ---: |")
    for label, kind in ("maximised", MAXIMISED), ("minimised", MINIMISED):
        ours = finished(evaluators[0], options.seeds, BRIEF, "ibea", "bit", partial(StandIn, kind))
        real = PAPER.hypervolume(platypus_runs.ibea(evaluators[0], kind == MAXIMISED, BRIEF))
        print(f"| {label} | {real:.3f} | {spread(ours)} |", flush=True)


if __name__ == "__main__":
    main()
