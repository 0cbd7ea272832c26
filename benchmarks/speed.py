"""Prints the tables of docs/performance.md and draws its plot. Run it on a quiet machine, with `.[bench]` installed."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import batches
import growth
import peers
import torch

import gss_torch as gss
from gss_torch.evaluation.timing import describe_machine, seconds_each
from gss_torch.objectives.paper import PlainScorer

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


def evaluators(instance: gss.Instance) -> None:
    fused, tensor = (gss.Evaluator(instance, device="cpu", backend=name) for name in ("fused", "tensor"))
    population, plain = fused.encoding.sample(1000, seed=0), PlainScorer(instance)
    schedules = [one.tolist() for one in fused.encoding.decode(population).schedules()]
    calls = {
        "plain Python": lambda: list(map(plain, schedules)),
        "`fused`, population 1,000": lambda: fused(population),
        "`fused`, population 100": lambda: fused(population[:100]),
        "`tensor`, population 1,000": lambda: tensor(population),
    }
    expected, sizes = fused(population), {}
    for name, call in calls.items():
        scores = torch.as_tensor(call(), dtype=torch.float64)
        sizes[name] = len(scores)
        if not torch.allclose(scores, expected[: len(scores)], rtol=0, atol=1e-9):
            raise SystemExit(f"{name} disagrees")
    times = seconds_each(calls, CPU, rounds=11, least=0.3)
    rates = {name: sizes[name] / seconds for name, seconds in times.items()}
    print("| evaluator | evaluations/s | × plain Python |\n| --- | ---: | ---: |")
    for name, rate in rates.items():
        print(f"| {name} | {rate:,.0f} | {rate / rates['plain Python']:,.1f} |")


def own_objective(instance: gss.Instance) -> None:
    """Adding a function should cost no more than decoding and that function do alone."""

    def airtime(events: gss.Events, instance: gss.Instance) -> torch.Tensor:
        return (events.duration * events.active).sum(dim=1)

    four = gss.Evaluator(instance, device="cpu")
    five = gss.Evaluator(instance, device="cpu", objectives=[*four.objectives, gss.Objective("airtime", airtime)])
    population = four.encoding.sample(1000, seed=0)
    calls = {
        "the paper's four objectives": lambda: four(population),
        "the four and a one-line objective": lambda: five(population),
        "decoding with tensors, and that objective alone": lambda: airtime(four.encoding.decode(population), instance),
    }
    alone, together, own = (call() for call in calls.values())
    if not torch.equal(together, torch.column_stack([alone, own])):
        raise SystemExit("the five objectives disagree with their parts")
    times = seconds_each(calls, CPU, rounds=11, least=0.2)
    four_alone = times["the paper's four objectives"]
    print("| population 1,000 | time, against the four alone |\n| --- | ---: |")
    for name, seconds in times.items():
        print(f"| {name} | {seconds / four_alone:.1f}× |")


def beside_peers(instance: gss.Instance) -> None:
    evaluator = gss.Evaluator(instance, device="cpu")
    theirs = peers.one_run(evaluator, PlainScorer(instance))
    theirs["EvoX NSGA-II, 30 seeds under `vmap`"] = peers.evox_many_runs(evaluator)
    nsga2, moead = (batches.timed_search(instance, algorithm, 1, 50_000) for algorithm in ("nsga2", "moead"))
    ours = {
        "Platypus NSGA-II": nsga2,
        "pymoo NSGA-II": nsga2,
        "pymoo MOEA/D": moead,
        "evotorch GeneticAlgorithm": nsga2,
        "EvoX NSGA-II": nsga2,
        "EvoX MOEA/D": moead,
        "EvoX NSGA-II, 30 seeds under `vmap`": batches.timed_search(instance, "nsga2", 30, 50_000),
    }
    print("| library and algorithm | evaluations/s | ours is faster by |\n| --- | ---: | ---: |")
    for name, rate in theirs.items():
        print(f"| {name} | {rate:,.0f} | {ours[name] / rate:,.0f}× |")


def start_up(source: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", START_UP, source, folder]
        times = [float(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1]) for _ in range(5)]
    print(f"From torch having loaded to the end of `run`'s first generation: {statistics.median(times):.2f} s")


def main() -> None:
    parts = {
        "evaluators": lambda: evaluators(instance),
        "own": lambda: own_objective(instance),
        "searches": lambda: batches.searches(instance),
        "peers": lambda: beside_peers(instance),
        "start": lambda: start_up(options.instance),
        "growth": lambda: growth.growth(instance, options.plot),
        "populations": lambda: batches.populations(instance),
        "large": growth.large_instance,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", default="large-01")
    parser.add_argument("--plot", type=Path, default=Path("growth.png"))
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts), help="the parts to run")
    options = parser.parse_args()
    instance = gss.load_instance(options.instance)
    print(f"{instance.name}; torch {torch.__version__}; {describe_machine(CPU)}")
    for name in options.only:
        print(flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
