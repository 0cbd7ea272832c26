"""Finds each column in a table's header, and refuses titles whose meaning is in doubt."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from gss_torch.errors import InputError
from gss_torch.files.tables.titles import FALLBACK_RANK, Column, Fit

MOST_TITLES = 1000  # cells of a row that are looked at, to see whether it is the header


class FoundColumn(NamedTuple):
    position: int  # in the header, from 0
    unit: str  # as its title states it, or empty


Found = dict[str, FoundColumn]  # by the column's name


def positions(found: Found) -> set[int]:
    return {column.position for column in found.values()}


def lacking(found: Found, columns: Sequence[Column]) -> list[Column]:
    """The needed columns that were not found, and for which nothing stands in."""
    return [
        column for column in columns if column.needed and column.name not in found and not _has_stand_in(column, found)
    ]


def always_filled(found: Found, columns: Sequence[Column]) -> list[int]:
    """The positions in which every row of data has something."""
    filled = []
    for column in columns:
        # A part stands in for a whole column or not at all, but another column may do so row by row.
        may_be_empty = not column.parts and _has_stand_in(column, found)
        if column.needed and column.name in found and not may_be_empty:
            filled.append(found[column.name].position)
    return filled


def _has_stand_in(column: Column, found: Found) -> bool:
    return any(name in found for name in column.stand_in.split())


def _parts(columns: Sequence[Column]) -> list[Column]:
    names = {column.name for column in columns}
    return list(dict.fromkeys(part for column in columns for part in column.parts if part.name not in names))


def locate_columns(header: list[str], columns: Sequence[Column], place: str) -> Found:
    """The position and stated unit of each column that the header has, and of each of their parts."""
    found: Found = {}
    doubts = []
    for group in (columns, _parts(columns)):
        taken_by_earlier_group = positions(found)
        for column in group:
            if column.ignored:
                continue
            fits = _fitting_titles(column, header, positions(found) if column.yields else taken_by_earlier_group)
            if not fits:
                continue
            best, *others = fits
            found[column.name] = FoundColumn(best, fits[best].unit)
            if others and fits[others[0]].rank == fits[best].rank:
                doubts.append(f"both {header[best]!r} and {header[others[0]]!r} could be the {column.name} column")
    if doubts and not lacking(found, columns):
        raise InputError(f"{place}: {doubts[0]}; rename or remove one")
    return found


def _fitting_titles(column: Column, header: list[str], taken: Collection[int]) -> dict[int, Fit]:
    """By position, the best first."""
    fits = {}
    for position, title in enumerate(header):
        if title and position not in taken and (fit := column.match(title)):
            fits[position] = fit
    return {position: fits[position] for position in sorted(fits, key=lambda position: fits[position].rank)}


def check_understood(header: list[str], columns: Sequence[Column], found: Found, place: str) -> None:
    """Refuse a title that is used, and that says more than we know how to apply."""
    for column in (*columns, *_parts(columns)):
        if column.name not in found:
            continue
        title = header[found[column.name].position]
        if words := column.not_understood(title):
            raise InputError(
                f"{place}: the title {title!r} says {words[:40]!r}, which is not understood and may change its "
                f"meaning; give the plain values under a title without that, or remove the column"
            )


def spare_titles(header: list[str], columns: Sequence[Column], found: Found, place: str) -> list[int]:
    """The positions of the titles that are not read. One that may be a column that we would miss is refused."""
    taken = positions(found)
    spare = [
        position
        for position, title in enumerate(header)
        if position not in taken and not any(column.ignored and column.match(title) for column in columns)
    ]
    titles = [header[position] for position in spare if header[position]]
    for column in columns:
        if column.ignored:
            continue
        fit = column.match(header[found[column.name].position]) if column.name in found else None
        for title in titles:
            if column.is_variant(title):
                raise InputError(
                    f"{place}: the title {title!r} seems to state a rule that is not supported; "
                    f"say it with the column {column.name}, in as many rows as it takes, or remove it"
                )
            if fit:
                is_doubtful = fit.rank >= FALLBACK_RANK and column.misspelt_as(title)
            else:
                is_doubtful = column.resembles(title) and not any(other.match(title) for other in columns)
            if is_doubtful:
                raise InputError(
                    f"{place}: the title {title!r} looks like the {column.name} column, but may mean something else; "
                    f"call it {column.name} if that is what it holds, or else rename or remove it"
                )
    return spare
