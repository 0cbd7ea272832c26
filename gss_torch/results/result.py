"""The one type of result, whether a search made it, the planner did, or a folder held it."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gss_torch.files.formats.moments import CalendarTime, unix_seconds
from gss_torch.files.writing import check_new
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules
from gss_torch.objectives.objective import Scale
from gss_torch.planner.explain.unmet import Unmet
from gss_torch.results import quantities
from gss_torch.results.destination import claim
from gss_torch.results.export import writing
from gss_torch.results.export.providers import Provider
from gss_torch.results.front import Front
from gss_torch.results.source import Source
from gss_torch.results.summary import describe_scores, describe_value
from gss_torch.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result:
    """Schedules in order of merit, with their scores. A schedule's id is its place in that order, from 0.

    `load_result` returns this type. `plan` and `optimize` return it with more attributes. The recommended schedule
    is a plan's first, or else the first that is flyable and not empty.

    Attributes:
        schedules: For each, integers [N, 4] of spacecraft, station, start and end, in the instance's ids and ticks.
            Request and antenna follow where the instance uses either.
        objectives: Their scores, [F, M].
        violations: How far each breaks each of your own constraints, [F, K].
        scale: The objectives' names, directions and bounds.
        hypervolume: Of the front, on that scale.
        evaluations: How many the search took, or the planner's moves.
        seconds: How long those took.
    """

    def __init__(self, front: Front) -> None:
        self._front = front
        self.objectives: Any = front.objectives
        self.violations: Any = np.zeros((len(front.schedules), 0)) if front.excess is None else front.excess
        self.scale: Scale = front.scale
        stated = front.facts.get("hypervolume")
        self.hypervolume: float = front.scale.hypervolume(front.objectives) if stated is None else stated
        self.evaluations: int | None = front.facts.get("evaluations")
        self.seconds: float | None = front.facts.get("seconds")

    @cached_property
    def outcome(self) -> Front:
        """The form in which it is written and drawn."""
        return self._front

    @cached_property
    def schedules(self) -> list[Ints]:
        return self.outcome.schedules

    @property
    def instance(self) -> Instance:
        return self.outcome.instance

    @property
    def rules(self) -> Rules:
        return self.outcome.rules

    @property
    def facts(self) -> dict[str, Any]:
        """The settings, counts and trace, as `result.json` holds them."""
        return self.outcome.facts

    @property
    def met(self) -> list[str]:
        """The names of the requests that the recommended schedule meets."""
        return self.outcome.assessments[self.outcome.recommended].met

    @property
    def unmet(self) -> list[Unmet]:
        """Each requirement that it does not meet: its row, the ticks delivered, the reason, and contacts in its way."""
        return self.outcome.assessments[self.outcome.recommended].unmet

    def contacts(self, id: int | None = None) -> "DataFrame":
        """One schedule as a table.

        Args:
            id: Which one of the front. By default it is the recommended one.

        Returns:
            A row for each contact, with `spacecraft`, `station`, `start`, `end`, `request` and `antenna`. Times are
            in UTC, or whole minutes for an instance with no dates. `request` is empty where there is none. `antenna`
            is text, as in `schedule.csv`: a number from 1, or for an array one like `1+2`.

        Examples:
            >>> import gss_torch as gss
            >>> plan = gss.plan(gss.load_instance("instances/network"), evaluations=1000)
            >>> list(plan.contacts().columns)
            ['spacecraft', 'station', 'start', 'end', 'request', 'antenna']
        """
        from gss_torch.results.frames import contacts_frame

        return contacts_frame(self.outcome, self.outcome.chosen(id))

    def to_frame(self) -> "DataFrame":
        """A row for each schedule and a column for each objective, with the summed `violation` of any constraints."""
        import pandas as pd

        frame = pd.DataFrame(self.objectives.tolist(), columns=list(self.scale.names)).rename_axis("id")
        if self.violations.shape[1]:
            frame["violation"] = self.violations.sum(1).tolist()
        return frame

    def plot(self) -> "Figure":
        """The front: pairs of up to four objectives, parallel axes for more, and the course of the search for one."""
        from gss_torch.results.plot import draw

        return draw(self.outcome)

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Write a result folder, whole or not at all. `load_result` reads it back.

        Args:
            folder: Where. It is made if need be.
            overwrite: Replace an earlier result there. Files that are not part of one are never replaced.

        Returns:
            The folder's path.
        """
        with claim(Path(folder).expanduser()) as out:
            out.prepare(self.instance, overwrite)
            out.save(self.outcome)
        return out.folder

    def export(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        *,
        id: int | None = None,
        start: CalendarTime | None = None,
        organization: str | None = None,
        offers: Any = None,
        now: CalendarTime | None = None,
        spacecraft: Mapping[str, str] | None = None,
        stations: Mapping[str, str | int] | None = None,
        mission_profile: str | None = None,
        overwrite: bool = False,
    ) -> Path:
        """Write one schedule for another tool, as `gss-torch export` does.

        Args:
            path: The file.
            format: "ccsds" (for `.xml`), "ical" (for `.ics`), "satnet", "aws" or "satnogs".
            id: Which schedule of the front. By default it is the recommended one.
            start: The time of minute 0, for an instance with no dates.
            organization: The originator that CCSDS names.
            offers: For a provider, its listings: files, or the answers of its library.
            now: Nothing that starts before this time is reserved or cancelled. By default it is the present.
            spacecraft: By name, each one's UUID at AWS, or its transmitter's at SatNOGS.
            stations: By name, what the provider calls each one.
            mission_profile: The ARN with which to reserve at AWS, if the offers leave a choice.
            overwrite: Replace the file.

        Returns:
            The file's path.

        Raises:
            InputError: If the file exists, or the format needs something that the schedule lacks.

        Examples:
            >>> import gss_torch as gss
            >>> plan = gss.plan(gss.load_instance("instances/one-day"), evaluations=1000)
            >>> plan.export("contacts.ics").name
            'contacts.ics'
        """
        target, row = Path(path).expanduser(), self.outcome.chosen(id)
        format = writing.choose_format(target, format)
        listings = offers if isinstance(offers, list | tuple) else [offers]
        check_new(target, overwrite, [Path(one).expanduser() for one in listings if isinstance(one, str | os.PathLike)])
        provider = Provider(
            offers=offers,
            now=None if now is None else unix_seconds(now),
            spacecraft=dict(spacecraft or {}),
            stations={name: str(identifier) for name, identifier in (stations or {}).items()},
            mission_profile=mission_profile,
        )
        source = Source.of(f"schedule {row}", self.outcome, row)
        writing.export(source, target, format, None if start is None else unix_seconds(start), organization, provider)
        return target

    def _remarks(self) -> list[str]:
        return [f"{self.facts.get('command', 'edited')} of {self.instance.name}"]

    def _values(self) -> str:
        if quantities.replace_the_papers(self.outcome):
            return describe_scores(self.outcome, 0)
        return self._ranges()

    def _ranges(self) -> str:
        ranges = []
        for name, values in zip(self.scale.names, np.array(self.objectives.tolist()).T, strict=True):
            ends = dict.fromkeys(describe_value(name, value) for value in (values.min(), values.max()))
            ranges.append(f"{name} {' to '.join(ends)}")
        return ", ".join(ranges)

    def __repr__(self) -> str:
        parts = [counted(len(self.objectives), "schedule"), *self._remarks(), f"hypervolume {self.hypervolume:.4f}"]
        if self.violations.any():
            parts.append("INFEASIBLE")
        return f"<{type(self).__name__}: {', '.join(parts)}; {self._values()}>"
