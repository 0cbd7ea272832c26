"""Run many searches from a TOML file, and compare them as the paper does.

Finished runs are kept, so the same command goes on from where a study was stopped.
"""

import argparse
import os
import sys
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from gss_torch.cli.device import Choice, on_this_machine, suited
from gss_torch.cli.progress import pacer, progress_bar
from gss_torch.errors import InputError, check_number, warn
from gss_torch.files.staging import locked
from gss_torch.results.counts import count_read, describe_read
from gss_torch.wording import counted

if TYPE_CHECKING:
    from gss_torch.study.batches import Outcomes
    from gss_torch.study.definition import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, help="a study file; see experiments/")
    parser.add_argument("--out", type=Path, metavar="DIR", help="(default: results/ and the file's name)")
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="a folder that holds the named instances, so that none is downloaded"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    parser.add_argument(
        "--ray", metavar="ADDRESS", help="run on this Ray cluster; 'auto' finds one, and 'local' starts one"
    )
    parser.add_argument(
        "--device",
        choices=("auto", "cpu", "cuda"),
        default="auto",
        help="(default: a GPU for large batches of seeds, if there is one; else the CPU)",
    )


def main(options: argparse.Namespace) -> int:
    from gss_torch.study.definition import read_study

    if options.workers is not None:
        check_number("--workers", options.workers, 1, 100_000)
    runs = read_study(options.study, options.data)
    if options.device == "cuda" and not options.ray:
        from gss_torch.evaluation.devices import resolve_device

        resolve_device("cuda")
    instances, read = dict.fromkeys(run.instance for run in runs), Counter[str]()
    for instance in instances:
        read.update(count_read(instance))
    print(describe_read({"instances": len(instances), **read}))
    with locked(folder := options.out or Path("results", options.study.stem)):
        return _conduct(options, runs, folder)


def _devices(options: argparse.Namespace, runs: list["Run"], waiting: list["Run"]) -> dict[str, list["Run"]]:
    """The waiting runs by device. Finished seeds count too, so that a study goes on where it began."""
    from gss_torch.study.batches import group

    if options.device != "auto":
        return {options.device: waiting} if waiting else {}
    keys, chosen = {run.key for run in waiting}, dict[str, list["Run"]]()
    reasons: dict[str, Choice] = {}
    for seeds in group(runs):
        if left := [run for run in seeds if run.key in keys]:
            run = left[0]
            choice = suited(len(seeds), run.settings.population, run.max_events, run.encoding, run.settings.engine)
            choice = choice if options.ray else on_this_machine(choice)
            device = "auto" if options.ray and choice.device == "cuda" else choice.device
            chosen.setdefault(device, []).extend(left)
            reasons.setdefault(device, choice)
    for device, choice in reasons.items():
        where = "cuda where the cluster has it" if device == "auto" else device
        print(Choice(f"{where} for {counted(len(chosen[device]), 'run')}", choice.reason), flush=True)
    return chosen


def _outcomes(options: argparse.Namespace, by_device: dict[str, list["Run"]]) -> "Outcomes":
    from gss_torch.study.local import run_locally
    from gss_torch.study.worker import perform

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for device, runs in by_device.items():
        if options.ray:
            from gss_torch.study.cluster import run_on_ray

            yield from run_on_ray(perform, runs, options.ray, options.workers, device)
            continue
        workers = options.workers or (1 if device == "cuda" else cores)
        if workers > cores:
            warn(f"--workers {workers} is lowered to {cores}, one for each core")
        yield from run_locally(partial(perform, device=device), runs, min(workers, cores), device == "cuda")


def _conduct(options: argparse.Namespace, runs: list["Run"], folder: Path) -> int:
    from gss_torch.study.store import Store

    store = Store(folder)
    distinct = {run.key: run for run in runs}
    records = {key: record for key, run in distinct.items() if (record := store.load(run))}
    waiting, failures = [run for key, run in distinct.items() if key not in records], []
    print(f"{counted(len(distinct), 'run')}, of which {len(records):,} are done already.", flush=True)
    outcomes = _outcomes(options, _devices(options, list(distinct.values()), waiting))
    try:
        with (
            closing(outcomes),
            progress_bar("Study", len(distinct), initial=len(records), unit=" runs", smoothing=0, delay=1) as bar,
        ):
            show = pacer(bar)
            for run, outcome in outcomes:
                if isinstance(outcome, Exception):
                    why = str(outcome) if isinstance(outcome, InputError) else f"{type(outcome).__name__}: {outcome}"
                    failures.append((run, why))
                    bar.write(f"Failed: {run}: {why}", sys.stderr)
                else:
                    store.save(run, outcome)
                    records[run.key] = outcome
                show(len(records) + len(failures))
    except KeyboardInterrupt:
        print(f"Stopped with {len(records):,} runs saved. The same command goes on from there.", file=sys.stderr)
        return 130

    from gss_torch.study.publication import publish

    print(publish(store.folder, [(run, records[run.key]) for run in runs if run.key in records], failures))
    if failures:
        print(
            f"{counted(len(failures), 'run')} failed; failures.csv lists them, and the same command tries them again.",
            file=sys.stderr,
        )
    return 1 if failures else 0
