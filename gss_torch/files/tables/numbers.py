"""Numbers with a decimal point or comma, with or without grouped thousands."""

import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from gss_torch.errors import InputError

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 3,600 is 3600 in London and 3.6 in Berlin
_PLAIN = re.compile(r"[+-]?(\d{1,30}[.,]?\d{0,30}|[.,]\d{1,30})([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<separator>[.,\s'’])\d{3}((?P=separator)\d{3}){0,8}((?!(?P=separator))[.,]\d{1,30})?"
)
_MOST_DIGITS = 30


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a cell proves, if it proves one."""
    if not _PLAIN.fullmatch(text) or _EITHER.fullmatch(text):
        return None
    mark = re.search("[.,]", text)
    return mark.group() if mark else None


class Amount(NamedTuple):
    """Such as `$`, `1.2` and `k`."""

    before: str
    number: str
    after: str


def split_amount(text: str) -> Amount:
    match = re.fullmatch(r"([^\d+−-]*?)\s*([+−-]?[.,]?\d(?:.*\d)?)\.?\s*(\D*)", text)
    if not match:
        return Amount("", text, "")
    return Amount(*match.groups())


def parse_number(text: str, file_mark: Callable[[], str | None] | None = None) -> Fraction:
    """An exact number. Pass `file_mark` where values may reach the thousands; it is asked only in a case of doubt."""
    if text.isascii() and text.isdigit() and len(text) < _MOST_DIGITS:
        return Fraction(int(text))
    typed = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if file_mark and _EITHER.fullmatch(typed):
        mark = file_mark()
        if mark is None:
            raise InputError(f"{text!r} is ambiguous: its mark may be decimal or group thousands; write it without one")
        if mark not in typed:
            typed = re.sub("[.,]", "", typed)
    elif not _PLAIN.fullmatch(typed):
        grouped = _GROUPED.fullmatch(typed)
        if not grouped:
            raise InputError(f"{text[:40]!r} is not a number; correct it")
        typed = typed.replace(grouped["separator"], "")
    return Fraction(typed.replace(",", "."))


def format_number(value: float) -> str:
    """A fourth decimal keeps a true number from looking like grouped thousands."""
    if value.is_integer():
        return str(int(value))
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
