"""Search an instance with one of the paper's seven algorithms.

The result is a front of schedules. With the paper's encoding they are seldom flyable; `plan` gives one that is.
"""

import argparse
import sys
import time
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import input_files, note_unused
from gss_torch.cli.device import on_this_machine, suited
from gss_torch.cli.resuming import command_to_resume, limit_left, resumed, resumed_budget, resumed_objectives
from gss_torch.cli.seeds import Seat, new_seats, saved_seats, seed_folders
from gss_torch.errors import InputError
from gss_torch.files.formats.instances import load_instance
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.results.counts import count_read, describe_read
from gss_torch.results.destination import claim, latest_folder
from gss_torch.results.ownership import stored_facts
from gss_torch.results.summary import summarise, summarise_seeds
from gss_torch.search import checkpoint
from gss_torch.search.settings import UNLIMITED, Settings

if TYPE_CHECKING:
    from gss_torch.cli.searching import Job

_DEFAULT_INSTANCE = "small-01"
_IDENTITY = (*(setting.name for setting in fields(Settings)), "encoding", "max_events")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", help=f"{shared.INSTANCE_HELP} (the default)")
    shared.add_output(parser, "a new folder under results/")
    parser.add_argument(
        "--resume", action="store_true", help="go on from the checkpoint there, with its settings or more --evaluations"
    )
    parser.add_argument("--time-limit", type=shared.seconds, metavar="TIME", help="stop after this long, such as 30s")
    parser.add_argument("--checkpoint-every", type=shared.seconds, default=2.0, metavar="TIME", help="(default: 2s)")
    search = parser.add_argument_group("search")
    search.add_argument(
        "--seeds", type=shared.seeds, metavar="LIST", help="such as 0-29 or 1,5,7-9: a run for each, in seed-<n>/"
    )
    for setting in fields(Settings):
        _add_setting(search, setting.name, setting.default, **setting.metadata)
    evaluation = parser.add_argument_group("evaluation")
    evaluation.add_argument("--encoding", choices=("paper", "flyable"), help="the genome (default: paper)")
    evaluation.add_argument("--max-events", type=int, metavar="N", help="slots in the paper's genome (default: 150)")
    evaluation.add_argument(
        "--device", default="auto", help="cpu, cuda or cuda:N (default: auto, by the size of the job)"
    )
    evaluation.add_argument(
        "--backend", choices=("auto", "fused", "tensor", "triton"), default="auto", help="(default: fused on the CPU)"
    )
    evaluation.add_argument(
        "--compile",
        action="store_true",
        help="fuse each generation with torch.compile; under an engine on the host, only the scorer",
    )
    evaluation.add_argument("--no-replay", action="store_true", help="on CUDA, do not replay generations from a graph")
    shared.add_rules(parser, single_link=False)


def _add_setting(group: Any, name: str, default: object, help: str, kind: Any, only: tuple[str, ...], **_: Any) -> None:
    def listed(text: str) -> list[Any]:
        (item_type,) = kind
        return [item_type(part.strip()) for part in text.split(",")]

    text = help
    if 0 < len(only) < 3:
        text = f"{', '.join(only)}: {text}"
    if default is not None and kind is not bool:
        text += f" (default: {default})"
    form: dict[str, Any] = {
        "type": shared.whole_number if kind is int else kind,
        "metavar": "N" if kind is int else "X",
    }
    if kind is bool:
        form = {"action": "store_const", "const": True}
    elif isinstance(kind, tuple):
        form = {"choices": kind}
    elif isinstance(kind, list):
        form = {"type": listed, "metavar": "A,B,..."}
    group.add_argument(f"--{name.replace('_', '-')}", help=text, **form)


