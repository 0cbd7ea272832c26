"""Accounting for a command's input: what was read, from which files, and which flags went unused."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from gss_torch.errors import warn
from gss_torch.files.formats.instance_tables import COLUMNS
from gss_torch.files.formats.listing import TABLE_SUFFIXES
from gss_torch.wording import counted


def describe_windows(windows: Sequence[Sequence[object]]) -> str:
    """Each starts with its spacecraft and station."""
    spacecraft, stations = (len({window[side] for window in windows}) for side in (0, 1))
    return f"{counted(len(windows), 'window')} of {spacecraft} spacecraft at {counted(stations, 'station')}"


def input_files(instance: str | None, *others: Path | None) -> list[Path]:
    """The files behind an instance argument, and the others that were given."""
    found = [path for path in others if path]
    if instance and (path := Path(instance).expanduser()).exists():
        if path.is_file():
            found.append(path)
        if path.is_dir() or path.stem.lower() == "windows":
            found += [
                table
                for table in (path if path.is_dir() else path.parent).iterdir()
                if table.suffix.lower() in TABLE_SUFFIXES and table.stem.lower() in COLUMNS
            ]
    return found


def note_unused(options: argparse.Namespace, why: str, *names: str) -> None:
    """A note for each of these flags that was given. They must have no default."""
    for name in names:
        if getattr(options, name) is not None and getattr(options, name) is not False:
            warn(f"--{name.replace('_', '-')} has no effect {why}")
