"""The rows under a header: which of them are data, and a note for each that is not."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress, repeat, zip_longest
from pathlib import Path

from gss_torch.errors import InputError, warn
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


def listed(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 5:,} more" * (len(lines) > 5)
    return f"row{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def read_body(
    path: Path, sheet: Sheet, above: list[Row], head: Row, needed: list[int], limit: int, known: Collection[str] | None
) -> Body:
    """The rest of a sheet. `needed` are the places that every row fills. With `known` as None, all such are data."""
    line, header = head
    offset = 0
    for _ in range(line if sheet.text else 0):
        offset = sheet.text.find("\n", offset) + 1 or len(sheet.text)
    if (count := sheet.text.count("\n", offset - 1)) > limit:  # counted before any memory is taken for them
        limits.check(f"{path}: rows", count - sum(1 for _ in _EMPTY_LINE.finditer(sheet.text, offset - 1)), limit)
    body = _plain(sheet, offset, head) or _ragged(path, sheet, head)
    body.remarks += above
    if like_data := [at for at, cells in above if _looks_like_data(cells, needed)]:
        warn(f"{path}, {listed(like_data)}: above the header, so not used; move data below it")
    drop_other_rows(path, sheet, body, header, needed, known)
    limits.check(f"{path}: rows", len(body.lines), limit)
    return body


def _looks_like_data(cells: list[str], needed: list[int]) -> bool:
    return sum(map(bool, cells)) >= max(2, len(needed) - 1) and any(cell[:1].isdigit() for cell in cells)


def _plain(sheet: Sheet, offset: int, head: Row) -> Body | None:
    """A quicker way for text with no quotation marks and even rows."""
    text, width = sheet.text[offset:].rstrip("\n"), len(head[1])
    if not text or '"' in text or any("\n" in title for title in head[1]):
        return None
    if set(map(str.count, text.split("\n"), repeat(sheet.delimiter))) != {width - 1}:
        return None
    flat = text.replace("\n", sheet.delimiter).split(sheet.delimiter)
    cells = [list(map(str.strip, flat[place::width])) for place in range(width)]
    return Body(cells, range(head[0] + 1, head[0] + 1 + len(cells[0])), sheet.delimiter)


def _ragged(path: Path, sheet: Sheet, head: Row) -> Body:
    lines, rows, width = [], [], len(head[1])
    for line, cells in (row for row in sheet.rows if any(row[1])):
        if sheet.delimiter and len(cells) > width:
            if any(cells[width:]) and not cells[0].startswith(_COMMENT):
                raise InputError(
                    f"{path}, row {line}: more cells than the header has; "
                    f"put quotation marks around values that hold {sheet.delimiter!r}"
                )
            cells = [sheet.delimiter.join(cells)] if any(cells[width:]) else cells[:width]
        lines.append(line)
        rows.append(tuple(cells))
    widths = [width, *map(len, rows)]
    limits.check(f"{path}: empty cells in rows that end early", len(widths) * max(widths) - sum(widths), limits.PADDING)
    columns = [list(column[1:]) for column in zip_longest(head[1], *rows, fillvalue="")]
    for column in (column for column in columns if sheet.delimiter and "\n" in "".join(column)):
        for line, text in zip(lines, column, strict=True):
            if any(
                rest.count(sheet.delimiter) >= width - 2 and re.search(r"\d", rest) for rest in text.split("\n")[1:]
            ):
                raise InputError(
                    f"{path}, row {line}: a quotation mark here takes in the rows below; close or remove it"
                )
    return Body(columns, lines, sheet.delimiter)


def drop_other_rows(
    path: Path | str, sheet: Sheet, body: Body, header: list[str], needed: list[int], known: Collection[str] | None
) -> None:
    """Take out empty rows, repeated headers, comments and totals."""
    first = body.cells[0]
    marked = {text for text in set(first) if text.startswith(_COMMENT) or text == header[0]}
    if 0 not in needed and all(re.fullmatch(r"#\s?\d+|", text) for text in first):
        marked = set()  # the rows are numbered so
    marked = {text for text in marked if not SPREADSHEET_ERROR.fullmatch(text)}
    doubtful = {row for row, text in enumerate(first) if text in marked} if marked else set()
    for column in (body.cells[place] for place in needed):
        doubtful.update((row for row, text in enumerate(column) if not text) if "" in column else ())
    last = next(
        (row for row in reversed(range(len(first))) if first[row] and not first[row].startswith(_COMMENT)), None
    )
    if last is not None and NOT_DATA.match(first[last]) and first.count(first[last]) == 1:
        doubtful.add(last)
    raw = sheet.text.split("\n") if doubtful and '"' in sheet.text else []
    keep, skipped = [True] * len(first), dict[str, list[int]]()
    for row in sorted(doubtful):
        cells, line = [column[row] for column in body.cells], body.lines[row]
        full = all(cells[place] for place in needed)
        if cells[: len(header)] == header:
            kind = "the header again"
        elif full and (known is None or cells[0] in known or not NOT_DATA.match(cells[0])):
            continue
        elif full and raw and raw[line - 1].startswith('"'):
            if not all(cell.startswith('"') for cell in raw[line - 1].split(sheet.delimiter)):
                continue  # quoted on purpose, as we write such names
            kind = "a comment or a total"
        elif full:
            kind = "a comment or a total (if it is data, put its first cell alone in quotation marks)"
        elif cells[0].startswith(_COMMENT):
            kind = "a comment"
        elif any(cells):
            if not _TOTAL.search(next(filter(None, cells))):
                continue  # refused later, for the cell that it lacks
            kind = "a total"
        else:
            kind = ""
        keep[row] = False
        if kind:
            skipped.setdefault(kind, []).append(line)
            body.remarks.append((line, cells))
    for kind, lines in skipped.items():
        warn(f"{path}, {listed(lines)}: skipped as {kind}")
    if not all(keep):
        body.keep_rows(keep)
