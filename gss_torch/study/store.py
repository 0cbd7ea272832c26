"""A study's folder, which keeps one file for each finished run."""

import json
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.text import check_version
from gss_torch.files.writing import write_atomically
from gss_torch.study.definition import FORMAT_VERSION, Run
from gss_torch.study.worker import RECORD_VERSION, Record, is_earlier


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        marker = folder / "study.json"
        if not marker.exists():
            if folder.exists() and (folder.is_file() or any(path.name[0] != "." for path in folder.iterdir())):
                raise InputError(f"{folder}: not empty, and not a study's folder; choose another --out")
            write_atomically(marker, json.dumps({"format_version": FORMAT_VERSION}) + "\n")

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"

    def load(self, run: Run) -> Record | None:
        record = self._read(run, run.key)
        if record is None and run.settings.engine == "pymoo":  # the default of version 1, and so not in its keys
            earlier = self._read(run, run.key_without("engine"))
            return earlier if earlier and is_earlier(earlier) else None
        return record

    def _read(self, run: Run, key: str) -> Record | None:
        try:
            record = json.loads(self._path(key).read_bytes())
            version = record["format_version"]
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            warn(f"{self._path(key)}: damaged, so {run} is run again")
            return None
        if version != 1:
            check_version(version, RECORD_VERSION, self._path(key))
        return record

    def save(self, run: Run, record: Record) -> None:
        write_atomically(self._path(run.key), json.dumps(record, separators=(",", ":")))
