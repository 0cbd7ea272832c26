"""Running the planner, and reading its result folder."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import gss_torch as gss
from harness.commands import Cost, measure_command
from harness.tables import time_taken

WORKERS = 2  # threads, for `plan` and for CP-SAT alike


class Bounded(NamedTuple):
    reached: float
    bound: float


@dataclass(frozen=True)
class Planned:
    """A result folder, and the figures of its result.json."""

    folder: Path
    moves: int
    seconds: float
    optimal: bool
    requirements: Bounded
    usage: Bounded

    @property
    def schedule(self) -> Path:
        return self.folder / "schedule.csv"

    @property
    def time_taken(self) -> str:
        return time_taken(self.seconds, self.optimal)

    @property
    def moves_a_second(self) -> str:
        return f"{self.moves / self.seconds:,.0f}"


def load(source: Path | str, daily: str | None = None) -> gss.Instance:
    try:
        return gss.load_instance(source, daily=daily)
    except gss.InputError as error:
        raise SystemExit(str(error)) from None


def plan(instance: gss.Instance, out: Path, *, time_limit: float, seed: int, **arguments: Any) -> Planned:
    """Call `gss.plan`, and save its result in `out`."""
    try:
        result = gss.plan(instance, time_limit=time_limit, seed=seed, workers=WORKERS, **arguments)
    except gss.InputError as error:
        raise SystemExit(f"{instance.name}: {error}") from None
    result.save(out)
    return _read_result(out)


def plan_by_command(instance: Path, out: Path, *rules: str, time_limit: float, seed: int) -> tuple[Planned, Cost]:
    """Run `gss-torch plan` in a process of its own, to learn what the whole command takes."""
    flags = [f"--workers={WORKERS}", *rules]
    cost = measure_command("plan", instance, "--out", out, f"--time-limit={time_limit:f}s", f"--seed={seed}", *flags)
    return _read_result(out), cost


def _read_result(folder: Path) -> Planned:
    facts = json.loads((folder / "result.json").read_text())
    if not facts["flyable"]:
        raise SystemExit(f"the plan of {facts['instance']} breaks a rule")
    requirements, usage = facts["bounds"]["requirements"], facts["bounds"]["usage"]
    return Planned(
        folder=folder,
        moves=facts["evaluations"],
        seconds=facts["seconds"],
        optimal=facts["optimal"],
        requirements=Bounded(requirements["reached"], requirements["bound"]),
        usage=Bounded(usage["reached"], usage["bound"]),
    )
