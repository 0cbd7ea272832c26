"""Data volumes, data rates and money, with a unit in the title or in the cell."""

import re
from fractions import Fraction

from gss_torch.errors import InputError
from gss_torch.files.numbers import split_amount
from gss_torch.files.tables import Table
from gss_torch.files.terms import Term, optional
from gss_torch.model import limits

_SIZE = r"(?P<prefix>[kmgt]|kilo|mega|giga|tera)?(?P<binary>i)?(?P<kind>bits?|bytes?|b)"
_UNITS = {"volume": _SIZE, "rate": rf"{_SIZE}(?P<per>(p|per)?(s|sec|second))?"}
_STEMS = {
    "volume": "(required|needed|need|min)?(data|volume|datavolume)(required|needed)?|(required|needed|need)(?=.)",
    "rate": "(data|bit|downlink|link|downlinkdata)?rate|throughput",
}
_TITLES = {name: f"({_STEMS[name]})((in)?(?P<unit>{unit}))?" for name, unit in _UNITS.items()}
_CODES = "usd|eur|gbp|chf|jpy|cny|inr|cad|aud|nzd|nok|sek|dkk|kr|dollars?|euros?"
_SIGNS = {"$": "usd", "us$": "usd", "dollar": "usd", "€": "eur", "euro": "eur", "£": "gbp", "¥": "jpy", "₹": "inr"}
_CURRENCY = re.compile(rf"(?i:[a-z]{{0,2}}[$€£¥₹₩₽₺₪]|(?<![a-z])({_CODES})(?![a-z]))")
_PER = {"cost_per_min": "min|minute", "cost_per_contact": "contact|pass"}
DATA_TITLE = r"(?i)(bits?|bytes?|(?<![a-z])[kmgt]i?b)[\W_]*$"

VOLUME = Term(
    "volume",
    also=_TITLES["volume"],
    hint=r"^(data)?volume|^(req|need).*(bits?|bytes?|bps|[kmgt]b)$|[kmgt](bit|byte)s?$",
    barring=r"(?i)/\s*s|^\W*data\W*$",
    holds="amount",
)
RATE = Term(
    "rate",
    also=f"{_TITLES['rate']}|[kmg]bps",
    hint=r"[kmg]bps|^(data|bit)rate|^rate.*(bit|byte|bps|baud)",
    barring=rf"(?i)[$€£]|(/|per)\s*({'|'.join(_PER.values())})",
    holds="amount",
)
COSTS = tuple(
    Term(
        name,
        " ".join(f"{word}_per_{unit}" for word in ("cost", "price") for unit in per.split("|")),
        also=f"((cost|price|fee|charge|rate)s?({_CODES})?|{_CODES})(per)?({per})({_CODES})?"
        f"|(per)?({per})(cost|price|fee|charge)({_CODES})?",
        hint=rf"^(cost|price|fee)s?(per|$|{_CODES}|h$|hr|hour)",
        holds="amount",
    )
    for name, per in _PER.items()
)


def _in_range(text: str, value: Fraction) -> float:
    if not 0 <= value <= limits.AMOUNT:
        raise InputError(f"{text} is out of range; it must be from 0 to the limit of {limits.AMOUNT:,}")
    return float(value)


def _megabits_in(unit: str, column: str) -> Fraction:
    typed = re.sub(r"[\W_]", "", unit)
    if not (match := re.fullmatch(_UNITS[column], typed, re.IGNORECASE)) or (column == "volume" and "/" in unit):
        example = "Mbps" if column == "rate" else "Gbit"
        problem = f"{unit!r} is no unit of {column}" if unit else "the number has no unit"
        raise InputError(f"{problem}; give one such as {example}, in the title or in the cell")
    if column == "volume" and match["kind"] == "b" and typed.islower():
        raise InputError(f"{unit!r} is ambiguous: it could be bits or bytes; write {unit}it or {unit}yte")
    is_bytes = match["kind"].lower().startswith("byte") or (match["kind"] == "B" and not typed.endswith("BPS"))
    power = " kmgt".index((match["prefix"] or " ")[0].lower())
    return Fraction((1024 if match["binary"] else 1000) ** power * (8 if is_bytes else 1), 10**6)


def megabits(table: Table, column: str) -> list[float | None]:
    """The `volume`, or the `rate` for each second. A unit in the cell goes before that of the title."""
    title = re.sub(r"[\W_]", "", table.title(column)) if column in table else ""
    match = re.fullmatch(_TITLES[column], title, re.IGNORECASE)
    stated = (match["unit"] or "") if match else table.unit(column) or title

    def amount(text: str) -> float:
        before, number, unit = split_amount(text)
        value = table.number(text if before else number)
        return _in_range(text, value and value * _megabits_in(unit or stated, column))

    return optional(table, column, amount)


def costs(table: Table) -> list[list[float | None]]:
    """For each minute, and for each contact. They are summed, so they must be in one currency."""
    currencies: dict[str, str] = {}

    def note_currency(text: str) -> None:
        if sign := _CURRENCY.search(text):
            key = sign[0].lower().removesuffix("s")
            currencies.setdefault(_SIGNS.get(key, key), sign[0])
        seen = currencies.keys() - ({"kr"} if currencies.keys() & {"nok", "sek", "dkk"} else set())
        if len(seen) > 1:
            raise InputError(f"the costs are in both {' and '.join(currencies.values())}; give them in one currency")

    def read(column: str) -> list[float | None]:
        def cost(text: str) -> float:
            before, number, after = split_amount(re.sub(rf"(?i)\s*(/|per )\s*({_PER[column]})$|[.,]-$", "", text))
            is_money = all(not part or _CURRENCY.fullmatch(part.rstrip(".")) for part in (before, after))
            note_currency(text if before or after else table.title(column))
            return 0.0 if text.casefold() == "free" else _in_range(text, table.number(number if is_money else text))

        return optional(table, column, cost)

    return [read(column) for column in _PER]
