"""Columns, the titles that they go by, and titles that come close.

Every word of a title that is used must be understood, since one word can turn a column's meaning round.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from gss_torch.errors import InputError
from gss_torch.files.tables.names import one_slip_apart
from gss_torch.model.clock import UNITS

Found = dict[str, tuple[int, str]]  # by column: its place in the header, and the unit that its title states
NOTHING, ANYTHING = "(?!)", ".*"  # as patterns
_BRACKET = re.compile(r"[(\[](.*?)[)\]]|(?<![a-z])((?:utc|gmt) ?[+−-] ?\d[\d:]*)$", re.IGNORECASE)
_FILLER = "optional|opt|mandatory|required|if any|if known|in"  # what any title's brackets may say
_SIGNS_THAT_CHANGE_A_MEANING = "%‰!¬≠<>≤≥~±"
# Ranks of a title, the best first. Those that state a local time come after all others.
_FIRST, _NAME, _SYNONYM, _FALLBACK, _LAST = range(-1, 4)
_LOCAL_PENALTY = 3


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
    holds: str = ""  # "list" for several names in a cell, or "amount" for a number that may have its unit
    glosses: str = NOTHING  # a pattern for phrases in its brackets that change nothing
    more_units: str = NOTHING  # one for all else that its brackets may say, which its reader applies or refuses
    variants: str = NOTHING  # one found in the words of titles that state a rule akin to it, which we lack

    @property
    def needed(self) -> bool:
        return not (self.optional or self.ignored)

    @cached_property
    def _ranks(self) -> dict[str, tuple[int, str]]:
        ranks: dict[str, tuple[int, str]] = {}
        spellings = {_FIRST: self.first, _NAME: self.name, _SYNONYM: self.synonyms, _FALLBACK: self.fallbacks}
        for rank, listed in spellings.items():
            for spelling in listed.split():
                for unit in ("", *self.units.split()):
                    ranks.setdefault(squeeze(spelling) + unit, (rank, unit))
        return ranks | {squeeze(spelling): (_LAST, "") for spelling in self.last.split()}

    def match(self, title: str) -> tuple[int, str] | None:
        """How well a title fits, the lower the better, and the unit that it states."""
        fit = self._ranks.get(squeeze(outside_brackets(title)))
        if not fit or re.search(self.barring, title):
            return None
        (rank, suffix), bracket = fit, self.bracket(title).lower()
        unit = bracket or suffix
        are_two_units = {bracket, suffix} <= UNITS.keys() and UNITS[bracket] != UNITS[suffix]
        if are_two_units or (bracket and suffix == "local"):
            unit = f"{suffix} {bracket}"  # the bracket must not hide what the title says before it
        if unit.startswith(("local", "lcl")):
            rank += _LOCAL_PENALTY
        return rank, unit

    def goes_first_as(self, title: str) -> bool:
        return self._ranks.get(squeeze(outside_brackets(title)), (_NAME,))[0] == _FIRST

    def bracket(self, title: str) -> str:
        """What a title's brackets say, less the words that change nothing."""
        said = " ".join(one[1] or one[2] or "" for one in _BRACKET.finditer(title))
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
        key = squeeze(outside_brackets(title))
        if self.match(title) or re.search(self.barring, title):
            return False
        return any(
            _NAME <= rank <= _SYNONYM and len(known) - len(unit) > 4 and one_slip_apart(key, known)
            for known, (rank, unit) in self._ranks.items()
        )

    def resembles(self, title: str) -> bool:
        """Whether a title holds one of this column's among other words, or with a slip of the hand."""
        words, key = _words(title), squeeze(title)
        for spelling in f"{self.name} {self.synonyms} {self.signs}".split():
            if (len(spelling) > 6 and squeeze(spelling) in key) or all(
                any(word == own or (len(own) > 6 and one_slip_apart(word, own)) for word in words)
                for own in _words(spelling)
            ):
                return True
        return self.misspelt_as(title)

    def is_variant(self, title: str) -> bool:
        return bool(re.search(self.variants, " ".join(_words(title.replace("/", " per ")))))


def squeeze(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


def outside_brackets(title: str) -> str:
    return _BRACKET.sub(" ", title).strip()


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()) or [title]


def lacking(found: Found, columns: Sequence[Column]) -> list[Column]:
    return [
        column for column in columns if column.needed and not {column.name, *column.stand_in.split()} & found.keys()
    ]


def always_filled(found: Found, columns: Sequence[Column]) -> list[int]:
    """The places in which every row of data has something."""
    return [
        found[column.name][0]
        for column in columns
        if column.needed and column.name in found and (column.parts or not found.keys() & column.stand_in.split())
    ]


def _parts(columns: Sequence[Column]) -> list[Column]:
    names = {column.name for column in columns}
    return list(dict.fromkeys(part for column in columns for part in column.parts if part.name not in names))


def locate_columns(header: list[str], columns: Sequence[Column], place: str) -> Found:
    """The place and stated unit of each column that the header has, and of each of their parts."""
    found: Found = {}
    doubts = []
    for group in (columns, _parts(columns)):
        taken = {index for index, _ in found.values()}
        for column in (column for column in group if not column.ignored):
            closed = taken | {index for index, _ in found.values() if column.yields}
            fits = sorted(
                (fit[0], index, fit[1])
                for index, title in enumerate(header)
                if title and index not in closed and (fit := column.match(title))
            )
            if fits:
                found[column.name] = fits[0][1:]
            if len(fits) > 1 and fits[0][0] == fits[1][0]:
                first, second = (header[fit[1]] for fit in fits[:2])
                doubts.append(f"both {first!r} and {second!r} could be the {column.name} column")
    if doubts and not lacking(found, columns):
        raise InputError(f"{place}: {doubts[0]}; rename or remove one")
    return found


def check_understood(header: list[str], columns: Sequence[Column], found: Found, place: str) -> None:
    """Refuse a title that is used, and that says more than we know how to apply."""
    for column in (column for column in (*columns, *_parts(columns)) if column.name in found):
        title = header[found[column.name][0]]
        if words := column.not_understood(title):
            raise InputError(
                f"{place}: the title {title!r} says {words[:40]!r}, which is not understood and may change its "
                f"meaning; give the plain values under a title without that, or remove the column"
            )


def spare_titles(header: list[str], columns: Sequence[Column], found: Found, place: str) -> list[int]:
    """The places of the titles that are not read. One that may be a column that we would otherwise miss is refused."""
    taken = {index for index, _ in found.values()}
    spare = [
        index
        for index, title in enumerate(header)
        if index not in taken and not any(column.ignored and column.match(title) for column in columns)
    ]
    titles = [header[index] for index in spare if header[index]]
    for column in (column for column in columns if not column.ignored):
        fit = column.match(header[found[column.name][0]]) if column.name in found else None
        for title in titles:
            if column.is_variant(title):
                raise InputError(
                    f"{place}: the title {title!r} seems to state a rule that is not supported; "
                    f"say it with the column {column.name}, in as many rows as it takes, or remove it"
                )
            if fit:
                doubtful = fit[0] >= _FALLBACK and column.misspelt_as(title)
            else:
                doubtful = column.resembles(title) and not any(other.match(title) for other in columns)
            if doubtful:
                raise InputError(
                    f"{place}: the title {title!r} looks like the {column.name} column, but may mean something else; "
                    f"call it {column.name} if that is what it holds, or else rename or remove it"
                )
    return spare
