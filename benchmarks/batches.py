"""Whole searches beside the evaluator alone, beside larger ones, and beside an earlier release."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import torch

import gss_torch as gss
from gss_torch.search.settings import ALGORITHMS

HERE = Path(__file__).parents[1]
ONE_RUN = """
import json, sys, time, gss_torch as gss
instance, rates = gss.load_instance(sys.argv[1]), {}
for name in sys.argv[2:]:
    gss.optimize(instance, name, 2000, device="cpu")
    began = time.perf_counter()
    rates[name] = gss.optimize(instance, name, 100_000, device="cpu").evaluations / (time.perf_counter() - began)
print(json.dumps(rates))
"""


def in_checkout(checkout: Path, *arguments: object) -> bytes:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    command = [sys.executable, "-P", *map(str, arguments)]
    return subprocess.run(command, env=environment, check=True, capture_output=True).stdout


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


def many_seeds(instance: Any) -> None:
    """The whole call at the paper's settings, with its set-up and results. Of three rounds, the middle share counts."""
    evaluator = gss.Evaluator(instance, device="cpu")

    def rates(name: str) -> tuple[float, float]:
        alone = Alongside(evaluator)
        began = time.perf_counter()
        results = gss.optimize_many(instance, range(30), name, device="cpu", callback=alone)
        seconds = time.perf_counter() - began - alone.spent
        if not all(torch.equal(evaluator(result.genomes), result.objectives) for result in results):
            raise SystemExit(f"the scores of {name} are not those of its genomes")
        return 30 * results[0].evaluations / seconds, alone.rate

    print("| 30 seeds | evaluations/s | the evaluator's own | share | range |\n| --- |" + " ---: |" * 4)
    for name, label in ALGORITHMS.items():
        gss.optimize_many(instance, range(30), name, 500, device="cpu")
        rounds = sorted((rate / own, rate, own) for rate, own in (rates(name) for _ in range(3)))
        (least, *_), (share, rate, own), (most, *_) = rounds
        print(f"| {label} | {rate:,.0f} | {own:,.0f} | {share:.0%} | {least:.0%} to {most:.0%} |", flush=True)


def one_run(source: str, earlier: Path) -> None:
    rounds = [
        [json.loads(in_checkout(checkout, "-c", ONE_RUN, source, *ALGORITHMS)) for checkout in (earlier, HERE)]
        for _ in range(2)
    ]
    print("| one run, default engine | earlier, evaluations/s | now | ratio |\n| --- | ---: | ---: | ---: |")
    for name, label in ALGORITHMS.items():
        old, new = (max(pair[side][name] for pair in rounds) for side in (0, 1))
        print(f"| {label} | {old:,.0f} | {new:,.0f} | {new / old:.1f} |")


def study(source: str, earlier: Path, seeds: int = 6) -> None:
    """The command from start to end, on one instance of the paper's study."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "sample.toml")
        name = str(Path(source).resolve()) if Path(source).exists() else source
        file.write_text(f"instances = {json.dumps(name)}\nseeds = {seeds}\n")
        for checkout in (earlier, HERE):
            began = time.perf_counter()
            in_checkout(checkout, "-m", "gss_torch", "study", file, "--out", Path(folder, str(len(times))))
            times.append(time.perf_counter() - began)
    print(f"{7 * seeds} runs of the paper's study: {times[0]:.0f} s earlier, {times[1]:.0f} s now, ", end="")
    print(f"{times[0] / times[1]:.1f} times as fast")


def populations(instance: Any) -> None:
    print("| one run | population 100, evaluations/s | 1,000 | 10,000 | against 1,000 |\n| --- |" + " ---: |" * 4)
    for engine in ("pymoo", "fused"):
        for name in ("nsga2", "moead"):
            rounds = [
                [
                    gss.optimize(instance, name, population=size, engine=engine, device="cpu")
                    for size in (100, 1000, 10_000)
                ]
                for _ in range(3)
            ]
            rates = [
                statistics.median(one.evaluations / one.seconds for one in some) for some in zip(*rounds, strict=True)
            ]
            print(
                f"| {ALGORITHMS[name]}, {engine} |",
                *(f"{rate:,.0f} |" for rate in rates),
                f"{rates[2] / rates[1]:.2f} |",
            )
