"""Radio bands as people list them, and whether those of requests and stations can be compared."""

import re
from collections.abc import Sequence

from gss_torch.errors import InputError, warn
from gss_torch.files.tables import terms
from gss_torch.files.tables.table import Table, read_name
from gss_torch.model.bands import frequencies
from gss_torch.model.request import Request
from gss_torch.model.station import Station

_USUAL = "hf|vhf|uhf|shf|ehf|ku|ka|[lscxkqvw]"
_A_USUAL_ONE = re.compile(rf"(?i)(?<![^\W_])({_USUAL})(?![^\W_])")
_NEGATED = re.compile(rf"(?i)(?<![a-z])(no|{terms.NEGATING})(?![a-z])|[!¬≠]|^-")
_RANGE_OF_NAMES = re.compile(rf"(?i)({_USUAL}) ?(-|–|\.\.| to | through ) ?({_USUAL})")
_WORD_BAND = re.compile(r"(?i)(?<=\w)[\s_-]+bands?\b|(?<=\b\w)band$|(?<=\bk[au])band$|(?<=[a-z])-$")
_NUMBERS_ALONE = re.compile(r"\d[\d.]*( ?([-–—]|to) ?\d[\d.]*)?")
_LONGEST_LETTERS = 3  # words no longer than this are a band each, as in `S X Ka`


def band_term(name: str, synonym: str) -> terms.Term:
    return terms.Term(
        name,
        synonym,
        also="(frequency|freq|rf|supported|available|required|downlink)*bands?(supported|available|required|list)?",
        hint="^band(?!width)|^.{0,3}bands?$",
        holds="list",
        glosses=rf"{terms.LIST_GLOSSES}|supported|available|rf|frequency|downlink|or|{_USUAL}",
        more_units="[kmg]hz",
        variants=rf"(?=.*\bbands?\b).*\b({terms.NEGATING})\b",
    )


def read_bands(table: Table, column: str) -> list[tuple[str, ...] | None]:
    """For each row, or None for any. A table that we wrote is read to the letter."""
    if table.verbatim:
        return terms.optional(table, column, lambda text: tuple(read_name(text).split(";")))
    return terms.optional(table, column, lambda text: parse_bands(text, table.unit(column)))


def parse_bands(text: str, unit: str = "") -> tuple[str, ...] | None:
    """None for any. `X-band` is `X`. `unit` is that of a frequency that has none."""
    if terms.ANY.fullmatch(text):
        return None
    if _NEGATED.search(text):
        raise InputError(f"{text[:40]!r} seems to rule bands out; list those that there are")
    listed = re.sub(r"""^[\[{]|[\]}]$|['"]""", "", text)  # as Python or JSON prints a list
    is_in_hertz = bool(unit) or "hz" in listed.lower()
    if is_in_hertz:
        if re.search(r"\d,\d{3}", listed):
            raise InputError(f"{text[:40]!r} is ambiguous; write frequencies with a decimal point, and ; between them")
        listed = re.sub(r"(?<=\d),(?=\d)", ".", listed)
    bands: dict[str, str] = {}
    for item in terms.split_list(re.sub(r"(?i)[/+&]|\b(and|or)\b", ";", listed)):
        for band in _bands_in(_WORD_BAND.sub("", item), unit, is_in_hertz):
            bands.setdefault(band.casefold(), band)
    return tuple(bands.values()) or None


def _bands_in(item: str, unit: str, is_in_hertz: bool) -> list[str]:
    if _RANGE_OF_NAMES.fullmatch(item):
        raise InputError(f"{item!r} is ambiguous: it could be two bands or all between them; list each, like S;X")
    if _NUMBERS_ALONE.fullmatch(item) and unit:
        item = f"{item} {unit.upper().replace('HZ', 'Hz').replace('K', 'k')}"
    elif _NUMBERS_ALONE.fullmatch(item) and (is_in_hertz or not item.isdecimal()):
        raise InputError(f"the frequency {item!r} has no unit; write it like 145.8 MHz or 144-146 MHz")
    words = item.split()
    if "".join(words).isalpha() and max(map(len, words)) <= _LONGEST_LETTERS:
        return words
    return [" ".join(words)]


def check_comparable(table: Table, requests: Sequence[Request], stations: dict[str, Station]) -> None:
    """Refuse a band that a station may have under other words, and note one that no station has."""
    first_rows: dict[str, int] = {}
    for row, request in enumerate(requests):
        first_rows.setdefault(request.band, row)
    first_rows.pop("", None)
    for band, row in first_rows.items():
        lacking = {name: station.bands or () for name, station in stations.items() if not station.has_band(band)}
        for name, offered in lacking.items():
            if _may_be_among(band, offered):
                raise InputError(
                    f"{table.place(row)}: cannot tell whether the band {band!r} is among those of {name} "
                    f"({'; '.join(offered)[:80]}); write both alike: as names like S, or as frequencies like 145.8 MHz"
                )
        if stations and len(lacking) == len(stations):
            warn(f"{table.place(row)}: no station has the band {band!r}, so a request for it cannot be met")


def _may_be_among(asked: str, offered: tuple[str, ...]) -> bool:
    """For a band that is not plainly among them."""
    names = [band for band in offered if not frequencies(band)]
    if any("hz" in name.lower() for name in names) or (not frequencies(asked) and "hz" in asked.lower()):
        return True  # a frequency among other words
    if frequencies(asked):
        return len(names) == len(offered) and any(map(_A_USUAL_ONE.search, names))
    if not names:
        return bool(_A_USUAL_ONE.search(asked))
    return any(_mentions(name, asked) or _mentions(asked, name) for name in names)


def _mentions(longer: str, band: str) -> bool:
    """Whether a usual band is one of another's words, as S is of `S (uplink)`."""
    return band.casefold() in map(str.casefold, _A_USUAL_ONE.findall(longer))
