"""The rows under a header: which of them are data, and a note for each that is not."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import compress, repeat, zip_longest
from pathlib import Path

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.phrases import row_numbers
from gss_torch.files.tables.sheets import Row, Sheet
from gss_torch.model import limits

NOT_DATA = re.compile(r"#|//|((grand |sub-?)?totals?|sum)\s*:?$", re.IGNORECASE)
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL)!)")
_COMMENT = ("#", "//")
_TOTAL = re.compile(r"\b((sub)?totals?|sum)\b", re.IGNORECASE)
_EMPTY_LINE = re.compile(r"\n[ \t,;|]*(?=[\n#]|\Z)")


@dataclass
class Body:
    """What a table holds."""

    cells: list[list[str]]  # a list for each column, of trimmed text
    lines: Sequence[int]  # the number by which a message calls each row
    delimiter: str = ""
    remarks: list[Row] = field(default_factory=list)  # titles and comments
    other_sheets: list[str] = field(default_factory=list)

    def keep_rows(self, keep: Sequence[bool]) -> None:
        self.cells = [list(compress(column, keep)) for column in self.cells]
        self.lines = list(compress(self.lines, keep))


@dataclass(frozen=True)
class Header:
    titles: list[str]
    needed: list[int]  # the positions that every row of data fills
    line: int = 0
    above: Sequence[Row] = ()  # the rows before it in its file


class _Skipped(Enum):
    """Why a row is not data, in the words of its note."""

    EMPTY = "empty"  # which gets no note
    HEADER = "the header again"
    COMMENT = "a comment"
    TOTAL = "a total"
    COMMENT_OR_TOTAL = "a comment or a total"
    PERHAPS_DATA = "a comment or a total (if it is data, put its first cell alone in quotation marks)"


def read_body(path: Path, sheet: Sheet, header: Header, *, limit: int, known: Collection[str] | None) -> Body:
    """The rest of a sheet, of at most `limit` rows. `known` is as in `drop_other_rows`."""
    offset = _offset_after_line(sheet.text, header.line)
    line_count = sheet.text.count("\n", offset - 1)
    if line_count > limit:  # counted before any memory is taken for them
        empty_lines = sum(1 for _ in _EMPTY_LINE.finditer(sheet.text, offset - 1))
        limits.check(f"{path}: rows", line_count - empty_lines, limit)
    body = _read_even_rows(sheet, offset, header) or _read_any_rows(path, sheet, header)
    body.remarks += header.above
    if like_data := [line for line, cells in header.above if _looks_like_data(cells, header.needed)]:
        warn(f"{path}, {row_numbers(like_data)}: above the header, so not used; move data below it")
    drop_other_rows(path, body, header, known=known, text=sheet.text)
    limits.check(f"{path}: rows", len(body.lines), limit)
    return body


def _offset_after_line(text: str, line: int) -> int:
    offset = 0
    for _ in range(line):
        line_end = text.find("\n", offset)
        if line_end < 0:
            return len(text)
        offset = line_end + 1
    return offset


def _looks_like_data(cells: list[str], needed: list[int]) -> bool:
    return sum(map(bool, cells)) >= max(2, len(needed) - 1) and any(cell[:1].isdigit() for cell in cells)


def _read_even_rows(sheet: Sheet, offset: int, header: Header) -> Body | None:
    """A quicker way for text with no quotation marks and rows of one width. None for any other."""
    text, width = sheet.text[offset:].rstrip("\n"), len(header.titles)
    if not text or '"' in text or any("\n" in title for title in header.titles):
        return None
    if set(map(str.count, text.split("\n"), repeat(sheet.delimiter))) != {width - 1}:
        return None
    flat = text.replace("\n", sheet.delimiter).split(sheet.delimiter)
    cells = [list(map(str.strip, flat[position::width])) for position in range(width)]
    first_line = header.line + 1
    return Body(cells, range(first_line, first_line + len(flat) // width), sheet.delimiter)


def _read_any_rows(path: Path, sheet: Sheet, header: Header) -> Body:
    lines, rows, width = [], [], len(header.titles)
    for line, cells in sheet.rows:
        if not any(cells):
            continue
        if sheet.delimiter and len(cells) > width:
            if not any(cells[width:]):
                cells = cells[:width]
            elif cells[0].startswith(_COMMENT):
                cells = [sheet.delimiter.join(cells)]
            else:
                raise InputError(
                    f"{path}, row {line}: more cells than the header has; "
                    f"put quotation marks around values that hold {sheet.delimiter!r}"
                )
        lines.append(line)
        rows.append(tuple(cells))
    widths = [width, *map(len, rows)]
    limits.check(f"{path}: empty cells in rows that end early", len(widths) * max(widths) - sum(widths), limits.PADDING)
    columns = [list(column[1:]) for column in zip_longest(header.titles, *rows, fillvalue="")]
    body = Body(columns, lines, sheet.delimiter)
    if sheet.delimiter:
        _check_quotes_closed(path, body, width)
    return body


def _check_quotes_closed(path: Path, body: Body, width: int) -> None:
    """Refuse a cell of several lines whose later lines look like rows of the table."""
    for column in body.cells:
        if "\n" not in "".join(column):
            continue
        for line, text in zip(body.lines, column, strict=True):
            for later_line in text.split("\n")[1:]:
                if later_line.count(body.delimiter) >= width - 2 and re.search(r"\d", later_line):
                    raise InputError(
                        f"{path}, row {line}: a quotation mark here takes in the rows below; close or remove it"
                    )


def drop_other_rows(
    path: Path | str, body: Body, header: Header, *, known: Collection[str] | None = None, text: str = ""
) -> None:
    """Take out empty rows, repeated headers, comments and totals.

    A complete row is data if it starts with one of the `known` names, and always if that is None. `text` is the whole
    file, which shows how a row was quoted.
    """
    doubtful = _doubtful_rows(body, header)
    typed_lines = text.split("\n") if doubtful and '"' in text else []
    keep = [True] * len(body.lines)
    skipped: dict[_Skipped, list[int]] = {}
    for row in sorted(doubtful):
        cells, line = [column[row] for column in body.cells], body.lines[row]
        if cells[: len(header.titles)] == header.titles:
            reason: _Skipped | None = _Skipped.HEADER
        elif not all(cells[position] for position in header.needed):
            reason = _why_skip_incomplete(cells)
        elif known is None or cells[0] in known or not NOT_DATA.match(cells[0]):
            reason = None
        else:
            reason = _why_skip_complete(typed_lines[line - 1] if typed_lines else "", body.delimiter)
        if reason is None:
            continue
        keep[row] = False
        if reason is not _Skipped.EMPTY:
            skipped.setdefault(reason, []).append(line)
            body.remarks.append((line, cells))
    for reason, lines in skipped.items():
        warn(f"{path}, {row_numbers(lines)}: skipped as {reason.value}")
    if not all(keep):
        body.keep_rows(keep)


def _doubtful_rows(body: Body, header: Header) -> set[int]:
    """Those that may not be data. They are found a column at a time, so that the other rows cost little."""
    first_cells = body.cells[0]
    doubtful: set[int] = set()
    if marked := _marked_first_cells(first_cells, header):
        doubtful.update(row for row, text in enumerate(first_cells) if text in marked)
    for position in header.needed:
        if "" in body.cells[position]:
            doubtful.update(row for row, text in enumerate(body.cells[position]) if not text)
    for row in reversed(range(len(first_cells))):
        text = first_cells[row]
        if text and not text.startswith(_COMMENT):  # the last row of substance, which may be a total
            if NOT_DATA.match(text) and first_cells.count(text) == 1:
                doubtful.add(row)
            break
    return doubtful


def _marked_first_cells(first_cells: list[str], header: Header) -> set[str]:
    """The texts with which a comment, or the header again, would begin."""
    are_row_numbers = 0 not in header.needed and all(re.fullmatch(r"#\s?\d+|", text) for text in first_cells)
    if are_row_numbers:
        return set()
    first_title = header.titles[0]
    marked = {text for text in set(first_cells) if text.startswith(_COMMENT) or text == first_title}
    return {text for text in marked if not SPREADSHEET_ERROR.fullmatch(text)}


def _why_skip_incomplete(cells: list[str]) -> _Skipped | None:
    """None for a row of data, which is refused later for the cell that it lacks."""
    if not any(cells):
        return _Skipped.EMPTY
    if cells[0].startswith(_COMMENT):
        return _Skipped.COMMENT
    if _TOTAL.search(next(filter(None, cells))):
        return _Skipped.TOTAL
    return None


def _why_skip_complete(typed_line: str, delimiter: str) -> _Skipped | None:
    """For a row that starts like a comment or a total. None if its first cell is quoted on purpose, to keep it."""
    if not typed_line.startswith('"'):
        return _Skipped.PERHAPS_DATA
    if all(cell.startswith('"') for cell in typed_line.split(delimiter)):
        return _Skipped.COMMENT_OR_TOTAL
    return None
