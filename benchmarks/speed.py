"""Prints the tables of docs/performance.md and draws its plot. Run it on a quiet machine, with `.[bench]` installed."""

import argparse
import importlib.util
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import batches
import growth
import peers
import torch

import gss_torch as gss
from gss_torch.evaluation.timing import describe_machine, seconds_each
from gss_torch.objectives.paper import PlainScorer
from gss_torch.search.settings import ALGORITHMS

CPU = torch.device("cpu")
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


def own_objective(instance: Any) -> None:
    """Adding a function should cost no more than decoding and that function do alone."""

    def airtime(events: gss.Events, instance: Any) -> torch.Tensor:
        return (events.duration * events.active).sum(dim=1)

    four = gss.Evaluator(instance, device="cpu")
    five = gss.Evaluator(instance, device="cpu", objectives=[*four.objectives, gss.Objective("airtime", airtime)])
    population = four.encoding.sample(1000, seed=0)
    calls = {
        "the four alone": lambda: four(population),
        "the four and a one-line objective": lambda: five(population),
        "decoding and that function alone": lambda: airtime(four.encoding.decode(population), instance),
    }
    alone, together, own = (call() for call in calls.values())
    if not torch.equal(together, torch.column_stack([alone, own])):
        raise SystemExit("the five objectives disagree with their parts")
    print("| population 1,000 | ms |\n| --- | ---: |")
    for name, seconds in seconds_each(calls, CPU, rounds=11, least=0.2).items():
        print(f"| {name} | {1000 * seconds:.2f} |")


def searches(instance: Any, outside: Any) -> None:
    evaluator = gss.Evaluator(instance, device="cpu")
    plain = (lambda rows: outside[0](outside[1](rows))) if outside else PlainScorer(instance)
    rates = peers.one_run(evaluator, plain) | {"EvoX NSGA-II, 30 seeds under `vmap`": peers.evox_many_runs(evaluator)}
    baselines = {"× Platypus": rates["Platypus NSGA-II"], "× fastest peer": max(rates.values())}
    for name in ("nsga2", "moead"):
        for seeds, label in ((1, ""), (30, ", 30 seeds")):
            for evaluations in (500, 50_000):  # the first loads the kernels
                began, engine = time.perf_counter(), "fused" if seeds > 1 else "pymoo"
                gss.optimize_many(instance, range(seeds), name, evaluations, device="cpu", engine=engine)
                rates[f"**{ALGORITHMS[name]}{label}**"] = seeds * evaluations / (time.perf_counter() - began)
    table("whole search", rates, baselines)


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
        times = [float(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1]) for _ in range(5)]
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
        "own": lambda: own_objective(instance),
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
