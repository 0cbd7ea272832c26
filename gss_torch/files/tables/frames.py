"""Tables held in memory, as the text that a file would hold, so that one set of checks serves both."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from datetime import UTC, date, datetime, time, timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np

from gss_torch.errors import InputError
from gss_torch.files.tables.numbers import format_number
from gss_torch.files.tables.rows import Body, drop_other_rows
from gss_torch.files.tables.sheets import Sheet
from gss_torch.files.tables.table import Column, Table, locate_columns
from gss_torch.files.tables.titles import always_filled, lacking
from gss_torch.model import limits

Titled = list[tuple[Any, Any]]  # each column's title and values


def table_of(name: str, given: Any, columns: Sequence[Column], limit: int) -> Table | None:
    """From a DataFrame, a dict of columns or a list of rows as dicts. None if it has not even a column."""
    titled, labels = _columns(name, given)
    if not titled:
        return None
    lengths = {len(values): title for title, values in titled}
    if len(lengths) > 1:
        sizes = " and ".join(f"{title!r} has {length:,}" for length, title in lengths.items())
        raise InputError(f"{name}: the columns differ in length: {sizes}; give each a value for every row")
    limits.check(f"{name}: rows", count := max(lengths), limit)
    header = [" ".join(map(str, title if isinstance(title, tuple) else [title])).strip() for title, _ in titled]
    body = Body([_texts(values) for _, values in titled], labels or range(count), ",")
    found = locate_columns(header, columns, name)
    for column, (place, _) in found.items():
        values = titled[place][1]
        if any(one.name == column and one.holds == "list" for one in columns):
            body.cells[place] = [_text(cell) if _is_one_value(cell) else ";".join(_texts(cell)) for cell in values]
        elif any(text[:1] in "[({" for text in set(body.cells[place]) - {""}):
            for line, value in zip(body.lines, values, strict=True):
                if not _is_one_value(value):
                    raise InputError(f"{name}, row {line}, column {column}: several values; give each a row of its own")
    if not lacking(found, columns):
        drop_other_rows(name, Sheet(iter(())), body, header, always_filled(found, columns), None)
    return Table(name, header, body, columns)


def _is_pandas(value: object, *kinds: str) -> bool:
    """Without importing pandas, which whoever holds one of its objects has done."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def _is_one_value(value: Any) -> bool:
    return isinstance(value, str | bytes) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0


def _columns(name: str, given: Any) -> tuple[Titled, list[int] | None]:
    """With the numbers by which a DataFrame's index calls the rows, if it has any."""
    if _is_pandas(given, "DataFrame"):
        index, titled = given.index, list(given.items())
        for level in map(index.get_level_values, range(index.nlevels)):
            if level.dtype.kind not in "iu" if level.name is None else not _repeats(level, given):
                titled += [("" if level.name is None else level.name, level)] * bool(len(level) or level.name)
        return titled, index.tolist() if index.dtype.kind in "iu" and index.is_unique else None
    if isinstance(given, np.ndarray) and given.dtype.names:
        given = {title: given[title] for title in given.dtype.names}
    elif hasattr(given, "to_pydict") or hasattr(given, "to_dicts"):  # Arrow and Polars
        given = given.to_pydict() if hasattr(given, "to_pydict") else given.to_dicts()
    if isinstance(given, Mapping):
        return _of_mapping(name, given), None
    rows: list[Any] = (
        [None] if _is_one_value(given) else [row._asdict() if hasattr(row, "_asdict") else row for row in given]
    )
    if not all(issubclass(kind, Mapping) for kind in set(map(type, rows))):
        raise InputError(
            f"{name}: expected a DataFrame, a dict of columns or a list of dicts, not this {type(given).__name__}"
            + "; load_instance reads files" * isinstance(given, str | os.PathLike)
        )
    titles = dict.fromkeys(title for row in rows for title in row)
    return [(title, [row.get(title) for row in rows]) for title in titles], None


def _repeats(level: Any, frame: Any) -> bool:
    """Whether an index is a column too, as `set_index(drop=False)` leaves it."""
    return level.name in frame.columns and _texts(level) == _texts(frame[level.name])


def _of_mapping(name: str, given: Mapping[Any, Any]) -> Titled:
    """As in pandas, a single value stands for a whole column."""
    columns, keys = {}, None
    for title, values in given.items():
        if isinstance(values, Set):
            raise InputError(f"{name}: the column {title!r} is a set, which has no order; give it as a list")
        if isinstance(values, Mapping) or _is_pandas(values, "Series"):
            own = list(values) if isinstance(values, Mapping) else values.index.tolist()
            if own != (keys := own if keys is None else keys):
                raise InputError(f"{name}: the column {title!r} has another index than those before it; align them")
            values = list(values.values()) if isinstance(values, Mapping) else values
        if not _is_one_value(values):
            columns[title] = values if hasattr(values, "__len__") else list(values)
    count = max(map(len, columns.values()), default=1)
    return [(title, columns[title] if title in columns else [value] * count) for title, value in given.items()]


def _texts(values: Any) -> list[str]:
    if _is_pandas(values, "Series", "Index"):
        if _is_pandas(values.dtype, "DatetimeTZDtype"):
            return _times(values.array.tz_convert(None).to_numpy(), "UTC")
        values = values.to_numpy() if isinstance(values.dtype, np.dtype) or values.dtype.kind == "f" else values
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "Mmfiu":
        if values.dtype.kind == "M":
            return _times(values, "naive")
        distinct, places = np.unique(values, return_inverse=True)
        return list(map(list(map(_text, distinct)).__getitem__, places.tolist()))
    cells = values.tolist() if hasattr(values, "tolist") and not isinstance(values, np.ndarray) else list(values)
    kinds = set(map(type, cells))
    if kinds == {np.datetime64} and len({cell.dtype for cell in cells}) == 1:
        return _times(np.array(cells), "naive")
    return list(map(str.strip if kinds == {str} else _text, cells))


def _times(times: np.ndarray, zone: Any) -> list[str]:
    """In one width, which is read fastest. As in a file, digits past the microsecond are dropped."""
    missing, own = np.isnat(times), np.datetime_data(times.dtype)[0]
    has_fractions = own in ("ms", "us", "ns") and not (missing | (times == times.astype("M8[s]"))).all()
    unit: Any = "D" if own in ("Y", "M", "W", "D") else "us" if has_fractions else "s"
    return list(np.where(missing, "", np.datetime_as_string(times, unit, zone, "unsafe")).tolist())


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, datetime):
        value = value if type(value) is datetime or not _is_pandas(value, "Timestamp") else value.to_pydatetime(False)  # type: ignore[attr-defined]
        return value.isoformat() if value.utcoffset() is None else value.astimezone(UTC).isoformat()[:-6] + "Z"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return _times(np.array([value]), "naive")[0]
    if isinstance(value, np.timedelta64):
        if np.isnat(value) or np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
            return "" if np.isnat(value) else str(value)  # it has no length in seconds, and is refused
        return _seconds(value / np.timedelta64(1, "s"))
    if isinstance(value, timedelta):
        return _seconds(value.total_seconds())
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real) or hasattr(value, "is_nan"):  # or a Decimal
        return "" if value != value else format_number(float(str(value) if isinstance(value, np.floating) else value))
    return (value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)).strip()


def _seconds(seconds: float) -> str:
    return f"{seconds:.6f}".rstrip("0").rstrip(".") + "s"
