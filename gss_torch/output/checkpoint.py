"""A search saved as plain arrays in an .npz file, which loads without unpickling."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gss_torch.errors import InputError
from gss_torch.files.benchmark_xml import read_xml
from gss_torch.files.text import check_version

if TYPE_CHECKING:
    from gss_torch.search.single import Search

FORMAT_VERSION = 1
_DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    instance: str
    fingerprint: str
    options: dict[str, Any]  # the settings, the encoding and its slots
    rules: dict[str, Any]
    time_limit: float | None  # the search's seconds at which it was to end
    arrays: dict[str, np.ndarray]

    def restore(self, search: "Search") -> None:
        try:
            search._runs.restore([self.arrays])
        except _DAMAGE as error:
            raise _damaged(self.path, error) from None


def format_checkpoint(search: "Search", time_limit: float | None) -> bytes:
    evaluator, buffer = search.evaluator, io.BytesIO()
    slots = {"max_events": evaluator.encoding.slots} if evaluator.encoding.name == "paper" else {}
    header = {
        "format_version": FORMAT_VERSION,
        "instance": evaluator.instance.name,
        "fingerprint": evaluator.instance.fingerprint,
        "options": search.settings.as_dict() | {"encoding": evaluator.encoding.name} | slots,
        "rules": asdict(evaluator.rules),
        "time_limit": time_limit,
    }
    np.savez(buffer, allow_pickle=False, header=np.array(json.dumps(header)), **search._runs.snapshot(0))
    return buffer.getvalue()


def load(path: Path) -> Checkpoint:
    if not path.is_file():
        raise InputError(f"{path.parent}: no checkpoint to resume; check --out, or start without --resume")
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        header = json.loads(str(arrays.pop("header")))
        check_version(header.pop("format_version"), FORMAT_VERSION, path)
        return Checkpoint(path, arrays=arrays, **header)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(path, error) from None


def is_ours(path: Path) -> bool:
    """Whether it is a checkpoint of any version or the ruin of one, and not someone's arrays under the same name."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist()
    except _DAMAGE:
        return any(path.parent.glob("instance*"))


def is_of(path: Path, xml: Path) -> bool:
    try:
        return load(path).fingerprint == read_xml(xml).fingerprint
    except InputError:
        return False


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: damaged or not a checkpoint ({type(error).__name__}); start again with --overwrite")
