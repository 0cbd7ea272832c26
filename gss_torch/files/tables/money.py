"""A station's prices, with a currency and a scale such as thousands in the title or in the cell."""

import re
from dataclasses import dataclass

from gss_torch.errors import InputError
from gss_torch.files.tables.amounts import in_range
from gss_torch.files.tables.numbers import split_amount
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.terms import Term, optional

_CODES = "usd|eur|gbp|chf|jpy|cny|inr|cad|aud|nzd|nok|sek|dkk|kr|dollars?|euros?"
_SIGNS = {"$": "usd", "us$": "usd", "dollar": "usd", "€": "eur", "euro": "eur", "£": "gbp", "¥": "jpy", "₹": "inr"}
CURRENCY = re.compile(rf"(?i:(?<![a-z])[a-z]{{0,2}}[$€£¥₹₩₽₺₪]|[$€£¥₹₩₽₺₪]|(?<![a-z])({_CODES})(?![a-z]))")
# A small m is left out, since it may be minutes.
_SCALES = {
    1000: re.compile(rf"(?i)(?<![a-z])(k(?=({_CODES})?(?![a-z]))|thousands?( of)?|[x×] ?1,?000|['’]000s?|000s)"),
    1_000_000: re.compile(rf"(?<![A-Za-z])(M(?=(?i:{_CODES})?(?![A-Za-z]))|(?i:millions?( of)?|mio)(?![A-Za-z]))"),
}
_PER = {"cost_per_min": "min|minute", "cost_per_contact": "contact|pass"}


def _without_scale(text: str) -> tuple[str, int]:
    """The rest of a text, and what its amounts are to be multiplied by."""
    for factor, pattern in _SCALES.items():
        if pattern.search(text):
            return pattern.sub(" ", text, count=1).strip(), factor
    return text, 1


def _in_plain_words(title: str) -> str:
    """With no scale, and one word for any currency."""
    return CURRENCY.sub(" usd ", _without_scale(title)[0])


@dataclass(frozen=True)
class _Price(Term):
    def match(self, title: str) -> tuple[int, str] | None:
        return super().match(_in_plain_words(title))

    def not_understood(self, title: str) -> str:
        return super().not_understood(_in_plain_words(title))

    def resembles(self, title: str) -> bool:
        return super().resembles(_in_plain_words(title))


COSTS = tuple(
    _Price(
        name,
        " ".join(f"{word}_per_{unit}" for word in ("cost", "price") for unit in per.split("|")),
        also=f"((cost|price|fee|charge|rate)s?({_CODES})?|{_CODES})(per)?({per})({_CODES})?"
        f"|(per)?({per})(cost|price|fee|charge)({_CODES})?",
        hint=rf"^(cost|price|fee)s?(per|$|{_CODES}|h$|hr|hour)|^(rate)?usd|^hourly(cost|price|fee|rate)",
        holds="amount",
        glosses=rf"usd|(per )?({per})|each|(excl|incl|ex|inc)\.? (vat|tax)",
    )
    for name, per in _PER.items()
)


def costs(table: Table) -> list[list[float | None]]:
    """For each minute, and for each contact. They are summed, so they must be in one currency."""
    currencies: dict[str, str] = {}

    def note_currency(text: str) -> None:
        if sign := CURRENCY.search(text):
            key = sign[0].lower().removesuffix("s")
            currencies.setdefault(_SIGNS.get(key, key), sign[0])
        seen = currencies.keys() - ({"kr"} if currencies.keys() & {"nok", "sek", "dkk"} else set())
        if len(seen) > 1:
            raise InputError(f"the costs are in both {' and '.join(currencies.values())}; give them in one currency")

    def read(column: str) -> list[float | None]:
        title, title_scale = _without_scale(table.title(column) if column in table else "")

        def cost(text: str) -> float:
            if text.casefold() == "free":
                return 0.0
            before, number, after = split_amount(re.sub(rf"(?i)\s*(/|per )\s*({_PER[column]})$|[.,]-$", "", text))
            (before, scale_before), (after, scale_after) = _without_scale(before), _without_scale(after)
            own_scale, has_currency = scale_before * scale_after, bool(before or after)
            if not all(CURRENCY.fullmatch(part.rstrip(".")) for part in (before, after) if part):
                raise InputError(f"{text[:40]!r} is not a number, nor an amount of money; correct it")
            if has_currency and own_scale == 1 and title_scale > 1:
                raise InputError(f"{text[:40]!r} is ambiguous under a title that counts in {title_scale:,}s; drop one")
            note_currency(f"{before} {after}" if has_currency else title)
            return in_range(text, table.number(number) * (own_scale if own_scale > 1 else title_scale))

        return optional(table, column, cost)

    return [read(column) for column in _PER]
