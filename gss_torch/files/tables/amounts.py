"""Data volumes and data rates, with a unit in the title or in the cell."""

import re
from fractions import Fraction

from gss_torch.errors import InputError
from gss_torch.files.tables.numbers import split_amount
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.terms import RECURRING, Term, optional
from gss_torch.files.tables.titles import outside_brackets
from gss_torch.model import limits
from gss_torch.model.clock import UNITS

_SIZE = r"(?P<prefix>[kmgt]|kilo|mega|giga|tera)?(?P<binary>i)?(?P<kind>bits?|bytes?|b)"
_TIME = r"(p|per)?(?P<per>s|sec|second|min|minute|h|hr|hour)"  # a day's amount is more likely a quota than a rate
_UNITS = {"volume": _SIZE, "rate": f"{_SIZE}({_TIME})?"}  # without punctuation
_POWERS = {"k": 1, "m": 2, "g": 3, "t": 4}
_BITS_IN_A_MEGABIT = 10**6
_STEMS = {
    "volume": "(required|needed|need|min)?(data|volume|datavolume)(required|needed)?|(required|needed|need)(?=.)",
    "rate": "(data|bit|downlink|link|downlinkdata)?rate|throughput",
}
_TITLES = {name: f"({_STEMS[name]})((in)?(?P<unit>{unit}))?" for name, unit in _UNITS.items()}
_A_SIZE = r"(?<![a-z])([kmgt]i?b(it|yte)?s?|(kilo|mega|giga|tera)?(bit|byte)s?)(?![a-z])"
DATA_TITLE = rf"(?i)(bits?|bytes?)[\W_]*$|{_A_SIZE}"

VOLUME = Term(
    "volume",
    also=_TITLES["volume"],
    hint=r"^(data)?volume|^(req|need).*(bits?|bytes?|bps|[kmgt]b)$|[kmgt](bit|byte)s?$"
    r"|^(.*(data|volume|downlink|download).*)?[kmgt]i?b$",
    barring=rf"(?i)/\s*s|^(?!.*{_A_SIZE})\W*(data|required|needed|need)\W*([(\[].*)?$",
    holds="amount",
    glosses="total|min|minimum|at least",
    more_units=_SIZE,
    variants=rf"(?=.*({_A_SIZE}|\b(data|volume)\b)).*({RECURRING}|\bper (pass|contact)\b)",
)
RATE = Term(
    "rate",
    also=f"{_TITLES['rate']}|[kmg]i?(b|bits?|bytes?)(p|per)?(s|sec|min|h)",
    hint=r"[kmg]bps|^(data|bit)rate|^rate.*(bit|byte|bps|baud)",
    barring=rf"(?i)[$€£]|^(?!.*{_A_SIZE}).*(/|per)\s*(min|contact|pass)",
    holds="amount",
    glosses="downlink|down",
    more_units=rf"{_SIZE} ?(/|p|per)? ?(s|sec|second|min|minute|h|hr|hour)?",
)


def in_range(text: str, value: Fraction) -> float:
    if not 0 <= value <= limits.AMOUNT:
        raise InputError(f"{text} is out of range; it must be from 0 to the limit of {limits.AMOUNT:,}")
    return float(value)


def _megabits_in(unit: str, column: str) -> Fraction:
    """Of a volume, or in each second of a rate."""
    typed = re.sub(r"[\W_]", "", unit)
    match = re.fullmatch(_UNITS[column], typed, re.IGNORECASE)
    if not match or (column == "volume" and "/" in unit):
        example = "Mbps" if column == "rate" else "Gbit"
        problem = f"{unit!r} is no unit of {column}" if unit else "the number has no unit"
        raise InputError(f"{problem}; give one such as {example}, in the title or in the cell")
    per = match.groupdict().get("per") or "s"
    seconds = UNITS[per.lower()]
    # By custom, mbps and mb/s are bits.
    if match["kind"] == "b" and typed.islower() and (column == "volume" or seconds > 1):
        size = typed[: match.end("kind")]
        raise InputError(f"{unit!r} is ambiguous: it could be bits or bytes; write {size}it or {size}yte")
    is_bytes = match["kind"].lower().startswith("byte") or (match["kind"] == "B" and not typed.endswith("BPS"))
    bits = 8 if is_bytes else 1
    if match["prefix"]:
        base = 1024 if match["binary"] else 1000
        initial = match["prefix"][0].lower()
        bits *= base ** _POWERS[initial]
    return Fraction(bits, _BITS_IN_A_MEGABIT * seconds)


def _stated_unit(table: Table, column: str) -> str:
    """That of the title, in its own case, which tells bits from bytes."""
    title = table.title(column)
    term = VOLUME if column == "volume" else RATE
    bracket = term.bracket(title)
    bare = re.sub(r"[\W_]", "", outside_brackets(title))
    if match := re.fullmatch(_TITLES[column], bare, re.IGNORECASE):
        suffix = match["unit"] or ""
    elif re.fullmatch(_UNITS[column], bare, re.IGNORECASE):
        suffix = bare
    else:
        suffix = ""
    if bracket and suffix and _megabits_in(bracket, column) != _megabits_in(suffix, column):
        raise InputError(f"{table.path}: the title {title!r} states two units; keep one")
    return bracket or suffix


def megabits(table: Table, column: str) -> list[float | None]:
    """The `volume`, or the `rate` for each second. A unit in the cell goes before that of the title."""
    stated = _stated_unit(table, column) if column in table else ""

    def amount(text: str) -> float:
        before, number, unit = split_amount(text)
        value = table.number(text if before else number)
        if value != 0:  # zero needs no unit
            value *= _megabits_in(unit or stated, column)
        return in_range(text, value)

    return optional(table, column, amount)
