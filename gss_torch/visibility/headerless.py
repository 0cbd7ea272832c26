"""Titles for a table of accesses that has none, where what the columns hold leaves no doubt."""

import re
from itertools import pairwise

from gss_torch.errors import InputError
from gss_torch.files.tables.numbers import parse_number
from gss_torch.files.tables.times import SECOND, TimeReader, date_alone

_MOMENT = re.compile(r"(?=.*\d{4})[\w ,./:-]{8,}[ T:_/]\d\d?:\d\d[\w .,:+-]{0,22}")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_HINTS = {
    "spacecraft": re.compile(r"sat|spacecraft|^sc(?![a-z])", re.IGNORECASE),
    "station": re.compile(r"station|facility|ground|^site|^dss|(?<![a-z])gs(?![a-z])", re.IGNORECASE),
}


def joined(cells: list[str]) -> list[str]:
    """With each date and the time of day after it as one cell."""
    result: list[str] = []
    for cell in cells:
        if result and re.match(r"\d\d?:\d\d", cell) and date_alone(result[-1]):
            result[-1] += f" {cell}"
        else:
            result.append(cell)
    return result


def moments(cells: list[str]) -> list[int]:
    """The places of the cells that hold a date and a time."""
    return [place for place, cell in enumerate(cells) if len(cell) < 60 and _MOMENT.fullmatch(cell)]


def infer_titles(rows: list[list[str]], given: dict[str, list[str]]) -> list[str]:
    """For rows of one width, each with its times in the same places. A column that is not needed gets no title."""
    columns, times = list(zip(*rows, strict=True)), moments(rows[0])
    if len(times) != 2:
        raise _unclear(f"each row has {len(times)} times")
    start_at, end_at = times
    titles, names = [""] * len(columns), []
    titles[start_at], titles[end_at] = "start", "end"
    for place, cells in enumerate(columns):
        if place in times or not any(cells):
            continue
        if not all(_NUMBER.fullmatch(cell) or re.fullmatch(r"\d+:\d\d:[\d.]+|", cell) for cell in cells):
            names.append(place)
        elif "access" not in titles and place < start_at and _counts(cells):
            titles[place] = "access"
        elif not any("duration" in title for title in titles) and (
            unit := _duration_unit(rows, start_at, end_at, place)
        ):
            titles[place] = f"duration ({unit})"
        elif place < start_at and all(map(str.isdecimal, cells)):
            names.append(place)  # catalogue numbers, perhaps
    for place, role in _roles({place: set(columns[place]) for place in names}, given).items():
        titles[place] = role
    return titles


def _unclear(cause: str, cure: str = "") -> InputError:
    return InputError(f"the table has no header, and {cause}; {cure}add a header such as spacecraft,station,start,end")


def _counts(cells: tuple[str, ...]) -> bool:
    """Whether these count the rows, perhaps starting again for each pair."""
    return all(re.fullmatch(r"0|[1-9]\d{0,8}", cell) for cell in cells) and all(
        int(cell) in (1, int(before) + 1) for before, cell in pairwise(("-1", *cells))
    )


def _duration_unit(rows: list[list[str]], start_at: int, end_at: int, place: int) -> str | None:
    """The unit in which a column gives the length of the first row, to the minute that mangled times keep."""
    first = rows[0]
    if not first[place]:
        return None
    if ":" in first[place]:
        return "sec"
    reader = TimeReader(row[at] for row in rows for at in (start_at, end_at))
    seconds = (reader(first[end_at]) - reader(first[start_at])) / SECOND
    stated = parse_number(first[place])
    if abs(stated * 60 - seconds) < 2:
        return "min"
    margin = 60 if place == end_at + 1 else 1.5  # a number right after the times is likely to be their length
    return "sec" if abs(stated - seconds) < margin else None


def _roles(names: dict[int, set[str]], given: dict[str, list[str]]) -> dict[int, str]:
    """What each column of names holds: from a name that the user gave, or else from words such as Sat and Station."""
    roles = {place: role for place, cells in names.items() for role in given if cells & set(given[role])}
    for place, cells in names.items():
        hinted = [role for role, hint in _HINTS.items() if all(map(hint.search, cells))]
        if len(hinted) == 1 and hinted[0] not in roles.values():
            roles.setdefault(place, hinted[0])
    free = [role for role in given if role not in roles.values()]
    unknown = [place for place in names if place not in roles]
    if len(names) == 1:
        free = [role for role in free if not given[role]]
    if len(free) == len(unknown) == 1:
        return roles | {unknown[0]: free[0]}
    if len(set(roles.values())) < len(roles) or (unknown and len(roles) < 2):
        place = (unknown or list(roles))[0]
        raise _unclear(
            f"column {place + 1} ({min(names[place])[:40]!r}) could hold spacecraft or stations",
            "name one station with --station, or ",
        )
    return roles
