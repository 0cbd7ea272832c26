"""Reads and writes tables of named columns. Whatever a table holds that is not used gets a note."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.header import (
    MOST_TITLES,
    always_filled,
    check_understood,
    lacking,
    locate_columns,
    spare_titles,
)
from gss_torch.files.tables.names import check_distinct
from gss_torch.files.tables.numbers import decimal_mark, parse_number, split_amount
from gss_torch.files.tables.phrases import not_used, plural, row_numbers
from gss_torch.files.tables.rows import NOT_DATA, SPREADSHEET_ERROR, Body, Header, read_body
from gss_torch.files.tables.sheets import Row, Sheet, read_sheets
from gss_torch.files.tables.text import clean_name
from gss_torch.files.tables.titles import Column
from gss_torch.model import limits

__all__ = ["Column", "Table", "format_table", "locate_columns", "read_table"]

T = TypeVar("T")
_HEADER_ROWS = 100  # how far down a header is looked for
_FORMULA = re.compile(r"'*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_PLAIN_TIMES = re.compile(r"(?:\d[\dT:-]++Z\n?)*+")


class NoHeaderError(InputError):
    """No row has the titles that a table needs."""


class Table:
    """Columns of text under a header, from a file or not. Each reader returns a whole column; an error names the row.

    `path` is whatever names the table in messages. A `verbatim` table is one that we wrote, so its names are not
    doubted.
    """

    def __init__(
        self, path: Path | str, header: list[str], body: Body, columns: Sequence[Column], verbatim: bool = False
    ) -> None:
        self.path, self.header, self.body, self.verbatim = path, header, body, verbatim
        self._found = locate_columns(header, columns, str(path))
        self._holds = {column.name: column.holds for column in columns}
        if missing := lacking(self._found, columns):
            raise _no_header(path, header, missing, columns)
        check_understood(header, columns, self._found, str(path))
        spare = spare_titles(header, columns, self._found, str(path))
        self.spare = [position for position in spare if any(body.cells[position])]  # filled columns that are not read
        self.note_unused(self.spare)
        if not verbatim:
            self._note_repeats()

    def with_spare(self, columns: Sequence[Column]) -> "Table | None":
        """This table with these columns read from the titles that are not in use, if those have them all."""
        titles = [title if position in self.spare else "" for position, title in enumerate(self.header)]
        found = locate_columns(titles, columns, str(self.path))
        if lacking(found, columns):
            return None
        other = copy(self)
        other._found, other.spare = self._found | found, []
        return other

    def note_unused(self, positions: Sequence[int]) -> None:
        titles = []
        for position in positions:
            title = self.header[position]
            titles.append(repr(title) if title else f"{position + 1} (no title)")
        if titles:
            warn(f"{self.path}: the {not_used('column', titles, most=len(titles))}")

    def _note_repeats(self) -> None:
        used = [self.body.cells[column.position] for column in self._found.values()]
        distinct_hashes = set(map(hash, zip(*used, strict=True)))  # far smaller than a set of the rows
        if len(distinct_hashes) == len(self):
            return
        first_lines: dict[tuple[str, ...], int] = {}
        repeats, originals = [], []
        for line, row in zip(self.body.lines, zip(*used, strict=True), strict=True):
            if first_lines.setdefault(row, line) != line:
                repeats.append(line)
                originals.append(first_lines[row])
        if repeats:
            warn(
                f"{self.path}, {row_numbers(repeats)}: a repeat of {row_numbers(originals)}; "
                "remove what is given twice by mistake"
            )

    def __len__(self) -> int:
        return len(self.body.lines)

    def __contains__(self, column: str) -> bool:
        return column in self._found

    def place(self, row: int) -> str:
        return f"{self.path}, row {self.body.lines[row]}"

    def places(self, rows: Iterable[int]) -> str:
        return f"{self.path}, {row_numbers([self.body.lines[row] for row in rows])}"

    def position(self, column: str) -> int:
        return self._found[column].position

    def title(self, column: str) -> str:
        return self.header[self.position(column)]

    def unit(self, column: str) -> str:
        return self._found[column].unit if column in self else ""

    def texts(self, column: str) -> list[str]:
        return self.body.cells[self.position(column)] if column in self else [""] * len(self)

    def read(self, column: str, parse: Callable[[str], T], default: T | None = None) -> list[T]:
        """Each cell through `parse`, once for each text. An empty cell takes `default`, or is refused without one."""
        return self.convert(column, self.texts(column), parse, default)

    def convert(self, column: str, texts: list[str], parse: Callable[[str], T], default: T | None = None) -> list[T]:
        """As `read`, for texts that were put together from several columns."""

        def parse_or_default(text: str) -> T:
            if text:
                return parse(text)
            if default is None:
                raise InputError("the cell is empty; fill it in or remove the row")
            return default

        return self.parse_each(column, texts, parse_or_default)

    def parse_each(self, column: str, texts: list[str], parse: Callable[[str], T]) -> list[T]:
        """As `convert`, but an empty text goes to `parse` too."""
        values: dict[str, T] = {}
        for text in dict.fromkeys(texts):
            try:
                values[text] = parse(text)
            except InputError as error:
                raise InputError(f"{self.place(texts.index(text))}, column {column}: {error}") from None
        return list(map(values.__getitem__, texts))

    def names(self, column: str, distinct: bool = True) -> list[str]:
        """With `distinct`, two that differ only in case or the like are refused."""
        names = self.read(column, read_name)
        if distinct and not self.verbatim:
            for name in dict.fromkeys(names):
                if SPREADSHEET_ERROR.fullmatch(name):
                    place = self.place(names.index(name))
                    raise InputError(f"{place}: {name} is a spreadsheet's error; give the {column}")
            check_distinct(names, self.place, column)
        return names

    def number(self, text: str) -> Fraction:
        """A cell that may run into the thousands."""
        return parse_number(text, lambda: self._decimal_mark)

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The one that the table's cells prove, if they agree."""
        texts: set[str] = set()
        for column in self._found:
            cells = set(self.texts(column))
            if self._holds.get(column) == "amount":
                texts.update(split_amount(cell).number for cell in cells)
            elif self._holds.get(column) != "list":
                texts.update(cells)
        marks = set(map(decimal_mark, texts)) - {None}
        if len(marks) == 1:
            return marks.pop()
        if not marks and self.body.delimiter == ",":
            has_doubtful_comma = any(re.fullmatch(r"\d+,\d{3}", text) for text in texts)
            return None if has_doubtful_comma else "."
        return None


