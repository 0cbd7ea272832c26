"""What a resumed run takes from its checkpoint, and what may not contradict it."""

import argparse
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gss_torch.cli import options as shared
from gss_torch.errors import InputError
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.results import folder as result_folder
from gss_torch.search import checkpoint
from gss_torch.search.settings import UNLIMITED


def _any_is_own(sources: Sequence[str]) -> bool:
    """Whether any of these objectives is given as module:name."""
    return any(":" in str(source) for source in sources)


def command_to_resume(folder: Path, seeds: list[int] | None, sources: Sequence[str]) -> str:
    words = ["gss-torch", "run", "--resume", "--out", str(folder)]
    if seeds:
        words += ["--seeds", ",".join(map(str, seeds))]
    if _any_is_own(sources):
        words += ["--objectives", ",".join(sources)]
    return shlex.join(words)


def resumed_objectives(options: argparse.Namespace, saved: checkpoint.Checkpoint, folder: Path) -> list[str]:
    """Those to load. A checkpoint is data, so only the command line can name a module to import."""
    if options.objectives:
        return list(options.objectives)
    names = saved.options.get("objectives") or OBJECTIVES
    if _any_is_own(names) or _any_is_own(saved.sources):
        command = command_to_resume(folder, options.seeds, saved.sources or names)
        raise InputError(
            f"{folder}: its run has an objective of your own, whose code is imported only if you name it again; "
            f"run: {command}"
            + (f" --time-limit {options.time_limit:.3f}".rstrip("0").rstrip(".") + "s" if options.time_limit else "")
        )
    return list(names)


def resumed_budget(given: int | None, saved: Sequence[checkpoint.Checkpoint]) -> int:
    """That of --evaluations, or else the largest that any of these runs was given."""
    if given is None:
        return int(max(one.options["evaluations"] for one in saved))
    for one in saved:
        if given < one.evaluations:
            raise InputError(
                f"{one.path.parent}: its run has made {one.evaluations:,} evaluations already; "
                "--evaluations is the new total, so give at least as many"
            )
    return given


def limit_left(saved: checkpoint.Checkpoint, budget: int) -> float | None:
    """A run that its time limit stopped short of a budget now goes on to that budget. So does one with a new budget."""
    has_run_out = saved.time_limit and saved.seconds >= saved.time_limit
    if budget != UNLIMITED and (has_run_out or budget != saved.options["evaluations"]):
        return None
    return saved.time_limit


def resumed(
    options: argparse.Namespace, given: dict[str, Any], instance: Instance, saved: checkpoint.Checkpoint
) -> tuple[Instance, Rules]:
    """Those of the checkpoint, which nothing on the command line may contradict."""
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
        if name not in ("objectives", "evaluations") and value != stored.get(name, value):
            was = "other contacts" if name in ("keep", "blocked") else stored[name]
            raise InputError(
                f"{out}: its run has different settings ({name} was {was}); resume without that option, "
                "or choose another --out"
            )
    return instance, earlier


def _has_daily(instance: Instance, daily: str) -> bool:
    """Whether its last requirements are those that this --daily adds."""
    added = instance.with_daily(daily).requirements[len(instance.requirements) :]
    return added.tolist() == instance.requirements[-len(added) :].tolist()
