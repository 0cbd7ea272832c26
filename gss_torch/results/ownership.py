"""Which files of a folder a run or a plan wrote. No other file is ever replaced."""

import hashlib
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from gss_torch.errors import InputError
from gss_torch.files.formats.benchmark_xml import read_xml
from gss_torch.files.formats.data_tables import RECORDINGS_HEADER, SPACECRAFT_HEADER
from gss_torch.files.formats.station_table import HEADER

SUMMARY, CHECKPOINT, REPORT = "result.json", "checkpoint.npz", "report.html"
UNFINISHED = ".unfinished"  # holds a run's checkpoint and instance while the result that it is to replace stands
TABLES = ("schedule.csv", "front.csv", "unmet.csv")
EXPORTS = ("schedule.ics", "schedule.ccsds.xml")
EARLIER = "earlier.json"  # only of a plan that replaces another
XML_COPY = ("instance.xml",)
TABLES_COPY = ("instance/windows.csv", "instance/requirements.csv", "instance/outages.csv")
_OPTIONAL_COPIES = {
    "instance/stations.csv": HEADER,
    "instance/spacecraft.csv": SPACECRAFT_HEADER,
    "instance/recordings.csv": RECORDINGS_HEADER,
}
DATA_TABLES = ("storage.csv", "losses.csv")  # only of an instance with data on board
# What reading a damaged checkpoint can raise.
DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, zipfile.BadZipFile, zlib.error)


def digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()[:16]


def stored_facts(folder: Path) -> dict[str, Any]:
    """What result.json holds, if it is ours."""
    try:
        facts = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return {}
    return facts if isinstance(facts, dict) and {"format_version", "fingerprint", "schedules"} <= facts.keys() else {}


def written_files(folder: Path) -> list[str]:
    """result.json comes first. Results of version 0.1 list no files, so theirs are told from what they record."""
    facts, names = stored_facts(folder), []
    if isinstance(facts.get("files"), dict):
        names = [SUMMARY, *(name for name in facts["files"] if re.fullmatch(r"(\w+/)?\w[\w.]*", name))]
    elif rows := _front_size(folder, facts):
        dated = facts.get("tick_seconds", 60 if (folder / XML_COPY[0]).exists() else 1) == 1
        names = [SUMMARY, REPORT, *TABLES, *(f"schedules/{row}.csv" for row in range(rows))]
        names += TABLES_COPY if dated else XML_COPY
        if dated and facts.get("flyable", True):
            names += EXPORTS
    if (folder / CHECKPOINT).is_file() and _is_checkpoint(folder / CHECKPOINT):
        names.append(CHECKPOINT)
        if "files" not in facts:
            names += _copy_beside_checkpoint(folder)
    names += [path.relative_to(folder).as_posix() for path in (folder / UNFINISHED).rglob("*")]
    return [name for name in dict.fromkeys(names) if (folder / name).is_file()]


def edited_files(folder: Path) -> list[str]:
    """Those that have changed since they were written. The page is left out, since `report` draws it again."""
    listed = stored_facts(folder).get("files")
    listed = listed if isinstance(listed, dict) else {}
    return [
        name
        for name in written_files(folder)
        if name in listed and name not in (REPORT, CHECKPOINT) and digest((folder / name).read_bytes()) != listed[name]
    ]


def _copy_beside_checkpoint(folder: Path) -> tuple[str, ...]:
    """A run always writes its instance beside its checkpoint."""
    if (folder / XML_COPY[0]).exists() and _is_of_xml(folder):
        return XML_COPY
    return (*TABLES_COPY, *(name for name, header in _OPTIONAL_COPIES.items() if _has_header(folder / name, header)))


def _has_header(table: Path, header: tuple[str, ...]) -> bool:
    return table.is_file() and table.read_bytes().startswith(",".join(header).encode() + b"\n")


def _is_of_xml(folder: Path) -> bool:
    """Whether instance.xml is the checkpoint's copy, and not a user's file beside a copy in tables."""
    if not (folder / TABLES_COPY[0]).exists():
        return True
    try:
        with np.load(folder / CHECKPOINT, allow_pickle=False) as file:
            return bool(json.loads(str(file["header"]))["fingerprint"] == read_xml(folder / XML_COPY[0]).fingerprint)
    except (InputError, *DAMAGE):
        return False


def _is_checkpoint(path: Path) -> bool:
    """Whether it is a checkpoint of any version or the ruin of one, and not someone's arrays under the same name."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist()
    except DAMAGE:
        return any(path.parent.glob("instance*"))


def _front_size(folder: Path, facts: dict[str, Any]) -> int:
    """From front.csv where result.json is damaged or was never written."""
    if isinstance(facts.get("schedules"), int):
        return min(facts["schedules"], len(list(folder.glob("schedules/*.csv"))) + 10_000)
    lines = (folder / "front.csv").read_bytes().splitlines() if (folder / "front.csv").is_file() else []
    return len(lines) - 1 if lines and re.fullmatch(rb"id,.+,weighted,flyable", lines[0]) else 0
