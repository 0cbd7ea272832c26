"""Reads a file as text, whatever its encoding and line endings."""

import codecs
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, warn
from gss_torch.model import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Whole words of high bytes come from another code page, and these pairs from UTF-8 with a stray byte elsewhere.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
_BYTES_THAT_TELL = 400  # whether text with no mark is UTF-16
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?P<name>[\w.-]+)""")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def read_bytes(path: Path) -> bytes:
    try:
        limits.check(f"{path}: bytes in the file", path.stat().st_size, limits.FILE_BYTES)
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)  # a pipe states no size
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    limits.check(f"{path}: bytes in the file", len(data), limits.FILE_BYTES)
    return data


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:_BYTES_THAT_TELL:2], data[1:_BYTES_THAT_TELL:2]
    if odd.count(0) > len(odd) / 2 or even.count(0) > len(even) / 2:
        return ["utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"]
    declared = _DECLARED_ENCODING.match(data)
    if declared and not declared["name"].lower().startswith((b"utf", b"us-ascii")):
        return [declared["name"].decode()]
    return ["utf-8", "cp1252"]


def decode(data: bytes, path: Path) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32, Windows-1252 or what an XML declaration names."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding).rstrip("\x00\x1a")
        except (UnicodeError, LookupError):
            continue
        if encoding == "cp1252":
            if _NOT_WESTERN.search(data):
                break
            warn(f"{path}: not UTF-8, so it is read as Windows-1252")
        if "\x00" not in text:
            return _with_plain_line_ends(text).replace("\ufeff", "")
    raise InputError(f"{path}: not text in a known encoding; save it as UTF-8")


def _with_plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    if "\r\r\n" in text:  # from line ends that were converted twice
        text = re.sub(r"\r+\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def parse_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: malformed or truncated JSON ({error}); correct it or fetch it again") from None


def check_version(found: object, known: int, path: Path) -> None:
    if str(found) != str(known):
        raise InputError(f"{path}: format version {found!r} is unknown; upgrade gss_torch")


def clean_name(text: str) -> str:
    """A name as it is compared and written: trimmed, with one spelling of accents and spaces."""
    name = unicodedata.normalize("NFC", text.translate(_INVISIBLE).replace("\xa0", " ")).strip()
    if not name:
        raise InputError("the name is empty; fill it in")
    if re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", name):
        raise InputError(f"the name {name!r} holds a line break or control character; remove it")
    return name
