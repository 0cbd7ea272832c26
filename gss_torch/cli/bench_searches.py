"""The part of `bench` that checks and times whole searches."""

import argparse
from statistics import fmean
from typing import Any

import torch

from gss_torch.model.instance import Instance
from gss_torch.objectives.paper import PlainScorer
from gss_torch.optimization import optimize_many
from gss_torch.search import cuda_graph, replay
from gss_torch.search.result import SearchResult
from gss_torch.search.settings import ALGORITHMS
from gss_torch.startup import working_time

_BUDGET, _WARM_UP = 10_000, 500  # evaluations of each seed


def time_searches(instance: Instance, options: argparse.Namespace, device: torch.device, runs: int) -> bool:
    """Whether all were right, and ran in the mode that was asked for."""
    budget, scorer, all_work = options.evaluations or _BUDGET, PlainScorer(instance), True
    print(
        f"\n{runs:,} seeds of {budget:,} evaluations, without capturing and compiling. The plain scorer checks every "
        "front, and a replayed one must equal the eager one.\n"
    )
    print("| algorithm | engine | back end | device | mode | evaluations/s | mean hypervolume |")
    print("| --- | --- | --- | --- | --- | ---: | ---: |")
    for algorithm, title in ALGORITHMS.items():
        eager: list[SearchResult] = []
        for mode, given in _ways(options, device):
            for evaluations in (min(budget, _WARM_UP), budget):
                began = working_time()
                results = optimize_many(instance, range(runs), algorithm, evaluations, **given)
                seconds = working_time() - began  # reading the fronts has waited for the device
                is_right = all(_is_scored_truly(result, scorer) for result in results)
                if mode == "replayed" and evaluations == budget:
                    is_right &= all(torch.equal(a.genomes, b.genomes) for a, b in zip(results, eager, strict=True))
                if not is_right:
                    print(f"\n{title}, {mode} on {given['device']}, DISAGREES with the reference. Please report this.")
                    return False
            first = results[0]
            if mode == "eager":
                eager = results
            if budget // first.settings.population > replay.LEAST_GENERATIONS:
                all_work &= first.mode == mode
            print(
                f"| {title} | {given['engine']} | {first.evaluator.backend} | {given['device']} | {first.mode} | "
                f"{runs * budget / seconds:,.0f} | {fmean(result.hypervolume for result in results):.4g} |",
                flush=True,
            )
    return all_work


def _ways(options: argparse.Namespace, device: torch.device) -> list[tuple[str, dict[str, Any]]]:
    """Each mode, with the arguments that ask for it."""
    on_cpu = {"max_events": options.max_events, "engine": "fused", "device": "cpu", "backend": "fused"}
    # On the CPU, the tensor back end makes the evotorch engine run the code that a GPU would.
    backend = "tensor" if device.type == "cpu" and options.backend == "auto" else options.backend
    on_device = on_cpu | {"engine": "evotorch", "device": str(device), "backend": backend}
    ways, can_capture = [("eager", on_cpu), ("eager", on_device | {"replay": False})], cuda_graph.can_capture(device)
    if can_capture:
        ways.append(("replayed", on_device))
    if (can_capture or options.compile) and backend in ("auto", "tensor"):
        ways.append(("compiled and replayed" if can_capture else "compiled", on_device | {"compile": True}))
    return ways


def _is_scored_truly(result: SearchResult, scorer: PlainScorer) -> bool:
    """Compiled arithmetic may round the last division otherwise."""
    plain = torch.tensor([scorer(one.tolist()) for one in result.schedules], dtype=torch.float64)
    return torch.allclose(result.objectives.cpu(), plain, rtol=0, atol=1e-9 if "compiled" in result.mode else 0)
