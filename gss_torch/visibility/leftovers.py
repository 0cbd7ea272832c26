"""Notes on the parts of a file that are not used."""

from collections.abc import Collection
from pathlib import Path

from gss_torch.errors import warn


def some(names: list[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def note_fields(path: Path, noun: str, names: Collection[str]) -> None:
    if names:
        listed = some([repr(name[:40]) for name in names], 30)
        warn(f"{path}: the {noun}{'s' * (len(names) > 1)} {listed} {'are' if len(names) > 1 else 'is'} not used")


def note_lines(path: Path | str, lines: list[tuple[int, str]]) -> None:
    if lines:
        listed = some([f"{number} ({text[:40]!r})" for number, text in lines], 5)
        warn(f"{path}: line{'s' * (len(lines) > 1)} {listed} {'are' if len(lines) > 1 else 'is'} not used")
