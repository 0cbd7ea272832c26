"""The 48 benchmark instances of Xhafa et al., which are fetched on request and never shipped."""

import hashlib
import os
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files.writing import write_atomically

SOURCE = "https://raw.githubusercontent.com/gasperpetelin/SatelliteScheduling/e331bad676a1352cfb056f949b4c26e5a40f0f32"
_FOLDERS = {"I_S": "small", "I_M": "medium", "I_L": "large"}
_MOST_BYTES = 2**22


@cache
def checksums() -> dict[str, str]:
    """SHA-256 by instance name."""
    return dict(map(str.split, files(__package__).joinpath("benchmark.sha256").read_text().splitlines()))


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("GSS_TORCH_CACHE") or user_cache_path("gss_torch")) / "benchmark"


def _is_intact(name: str, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == checksums()[name]


def cached(name: str) -> Path | None:
    """The verified copy of an instance, if there is one."""
    path = cache_folder() / f"{name}.xml"
    return path if path.is_file() and _is_intact(name, path.read_bytes()) else None


def download(names: list[str], source: str = SOURCE) -> Iterator[str]:
    """Fetch and verify those not yet cached, and yield each name when it is there."""
    from http.client import HTTPException
    from urllib.request import urlopen

    for name in names:
        if name not in checksums():
            raise InputError(
                f"{name!r} is not a benchmark instance; they are I_S_01 to I_S_16, and I_M_ and I_L_ alike"
            )
        if not cached(name):
            size, _, _ = name.rpartition("_")
            url = f"{source.rstrip('/')}/data/{_FOLDERS[size]}/{name}.xml"
            try:
                with urlopen(url, timeout=30) as response:
                    data = response.read(_MOST_BYTES)
            except (OSError, HTTPException, ValueError) as error:
                raise InputError(f"{url}: download failed ({error}); check the connection, or give --source") from None
            if not _is_intact(name, data):
                raise InputError(f"{url}: the SHA-256 checksum is wrong, so the file was not kept; try again")
            write_atomically(cache_folder() / f"{name}.xml", data)
        yield name