def _no_header(path: Path | str, header: list[str], missing: list[Column], columns: Sequence[Column]) -> InputError:
    message = (
        f"{path}: no header row has the {plural('column', len(missing))} "
        f"{', '.join(column.name for column in missing)}; "
        f"the table needs {', '.join(column.name for column in columns if column.needed)}"
    )
    spare = [title for title in header if not any(column.match(title) for column in columns)]
    for column in missing:
        for title in spare:
            if column.resembles(title):
                return NoHeaderError(f"{message}; if {title[:40]!r} is the {column.name}, call it that")
    return NoHeaderError(message)


class _NearMiss(NamedTuple):
    """A row that is not the header."""

    cells: list[str]
    missing: list[Column]


def _find_header(path: Path, sheet: Sheet, columns: Sequence[Column], misses: list[_NearMiss]) -> Header | None:
    """Read a sheet up to its header. Each row before that is added to `misses`."""
    above: list[Row] = []
    for line, cells in islice(sheet.rows, _HEADER_ROWS):
        found = locate_columns(cells[:MOST_TITLES], columns, f"{path}, row {line}")
        missing = lacking(found, columns)
        if not missing:
            return Header(cells, always_filled(found, columns), line=line, above=above)
        misses.append(_NearMiss(cells[:MOST_TITLES], missing))
        above.append((line, cells))
    return None


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    limit: int = limits.WINDOWS,
    known: Collection[str] = (),
    verbatim: bool = False,
) -> Table:
    """Find the header that has these columns, under whatever delimiter and below whatever title.

    `limit` is the most rows. A row that starts with one of the `known` names is never taken for a comment or a total.
    """
    misses = [_NearMiss([], lacking({}, columns))]
    tables, others = {}, []
    for sheet in read_sheets(path):
        misses_before = len(misses)
        header = _find_header(path, sheet, columns, misses)
        if header:
            body = read_body(path, sheet, header, limit=limit, known=None if verbatim else known)
            untitled = [""] * (len(body.cells) - len(header.titles))
            tables[sheet.title] = header.titles + untitled, body
            if sheet.delimiter:
                break  # the other sheets are the same text, split at other delimiters
        elif not sheet.delimiter and len(misses) > misses_before:  # a worksheet that is not empty
            others.append(sheet.title)
    if not tables:
        nearest = min(misses, key=lambda miss: len(miss.missing))
        raise _no_header(path, nearest.cells, nearest.missing, columns)
    if len(tables) > 1:
        raise InputError(f"{path}: the sheets {' and '.join(map(repr, tables))} could each be the table; keep one")
    for title in others:
        warn(f"{path}: the sheet {title!r} is not used")
    titles, body = next(iter(tables.values()))
    body.other_sheets = others
    return Table(path, titles, body, columns, verbatim=verbatim)


def read_name(text: str) -> str:
    """Without the apostrophe that `format_cell` puts before a formula."""
    if text.startswith("'") and _FORMULA.match(text):
        text = text.removeprefix("'")
    return clean_name(text)


def format_cell(cell: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which `names` takes off.

    Text that would make its row look like a comment or a total gets quotation marks.
    """
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = f"'{cell}" if _FORMULA.match(cell) else cell
    if _NEEDS_QUOTES.search(text) or NOT_DATA.match(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV text."""
    return "".join(",".join(map(format_cell, row)) + "\n" for row in (header, *rows))


def format_columns(columns: Mapping[str, Sequence[object]]) -> str:
    """The same from whole columns, which is far quicker where their cells repeat or are plain."""

    def formatted(cells: Sequence[Any]) -> Sequence[str]:
        if all(isinstance(cell, str) for cell in cells) and _PLAIN_TIMES.fullmatch("\n".join(cells)):
            return cells
        texts = {cell: format_cell(cell) for cell in set(cells)}
        return [texts[cell] for cell in cells]

    rows = zip(*map(formatted, columns.values()), strict=True)
    return "\n".join([",".join(map(format_cell, columns)), *map(",".join, rows), ""])
