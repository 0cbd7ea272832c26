"""Columns, the titles that they go by, and titles that come close."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from gss_torch.errors import InputError
from gss_torch.files.names import one_slip_apart
from gss_torch.model.clock import UNITS

Found = dict[str, tuple[int, str]]  # by column: its place in the header, and the unit that its title states
_BRACKET = re.compile(r"[(\[](.*?)[)\]]|(?<![a-z])((?:utc|gmt) ?[+−-] ?\d[\d:]*)$", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column and the titles it goes by. A title may end in one of `units`, or put any unit in brackets."""

    name: str
    synonyms: str = ""
    fallbacks: str = ""  # vaguer titles, used where no other fits
    units: str = ""
    optional: bool = False
    ignored: bool = False  # titles that belong to the format and say nothing that we need: no note, no refusal
    signs: str = ""  # more words that make a title look like this column, though it cannot be read as it
    parts: tuple["Column", ...] = ()  # columns that may complete this one, among the titles that are left
    stand_in: str = ""  # the parts or columns of which any will do in its place
    last: str = ""  # titles that are this column only where not even a fallback is
    yields: bool = False  # whether it leaves alone a title that an earlier column has taken
    barring: str = "(?!)"  # a pattern found in titles that are not this column, however well they fit
    holds: str = ""  # "list" for several names in a cell, or "amount" for a number that may have its unit

    @property
    def needed(self) -> bool:
        return not (self.optional or self.ignored)

    @cached_property
    def _ranks(self) -> dict[str, tuple[int, str]]:
        ranks: dict[str, tuple[int, str]] = {}
        for rank, spellings in enumerate((self.name, self.synonyms, self.fallbacks)):
            for spelling in spellings.split():
                for unit in ("", *self.units.split()):
                    ranks.setdefault(squeeze(spelling) + unit, (rank, unit))
        return ranks | {squeeze(spelling): (3, "") for spelling in self.last.split()}

    def match(self, title: str) -> tuple[int, str] | None:
        """How well a title fits, 0 being best, and the unit that it states."""
        bracket = _BRACKET.search(title)
        if not (fit := self._ranks.get(squeeze(title.replace(bracket[0], "") if bracket else title))):
            return None
        if re.search(self.barring, title):
            return None
        unit = ((bracket and (bracket[1] or bracket[2])) or fit[1]).strip().lower()
        two_units = {unit, fit[1]} <= UNITS.keys() and UNITS[unit] != UNITS[fit[1]]
        if two_units or (bracket and fit[1] == "local"):
            unit = f"{fit[1]} {unit}"  # the bracket must not hide what the title says before it
        return fit[0] + 3 * unit.startswith(("local", "lcl")), unit  # UTC goes before local time

    def misspelt_as(self, title: str) -> bool:
        key = squeeze(_BRACKET.sub("", title))
        return not self.match(title) and any(
            rank < 2 and len(known) - len(unit) > 4 and one_slip_apart(key, known)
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


def squeeze(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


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


def locate_columns(header: list[str], columns: Sequence[Column], place: str) -> Found:
    """The place and stated unit of each column that the header has, and of each of their parts."""
    found: Found = {}
    doubts = []
    parts = [part for column in columns for part in column.parts if all(part.name != other.name for other in columns)]
    for group in (columns, dict.fromkeys(parts)):
        taken = {index for index, _ in found.values()}
        for column in (column for column in group if not column.ignored):
            closed = taken | {index for index, _ in found.values() if column.yields}
            fits = sorted(
                (fit[0], index, fit[1])
                for index, title in enumerate(header)
                if index not in closed and (fit := column.match(title))
            )
            if fits:
                found[column.name] = fits[0][1:]
            if len(fits) > 1 and fits[0][0] == fits[1][0]:
                first, second = (header[fit[1]] for fit in fits[:2])
                doubts.append(f"both {first!r} and {second!r} could be the {column.name} column")
    if doubts and not lacking(found, columns):
        raise InputError(f"{place}: {doubts[0]}; rename or remove one")
    return found


def spare_titles(header: list[str], columns: Sequence[Column], found: Found, place: str) -> list[int]:
    """The places of the titles that are not read. One that may be a column that we would otherwise miss is refused."""
    taken = {index for index, _ in found.values()}
    spare = [
        index
        for index, title in enumerate(header)
        if index not in taken and not any(column.ignored and column.match(title) for column in columns)
    ]
    for column in (column for column in columns if not column.ignored):
        fit = column.match(header[found[column.name][0]]) if column.name in found else None
        for title in (header[index] for index in spare):
            if fit:
                doubtful = fit[0] > 1 and column.misspelt_as(title)
            else:
                doubtful = column.resembles(title) and not any(other.match(title) for other in columns)
            if doubtful:
                raise InputError(
                    f"{place}: the title {title!r} looks like the {column.name} column, but may mean something else; "
                    f"call it {column.name} if that is what it holds, or else rename or remove it"
                )
    return spare
