"""Notes on the parts of a file that are not used."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from gss_torch.errors import warn
from gss_torch.files.tables.phrases import not_used


class Line(NamedTuple):
    number: int  # from 1
    text: str


def note_fields(path: Path, names: Collection[str]) -> None:
    if names:
        warn(f"{path}: the {not_used('field', [repr(name[:40]) for name in names], most=30)}")


def note_lines(path: Path | str, lines: Iterable[Line]) -> None:
    if quoted := [f"{line.number} ({line.text[:40]!r})" for line in lines]:
        warn(f"{path}: {not_used('line', quoted, most=5)}")
