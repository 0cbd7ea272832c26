"""Finding the public files, and reading and writing CSV tables."""

import csv
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path

MINUTE = 60
HOUR = 3600
DAY = 86_400
MONDAY = int(datetime(2027, 1, 4, tzinfo=UTC).timestamp())  # time zero for problems that have no date


def find_file(folder: Path, name: str, source: str) -> Path:
    """The file of that name at any depth of the folder, so that a clone of its repository will do."""
    found = sorted(folder.rglob(name))
    if not found:
        raise SystemExit(f"{folder} holds no {name}; get it from {source}")
    return found[0]


def iso_time(unix_time: int) -> str:
    return datetime.fromtimestamp(unix_time, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def unix_time(iso_time: str) -> int:
    return int(datetime.fromisoformat(iso_time).timestamp())


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """None is written as an empty cell."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
