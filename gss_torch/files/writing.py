"""Writes that never leave half a file, and never replace an input."""

import os
from collections.abc import Iterable
from pathlib import Path

from gss_torch.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a reader or a crash sees the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_not_input(target: Path, inputs: Iterable[Path]) -> None:
    """Refuse to replace a file that the command reads, by whatever name or link it was given.

    An input that is a folder stands for the files directly in it.
    """
    if not target.is_file():
        return
    for given in inputs:
        for path in given.iterdir() if given.is_dir() else [given]:
            if path.is_file() and path.samefile(target):
                raise InputError(f"{target}: an input of this command, which is never replaced; choose another --out")
