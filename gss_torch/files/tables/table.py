"""The one layer through which every table is read and written. What it does not use, it names."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.names import check_distinct
from gss_torch.files.tables.numbers import decimal_mark, parse_number, split_amount
from gss_torch.files.tables.rows import NOT_DATA, SPREADSHEET_ERROR, Body, listed, read_body
from gss_torch.files.tables.sheets import Row, read_sheets
from gss_torch.files.tables.text import clean_name
from gss_torch.files.tables.titles import Column, always_filled, check_understood, lacking, locate_columns, spare_titles
from gss_torch.model import limits

__all__ = ["Column", "Table", "format_table", "locate_columns", "read_table"]

T = TypeVar("T")
_HEADER_ROWS = 100  # how far down a header is looked for
_FORMULA = re.compile(r"'*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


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
        self.spare = [index for index in spare if any(body.cells[index])]  # the places of the columns not read
        self.note_unused(self.spare)
        if not verbatim:
            self._note_repeats()

    def with_spare(self, columns: Sequence[Column]) -> "Table | None":
        """This table with these columns read from the titles that are not in use, if those have them all."""
        titles = [title if place in self.spare else "" for place, title in enumerate(self.header)]
        found = locate_columns(titles, columns, str(self.path))
        if lacking(found, columns):
            return None
        other = copy(self)
        other._found, other.spare = self._found | found, []
        return other

    def note_unused(self, places: Sequence[int]) -> None:
        if titles := [repr(self.header[at]) if self.header[at] else f"{at + 1} (no title)" for at in places]:
            many = len(titles) > 1
            warn(f"{self.path}: the column{'s' * many} {', '.join(titles)} {'are' if many else 'is'} not used")

    def _note_repeats(self) -> None:
        used = [self.body.cells[index] for index, _ in self._found.values()]
        if len(set(map(hash, zip(*used, strict=True)))) < len(self):
            first: dict[tuple[str, ...], int] = {}
            rows = zip(self.body.lines, zip(*used, strict=True), strict=True)
            if repeats := [(line, first[row]) for line, row in rows if first.setdefault(row, line) != line]:
                warn(
                    f"{self.path}, {listed([line for line, _ in repeats])}: a repeat of "
                    f"{listed([line for _, line in repeats])}; remove what is given twice by mistake"
                )

    def __len__(self) -> int:
        return len(self.body.lines)

    def __contains__(self, column: str) -> bool:
        return column in self._found

    def place(self, row: int) -> str:
        return f"{self.path}, row {self.body.lines[row]}"

    def places(self, rows: Iterable[int]) -> str:
        return f"{self.path}, {listed([self.body.lines[row] for row in rows])}"

    def position(self, column: str) -> int:
        return self._found[column][0]

    def title(self, column: str) -> str:
        return self.header[self.position(column)]

    def unit(self, column: str) -> str:
        return self._found[column][1] if column in self else ""

    def texts(self, column: str) -> list[str]:
        return self.body.cells[self.position(column)] if column in self else [""] * len(self)

    def read(self, column: str, parse: Callable[[str], T], default: T | None = None) -> list[T]:
        """Each cell through `parse`, once for each text. An empty cell takes `default`, or is refused without one."""
        return self.convert(column, self.texts(column), parse, default)

    def convert(self, column: str, texts: list[str], parse: Callable[[str], T], default: T | None = None) -> list[T]:
        """As `read`, for texts that were put together from several columns."""
        values: dict[str, T] = {}
        for text in dict.fromkeys(texts):
            try:
                if text:
                    values[text] = parse(text)
                elif default is None:
                    raise InputError("the cell is empty; fill it in or remove the row")
                else:
                    values[text] = default
            except InputError as error:
                raise InputError(f"{self.place(texts.index(text))}, column {column}: {error}") from None
        return list(map(values.__getitem__, texts))

    def names(self, column: str, distinct: bool = True) -> list[str]:
        """With `distinct`, two that differ only in case or the like are refused."""
        names = self.read(column, read_name)
        if distinct and not self.verbatim:
            for name in filter(SPREADSHEET_ERROR.fullmatch, dict.fromkeys(names)):
                raise InputError(f"{self.place(names.index(name))}: {name} is a spreadsheet's error; give the {column}")
            check_distinct(names, self.place, column)
        return names

    def number(self, text: str) -> Fraction:
        """A cell that may run into the thousands."""
        return parse_number(text, lambda: self._decimal_mark)

    @cached_property
    def _decimal_mark(self) -> str | None:
        texts = {
            split_amount(text)[1] if self._holds.get(column) == "amount" else text
            for column in self._found
            if self._holds.get(column) != "list"
            for text in set(self.texts(column))
        }
        marks = {mark for text in texts if (mark := decimal_mark(text))}
        if not marks and self.body.delimiter == ",":
            return None if any(re.fullmatch(r"\d+,\d{3}", text) for text in texts) else "."
        return marks.pop() if len(marks) == 1 else None


def _no_header(path: Path | str, header: list[str], missing: list[Column], columns: Sequence[Column]) -> InputError:
    spare = [title for title in header if not any(column.match(title) for column in columns)]
    hints = [
        f"; if {title[:40]!r} is the {column.name}, call it that"
        for column in missing
        for title in spare
        if column.resembles(title)
    ]
    return NoHeaderError(
        f"{path}: no header row has the column{'s' * (len(missing) > 1)} "
        f"{', '.join(column.name for column in missing)}; "
        f"the table needs {', '.join(column.name for column in columns if column.needed)}{''.join(hints[:1])}"
    )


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
    nearest: tuple[list[str], list[Column]] = [], lacking({}, columns)
    tables, others = {}, []
    for sheet in read_sheets(path):
        above: list[Row] = []
        for line, cells in islice(sheet.rows, _HEADER_ROWS):
            found = locate_columns(cells[:1000], columns, f"{path}, row {line}")
            if not (missing := lacking(found, columns)):
                needed = always_filled(found, columns)
                body = read_body(path, sheet, above, (line, cells), needed, limit, None if verbatim else known)
                tables[sheet.title] = cells + [""] * (len(body.cells) - len(cells)), body
                break
            nearest = min(nearest, (cells[:1000], missing), key=lambda pair: len(pair[1]))
            above.append((line, cells))
        else:
            others += [sheet.title] * (not sheet.delimiter and any(any(cells) for _, cells in above))
        if tables and sheet.delimiter:
            break
    if not tables:
        raise _no_header(path, *nearest, columns)
    if len(tables) > 1:
        raise InputError(f"{path}: the sheets {' and '.join(map(repr, tables))} could each be the table; keep one")
    for title in others:
        warn(f"{path}: the sheet {title!r} is not used")
    header, body = next(iter(tables.values()))
    body.other_sheets = others
    return Table(path, header, body, columns, verbatim)


def read_name(text: str) -> str:
    return clean_name(text[1:] if text.startswith("'") and _FORMULA.match(text) else text)


def format_cell(cell: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which `names` takes off.

    Text that would make its row look like a comment or a total gets quotation marks.
    """
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = f"'{cell}" if _FORMULA.match(cell) else cell
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) or NOT_DATA.match(text) else text


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV text."""
    return "".join(",".join(map(format_cell, row)) + "\n" for row in (header, *rows))
