"""Python, numpy and pandas values as the text that a file's cells would hold."""

import sys
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from gss_torch.files.tables.numbers import format_number


def is_pandas(value: object, *kinds: str) -> bool:
    """Without importing pandas, which whoever holds one of its objects has done."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def is_one_value(value: Any) -> bool:
    return isinstance(value, str | bytes) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0


def column_texts(values: Any) -> list[str]:
    """`cell_text` of each value, by quicker ways where the whole column is of one type."""
    if is_pandas(values, "Series", "Index"):
        if is_pandas(values.dtype, "DatetimeTZDtype"):
            return _time_texts(values.array.tz_convert(None).to_numpy(), "UTC")
        if isinstance(values.dtype, np.dtype) or values.dtype.kind == "f":
            values = values.to_numpy()
    if type(values) is np.ndarray and values.ndim == 1:
        if values.dtype.kind == "M":  # datetime64
            return _time_texts(values, "naive")
        if values.dtype.kind in "mfiu":  # timedelta64 and numbers
            distinct, indices = np.unique(values, return_inverse=True)
            texts = list(map(cell_text, distinct))
            return list(map(texts.__getitem__, indices.tolist()))
    if hasattr(values, "tolist") and not isinstance(values, np.ndarray):
        cells = values.tolist()
    else:
        cells = list(values)
    kinds = set(map(type, cells))
    if kinds == {str}:
        return list(map(str.strip, cells))
    if kinds == {np.datetime64} and len({cell.dtype for cell in cells}) == 1:
        return _time_texts(np.array(cells), "naive")
    return list(map(cell_text, cells))


def cell_text(value: Any) -> str:
    """Empty for None, NaN, NaT and NA."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, datetime):
        return _datetime_text(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        (text,) = _time_texts(np.array([value]), "naive")
        return text
    if isinstance(value, np.timedelta64):
        return _timedelta64_text(value)
    if isinstance(value, timedelta):
        return _seconds_text(value.total_seconds())
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real) or hasattr(value, "is_nan"):  # or a Decimal
        return _number_text(value)
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape").strip()
    return str(value).strip()


def _time_texts(times: np.ndarray, zone: Literal["UTC", "naive"]) -> list[str]:
    """In one width, which is read fastest. As in a file, digits past the microsecond are dropped."""
    is_missing = np.isnat(times)
    own_unit, _ = np.datetime_data(times.dtype)
    unit: Literal["D", "us", "s"]
    if own_unit in ("Y", "M", "W", "D"):
        unit = "D"
    elif own_unit in ("ms", "us", "ns") and not (is_missing | (times == times.astype("datetime64[s]"))).all():
        unit = "us"
    else:
        unit = "s"
    texts = np.datetime_as_string(times, unit=unit, timezone=zone, casting="unsafe")
    return list(np.where(is_missing, "", texts).tolist())


def _datetime_text(value: Any) -> str:
    if type(value) is not datetime and is_pandas(value, "Timestamp"):
        value = value.to_pydatetime(warn=False)
    if value.utcoffset() is None:
        return value.isoformat()
    return value.astimezone(UTC).isoformat().removesuffix("+00:00") + "Z"


def _timedelta64_text(value: np.timedelta64) -> str:
    if np.isnat(value):
        return ""
    unit, _ = np.datetime_data(value.dtype)
    if unit in ("Y", "M", "generic"):
        return str(value)  # it has no length in seconds, and is refused
    return _seconds_text(value / np.timedelta64(1, "s"))


def _seconds_text(seconds: float) -> str:
    return f"{seconds:.6f}".rstrip("0").rstrip(".") + "s"


def _number_text(value: Any) -> str:
    if value != value:  # NaN
        return ""
    if isinstance(value, np.floating):
        value = str(value)  # so that a float32 of 0.1 stays 0.1
    return format_number(float(value))
