"""Writes that never leave half a file, and never replace an input."""

import os
from collections.abc import Iterable
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.wording import option

_PARTIAL = ".partial"


def write_durably(path: Path, content: str | bytes, known_as: Path) -> None:
    """Write a temporary file through to the disk. An error names the file that it is to become."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        error.filename = str(known_as)
        raise


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a reader or a crash sees the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{_PARTIAL}")
    try:
        write_durably(partial, content, known_as=path)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partials(path: Path) -> None:
    """Clear away what killed writers of this file left. No one else may be writing it."""
    for partial in path.parent.glob(f".{path.name}.*{_PARTIAL}"):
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


def check_new(path: Path, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    check_not_input(path, inputs)
    if path.exists() and not overwrite:
        cure = option("choose another --out, or add --overwrite", "choose another path, or pass overwrite=True")
        raise InputError(f"{path}: already exists; {cure}")
