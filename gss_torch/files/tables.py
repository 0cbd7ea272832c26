"""The one layer through which every table is read and written."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from gss_torch.errors import InputError
from gss_torch.files.numbers import decimal_mark, parse_number
from gss_torch.files.sheets import Row, Sheet, read_sheets
from gss_torch.files.text import clean_name
from gss_torch.files.times import TimeReader
from gss_torch.model import limits

T = TypeVar("T")
_HEADER_ROWS = 100  # how far down a header is looked for
_FORMULA = re.compile(r"'*[=+\-@]")


@dataclass(frozen=True)
class Column:
    """A column and the titles it goes by. A title may end in one of `units`, or put any unit in brackets."""

    name: str
    synonyms: str = ""
    fallbacks: str = ""  # vaguer titles, used where no other fits
    units: str = ""
    optional: bool = False

    def match(self, title: str) -> tuple[int, str] | None:
        """How well a title fits, 0 being best, and the unit that it states."""
        bracket = re.search(r"[(\[](.*?)[)\]]", title)
        key = _squeeze(title.replace(bracket[0], "") if bracket else title)
        for rank, spellings in enumerate((self.name, self.synonyms, self.fallbacks)):
            for spelling in map(_squeeze, spellings.split()):
                suffix = key.removeprefix(spelling)
                if key.startswith(spelling) and suffix in ("", *self.units.split()):
                    unit = (bracket[1] if bracket else suffix).strip().lower()
                    return rank + 3 * unit.startswith(("local", "lcl")), unit  # UTC goes before local time
        return None


def _squeeze(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


class Table:
    """The rows under a header. Each reader returns a whole column, and an error names the row."""

    def __init__(self, path: Path, sheet: Sheet, header: list[str], found: dict[str, tuple[int, str]]) -> None:
        self.path, self._delimiter, self._found = path, sheet.delimiter, found
        self._rows: list[Row] = []
        for line, cells in sheet.rows:
            if not any(cells) or cells == header or (cells[0].startswith("#") and not self._is_full(cells)):
                continue
            if sheet.delimiter and any(cells[len(header) :]):
                raise InputError(
                    f"{path}, row {line}: more cells than the header has; "
                    f"put quotation marks around values that hold {sheet.delimiter!r}"
                )
            self._rows.append((line, cells + [""] * (len(header) - len(cells))))
            if len(self._rows) > limits.WINDOWS:
                limits.check(f"{path}: rows", len(self._rows), limits.WINDOWS)

    def _is_full(self, cells: list[str]) -> bool:
        return all(index < len(cells) and cells[index] for index, _ in self._found.values())

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return column in self._found

    def place(self, row: int) -> str:
        return f"{self.path}, row {self._rows[row][0]}"

    def unit(self, column: str) -> str:
        return self._found[column][1] if column in self else ""

    def texts(self, column: str) -> list[str]:
        if column not in self:
            return [""] * len(self)
        index = self._found[column][0]
        return [cells[index] for _, cells in self._rows]

    def read(self, column: str, parse: Callable[[str], T], default: T | None = None) -> list[T]:
        """Each cell through `parse`. An empty cell takes `default`, or is refused where there is none."""
        values: list[T] = []
        try:
            for text in self.texts(column):
                if text:
                    values.append(parse(text))
                elif default is None:
                    raise InputError("the cell is empty; fill it in or remove the row")
                else:
                    values.append(default)
        except InputError as error:
            raise InputError(f"{self.place(len(values))}, column {column}: {error}") from None
        return values

    def names(self, column: str) -> list[str]:
        return self.read(column, cache(lambda text: clean_name(_unguarded(text))))

    def times(self, *columns: str) -> list[list[int]]:
        """Microseconds of Unix time. The columns are read together, as they share one date order."""
        reader = TimeReader(text for column in columns for text in self.texts(column))
        result = [self.read(column, partial(reader, header=self.unit(column))) for column in columns]
        reader.note_assumption(self.path)
        return result

    def number(self, text: str) -> Fraction:
        """A cell that may run into the thousands."""
        return parse_number(text, lambda: self._decimal_mark)

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks = {mark for column in self._found for text in self.texts(column) if (mark := decimal_mark(text))}
        if not marks and self._delimiter == ",":
            grouped = any(re.fullmatch(r"\d+,\d{3}", text) for column in self._found for text in self.texts(column))
            return None if grouped else "."
        return marks.pop() if len(marks) == 1 else None


def locate_columns(header: list[str], columns: Sequence[Column], place: str) -> dict[str, tuple[int, str]]:
    """The place and stated unit of each column that the header has."""
    found, doubts = {}, []
    for column in columns:
        fits = sorted((fit[0], index, fit[1]) for index, title in enumerate(header) if (fit := column.match(title)))
        if fits:
            found[column.name] = fits[0][1:]
        if len(fits) > 1 and fits[0][0] == fits[1][0]:
            doubts.append(f"both {header[fits[0][1]]!r} and {header[fits[1][1]]!r} could be the {column.name} column")
    if doubts and all(column.optional or column.name in found for column in columns):
        raise InputError(f"{place}: {doubts[0]}; rename or remove one")
    return found


def read_table(path: Path, columns: Sequence[Column]) -> Table:
    """Find the header that has these columns, under whatever delimiter and below whatever title."""
    needed = [column.name for column in columns if not column.optional]
    missing, tables = needed, {}
    for sheet in read_sheets(path):
        for line, cells in islice(sheet.rows, _HEADER_ROWS):
            found = locate_columns(cells[:1000], columns, f"{path}, row {line}")
            missing = min(missing, lacking := [name for name in needed if name not in found], key=len)
            if not lacking:
                tables[sheet.title] = Table(path, sheet, cells, found)
                break
        if tables and sheet.delimiter:
            break
    if not tables:
        raise InputError(
            f"{path}: no header row has the column{'s' * (len(missing) > 1)} {', '.join(missing)}; "
            f"the table needs {', '.join(needed)}"
        )
    if len(tables) > 1:
        raise InputError(f"{path}: the sheets {' and '.join(map(repr, tables))} could each be the table; keep one")
    return next(iter(tables.values()))


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV text. Text that a spreadsheet would run as a formula gets a leading apostrophe, which `names` takes off."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row] for row in rows
    )
    return buffer.getvalue()
