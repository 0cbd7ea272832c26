"""The optional columns of the operator's model: how their titles are known, and what their cells may hold."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from gss_torch.errors import InputError
from gss_torch.files.tables.numbers import parse_number
from gss_torch.files.tables.table import Table, read_name
from gss_torch.files.tables.time_columns import CLOCK_FORMS, read_seconds
from gss_torch.files.tables.titles import NOTHING, SYNONYM_RANK, Column, Fit, outside_brackets, squeeze
from gss_torch.model.clock import UNITS

T = TypeVar("T")
ANY = re.compile(r"\*|(all|any|both|every)( (ground )?(stations?|sites?|spacecraft|satellites?|bands?))?", re.I)
# Patterns for words in titles: those that turn a list round, those that repeat an amount, and harmless ones.
NEGATING = (
    r"not|non|never|without|exclu[a-z]*|except[a-z]*|avoid[a-z]*|forbid[a-z]*|prohibit[a-z]*|disallow[a-z]*|banned"
    r"|barred|blocked|(black|block|deny) ?list[a-z]*|denied|unavailable|unsupported"
)
RECURRING = r"\b(daily|weekly|monthly|(per|each|every|a) (d|day|24 h|hour|week|month|orbit|rev|revolution))\b"
LIST_GLOSSES = r"list|names?|ids?|(comma|semicolon)[ -]separated|e\.?g\b.*"
ANSWER_GLOSSES = "yes|no|y|n|true|false|0|1|x|or|bool|boolean"
COUNT_GLOSSES = "count|number|no|n|qty|total|integer"
BLANK = ("-", "–", "—", "n/a")
_MOST_SEPARATORS_IN_A_NAME = 7
_NO_LIMIT = ("any", "none", "unlimited", "no limit", "inf", "∞")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "x", "on", "✓", "ja", "wahr", "oui", "vrai"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "off", "nein", "falsch", "non", "faux"), False)


@dataclass(frozen=True)
class Term(Column):
    """Its words are common ones, so a title is taken for a near miss only by a slip of the hand or by `hint`."""

    optional: bool = True
    yields: bool = True
    also: str = NOTHING  # a pattern for more titles, in lower case and without punctuation
    hint: str = NOTHING  # one for a part of such a title

    def match(self, title: str) -> Fit | None:
        if fit := super().match(title):
            return fit
        if re.search(self.barring, title):
            return None
        if re.fullmatch(self.also, squeeze(outside_brackets(title))):
            return Fit(SYNONYM_RANK, self.bracket(title).lower())
        if re.fullmatch(self.also, squeeze(title)):
            return Fit(SYNONYM_RANK)
        return None

    def resembles(self, title: str) -> bool:
        key = squeeze(title)
        is_anagram = sorted(key) == sorted(self.name)
        return is_anagram or self.misspelt_as(title) or bool(re.search(self.hint, key))


def duration_term(name: str, synonyms: str, hint: str, barring: str = NOTHING, glosses: str = NOTHING) -> Term:
    longer = (f"{stem}_{word}" for stem in f"{name} {synonyms}".split() for word in ("time", "duration", "length"))
    return Term(
        name,
        f"{synonyms} {' '.join(longer)}",
        units=" ".join(UNITS),
        hint=hint,
        barring=barring,
        glosses=glosses,
        more_units=CLOCK_FORMS,
    )


def optional(table: Table, column: str, parse: Callable[[str], T]) -> list[T | None]:
    """None where a cell is empty or struck out, or says that there is no greatest value."""
    blank = {"", *BLANK}
    if column.startswith("max_") or column == "storage":
        blank.update(_NO_LIMIT)

    def parse_or_none(text: str) -> T | None:
        return None if text.casefold() in blank else parse(text)

    return table.parse_each(column, table.texts(column), parse_or_none)


def names(table: Table, column: str) -> list[str]:
    """Empty where none is given."""
    return table.read(column, read_name, "")


def durations(table: Table, column: str, rounded: Callable[[Fraction], T]) -> list[T | None]:
    return optional(table, column, lambda text: rounded(read_seconds(table, column, text)))


def counts(table: Table, column: str, low: int, high: int) -> list[int | None]:
    def count(text: str) -> int:
        value = table.number(text)
        if value.denominator != 1 or not low <= value <= high:
            raise InputError(f"{text} is out of range; give a whole number from {low} to the limit of {high:,}")
        return int(value)

    return optional(table, column, count)


def answers(table: Table, column: str) -> list[bool | None]:
    def answer(text: str) -> bool:
        if text.casefold() not in _ANSWERS:
            raise InputError(f"{text[:40]!r} is neither yes nor no; write one of them")
        return _ANSWERS[text.casefold()]

    return optional(table, column, answer)


def elevations(table: Table, column: str) -> list[float | None]:
    if table.unit(column) not in ("", "°", "º", "deg", "degs", "degree", "degrees"):
        raise InputError(f"{table.path}: {table.title(column)!r} is not in degrees; give degrees, and say so")

    def elevation(text: str) -> float:
        value = parse_number(re.sub(r"(?i)\s*([°º]|deg(ree)?s?\.?)$", "", text))
        if not -90 <= value <= 90:
            raise InputError(f"{text} is out of range; an elevation is from -90 to 90 degrees")
        return float(value)

    return optional(table, column, elevation)


def split_list(text: str, known: Collection[str] = ()) -> list[str]:
    """The items of a cell. A `known` name stays whole, though it holds a separator."""
    pieces = re.split(r"([;|,\n])", text)  # words and separators in turn
    items = []
    start = 0
    while start < len(pieces):
        stop = _end_of_item(pieces, start, known)
        items.append("".join(pieces[start:stop]).strip())
        start = stop + 1
    return [read_name(item) for item in items if item]


def _end_of_item(pieces: list[str], start: int, known: Collection[str]) -> int:
    """After the longest known name that begins here, or else after one piece."""
    for separators in range(_MOST_SEPARATORS_IN_A_NAME, 0, -1):
        stop = start + 2 * separators + 1
        if stop <= len(pieces) and "".join(pieces[start:stop]).strip() in known:
            return stop
    return start + 1
