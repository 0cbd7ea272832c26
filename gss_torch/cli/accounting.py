"""Accounting for a command's input: what was read, from which files, and which flags went unused."""

import argparse
from collections.abc import Sequence, Sized
from pathlib import Path

from gss_torch.errors import warn
from gss_torch.files.formats.instance_tables import COLUMNS
from gss_torch.files.formats.listing import TABLE_SUFFIXES
from gss_torch.model.clock import DAY
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.wording import counted


def count_read(
    instance: Instance, rules: Rules | None = None, daily: str | None = None, **others: Sized
) -> dict[str, int]:
    """How many of each thing, by its plural. The requirements that `daily` added were not read, and stand apart."""
    added = len(instance.spacecraft) * (instance.horizon * instance.clock.tick_seconds // DAY) if daily else 0
    arrays = sum(bool(station.members) for station in instance.network)
    antennas = sum(station.antennas for station in instance.network if not station.members)
    counts = {
        "windows": len(instance.windows),
        "spacecraft": len(instance.spacecraft),
        "stations": len(instance.stations) - arrays,
        **({"antennas": antennas} if instance.has_antennas else {}),
        **({"arrays": arrays} if arrays else {}),
        "requirements": len(instance.requirements) - added,
        "outages": len(instance.outages),
    }
    if rules and (rules.keep or rules.blocked):
        counts["booked_contacts"] = len(rules.keep) + len(rules.blocked)
    return counts | {name: len(things) for name, things in others.items()} | ({"daily": added} if daily else {})


def describe_read(counts: dict[str, int]) -> str:
    *others, last = (
        counted(number, name[:-1].replace("_", " ")) if name.endswith("s") else f"{number:,} {name}"
        for name, number in counts.items()
        if name != "daily"
    )
    daily = f"; --daily adds {counted(counts['daily'], 'requirement')}" if "daily" in counts else ""
    return f"Read {', '.join(others)}{' and ' * bool(others)}{last}{daily}."


def describe_windows(windows: Sequence[Sequence[object]]) -> str:
    """Each starts with its spacecraft and station."""
    spacecraft, stations = (len({window[side] for window in windows}) for side in (0, 1))
    return f"{counted(len(windows), 'window')} of {spacecraft} spacecraft at {counted(stations, 'station')}"


def input_files(instance: str | None, *others: Path | None) -> list[Path]:
    """The files behind an instance argument, and the others that were given."""
    found = [path for path in others if path]
    if instance and (path := Path(instance).expanduser()).exists():
        found += [path] * path.is_file()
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
