"""Columns, the titles that they go by, and titles that come close.

Every word of a title that is used must be understood, since one word can turn a column's meaning round.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gss_torch.files.tables.names import one_slip_apart
from gss_torch.model.clock import UNITS

NOTHING, ANYTHING = "(?!)", ".*"  # as patterns
_BRACKET = re.compile(r"[(\[](?P<inside>.*?)[)\]]|(?<![a-z])(?P<offset>(?:utc|gmt) ?[+−-] ?\d[\d:]*)$", re.IGNORECASE)
_FILLER = "optional|opt|mandatory|required|if any|if known|in"  # what any title's brackets may say
_SIGNS_THAT_CHANGE_A_MEANING = "%‰!¬≠<>≤≥~±"
# Ranks of a title, the best first. Those that state a local time come after all others.
FIRST_RANK, NAME_RANK, SYNONYM_RANK, FALLBACK_RANK, LAST_RANK = range(-1, 4)
_LOCAL_PENALTY = 3
# A shorter word is too easily one slip from another word, or a part of one.
_LETTERS_FOR_A_MISSPELLING = 5
_LETTERS_AMONG_OTHER_WORDS = 7


class Fit(NamedTuple):
    """How a title fits a column."""

    rank: int  # the lower the better
    unit: str = ""  # that the title states


@dataclass(frozen=True)
class Column:
    """A column and the titles it goes by. A title may end in one of `units`, or put it in brackets."""

    name: str
    synonyms: str = ""
    fallbacks: str = ""  # vaguer titles, used where no other fits
    units: str = ""
    optional: bool = False
    ignored: bool = False  # titles that belong to the format and say nothing that we need: no note, no refusal
    signs: str = ""  # more words that make a title look like this column, though it cannot be read as it
    parts: tuple["Column", ...] = ()  # columns that may complete this one, among the titles that are left
    stand_in: str = ""  # the parts or columns of which any will do in its place
    first: str = ""  # titles that go before even its name
    last: str = ""  # titles that are this column only where not even a fallback is
    yields: bool = False  # whether it leaves alone a title that an earlier column has taken
    barring: str = NOTHING  # a pattern found in titles that are not this column, however well they fit
    holds: str = ""  # in a cell: "list" of names, "pairs" of numbers, or "amount", a number that may have its unit
    glosses: str = NOTHING  # a pattern for phrases in its brackets that change nothing
    more_units: str = NOTHING  # one for all else that its brackets may say, which its reader applies or refuses
    variants: str = NOTHING  # one found in the words of titles that state a rule akin to it, which we lack

    @property
    def needed(self) -> bool:
        return not (self.optional or self.ignored)

    @cached_property
    def _known_titles(self) -> dict[str, Fit]:
        """Every title of this column, without case and punctuation."""
        known: dict[str, Fit] = {}
        spellings = {
            FIRST_RANK: self.first,
            NAME_RANK: self.name,
            SYNONYM_RANK: self.synonyms,
            FALLBACK_RANK: self.fallbacks,
        }
        for rank, listed in spellings.items():
            for spelling in listed.split():
                for unit in ("", *self.units.split()):
                    known.setdefault(squeeze(spelling) + unit, Fit(rank, unit))
        for spelling in self.last.split():
            known[squeeze(spelling)] = Fit(LAST_RANK)
        return known

    def match(self, title: str) -> Fit | None:
        """None if this is no title of the column."""
        fit = self._known_titles.get(squeeze(outside_brackets(title)))
        if not fit or re.search(self.barring, title):
            return None
        suffix, bracket = fit.unit, self.bracket(title).lower()
        unit = bracket or suffix
        are_two_units = {bracket, suffix} <= UNITS.keys() and UNITS[bracket] != UNITS[suffix]
        if are_two_units or (bracket and suffix == "local"):
            unit = f"{suffix} {bracket}"  # the bracket must not hide what the title says before it
        if unit.startswith(("local", "lcl")):
            return Fit(fit.rank + _LOCAL_PENALTY, unit)
        return Fit(fit.rank, unit)

    def goes_first_as(self, title: str) -> bool:
        fit = self._known_titles.get(squeeze(outside_brackets(title)))
        return fit is not None and fit.rank == FIRST_RANK

    def bracket(self, title: str) -> str:
        """What a title's brackets say, less the words that change nothing."""
        said = " ".join(found["inside"] or found["offset"] or "" for found in _BRACKET.finditer(title))
        said = re.sub(rf"(?i)(?<![^\W_])({_FILLER}|{self.glosses})(?![^\W_])", " ", said)
        return " ".join(said.split()).strip(" ,;:./|#-")

    def not_understood(self, title: str) -> str:
        """The part of a title that fits whose meaning is unknown, if there is one."""
        bare, bracket = outside_brackets(title), self.bracket(title)
        for sign in bare:
            if sign in _SIGNS_THAT_CHANGE_A_MEANING or unicodedata.category(sign) == "Sc":
                return sign
        if per_day := re.search(r"(?i)/\s*(d|days?)\s*$", bare):  # and not "in days"
            return per_day[0]
        if bracket.lower() in ("", *self.units.split()) or re.fullmatch(self.more_units, bracket, re.IGNORECASE):
            return ""
        return bracket

    def misspelt_as(self, title: str) -> bool:
        """Whether a title is one slip of the hand from this column's name, or from a synonym."""
        if self.match(title) or re.search(self.barring, title):
            return False
        key = squeeze(outside_brackets(title))
        for known, fit in self._known_titles.items():
            is_long = len(known) - len(fit.unit) >= _LETTERS_FOR_A_MISSPELLING
            if fit.rank in (NAME_RANK, SYNONYM_RANK) and is_long and one_slip_apart(key, known):
                return True
        return False

    def resembles(self, title: str) -> bool:
        """Whether a title holds one of this column's among other words, or with a slip of the hand."""
        words, key = _words(title), squeeze(title)
        for spelling in f"{self.name} {self.synonyms} {self.signs}".split():
            if len(spelling) >= _LETTERS_AMONG_OTHER_WORDS and squeeze(spelling) in key:
                return True
            if all(_is_among(own, words) for own in _words(spelling)):
                return True
        return self.misspelt_as(title)

    def is_variant(self, title: str) -> bool:
        return bool(re.search(self.variants, " ".join(_words(title.replace("/", " per ")))))


def _is_among(own: str, words: list[str]) -> bool:
    if own in words:
        return True
    return len(own) >= _LETTERS_AMONG_OTHER_WORDS and any(one_slip_apart(word, own) for word in words)


def squeeze(title: str) -> str:
    """In lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]", "", title.casefold())


def outside_brackets(title: str) -> str:
    return _BRACKET.sub(" ", title).strip()


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()) or [title]
