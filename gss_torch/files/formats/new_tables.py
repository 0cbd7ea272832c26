"""Adding several of an instance's tables to a folder, which can hold others already."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files.formats.listing import find_table
from gss_torch.files.staging import locked, swap
from gss_torch.files.writing import check_not_input
from gss_torch.wording import option

WINDOWS_FILE, RECORDINGS_FILE = "windows.csv", "recordings.csv"


def check_windows_free(folder: Path, overwrite: bool, inputs: Sequence[Path]) -> None:
    """Refuse a folder into which `WINDOWS_FILE` may not be written."""
    if folder.is_file():
        raise InputError(f"{folder}: a file, not a folder; {_choose_another()}")
    if not folder.is_dir():
        return
    earlier = find_table(folder, "windows")
    if earlier and not (overwrite and earlier.name == WINDOWS_FILE):
        raise InputError(f"{earlier}: already exists; {_choose_or_overwrite()} to replace {WINDOWS_FILE}")
    check_not_input(folder / WINDOWS_FILE, inputs)


def check_free(folder: Path, names: Iterable[str], overwrite: bool, inputs: Sequence[Path]) -> None:
    """The same table in another form is in the way too, as the folder would then hold two."""
    if not folder.is_dir():
        return
    for name in names:
        check_not_input(folder / name, inputs)
        earlier = find_table(folder, Path(name).stem)
        if earlier and earlier.name != name:
            raise InputError(f"{earlier}: already exists, where {name} is to go; move it, or {_choose_another()}")
        if earlier and not overwrite:
            raise InputError(f"{earlier}: already exists; {_choose_or_overwrite()} to replace it")


def write_tables(folder: Path, tables: Mapping[str, str]) -> None:
    """All of them, or none."""
    with locked(folder):
        swap(folder, tables)


def _choose_another() -> str:
    return f"choose another {option('--out', 'folder')}"


def _choose_or_overwrite() -> str:
    return f"{_choose_another()}, or add {option('--overwrite', 'overwrite=True')}"
