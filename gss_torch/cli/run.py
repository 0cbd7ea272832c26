"""Search an instance with one of the paper's seven algorithms.

The result is a front of schedules. With the paper's encoding they are seldom flyable; `plan` gives one that is.
"""

import argparse
import shlex
import sys
import time
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import count_read, describe_read, input_files, note_unused
from gss_torch.cli.progress import interruption, pacer, progress_bar, share_bar
from gss_torch.errors import InputError
from gss_torch.files.instances import load_instance
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.output import checkpoint, result_folder
from gss_torch.output.destination import Destination, claim, latest_folder
from gss_torch.output.outcome import of_search
from gss_torch.output.summary import summarise
from gss_torch.search.settings import ALGORITHMS, UNLIMITED, Settings

if TYPE_CHECKING:
    from gss_torch.search.single import Search

_DEFAULT_INSTANCE = "small-01"
_IDENTITY = (*(setting.name for setting in fields(Settings)), "encoding", "max_events")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", help=f"{shared.INSTANCE_HELP} (the default)")
    shared.add_output(parser, "a new folder under results/")
    parser.add_argument("--resume", action="store_true", help="go on from the checkpoint there, with its settings")
    parser.add_argument("--time-limit", type=shared.seconds, metavar="TIME", help="stop after this long, such as 30s")
    parser.add_argument("--checkpoint-every", type=shared.seconds, default=2.0, metavar="TIME", help="(default: 2s)")
    search = parser.add_argument_group("search")
    for setting in fields(Settings):
        _add_setting(search, setting.name, setting.default, **setting.metadata)
    evaluation = parser.add_argument_group("evaluation")
    evaluation.add_argument("--encoding", choices=("paper", "flyable"), help="the genome (default: paper)")
    evaluation.add_argument("--max-events", type=int, metavar="N", help="slots in the paper's genome (default: 150)")
    evaluation.add_argument("--device", default="auto", help="cpu, cuda or cuda:N (default: CUDA if there is one)")
    evaluation.add_argument(
        "--backend", choices=("auto", "fused", "tensor"), default="auto", help="(default: fused on the CPU)"
    )
    evaluation.add_argument("--compile", action="store_true", help="run the tensor back end through torch.compile")
    shared.add_rules(parser, single_link=False)


def _add_setting(group: Any, name: str, default: object, help: str, kind: Any, only: tuple[str, ...], **_: Any) -> None:
    def numbers(text: str) -> list[Any]:
        return [kind[0](part) for part in text.split(",")]

    text = (
        f"{', '.join(only)}: " * (0 < len(only) < 3)
        + help
        + f" (default: {default})" * (default is not None and kind is not bool)
    )
    form: dict[str, Any] = {
        "type": shared.whole_number if kind is int else kind,
        "metavar": "N" if kind is int else "X",
    }
    if kind is bool:
        form = {"action": "store_const", "const": True}
    elif isinstance(kind, tuple):
        form = {"choices": kind}
    elif isinstance(kind, list):
        form = {"type": numbers, "metavar": "A,B,..."}
    group.add_argument(f"--{name.replace('_', '-')}", help=text, **form)


def main(options: argparse.Namespace) -> int:
    given = {name: value for name in _IDENTITY if (value := getattr(options, name)) is not None}
    named = options.instance or not (options.resume and options.out)
    instance = load_instance(options.instance or _DEFAULT_INSTANCE, daily=options.daily if named else None)
    name = f"{instance.name}-{given.get('algorithm', 'moead')}-seed{given.get('seed', 0)}"
    inputs = input_files(options.instance, options.keep)
    if options.resume:
        note_unused(options, "with --resume", "overwrite")
        with claim(options.out or latest_folder(Path("results", name))) as out:
            search, limit = _resumed(options, given, instance, checkpoint.load(out.checkpoint))
            out.prepare(search.evaluator.instance, True, inputs, run=True)
            return _finish(options, search, out, limit)
    budget = {"evaluations": UNLIMITED} if options.time_limit else {}
    rules = shared.read_rules(options, instance, Rules())
    with shared.destination(options, name) as out:
        out.prepare(instance, options.overwrite, inputs, run=True)
        return _finish(options, _new_search(options, instance, rules, budget | given), out, options.time_limit)


