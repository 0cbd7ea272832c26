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
from gss_torch.cli.progress import interruption, progress_bar, share_bar
from gss_torch.errors import InputError
from gss_torch.files.instances import load_instance
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.output import checkpoint, result_folder
from gss_torch.output.outcome import of_search
from gss_torch.output.summary import summarise
from gss_torch.search.settings import ALGORITHMS, UNLIMITED, Settings

if TYPE_CHECKING:
    from gss_torch.search.loop import Search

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
    instance = load_instance(options.instance or _DEFAULT_INSTANCE, daily=options.daily)
    defaults = result_folder.default_folders(
        f"{instance.name}-{given.get('algorithm', 'moead')}-seed{given.get('seed', 0)}"
    )
    if options.resume:
        out = options.out or defaults[-2:][0]
        search, limit = _resumed(options, given, instance, checkpoint.load(out / result_folder.CHECKPOINT))
    else:
        out, limit = options.out or defaults[-1], options.time_limit
        budget = {"evaluations": UNLIMITED} if limit else {}
        search = _new_search(options, instance, shared.read_rules(options, instance, Rules()), budget | given)
        result_folder.claim(out, options.overwrite)
        result_folder.write_instance(out, instance)

    if not _search(search, out / result_folder.CHECKPOINT, limit, options.checkpoint_every):
        print(
            f"Stopped after {search.evaluations:,} evaluations, and saved. To go on: "
            f"gss-torch run --resume --out {shlex.quote(str(out))}",
            file=sys.stderr,
        )
        return 130
    outcome = of_search(search.result())
    result_folder.write_outcome(out, outcome)
    print(*summarise(outcome), f"Results: {out} (see report.html)", sep="\n")
    return 0


def _new_search(options: argparse.Namespace, instance: Instance, rules: Rules, identity: dict[str, Any]) -> "Search":
    Settings.parse(
        {name: value for name, value in identity.items() if name not in ("encoding", "max_events")}
    )  # before torch
    from gss_torch.optimization import new_search

    return new_search(
        instance, rules=rules, device=options.device, backend=options.backend, compile=options.compile, **identity
    )


def _resumed(
    options: argparse.Namespace, given: dict[str, Any], instance: Instance, saved: checkpoint.Checkpoint
) -> tuple["Search", float | None]:
    """The search, and its seconds at which to stop."""
    out = saved.path.parent
    if not options.instance:
        instance = result_folder.read_instance(out, saved.instance)
    if instance.fingerprint != saved.fingerprint:
        raise InputError(
            f"{out}: its run is of another instance ({saved.instance}); resume without naming one, "
            "or choose another --out"
        )
    earlier = Rules(**saved.rules)
    stored = saved.options | asdict(earlier)
    for name, value in (given | asdict(shared.read_rules(options, instance, earlier))).items():
        if value != stored.get(name, value):
            was = "other contacts" if name == "keep" else stored[name]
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


def _search(search: "Search", path: Path, limit: float | None, interval: float) -> bool:
    """Run with checkpoints and a progress bar. False if it was interrupted."""
    name, budget, due = ALGORITHMS[search.settings.algorithm], search.settings.evaluations, 0.0
    by_time = limit if budget == UNLIMITED else None

    def save() -> None:
        nonlocal due
        began = time.monotonic()
        checkpoint.save(path, search, limit)
        due = time.monotonic() + max(interval, 10 * (time.monotonic() - began))

    def after_step(_: "Search") -> bool:
        bar.update((min(1, search.seconds / by_time) if by_time else search.evaluations) - bar.n)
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
            if limit is None or search.seconds < limit:
                search.run(after_step, None if limit is None else limit - search.seconds)
        save()
    return search.done or not stop.is_set()