def main(options: argparse.Namespace) -> int:
    given = {name: value for name in _IDENTITY if (value := getattr(options, name)) is not None}
    if options.seeds and "seed" in given:
        raise InputError("--seed and --seeds both name the seeds; give only one of them")
    named = options.instance or not (options.resume and options.out)
    instance: Instance = load_instance(options.instance or _DEFAULT_INSTANCE, daily=options.daily if named else None)
    label = f"s{options.seeds[0]}-{options.seeds[-1]}" if options.seeds else given.get("seed", 0)
    name = f"{instance.name}-{given.get('algorithm', 'moead')}-seed{label}"
    with ExitStack() as locks:
        if options.resume:
            note_unused(options, "with --resume", "overwrite")
            out = locks.enter_context(claim(options.out or latest_folder(Path("results", name))))
            if options.seeds or (seed_folders(out.folder) and not out.checkpoint.exists()):
                if "seed" in given:
                    raise InputError(f"{out.folder}: holds many seeds; choose among them with --seeds, not --seed")
                seats, lead = saved_seats(locks, out.folder, options.seeds)
                seeds = sorted({*lead.seeds, *(seat.seed for seat in seats)})
            else:
                lead = checkpoint.load(out.checkpoint)
                seats, seeds = [Seat(lead.options["seed"], out, lead)], lead.seeds
            instance, rules = resumed(options, given, instance, lead)
            budget = resumed_budget(options.evaluations, [seat.saved for seat in seats if seat.saved] or [lead])
            objectives = resumed_objectives(options, lead, out.folder)
            identity = lead.options | {"objectives": objectives, "evaluations": budget}
            started = lead.started
            for seat in seats:
                seat.limit = limit_left(seat.saved or lead, budget)
        else:
            rules = shared.read_rules(options, instance, Rules())
            out = locks.enter_context(shared.destination(options, name))
            seeds, started = options.seeds or [], time.time() if options.seeds else 0.0
            seats = new_seats(locks, out, seeds, options.overwrite) if seeds else [Seat(given.get("seed", 0), out)]
            identity = ({"evaluations": UNLIMITED} if options.time_limit else {}) | given
        inputs = input_files(options.instance, options.keep)
        for seat in seats:
            overwrite = bool(seat.saved or seat.replaces) if options.resume else options.overwrite
            seat.out.prepare(instance, overwrite, inputs, run=True)
        job = _new_job(options, instance, rules, identity, len(seats), seeds, started)
        if options.resume:
            checkpoint.check_objectives(job.evaluator, [lead, *(seat.saved for seat in seats if seat.saved)])
        return _finish(options, job, seats, out.folder)


def _new_job(
    options: argparse.Namespace,
    instance: Instance,
    rules: Rules,
    identity: dict[str, Any],
    runs: int,
    seeds: list[int],
    started: float,
) -> "Job":
    given = dict(identity)
    encoding, slots = given.pop("encoding", "paper"), given.pop("max_events", 150)
    settings = Settings.parse(given)  # before torch
    from gss_torch.cli.searching import Job
    from gss_torch.evaluation.evaluator import Evaluator
    from gss_torch.search.runs import with_engine

    choice = None
    if options.device == "auto":
        size = runs, settings.population, slots
        choice = on_this_machine(suited(*size, encoding, settings.engine, options.backend, options.compile))
    device = choice.device if choice else options.device
    evaluator = Evaluator(
        instance,
        slots,
        device,
        options.backend,
        encoding=encoding,
        rules=rules,
        compile=options.compile,
        replay=not options.no_replay,
        objectives=settings.objectives,
    )
    evaluator.encoding.check_size(settings.population)
    if any(":" in source for source in settings.names) and not options.resume:
        evaluator(evaluator.encoding.sample(2, seed=0))  # so that a faulty function leaves no folder behind
    print(describe_read(count_read(instance, rules, options.daily)), *filter(None, [choice]), sep="\n", flush=True)
    if encoding != "paper":
        note_unused(options, "on the flyable encoding", "max_events")
    settings = with_engine(settings, evaluator.device, many=bool(seeds))
    return Job(evaluator, settings, options.checkpoint_every, seeds, started)


def _finish(options: argparse.Namespace, job: "Job", seats: list[Seat], folder: Path) -> int:
    many, short = seats[0].out.folder != folder, [seat for seat in seats if seat.evaluations < job.settings.evaluations]
    if options.time_limit:
        for seat in short:
            seat.limit = seat.seconds + options.time_limit / len(short)
    going = [seat for seat in short if seat.limit is None or seat.seconds < seat.limit]
    try:
        for outcome in job.outcomes([seat for seat in seats if not many or seat in going or not seat.is_written]):
            lines = [] if many else summarise(outcome)
    except KeyboardInterrupt:
        command = command_to_resume(folder, options.seeds if options.seeds != job.seeds else None, job.settings.names)
        print(
            f"Stopped after {job.evaluations:,} evaluations, and saved. To go on: {command}",
            file=sys.stderr,
        )
        return 130
    if many:
        lines = summarise_seeds([stored_facts(seat.out.folder) for seat in seats])
    report = "seed-<n>/report.html" if many else "report.html"
    print(*lines, f"Results: {folder} (see {report})", sep="\n")
    return 0
