"""What a provider offers and what is booked there, in terms that all providers share."""

import json
import os
from collections.abc import Iterator, Mapping
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from gss_torch.errors import InputError
from gss_torch.files.tables.cell_text import cell_text
from gss_torch.files.tables.text import read_text
from gss_torch.files.tables.times import SECOND, TimeReader


class Standing(Enum):
    """In the order of a booking's life, so that of two reports of one, the greater is the newer."""

    OFFERED = 0
    BOOKED = 1  # and it can still be cancelled
    BEGUN = 2  # or over
    REFUSED = 3  # the provider has not served it, or will not
    CANCELLED = 4  # by its owner


class Entry(NamedTuple):
    """An offer or a booking. Spacecraft and station are the provider's identifiers, and times are Unix seconds."""

    spacecraft: str
    station: str
    start: int
    end: int
    standing: Standing
    identifier: str | int | None = None
    begins: int | None = None  # with its set-up, if that is earlier
    peak: float | None = None  # degrees
    profile: str = ""  # what else the provider needs to book it

    @property
    def stands(self) -> bool:
        return self.standing in (Standing.BOOKED, Standing.BEGUN)

    def overlaps(self, start: int, end: int) -> bool:
        return self.start < end and self.end > start


class Document(NamedTuple):
    place: str
    content: Any


def documents(given: Any) -> Iterator[Document]:
    """From files, or from what a provider's library has returned. A file may hold several, one after another."""
    for position, source in enumerate(given if isinstance(given, list | tuple) else [given]):
        if isinstance(source, str | os.PathLike):
            yield from _in_file(Path(source).expanduser())
        elif isinstance(source, Mapping | list):
            yield Document(f"offers[{position}]", source)
        else:
            raise InputError(f"offers must be files or a provider's answers, not {type(source).__name__}")


def _in_file(path: Path) -> Iterator[Document]:
    text, decoder, position = read_text(path), json.JSONDecoder(), 0
    while True:
        position += len(text[position:]) - len(text[position:].lstrip())
        try:
            content, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: not whole JSON ({error}); save the listing again") from None
        yield Document(str(path), content)
        if not text[position:].strip():
            return


def seconds_of(record: Mapping[str, Any], key: str) -> float:
    """A time as text, as Unix seconds or as a `datetime`. Both providers mean UTC where they give no zone."""
    value = record.get(key)
    if value is None or isinstance(value, bool | list | dict):
        raise InputError(f"no {key}; save the listing again, with all its fields")
    if isinstance(value, int | float) and not 10**9 <= value < 3 * 10**9:
        raise InputError(f"{key} is {value!r}, which is no time in Unix seconds")
    return TimeReader()(cell_text(value), "utc") / SECOND
