"""The objects that a JSON file lists."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.text import parse_json

_LISTS = ("features", "results", "stations", "satellites", "member", "data")


def is_json(text: str) -> bool:
    """A title in brackets is not."""
    return bool(re.match(r'\s*(\{|\[\s*([\[\]{"]|$))', text))


def read_records(text: str, path: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    """Numbered from 1. The file holds one object, a list of them, or an object around such a list."""
    document = parse_json(text, path)
    if isinstance(document, dict):
        if document.get("next"):
            warn(f"{path}: this is one page of a longer list, and the other pages are not read")
        document = next((document[key] for key in _LISTS if isinstance(document.get(key), list)), [document])
    for index, record in enumerate(document, 1):
        if not isinstance(record, dict):
            raise InputError(f"{path}, item {index}: not a JSON object; give a list of objects with named fields")
        yield index, record
