"""Measure evaluations a second on this machine.

Every back end is first checked against the plain Python scorer, and then timed beside it. With a GPU, so is each
algorithm's search over many seeds: eager, replayed and compiled, beside the CPU's. The tables are Markdown.
"""

import argparse
import platform
from typing import TYPE_CHECKING

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import note_unused
from gss_torch.errors import InputError, check_number, warn
from gss_torch.files.formats.instances import load_instance
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.objectives.paper import PlainScorer
from gss_torch.results.counts import count_read, describe_read
from gss_torch.version import __version__

if TYPE_CHECKING:
    import torch

    from gss_torch.evaluation.evaluator import Evaluator

_DISAGREES = "DISAGREES with the reference, so nothing more is timed. Please report this."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", default="large-01", help=f"{shared.INSTANCE_HELP} (default: large-01)")
    parser.add_argument(
        "--population",
        type=shared.whole_number,
        nargs="+",
        default=[100, 1000],
        metavar="N",
        help="(default: 100 1000)",
    )
    parser.add_argument("--max-events", type=int, default=150, metavar="N", help="(default: 150)")
    parser.add_argument(
        "--device", default="auto", help="cpu, cuda or cuda:N, measured beside the CPU (default: CUDA if there is one)"
    )
    parser.add_argument(
        "--backend", choices=("auto", "fused", "tensor", "triton"), default="auto", help="only this one (default: all)"
    )
    parser.add_argument(
        "--runs", type=shared.whole_number, metavar="N", help="seeds of each search (default: 30 with CUDA, or else 0)"
    )
    parser.add_argument(
        "--evaluations", type=shared.whole_number, metavar="N", help="for each seed of a search (default: 10000)"
    )
    parser.add_argument(
        "--compile",
        action="store_true",
        help="also measure the tensor back end under torch.compile, and on the CPU compiled searches",
    )
    parser.add_argument(
        "--daily", type=shared.duration, metavar="TIME", help="add a requirement for each spacecraft and day"
    )


def main(options: argparse.Namespace) -> int:
    instance = load_instance(options.instance, daily=options.daily)
    for size in options.population:
        check_number("--population", size, 1, limits.POPULATION)
    check_number("--runs", options.runs or 0, 0, limits.STUDY_RUNS)
    if options.evaluations is not None:
        check_number("--evaluations", options.evaluations, 200, 10**9)  # past every algorithm's first generation
    if options.backend in ("fused", "triton"):
        note_unused(options, f"on the {options.backend} back end", "compile")
    if options.backend == "fused" and options.device not in ("auto", "cpu"):
        note_unused(options, "on the fused back end, which runs on the CPU", "device")
    print(describe_read(count_read(instance, daily=options.daily)))
    from gss_torch.evaluation.devices import resolve_device

    device = resolve_device("cpu" if options.backend == "fused" else options.device)
    runs = (30 if device.type == "cuda" else 0) if options.runs is None else options.runs
    if not runs:
        note_unused(options, "without --runs, since no search is timed", "evaluations")
    evaluators, all_work = _back_ends(instance, options, device)
    agrees = _time_scoring(instance, options, device, evaluators)
    if agrees and runs:
        from gss_torch.cli.bench_searches import time_searches

        agrees = time_searches(instance, options, device, runs)
    return 0 if agrees and all_work else 1


def _back_ends(
    instance: Instance, options: argparse.Namespace, device: "torch.device"
) -> tuple[dict[str, "Evaluator"], bool]:
    """The evaluators to time, and whether Triton, where it applies, passed its own check."""
    from gss_torch.evaluation.evaluator import Evaluator

    kinds = [
        ("fused", "cpu", False),
        ("tensor", "cpu", False),
        ("tensor", str(device), False),
        ("tensor", str(device), options.compile),
    ]
    evaluators = {
        f"{backend}{', compiled' if compiled else ''} | {where}": Evaluator(
            instance, options.max_events, where, backend, compile=compiled
        )
        for backend, where, compiled in dict.fromkeys(kinds)
        if options.backend in ("auto", backend)
    }
    if options.backend == "triton" or (options.backend == "auto" and device.type == "cuda"):
        triton = None
        try:
            triton = Evaluator(instance, options.max_events, device, "triton")
            triton(triton.encoding.sample(1, seed=0))
            evaluators[f"triton | {device}"] = triton
        except InputError as error:
            if options.backend == "triton":
                raise
            warn(str(error))
            return evaluators, triton is None
    return evaluators, True


def _time_scoring(
    instance: Instance, options: argparse.Namespace, device: "torch.device", evaluators: dict[str, "Evaluator"]
) -> bool:
    import torch

    from gss_torch.evaluation.evaluator import Evaluator
    from gss_torch.evaluation.timing import describe_machine, seconds_each

    on_cpu, scorer = Evaluator(instance, options.max_events, "cpu", "tensor"), PlainScorer(instance)
    on_cpu.encoding.check_size(max(options.population))
    print(
        f"gss_torch {__version__}, Python {platform.python_version()}, torch {torch.__version__}; "
        f"{describe_machine(device)}"
    )
    print(
        f"{instance.name}, {options.max_events} slots. "
        "Each row is checked against the CPU and the plain scorer before it is timed.\n"
    )
    print("| back end | device | population | evaluations/s | times plain Python |\n| --- | --- | ---: | ---: | ---: |")
    for size in options.population:
        population = on_cpu.encoding.sample(size, seed=0)
        expected, schedules = (
            on_cpu(population),
            [one.tolist() for one in on_cpu.encoding.decode(population[:200]).schedules()],
        )
        agrees = [list(scorer(one)) for one in schedules] == expected[:200].tolist()
        calls = {"plain Python | cpu": lambda some=schedules: list(map(scorer, some))}
        for name, evaluator in evaluators.items():
            genomes = population.to(evaluator.device)
            if not (agrees and torch.allclose(evaluator(genomes).cpu(), expected, rtol=0, atol=1e-9)):
                print(f"\n{name.replace(' | ', ' on ')} {_DISAGREES}")
                return False
            calls[name] = lambda evaluator=evaluator, genomes=genomes: evaluator(genomes)  # type: ignore[misc,assignment]
        times = seconds_each(calls, device)
        plain = len(schedules) / times["plain Python | cpu"]
        for name, seconds in times.items():
            rate = size / seconds if name in evaluators else plain
            print(f"| {name} | {size:,} | {rate:,.0f} | {rate / plain:,.1f} |", flush=True)
    return True
