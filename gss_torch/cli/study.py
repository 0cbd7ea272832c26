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

from gss_torch.cli.accounting import count_read, describe_read
from gss_torch.cli.progress import pacer, progress_bar
from gss_torch.errors import check_number
from gss_torch.files.staging import locked
from gss_torch.output.summary import counted

if TYPE_CHECKING:
    from gss_torch.study.definition import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, help="a study file; see experiments/")
    parser.add_argument("--out", type=Path, metavar="DIR", help="(default: results/ and the file's name)")
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="a folder that holds the named instances, so that none is downloaded"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="runs at a time (default: one for each core)")
    parser.add_argument(
        "--ray", metavar="ADDRESS", help="run on this Ray cluster; 'auto' finds one, and 'local' starts one"
    )
    parser.add_argument(
        "--device",
        choices=("auto", "cpu", "cuda"),
        default="auto",
        help="(default: a GPU for each run on Ray, if it has any; else the CPU)",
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


def _conduct(options: argparse.Namespace, runs: list["Run"], folder: Path) -> int:
    from gss_torch.study.local import run_locally
    from gss_torch.study.store import Store
    from gss_torch.study.worker import perform

    store = Store(folder)
    distinct = {run.key: run for run in runs}
    records = {key: record for key, run in distinct.items() if (record := store.load(run))}
    waiting, failures = [run for key, run in distinct.items() if key not in records], []
    waiting.sort(key=lambda run: run.settings.seed)  # an even mix, from which the time left can be told
    print(f"{counted(len(distinct), 'run')}, of which {len(records):,} are done already.", flush=True)
    if options.ray and waiting:
        from gss_torch.study.cluster import run_on_ray

        outcomes = run_on_ray(perform, waiting, options.ray, options.workers, options.device)
    else:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        task = partial(perform, device="cuda" if options.device == "cuda" else "cpu")
        outcomes = run_locally(task, waiting, options.workers or cores)
    try:
        with (
            closing(outcomes),
            progress_bar("Study", len(distinct), initial=len(records), unit=" runs", smoothing=0, delay=1) as bar,
        ):
            show = pacer(bar)
            for run, outcome in outcomes:
                if isinstance(outcome, Exception):
                    failures.append((run, f"{type(outcome).__name__}: {outcome}"))
                    bar.write(f"Failed: {run}: {failures[-1][1]}", sys.stderr)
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
