"""A result folder, opened in Python."""

import os
from pathlib import Path

import numpy as np

from gss_torch.errors import InputError
from gss_torch.results import quantities as figures
from gss_torch.results.folder import read_front
from gss_torch.results.front import Front
from gss_torch.results.ownership import SUMMARY
from gss_torch.results.result import Result
from gss_torch.results.summary import describe_scores


class StoredResult(Result):
    """Its arrays are numpy's. `facts` are the settings, counts and trace that result.json holds."""

    def __init__(self, outcome: Front) -> None:
        self._outcome, self.instance, self.rules, self.facts = outcome, outcome.instance, outcome.rules, outcome.facts
        self.schedules, self.objectives, self.scale = outcome.schedules, outcome.objectives, outcome.scale
        self.violations = np.zeros((len(self.schedules), 0)) if outcome.excess is None else outcome.excess
        stored = self.facts.get("hypervolume")
        self.hypervolume = self.scale.hypervolume(self.objectives) if stored is None else stored
        self.evaluations: int | None = self.facts.get("evaluations")
        self.seconds: float | None = self.facts.get("seconds")

    @property
    def outcome(self) -> Front:
        return self._outcome

    @property
    def met(self) -> list[str]:
        """The names of the requests that the recommended schedule meets."""
        return self._outcome.met(self._outcome.recommended)

    def _values(self) -> str:
        outcome = self.outcome
        return describe_scores(outcome, 0) if figures.replace_the_papers(outcome) else super()._values()

    def _remarks(self) -> list[str]:
        return [f"{self.facts.get('command', 'edited')} of {self.instance.name}"]


def load_result(folder: str | os.PathLike[str]) -> StoredResult:
    """Open a folder that `run`, `plan` or `save` wrote, in any release. No code of the user's is needed or imported."""
    path = Path(folder).expanduser()
    path = path.parent if path.name == SUMMARY and path.is_file() else path
    if not path.is_dir():
        raise InputError(f"{path}: no such folder; give one that run, plan or save wrote")
    return StoredResult(read_front(path))
