"""A search saved as plain arrays in an .npz file, which loads without unpickling."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gss_torch.errors import InputError
from gss_torch.evaluation.faults import culprit_of
from gss_torch.files.tables.text import check_version
from gss_torch.model.rules import stored_rules
from gss_torch.objectives.objective import PAPER
from gss_torch.results.ownership import DAMAGE

if TYPE_CHECKING:
    from gss_torch.evaluation.evaluator import Evaluator
    from gss_torch.search.runs import Runs

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    instance: str
    fingerprint: str
    options: dict[str, Any]  # the settings, the encoding and its slots
    rules: dict[str, Any]
    time_limit: float | None  # the search's seconds at which it was to end
    arrays: dict[str, np.ndarray]
    evaluations: int
    seconds: float
    # Version 1 has none of these, and its arrays hold the state of a generator too.
    seeds: list[int] = field(default_factory=list)  # all that --seeds named
    started: float = 0.0  # when it named them, in Unix time
    objectives: list[dict[str, Any]] = field(default_factory=lambda: [one.as_dict() for one in PAPER.objectives])
    sources: list[str] = field(default_factory=list)  # what --objectives named. They are shown, and never imported.

    @property
    def identity(self) -> object:
        """What runs that differ only in their seeds and their budgets have in common."""
        options = {"objectives": None} | self.options | {"seed": None, "evaluations": None}
        return self.fingerprint, options, self.rules, self.objectives


def restore(runs: "Runs", saved: list[Checkpoint]) -> None:
    try:
        runs.restore([one.arrays for one in saved])
    except DAMAGE as error:
        raise _damaged(saved[0].path if len(saved) == 1 else saved[0].path.parent.parent, error) from None


def check_objectives(evaluator: "Evaluator", saved: list[Checkpoint]) -> None:
    """Refuse objectives that are not those of the saved runs. A function is known by the scores that it gives."""
    now = [objective.as_dict() for objective in evaluator.objectives]
    for one in saved:
        try:
            change = _change(one.objectives, now) or _rescored(evaluator, one)
        except DAMAGE as error:
            if isinstance(error, InputError) or culprit_of(error):
                raise
            raise _damaged(one.path, error) from None
        if change:
            raise InputError(
                f"{one.path.parent}: its run has different objectives ({change}); "
                "resume with them as they were, or start again in another --out"
            )


def _change(before: list[dict[str, Any]], now: list[dict[str, Any]]) -> str | None:
    if (names := [one["name"] for one in before]) != [one["name"] for one in now]:
        return f"they were {','.join(names)}"
    for old, new in zip(before, now, strict=True):
        for key in (key for key in new if old[key] != new[key]):
            return f"{new['name']!r} had {key}={old[key]}, and now has {key}={new[key]}"
    return None


def _rescored(evaluator: "Evaluator", saved: Checkpoint) -> str | None:
    import torch

    if not saved.evaluations or all(one.name in PAPER.names for one in evaluator.objectives):
        return None
    bits = np.unpackbits(saved.arrays["genomes"], axis=1, count=evaluator.encoding.n_bits).view(np.bool_)
    now, before = evaluator(torch.from_numpy(bits).to(evaluator.device)).numpy(force=True), saved.arrays["scores"]
    for objective, new, old in zip(evaluator.objectives, now.T, before.T, strict=True):
        # Another device may round a sum differently, but not a small count.
        is_count = (old == old.round()).all() and abs(old).max() < 2**24
        if len(rows := np.flatnonzero(abs(new - old) > (0 if is_count else 1e-6 * abs(old).max()))):
            return (
                f"the function of {objective.name!r} has changed: it gives {new[rows[0]]:.10g} "
                f"for a saved schedule that had {old[rows[0]]:.10g}"
            )
    return None


def format_checkpoint(
    runs: "Runs", run: int, time_limit: float | None, seeds: list[int], started: float, sources: Sequence[str] = ()
) -> bytes:
    evaluator, buffer = runs.evaluator, io.BytesIO()
    slots = {"max_events": evaluator.encoding.slots} if evaluator.encoding.name == "paper" else {}
    header = {
        "format_version": FORMAT_VERSION,
        "instance": evaluator.instance.name,
        "fingerprint": evaluator.instance.fingerprint,
        "options": runs.settings.as_dict() | {"seed": runs.seeds[run], "encoding": evaluator.encoding.name} | slots,
        "rules": stored_rules(evaluator.rules),
        "time_limit": time_limit,
        "seeds": seeds,
        "started": started,
        "objectives": [one.as_dict() for one in evaluator.objectives],
        "sources": list(sources),
    }
    np.savez(buffer, allow_pickle=False, header=np.array(json.dumps(header)), **runs.snapshot(run))
    return buffer.getvalue()


def load(path: Path) -> Checkpoint:
    if not path.is_file():
        raise InputError(f"{path.parent}: no checkpoint to resume; check --out, or start without --resume")
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        header = json.loads(str(arrays.pop("header")))
        if (version := header.pop("format_version")) != 1:
            check_version(version, FORMAT_VERSION, path)
        evaluations, _, seconds, *_ = json.loads(str(arrays["counters"]))
        return Checkpoint(path, arrays=arrays, evaluations=int(evaluations), seconds=float(seconds), **header)
    except InputError:
        raise
    except DAMAGE as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: damaged or not a checkpoint ({type(error).__name__}); start again with --overwrite")
