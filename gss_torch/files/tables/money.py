"""A station's prices, with a currency and a scale such as thousands in the title or in the cell."""

import re
from dataclasses import dataclass

from gss_torch.errors import InputError
from gss_torch.files.tables.amounts import in_range
from gss_torch.files.tables.numbers import split_amount
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.terms import Term, optional
from gss_torch.files.tables.titles import Fit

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
    unscaled, _ = _without_scale(title)
    return CURRENCY.sub(" usd ", unscaled)


@dataclass(frozen=True)
class _Price(Term):
    def match(self, title: str) -> Fit | None:
        return super().match(_in_plain_words(title))

    def not_understood(self, title: str) -> str:
        return super().not_understood(_in_plain_words(title))

    def resembles(self, title: str) -> bool:
        return super().resembles(_in_plain_words(title))


def _price_column(name: str) -> _Price:
    per = _PER[name]
    return _Price(
        name,
        synonyms=" ".join(f"{word}_per_{unit}" for word in ("cost", "price") for unit in per.split("|")),
        also=f"((cost|price|fee|charge|rate)s?({_CODES})?|{_CODES})(per)?({per})({_CODES})?"
        f"|(per)?({per})(cost|price|fee|charge)({_CODES})?",
        hint=rf"^(cost|price|fee)s?(per|$|{_CODES}|h$|hr|hour)|^(rate)?usd|^hourly(cost|price|fee|rate)",
        holds="amount",
        glosses=rf"usd|(per )?({per})|each|(excl|incl|ex|inc)\.? (vat|tax)",
    )


COSTS = tuple(map(_price_column, _PER))


class _OneCurrency:
    """Refuses the second currency that it is shown."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}  # as first written, by code

    def check(self, text: str) -> None:
        if found := CURRENCY.search(text):
            key = found.group().lower().removesuffix("s")
            self._spellings.setdefault(_SIGNS.get(key, key), found.group())
        codes = set(self._spellings)
        if codes & {"nok", "sek", "dkk"}:
            codes.discard("kr")  # which is the sign of each
        if len(codes) > 1:
            both = " and ".join(self._spellings.values())
            raise InputError(f"the costs are in both {both}; give them in one currency")


def costs(table: Table) -> list[list[float | None]]:
    """For each minute, and for each contact. They are summed, so they must be in one currency."""
    currency = _OneCurrency()
    return [_read_costs(table, column, currency) for column in _PER]


def _read_costs(table: Table, column: str, currency: _OneCurrency) -> list[float | None]:
    title, title_scale = _without_scale(table.title(column) if column in table else "")

    def cost(text: str) -> float:
        if text.casefold() == "free":
            return 0.0
        amount = split_amount(re.sub(rf"(?i)\s*(/|per )\s*({_PER[column]})$|[.,]-$", "", text))
        before, scale_before = _without_scale(amount.before)
        after, scale_after = _without_scale(amount.after)
        own_scale, has_currency = scale_before * scale_after, bool(before or after)
        if not all(CURRENCY.fullmatch(part.rstrip(".")) for part in (before, after) if part):
            raise InputError(f"{text[:40]!r} is not a number, nor an amount of money; correct it")
        if has_currency and own_scale == 1 and title_scale > 1:
            raise InputError(f"{text[:40]!r} is ambiguous under a title that counts in {title_scale:,}s; drop one")
        currency.check(f"{before} {after}" if has_currency else title)
        scale = own_scale if own_scale > 1 else title_scale
        return in_range(text, table.number(amount.number) * scale)

    return optional(table, column, cost)
