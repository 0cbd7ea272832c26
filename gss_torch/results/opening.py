"""Opening a plan however it is given: as a result, a folder or a table. And `diff`, which compares two."""

import os
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, check_number
from gss_torch.files.formats.schedules import read_named_contacts
from gss_torch.model import limits
from gss_torch.model.clock import parse_duration
from gss_torch.results.changes import Changes, compare
from gss_torch.results.folder import read_front
from gss_torch.results.history import History, identified
from gss_torch.results.ownership import SUMMARY, stored_facts
from gss_torch.results.result import Result
from gss_torch.results.source import Source


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a folder that `run`, `plan` or `save` wrote, in any release. No code of yours is needed or imported.

    Args:
        folder: The folder, or its `result.json`.

    Returns:
        The result, with numpy's arrays. If a schedule was edited, it holds `schedule.csv` alone, checked afresh.

    Raises:
        InputError: If it is no result folder, or is damaged.

    Examples:
        >>> import gss_torch as gss
        >>> folder = gss.plan(gss.load_instance("instances/one-day"), evaluations=1000).save("planned")
        >>> gss.load_result(folder).facts["command"]
        'plan'
    """
    path = Path(folder).expanduser()
    if path.name == SUMMARY and path.is_file():
        path = path.parent
    if not path.is_dir():
        raise InputError(f"{path}: no such folder; give one that run, plan or save wrote")
    return Result(read_front(path))


def folder_of(path: Path) -> Path | None:
    """The result that a file is one of the schedules of."""
    if path.parent.name == "schedules" and path.stem.isdecimal() and path.suffix == ".csv":
        folder = path.parent.parent
    elif path.name in ("schedule.csv", SUMMARY):
        folder = path.parent
    else:
        return None
    return folder if stored_facts(folder) else None


def open_source(given: Any) -> Source:
    """A result stands for its recommended schedule. One of its own files is read with all that the result knows."""
    if isinstance(given, Source):
        return given
    if isinstance(given, Result):
        return Source.of("the earlier plan", given.outcome, given.outcome.recommended)
    if hasattr(given, "columns"):
        return open_table("the earlier plan", given)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected a plan, a result folder or a schedule's file, not {type(given).__name__}")
    path = Path(given).expanduser()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; give a result folder or a schedule")
    if folder := path if path.is_dir() else folder_of(path):
        front = read_front(folder)
        if path.is_dir() or not path.stem.isdecimal():
            return Source.of(str(path), front, front.recommended)
        if front.facts and int(path.stem) < len(front.schedules):
            return Source.of(str(path), front, int(path.stem))
    return open_table(str(path), path)


def open_table(name: str, table: Any) -> Source:
    contacts, is_dated = read_named_contacts(table)
    return Source(name, History(identified(contacts), dated=is_dated))


def diff(before: Any, after: Any, tolerance: str | float | None = None) -> Changes:
    """Say which contacts are kept, moved, added and dropped from one plan to another.

    Args:
        before: A result, its folder, or a table of contacts as a file or a DataFrame.
        after: The same, for the later plan.
        tolerance: Seconds, or a duration, by which a kept contact may shift. By default it is the later plan's own.

    Returns:
        The four lists. Printing them gives what `gss-torch diff` prints.

    Raises:
        InputError: If one cannot be read, or only one has calendar times.

    Examples:
        >>> import gss_torch as gss
        >>> plan = gss.plan(gss.load_instance("instances/one-day"), evaluations=1000)
        >>> len(gss.diff(plan, plan.contacts().iloc[1:]).dropped)
        1
    """
    earlier, later = open_source(before), open_source(after)
    old, new = earlier.history, later.history
    if old.contacts and new.contacts and old.dated != new.dated:
        undated = later if old.dated else earlier
        raise InputError(
            f"{undated.name}: its times are minutes with no date, but the other's are in the calendar; "
            "compare two plans of one kind"
        )
    seconds: Any = later.tolerance if tolerance is None else tolerance
    if isinstance(seconds, str):
        seconds = float(parse_duration(seconds))
    check_number("tolerance, in seconds,", seconds, 0, limits.TICKS)
    return compare(old.contacts, new.contacts, old.dated if old.contacts else new.dated, new.scope, int(seconds))
