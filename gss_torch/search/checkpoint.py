"""A search saved as plain arrays in an .npz file, which loads without unpickling."""

import io
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gss_torch.errors import InputError
from gss_torch.files.text import check_version
from gss_torch.output.ownership import DAMAGE

if TYPE_CHECKING:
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
    # Version 1 has neither of these, and its arrays hold the state of a generator too.
    seeds: list[int] = field(default_factory=list)  # all that --seeds named
    started: float = 0.0  # when it named them, in Unix time

    @property
    def identity(self) -> object:
        """What runs that differ only in their seeds have in common."""
        return self.fingerprint, self.options | {"seed": None}, self.rules


def restore(runs: "Runs", saved: list[Checkpoint]) -> None:
    try:
        runs.restore([one.arrays for one in saved])
    except DAMAGE as error:
        raise _damaged(saved[0].path if len(saved) == 1 else saved[0].path.parent.parent, error) from None


def format_checkpoint(runs: "Runs", run: int, time_limit: float | None, seeds: list[int], started: float) -> bytes:
    evaluator, buffer = runs.evaluator, io.BytesIO()
    slots = {"max_events": evaluator.encoding.slots} if evaluator.encoding.name == "paper" else {}
    header = {
        "format_version": FORMAT_VERSION,
        "instance": evaluator.instance.name,
        "fingerprint": evaluator.instance.fingerprint,
        "options": runs.settings.as_dict() | {"seed": runs.seeds[run], "encoding": evaluator.encoding.name} | slots,
        "rules": asdict(evaluator.rules),
        "time_limit": time_limit,
        "seeds": seeds,
        "started": started,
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
