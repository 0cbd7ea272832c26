"""Adding several of an instance's tables to a folder, which can hold others already."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files.formats.listing import find_table
from gss_torch.files.staging import locked, swap
from gss_torch.files.writing import check_not_input


def check_free(folder: Path, names: Iterable[str], overwrite: bool, inputs: Sequence[Path]) -> None:
    """The same table in another form is in the way too, as the folder would then hold two."""
    for name in names if folder.is_dir() else ():
        check_not_input(folder / name, inputs)
        earlier = find_table(folder, Path(name).stem)
        if earlier and earlier.name != name:
            raise InputError(f"{earlier}: already exists, where {name} is to go; move it, or choose another --out")
        if earlier and not overwrite:
            raise InputError(f"{earlier}: already exists; choose another --out, or add --overwrite to replace it")


def write_tables(folder: Path, tables: Mapping[str, str]) -> None:
    """All of them, or none."""
    with locked(folder):
        swap(folder, tables)
