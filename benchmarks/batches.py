"""The speed of whole searches: with one seed and with 30, and with larger populations."""

import statistics
import time
from typing import Any

import torch

import gss_torch as gss
from gss_torch.search.settings import ALGORITHMS

SEEDS = 30
POPULATIONS = (100, 1000, 10_000)


class Alongside:
    """A callback that times the evaluator five times a second during a search, so that a change in load hits both."""

    def __init__(self, evaluator: gss.Evaluator) -> None:
        self.evaluator, self.population = evaluator, evaluator.encoding.sample(1000, seed=0)
        self.due, self.spent, self.seconds = 0.0, 0.0, []

    def __call__(self, _: Any) -> None:
        if (began := time.perf_counter()) < self.due:
            return
        for calls in (3, 20):  # the first ones fill the cache
            start = time.perf_counter()
            for _ in range(calls):
                self.evaluator(self.population)
        self.seconds.append(((now := time.perf_counter()) - start) / calls)
        self.due, self.spent = now + 0.2, self.spent + now - began

    @property
    def rate(self) -> float:
        return statistics.mean(len(self.population) / seconds for seconds in self.seconds)


def timed_search(instance: gss.Instance, algorithm: str, seeds: int, evaluations: int) -> float:
    """Evaluations a second of the whole call, with the default engine for so many seeds."""
    engine = "fused" if seeds > 1 else "pymoo"
    gss.optimize_many(instance, range(seeds), algorithm, 2000, device="cpu", engine=engine)  # loads the kernels
    began = time.perf_counter()
    gss.optimize_many(instance, range(seeds), algorithm, evaluations, device="cpu", engine=engine)
    return seeds * evaluations / (time.perf_counter() - began)


def many_seeds(instance: gss.Instance, algorithm: str) -> tuple[float, float]:
    """At the paper's budget: the search's share of the evaluator's own rate, and its evaluations a second."""
    evaluator = gss.Evaluator(instance, device="cpu")
    gss.optimize_many(instance, range(SEEDS), algorithm, 500, device="cpu")  # loads the kernels
    alone = Alongside(evaluator)
    began = time.perf_counter()
    results = gss.optimize_many(instance, range(SEEDS), algorithm, device="cpu", callback=alone)
    seconds = time.perf_counter() - began - alone.spent
    if not all(torch.equal(evaluator(result.genomes), result.objectives) for result in results):
        raise SystemExit(f"the scores of {algorithm} are not those of its genomes")
    rate = SEEDS * results[0].evaluations / seconds
    return rate / alone.rate, rate


def searches(instance: gss.Instance) -> None:
    print("| algorithm | one seed, evaluations/s | 30 seeds, evaluations/s | 30 seeds, share of the evaluator's rate |")
    print("| --- | ---: | ---: | ---: |")
    for algorithm, label in ALGORITHMS.items():
        one_seed = max(timed_search(instance, algorithm, 1, 100_000) for _ in range(2))
        share, rate = statistics.median_low(many_seeds(instance, algorithm) for _ in range(3))
        print(f"| {label} | {one_seed:,.0f} | {rate:,.0f} | {share:.0%} |", flush=True)


def rates_by_population(instance: gss.Instance, algorithm: str, engine: str) -> list[float]:
    """The median of three rounds, in each of which the populations take turns."""
    rates: dict[int, list[float]] = {size: [] for size in POPULATIONS}
    for _ in range(3):
        for size in POPULATIONS:
            result = gss.optimize(instance, algorithm, population=size, engine=engine, device="cpu")
            rates[size].append(result.evaluations / result.seconds)
    return [statistics.median(rounds) for rounds in rates.values()]


def populations(instance: gss.Instance) -> None:
    print("| algorithm and engine | population 100 | 1,000 | 10,000 |\n| --- | ---: | ---: | ---: |")
    for algorithm in ("nsga2", "moead"):
        by_engine = {engine: rates_by_population(instance, algorithm, engine) for engine in ("pymoo", "fused")}
        default = by_engine["pymoo"][0]
        for engine, rates in by_engine.items():
            print(f"| {ALGORITHMS[algorithm]}, `{engine}` |", *(f"{rate / default:.1f}× |" for rate in rates))
