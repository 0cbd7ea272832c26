"""Reads DataFrames and other tables in memory as if they were files, so that one set of checks serves both."""

import os
from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from gss_torch.errors import InputError
from gss_torch.files.tables.cell_text import cell_text, column_texts, is_one_value, is_pandas
from gss_torch.files.tables.header import always_filled, lacking, locate_columns
from gss_torch.files.tables.rows import Body, Header, drop_other_rows
from gss_torch.files.tables.table import Column, Table
from gss_torch.model import limits

_INTEGER_KINDS = "iu"  # of a numpy dtype


class _GivenColumn(NamedTuple):
    title: Any
    values: Any

    @property
    def title_text(self) -> str:
        """The levels of a MultiIndex are joined."""
        levels = self.title if isinstance(self.title, tuple) else [self.title]
        return " ".join(map(str, levels)).strip()


def titles_of(name: str, given: Any) -> list[str]:
    """The header that `table_of` would read."""
    return [column.title_text for column in _given_columns(name, given)]


def table_of(name: str, given: Any, columns: Sequence[Column], limit: int) -> Table | None:
    """From a DataFrame, a dict of columns or a list of rows as dicts. None if it has not even a column."""
    given_columns = _given_columns(name, given)
    if not given_columns:
        return None
    lengths = {len(column.values): column.title for column in given_columns}
    if len(lengths) > 1:
        sizes = " and ".join(f"{title!r} has {length:,}" for length, title in lengths.items())
        raise InputError(f"{name}: the columns differ in length: {sizes}; give each a value for every row")
    (row_count,) = lengths
    limits.check(f"{name}: rows", row_count, limit)

    titles = [column.title_text for column in given_columns]
    cells = [column_texts(column.values) for column in given_columns]
    body = Body(cells, _row_numbers(given, row_count), delimiter=",")
    found = locate_columns(titles, columns, name)
    holds = {column.name: column.holds for column in columns}
    for column, (position, _) in found.items():
        values = given_columns[position].values
        if holds.get(column) == "list":
            cells[position] = list(map(_list_text, values))
        elif holds.get(column) == "pairs":
            cells[position] = list(map(_pairs_text, values))
        elif any(text.startswith(("[", "(", "{")) for text in set(cells[position])):  # as collections print
            for line, value in zip(body.lines, values, strict=True):
                if not is_one_value(value):
                    raise InputError(f"{name}, row {line}, column {column}: several values; give each a row of its own")
    if not lacking(found, columns):
        drop_other_rows(name, body, Header(titles, always_filled(found, columns)))
    return Table(name, titles, body, columns)


def _list_text(value: Any, separator: str = ";") -> str:
    if is_one_value(value):
        return cell_text(value)
    return separator.join(column_texts(value))


def _pairs_text(value: Any) -> str:
    """Such as `0:5;90:12`."""
    if is_one_value(value):
        return cell_text(value)
    pairs = value.items() if isinstance(value, Mapping) else value
    return ";".join(_list_text(pair, separator=":") for pair in pairs)


def _row_numbers(given: Any, row_count: int) -> Sequence[int]:
    """By which messages call the rows: those of a DataFrame's index if it has any, or else from 0."""
    if is_pandas(given, "DataFrame") and given.index.dtype.kind in _INTEGER_KINDS and given.index.is_unique:
        return given.index.tolist()
    return range(row_count)


def _given_columns(name: str, given: Any) -> list[_GivenColumn]:
    if is_pandas(given, "DataFrame"):
        return _of_frame(given)
    if isinstance(given, np.ndarray) and given.dtype.names:
        given = {title: given[title] for title in given.dtype.names}
    elif hasattr(given, "to_pydict"):  # Arrow
        given = given.to_pydict()
    elif hasattr(given, "to_dicts"):  # Polars
        given = given.to_dicts()
    if isinstance(given, Mapping):
        return _of_mapping(name, given)
    return _of_rows(name, given)


def _of_frame(frame: Any) -> list[_GivenColumn]:
    """An index counts as a column, unless it only numbers the rows or repeats a column."""
    columns = [_GivenColumn(title, values) for title, values in frame.items()]
    for depth in range(frame.index.nlevels):
        level = frame.index.get_level_values(depth)
        if level.name is None:
            title, says_more = "", level.dtype.kind not in _INTEGER_KINDS
        else:
            title, says_more = level.name, not _repeats_a_column(level, frame)
        if says_more and (len(level) or title):
            columns.append(_GivenColumn(title, level))
    return columns


def _repeats_a_column(level: Any, frame: Any) -> bool:
    """As `set_index(drop=False)` leaves it."""
    return level.name in frame.columns and column_texts(level) == column_texts(frame[level.name])


def _of_mapping(name: str, given: Mapping[Any, Any]) -> list[_GivenColumn]:
    """As in pandas, a single value stands for a whole column."""
    columns = {}
    shared_index = None
    for title, values in given.items():
        if isinstance(values, Set):
            raise InputError(f"{name}: the column {title!r} is a set, which has no order; give it as a list")
        index = None
        if isinstance(values, Mapping):
            index, values = list(values), list(values.values())
        elif is_pandas(values, "Series"):
            index = values.index.tolist()
        if shared_index is None:
            shared_index = index
        elif index is not None and index != shared_index:
            raise InputError(f"{name}: the column {title!r} has another index than those before it; align them")
        if not is_one_value(values):
            columns[title] = values if hasattr(values, "__len__") else list(values)
    row_count = max(map(len, columns.values()), default=1)
    for title, value in given.items():
        if title not in columns:
            columns[title] = [value] * row_count
    return [_GivenColumn(title, columns[title]) for title in given]


def _of_rows(name: str, given: Any) -> list[_GivenColumn]:
    """From dicts or named tuples."""
    if is_one_value(given):
        raise _not_a_table(name, given)
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in given]
    if not all(issubclass(kind, Mapping) for kind in set(map(type, rows))):
        raise _not_a_table(name, given)
    titles = dict.fromkeys(title for row in rows for title in row)
    return [_GivenColumn(title, [row.get(title) for row in rows]) for title in titles]


def _not_a_table(name: str, given: Any) -> InputError:
    message = f"{name}: expected a DataFrame, a dict of columns or a list of dicts, not this {type(given).__name__}"
    if isinstance(given, str | os.PathLike):
        message += "; load_instance reads files"
    return InputError(message)
