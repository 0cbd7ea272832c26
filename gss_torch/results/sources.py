"""A plan however it is given: as a result, a folder or a table. And `diff`, which compares two."""

import os
from dataclasses import dataclass
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files.formats.schedules import read_listed
from gss_torch.results.changes import Changes, compare
from gss_torch.results.contacts import NamedContact
from gss_torch.results.folder import read_front
from gss_torch.results.front import Front
from gss_torch.results.history import History, identified
from gss_torch.results.ownership import SUMMARY, stored_facts
from gss_torch.results.result import Result


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    history: History
    outcome: Front | None = None  # a table has none
    row: int = 0  # of the outcome's schedules


Given = Result | Source | str | os.PathLike[str]


def folder_of(path: Path) -> Path | None:
    """The result that a file is one of the schedules of."""
    is_of_front = path.parent.name == "schedules" and path.stem.isdecimal() and path.suffix == ".csv"
    folder = path.parent.parent if is_of_front else path.parent
    return folder if (is_of_front or path.name in ("schedule.csv", SUMMARY)) and stored_facts(folder) else None


def open_source(given: Given) -> Source:
    """A result stands for its recommended schedule. One of its own files is read with all that the result knows."""
    if isinstance(given, Source):
        return given
    if isinstance(given, Result):
        outcome = given.outcome
        return Source("the earlier plan", outcome.history(outcome.recommended), outcome, outcome.recommended)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected a plan, a result folder or a schedule's file, not {type(given).__name__}")
    if not (path := Path(given).expanduser()).exists():
        raise InputError(f"{path}: no such file or folder; give a result folder or a schedule")
    if folder := path if path.is_dir() else folder_of(path):
        outcome = read_front(folder)
        row = int(path.stem) if path.is_file() and path.stem.isdecimal() else None
        if row is None or (outcome.facts and row < len(outcome.schedules)):
            row = outcome.recommended if row is None else row
            return Source(str(path), outcome.history(row), outcome, row)
    rows, dated = read_listed(path)
    contacts = [NamedContact(*row[:5], antenna=row[5]) for row in rows]
    return Source(str(path), History(identified(contacts), dated=dated))


def diff(before: Given, after: Given) -> Changes:
    """Which contacts are kept, moved, added and dropped. Each side is a result, its folder or a schedule's file."""
    sources = open_source(before), open_source(after)
    old, new = (source.history for source in sources)
    if old.contacts and new.contacts and old.dated != new.dated:
        raise InputError(
            f"{sources[old.dated].name}: its times are minutes with no date, but the other's are in the calendar; "
            "compare two plans of one kind"
        )
    return compare(old.contacts, new.contacts, (old if old.contacts else new).dated, new.scope)
