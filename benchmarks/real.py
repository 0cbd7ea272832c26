"""Stock searchers on the real genome beside searches on bits, at equal evaluations."""

import argparse
import statistics
from collections.abc import Callable
from functools import partial

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import gss_torch as gss
from gss_torch.bridge import PymooSampling, evotorch_problem, pymoo_problem
from gss_torch.model.instance import Instance
from gss_torch.objectives.objective import PAPER

POPULATION = 100
GAUSSIAN = {  # untuned
    "PGPE": {"center_learning_rate": 0.1, "stdev_learning_rate": 0.1},
    "SNES": {},
    "CEM": {"parenthood_ratio": 0.25},
    "CMAES": {"separable": True},  # a full covariance of 750 genes takes far longer than the rest together
}


def sampled(instance: Instance, evaluations: int, seed: int) -> float:
    evaluator = gss.Evaluator(instance, device="cpu")
    return float(PAPER.weighted(evaluator(evaluator.encoding.sample(evaluations, seed)).numpy()).max())


def ours(name: str, instance: Instance, evaluations: int, seed: int) -> float:
    result = gss.optimize(
        instance, algorithm=name, population=POPULATION, evaluations=evaluations, seed=seed, device="cpu"
    )
    return float(PAPER.weighted(result.objectives.numpy()).max()) if name == "ga" else result.hypervolume


def by_evotorch(name: str, instance: Instance, evaluations: int, seed: int) -> float:
    from evotorch import algorithms

    problem = evotorch_problem(gss.Evaluator(instance, device="cpu", encoding="real"), weighted=True, seed=seed)
    searcher = getattr(algorithms, name)(problem, popsize=POPULATION, stdev_init=0.2, **GAUSSIAN[name])
    searcher.run(evaluations // POPULATION)
    return float(searcher.status["best_eval"])


def by_pymoo(algorithm: type, instance: Instance, evaluations: int, seed: int) -> float:
    problem = pymoo_problem(gss.Evaluator(instance, device="cpu", encoding="real"), weighted=algorithm is GA)
    method = algorithm(POPULATION, PymooSampling(), eliminate_duplicates=False)
    scores = -minimize(problem, method, ("n_eval", evaluations), seed=seed).pop.get("F")
    return float(scores.max()) if algorithm is GA else PAPER.hypervolume(scores)


ROWS: dict[str, Callable[[Instance, int, int], float]] = {
    "weighted score | random sampling | either": sampled,
    "weighted score | our GA | bits": partial(ours, "ga"),
    **{f"weighted score | evotorch {name} | real": partial(by_evotorch, name) for name in GAUSSIAN},
    "weighted score | pymoo GA | real": partial(by_pymoo, GA),
    "hypervolume | our NSGA-II | bits": partial(ours, "nsga2"),
    "hypervolume | pymoo NSGA-II | real": partial(by_pymoo, NSGA2),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=["small-01", "large-01"])
    parser.add_argument("--evaluations", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    instances = [gss.load_instance(source) for source in options.instances]
    print("| measure | searcher | genome |", *(f"{one.name} |" for one in instances))
    print("| --- | --- | --- |" + " ---: |" * len(instances))
    for row, search in ROWS.items():
        style, cells = ".3f" if row.startswith("hypervolume") else ".1f", []
        for instance in instances:
            found = [search(instance, options.evaluations, seed) for seed in range(options.seeds)]
            cells.append(f"{statistics.mean(found):{style}} ({min(found):{style}} to {max(found):{style}}) |")
        print(f"| {row} |", *cells, flush=True)


if __name__ == "__main__":
    main()
