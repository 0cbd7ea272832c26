"""What every result can do, whether a search made it, the planner did, or a folder held it."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gss_torch.errors import InputError
from gss_torch.model.intervals import Ints
from gss_torch.objectives.objective import Scale
from gss_torch.results.front import Front
from gss_torch.results.summary import describe_value
from gss_torch.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_IN_PYTHON = {
    "another --out": "another folder",
    "add --overwrite": "pass overwrite=True",
    ", or --resume to go on": "",
}


class Result(ABC):
    """Schedules in order of merit, with a row of `objectives` [F, M] and of `violations` [F, K] for each.

    `scale` holds the objectives' names, directions and bounds.
    """

    schedules: list[Ints]
    objectives: Any
    violations: Any
    scale: Scale
    hypervolume: float

    @property
    @abstractmethod
    def outcome(self) -> Front:
        """The form in which it is written and drawn."""

    def to_frame(self) -> "DataFrame":
        """A row for each schedule and a column for each objective, with the summed `violation` of any constraints."""
        import pandas as pd

        frame = pd.DataFrame(self.objectives.tolist(), columns=list(self.scale.names)).rename_axis("id")
        return frame.assign(violation=self.violations.sum(1).tolist()) if self.violations.shape[1] else frame

    def plot(self) -> "Figure":
        """The front: pairs of up to four objectives, parallel axes for more, and the course of the search for one."""
        from gss_torch.results.plot import draw

        return draw(self.outcome)

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Write a result folder, whole or not at all, and return its path. `load_result` reads it back."""
        from gss_torch.results.destination import claim

        outcome = self.outcome
        try:
            with claim(Path(folder).expanduser()) as out:
                out.prepare(outcome.instance, overwrite)
                out.save(outcome)
        except InputError as error:
            message = str(error)
            for flag, argument in _IN_PYTHON.items():
                message = message.replace(flag, argument)
            raise InputError(message) from None
        return out.folder

    def _remarks(self) -> list[str]:
        return []

    def _values(self) -> str:
        ranges = []
        for name, values in zip(self.scale.names, np.array(self.objectives.tolist()).T, strict=True):
            ends = dict.fromkeys(describe_value(name, value) for value in (values.min(), values.max()))
            ranges.append(f"{name} {' to '.join(ends)}")
        return ", ".join(ranges)

    def __repr__(self) -> str:
        parts = [counted(len(self.objectives), "schedule"), *self._remarks(), f"hypervolume {self.hypervolume:.4f}"]
        parts += ["INFEASIBLE"] * bool(self.violations.any())
        return f"<{type(self).__name__}: {', '.join(parts)}; {self._values()}>"
