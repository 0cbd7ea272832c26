"""Delimited text and .xlsx workbooks as numbered rows of text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, warn
from gss_torch.files.numbers import format_number
from gss_torch.files.text import decode, read_bytes
from gss_torch.model import limits

Row = tuple[int, list[str]]


@dataclass
class Sheet:
    """One way to see a file as a grid: a worksheet, or the text split at one delimiter."""

    rows: Iterator[Row]
    title: str = ""  # of a worksheet
    delimiter: str = ""
    text: str = ""  # all of it, where it is delimited


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(path: Path) -> Iterator[Sheet]:
    data = read_bytes(path)
    if is_workbook(data):
        yield from _worksheets(data, path)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls or a protected workbook; save it as .xlsx or CSV")
    else:
        text = decode(data, path)
        for delimiter in ",;\t|":
            yield Sheet(_split(text, delimiter, path), delimiter=delimiter, text=text)


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, so that a look at the header does not copy a huge file."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 2**16) + 1 or len(text)
        yield from io.StringIO(text[start:stop])
        start = stop


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: not a table ({error}); check its quotation marks") from None


def _worksheets(data: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.check(f"{path}: bytes in the unpacked workbook", unpacked, limits.FILE_BYTES)
        sheets, hidden = [], []
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that do not concern us
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some writers state them wrongly
                    rows = [[_cell_text(cell) for cell in row] for row in sheet.iter_rows()]
                    sheets.append(Sheet(enumerate(rows, 1), title=sheet.title))
                else:
                    hidden.append(sheet.title)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise InputError(f"{path}: not a readable .xlsx workbook ({error}); save it again, or as CSV") from None
    for title in hidden:
        warn(f"{path}: the hidden sheet {title!r} is not used")
    return sheets


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return (value.date() if is_date else value).isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.3f}s"
    if isinstance(value, float):
        return format_number(value)
    return "" if value is None else str(value).strip()
