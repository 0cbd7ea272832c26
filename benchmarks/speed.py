"""Prints the tables of docs/performance.md and draws its plot. Run it on a quiet machine, with `.[bench]` installed."""

import argparse
import importlib.util
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import batches
import growth
import peers
import torch

import gss_torch as gss
from gss_torch.evaluation.timing import describe_machine, seconds_each
from gss_torch.model.scores import PlainScorer
from gss_torch.search.settings import ALGORITHMS

CPU = torch.device("cpu")
ROUNDS = 3
START_UP = """
import os, sys, time, torch
began = time.perf_counter()
from gss_torch.cli.main import main
from gss_torch.search.runs import Runs
step = Runs.step
def first_generation(runs):
    step(runs)
    if runs.steps == 2:
        print(time.perf_counter() - began, flush=True)
        os._exit(0)
Runs.step = first_generation
main(["run", sys.argv[1], "--device", "cpu", "--overwrite", "--out", sys.argv[2]])
"""


def outside_scorer(checker: Path, source: str) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """A checker's `score`, and what turns our contacts into its own."""
    spec = importlib.util.spec_from_file_location("check", checker)
    sys.modules["check"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    instance = module.load(Path(source))
    return lambda contacts: module.score(instance, contacts), lambda rows: [
        (str(c + 1), str(s + 1), *times) for c, s, *times in rows
    ]


def evaluators(instance: Any, outside: Any) -> None:
    fused, tensor = (gss.Evaluator(instance, device="cpu", backend=name) for name in ("fused", "tensor"))
    population, plain = fused.encoding.sample(1000, seed=0), PlainScorer(instance)
    schedules = [one.tolist() for one in fused.encoding.decode(population).schedules()]
    cases = {"plain Python": (1000, lambda: list(map(plain, schedules)))}
    if outside:
        theirs = list(map(outside[1], schedules))
        cases["checker"] = 1000, lambda: list(map(outside[0], theirs))
    cases |= {
        "fused, population 1,000": (1000, lambda: fused(population)),
        "fused, population 100": (100, lambda: fused(population[:100])),
    }
    cases["tensor, population 1,000"] = 1000, lambda: tensor(population)
    for name, (size, call) in cases.items():
        if not torch.allclose(
            torch.as_tensor(call(), dtype=torch.float64), fused(population[:size]), rtol=0, atol=1e-9
        ):
            raise SystemExit(f"{name} disagrees")
    times = seconds_each({name: call for name, (_, call) in cases.items()}, CPU, rounds=11, least=0.3)
    rates = {name: size / times[name] for name, (size, _) in cases.items()}
    table("evaluator", rates, {f"× {name}": rates[name] for name in ("plain Python", "checker") if name in rates})


def searches(instance: Any, outside: Any) -> None:
    evaluator, spent = gss.Evaluator(instance, device="cpu"), [0]
    first = evaluator.encoding.sample(peers.POPULATION, seed=0)
    plain = (lambda rows: outside[0](outside[1](rows))) if outside else PlainScorer(instance)

    def counted(genomes: torch.Tensor) -> torch.Tensor:
        spent[0] += len(genomes)
        return evaluator(genomes)

    def stock(search: Any, generations: int) -> int:
        spent[0] = 0
        search(counted, first, generations)
        return spent[0]

    # Each takes whether this is a rehearsal, and returns the evaluations made.
    cases: dict[str, Callable[[bool], int]] = {
        "Platypus NSGA-II": lambda short: peers.platypus_nsga2(evaluator, plain, 1 if short else 6)
    }
    for name, search in peers.STOCK.items():
        cases[name] = lambda short, search=search: stock(search, 2 if short else 40)
    for name, label in ALGORITHMS.items():
        cases[f"**{label}**"] = lambda short, name=name: (
            gss.optimize(instance, name, 5000 if short else None, device="cpu").evaluations
        )
    samples = defaultdict(list)
    for round_ in range(1 + ROUNDS):
        for name, case in cases.items():
            began = time.perf_counter()
            samples[name].append(case(round_ == 0) / (time.perf_counter() - began))
    rates = {name: statistics.median(some[1:]) for name, some in samples.items()}
    table(
        "whole search",
        rates,
        {"× Platypus": rates["Platypus NSGA-II"], "× fastest stock": max(map(rates.get, peers.STOCK))},
    )


def table(title: str, rates: dict[str, float], baselines: dict[str, float]) -> None:
    print(f"| {title} | evaluations/s | {' | '.join(baselines)} |\n| --- |{' ---: |' * (1 + len(baselines))}")
    for name, rate in rates.items():
        print(
            f"| {name} | {rate:,.0f} |",
            *(f"{rate / base:,.{int(rate < 100 * base)}f} |" for base in baselines.values()),
        )


def start_up(source: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", START_UP, source, folder]
        times = [float(subprocess.run(command, check=True, capture_output=True).stdout) for _ in range(5)]
    print(f"From torch having loaded to the end of `run`'s first generation: {statistics.median(times):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", default="large-01")
    parser.add_argument(
        "--checker", type=Path, help="a script with `load(path)` and `score(instance, contacts)`, to time too"
    )
    parser.add_argument("--against", type=Path, help="a checkout of an earlier release, to time too")
    parser.add_argument("--plot", type=Path, default=Path("growth.png"))
    parser.add_argument("--only", nargs="+", metavar="PART", help="the names of some parts below")
    options = parser.parse_args()
    instance = gss.load_instance(options.instance)
    outside = options.checker and outside_scorer(options.checker, options.instance)
    print(f"{instance.name}; torch {torch.__version__}; {describe_machine(CPU)}")
    parts = {
        "evaluators": lambda: evaluators(instance, outside),
        "seeds": lambda: batches.many_seeds(instance),
        "peers": lambda: searches(instance, outside),
        "one": lambda: options.against and batches.one_run(options.instance, options.against),
        "study": lambda: options.against and batches.study(options.instance, options.against),
        "start": lambda: start_up(options.instance),
        "growth": lambda: growth.growth(instance, options.plot),
        "populations": lambda: batches.populations(instance),
        "large": growth.large_instance,
    }
    for name in options.only or parts:
        print(flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
