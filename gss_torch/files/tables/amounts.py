"""Data volumes and data rates, with a unit in the title or in the cell."""

import re
from dataclasses import dataclass
from fractions import Fraction

from gss_torch.errors import InputError
from gss_torch.files.tables.numbers import split_amount
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.terms import RECURRING, Term, optional
from gss_torch.files.tables.titles import NOTHING, outside_brackets
from gss_torch.model import limits
from gss_torch.model.clock import UNITS

_SIZE = r"(?P<prefix>[kmgt]|kilo|mega|giga|tera)?(?P<binary>i)?(?P<kind>bits?|bytes?|b)"
_TIMES = "s|sec|second|min|minute|h|hr|hour"
_UNITS = {  # of each kind of amount, without punctuation
    "volume": _SIZE,
    "rate": f"{_SIZE}((p|per)?(?P<per>{_TIMES}))?",  # a day's amount is more likely a quota than a rate
    "daily rate": f"{_SIZE}((p|per)?(?P<per>{_TIMES}|d|day))?",
}
_POWERS = {"k": 1, "m": 2, "g": 3, "t": 4}
_BITS_IN_A_MEGABIT = 10**6
_A_SIZE = r"(?<![a-z])([kmgt]i?b(it|yte)?s?|(kilo|mega|giga|tera)?(bit|byte)s?)(?![a-z])"
DATA_TITLE = rf"(?i)(bits?|bytes?)[\W_]*$|{_A_SIZE}"


@dataclass(frozen=True)
class AmountTerm(Term):
    holds: str = "amount"
    kind: str = "volume"  # one of `_UNITS`
    stems: str = NOTHING  # a pattern for its titles without their unit


def _titles(stems: str, kind: str) -> str:
    return f"({stems})((in)?(?P<unit>{_UNITS[kind]}))?"


def amount_term(name: str, kind: str, *, stems: str, hint: str, glosses: str = NOTHING) -> AmountTerm:
    units = _SIZE if kind == "volume" else rf"{_SIZE} ?(/|p|per)? ?({_TIMES}|d|day)?"
    return AmountTerm(
        name, also=_titles(stems, kind), hint=hint, glosses=glosses, more_units=units, kind=kind, stems=stems
    )


_OF_A_VOLUME = "(required|needed|need|min)?(data|volume|datavolume)(required|needed)?|(required|needed|need)(?=.)"
_OF_A_RATE = "(data|bit|downlink|link|downlinkdata)?rate|throughput"
VOLUME = AmountTerm(
    "volume",
    stems=_OF_A_VOLUME,
    also=_titles(_OF_A_VOLUME, "volume"),
    hint=r"^(data)?volume|^(req|need).*(bits?|bytes?|bps|[kmgt]b)$|[kmgt](bit|byte)s?$"
    r"|^(.*(data|volume|downlink|download).*)?[kmgt]i?b$",
    barring=rf"(?i)/\s*s|^(?!.*{_A_SIZE})\W*(data|required|needed|need)\W*([(\[].*)?$",
    glosses="total|min|minimum|at least",
    more_units=_SIZE,
    variants=rf"(?=.*({_A_SIZE}|\b(data|volume)\b)).*({RECURRING}|\bper (pass|contact)\b)",
)
RATE = AmountTerm(
    "rate",
    kind="rate",
    stems=_OF_A_RATE,
    also=f"{_titles(_OF_A_RATE, 'rate')}|[kmg]i?(b|bits?|bytes?)(p|per)?(s|sec|min|h)",
    hint=r"[kmg]bps|^(data|bit)rate|^rate.*(bit|byte|bps|baud)",
    barring=rf"(?i)[$€£]|^(?!.*{_A_SIZE}).*(/|per)\s*(min|contact|pass)",
    glosses="downlink|down",
    more_units=rf"{_SIZE} ?(/|p|per)? ?(s|sec|second|min|minute|h|hr|hour)?",
)


def in_range(text: str, value: Fraction) -> float:
    if not 0 <= value <= limits.AMOUNT:
        raise InputError(f"{text} is out of range; it must be from 0 to the limit of {limits.AMOUNT:,}")
    return float(value)


def _megabits_in(unit: str, kind: str) -> Fraction:
    """Of a volume, or in each second of a rate."""
    typed = re.sub(r"[\W_]", "", unit)
    match = re.fullmatch(_UNITS[kind], typed, re.IGNORECASE)
    if not match or (kind == "volume" and "/" in unit):
        example = "Gbit" if kind == "volume" else "Mbps"
        problem = f"{unit!r} is no unit of {kind}" if unit else "the number has no unit"
        raise InputError(f"{problem}; give one such as {example}, in the title or in the cell")
    per = match.groupdict().get("per") or "s"
    seconds = UNITS[per.lower()]
    # By custom, mbps and mb/s are bits.
    if match["kind"] == "b" and typed.islower() and (kind == "volume" or seconds > 1):
        size = typed[: match.end("kind")]
        raise InputError(f"{unit!r} is ambiguous: it could be bits or bytes; write {size}it or {size}yte")
    is_bytes = match["kind"].lower().startswith("byte") or (match["kind"] == "B" and not typed.endswith("BPS"))
    bits = 8 if is_bytes else 1
    if match["prefix"]:
        base = 1024 if match["binary"] else 1000
        initial = match["prefix"][0].lower()
        bits *= base ** _POWERS[initial]
    return Fraction(bits, _BITS_IN_A_MEGABIT * seconds)


def _stated_unit(table: Table, term: AmountTerm) -> str:
    """That of the title, in its own case, which tells bits from bytes."""
    title = table.title(term.name)
    bracket = term.bracket(title)
    bare = re.sub(r"[\W_]", "", outside_brackets(title))
    if match := re.fullmatch(_titles(term.stems, term.kind), bare, re.IGNORECASE):
        suffix = match["unit"] or ""
    elif re.fullmatch(_UNITS[term.kind], bare, re.IGNORECASE):
        suffix = bare
    else:
        suffix = ""
    if bracket and suffix and _megabits_in(bracket, term.kind) != _megabits_in(suffix, term.kind):
        raise InputError(f"{table.path}: the title {title!r} states two units; keep one")
    return bracket or suffix


def megabits(table: Table, term: AmountTerm) -> list[float | None]:
    """A volume, or a rate for each second. A unit in the cell goes before that of the title."""
    stated = _stated_unit(table, term) if term.name in table else ""

    def amount(text: str) -> float:
        before, number, unit = split_amount(text)
        value = table.number(text if before else number)
        if value != 0:  # zero needs no unit
            value *= _megabits_in(unit or stated, term.kind)
        return in_range(text, value)

    return optional(table, term.name, amount)