def _finish(options: argparse.Namespace, search: "Search", out: Destination, limit: float | None) -> int:
    evaluator = search.evaluator
    print(describe_read(count_read(evaluator.instance, evaluator.rules, options.daily)), flush=True)
    if evaluator.encoding.name != "paper":
        note_unused(options, "on the flyable encoding", "max_events")
    if not _search(search, out, limit, options.checkpoint_every):
        print(
            f"Stopped after {search.evaluations:,} evaluations, and saved. To go on: "
            f"gss-torch run --resume --out {shlex.quote(str(out.folder))}",
            file=sys.stderr,
        )
        return 130
    outcome = of_search(search.result())
    out.save(outcome, checkpoint.format_checkpoint(search, limit))
    print(*summarise(outcome), f"Results: {out.folder} (see report.html)", sep="\n")
    return 0


def _new_search(options: argparse.Namespace, instance: Instance, rules: Rules, identity: dict[str, Any]) -> "Search":
    Settings.parse(
        {name: value for name, value in identity.items() if name not in ("encoding", "max_events")}
    )  # before torch
    from gss_torch.optimization import new_evaluator
    from gss_torch.search.single import Search

    given = {"rules": rules, "device": options.device, "backend": options.backend, "compile": options.compile}
    given |= identity
    return Search(new_evaluator(instance, given), **given)


def _resumed(
    options: argparse.Namespace, given: dict[str, Any], instance: Instance, saved: checkpoint.Checkpoint
) -> tuple["Search", float | None]:
    """The search, and its seconds at which to stop."""
    out = options.out or saved.path.parent
    if not options.instance:
        instance = result_folder.read_instance(saved.path.parent, saved.instance, saved.fingerprint)
        if options.daily and not _has_daily(instance, options.daily):
            raise InputError(
                f"{out}: its run was not started with --daily {options.daily}; resume without that option, "
                "or choose another --out"
            )
    if instance.fingerprint != saved.fingerprint:
        raise InputError(
            f"{out}: its run is of another instance ({saved.instance}) or another --daily; resume without either, "
            "or choose another --out"
        )
    earlier = Rules(**saved.rules)
    stored = saved.options | asdict(earlier)
    for name, value in (given | asdict(shared.read_rules(options, instance, earlier))).items():
        if value != stored.get(name, value):
            was = "other contacts" if name in ("keep", "blocked") else stored[name]
            raise InputError(
                f"{out}: its run has different settings ({name} was {was}); resume without that option, "
                "or choose another --out"
            )
    search = _new_search(options, instance, earlier, saved.options)
    saved.restore(search)
    if options.time_limit:
        return search, search.seconds + options.time_limit
    # A run that its time limit stopped short of a budget now goes on to that budget.
    goes_on = saved.time_limit and search.seconds >= saved.time_limit and search.settings.evaluations != UNLIMITED
    return search, None if goes_on else saved.time_limit


def _has_daily(instance: Instance, daily: str) -> bool:
    """Whether its last requirements are those that this --daily adds."""
    added = instance.with_daily(daily).requirements[len(instance.requirements) :]
    return added.tolist() == instance.requirements[-len(added) :].tolist()


def _search(search: "Search", out: Destination, limit: float | None, interval: float) -> bool:
    """Run with checkpoints and a progress bar. False if it was interrupted."""
    name, budget, due = ALGORITHMS[search.settings.algorithm], search.settings.evaluations, 0.0
    by_time = limit if budget == UNLIMITED else None

    def save() -> None:
        nonlocal due
        began = time.monotonic()
        out.save_checkpoint(checkpoint.format_checkpoint(search, limit))
        due = time.monotonic() + max(interval, 10 * (time.monotonic() - began))

    def after_step(_: "Search") -> bool:
        show(min(1, search.seconds / by_time) if by_time else search.evaluations)
        if time.monotonic() >= due:
            save()
        return stop.is_set()

    with interruption() as stop:
        save()
        with (
            share_bar(name)
            if by_time
            else progress_bar(name, budget, initial=search.evaluations, unit=" evaluations", unit_scale=True) as bar
        ):
            show = pacer(bar)
            if limit is None or search.seconds < limit:
                search.run(after_step, None if limit is None else limit - search.seconds)
        save()
    return search.done or not stop.is_set()
