"""Delimited text and .xlsx workbooks as numbered rows of text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.numbers import format_number
from gss_torch.files.tables.text import decode, read_bytes
from gss_torch.model import limits

Row = tuple[int, list[str]]  # its line, from 1, and its cells; a plain tuple, since there may be millions
_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_DELIMITERS = (",", ";", "\t", "|")
_PIECE = 2**16  # characters that are split into lines at a time


@dataclass
class Sheet:
    """One way to see a file as a grid: a worksheet, or the text split at one delimiter."""

    rows: Iterator[Row]
    title: str = ""  # of a worksheet
    delimiter: str = ""
    text: str = ""  # all of it, where it is delimited


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP_SIGNATURE)


def read_sheets(path: Path) -> Iterator[Sheet]:
    data = read_bytes(path)
    if is_workbook(data):
        yield from _worksheets(data, path)
    elif data.startswith(_OLD_OFFICE_SIGNATURE):
        raise InputError(f"{path}: an old .xls or a protected workbook; save it as .xlsx or CSV")
    else:
        text = decode(data, path)
        for delimiter in _DELIMITERS:
            own = _without_alignment(text) if delimiter == "\t" else text
            yield Sheet(_split(own, delimiter, path), delimiter=delimiter, text=own)


def _without_alignment(text: str) -> str:
    """With each run of tabs as one, if the runs only line the columns up: every row then has as many cells."""
    if "\t\t" not in text:
        return text
    patterns = set()  # of the cells that are filled
    for line in _lines(text):
        is_filled = tuple(bool(cell.strip()) for cell in line.rstrip().split("\t"))
        if sum(is_filled) > 1 and not line.startswith(("#", "//")):
            patterns.add(is_filled)
    counts = {sum(pattern) for pattern in patterns}
    have_first_cells = all(first for first, *_ in patterns)
    if len(patterns) > 1 and len(counts) == 1 and have_first_cells:
        return re.sub(r"\t[\t ]*", "\t", text)
    return text


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, so that a look at the header does not copy a huge file."""
    start = 0
    while start < len(text):
        line_end = text.find("\n", start + _PIECE)
        stop = len(text) if line_end < 0 else line_end + 1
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
                    sheets.append(Sheet(iter(_filled_rows(sheet, path)), title=sheet.title))
                else:
                    hidden.append(sheet.title)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise InputError(f"{path}: not a readable .xlsx workbook ({error}); save it again, or as CSV") from None
    for title in hidden:
        warn(f"{path}: the hidden sheet {title!r} is not used")
    return sheets


def _filled_rows(sheet: Any, path: Path) -> list[Row]:
    """Each up to its last cell that holds something.

    This uses openpyxl's parser, since its rows fill in all that the file leaves out, which can be billions of cells.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    book, rows, padding = sheet.parent, [], 0
    forms = {"epoch": book.epoch, "date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    with sheet._get_source() as source:
        for number, cells in WorkSheetParser(source, sheet._shared_strings, data_only=True, **forms).parse():
            texts = {}
            for cell in cells:
                if text := _cell_text(ReadOnlyCell(sheet, **cell)):
                    texts[cell["column"]] = text
            if texts:
                padding += max(texts) - len(texts)
                limits.check(f"{path}: empty cells among those in use", padding, limits.PADDING)
                row = [""] * max(texts)
                for column, text in texts.items():
                    row[column - 1] = text
                rows.append((number, row))
    return rows


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date else value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.3f}s"
    if isinstance(value, float):
        return format_number(value)
    return "" if value is None else str(value).strip()
