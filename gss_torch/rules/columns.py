"""The usual kinds of column that state a request's terms."""

from collections.abc import Callable
from fractions import Fraction

from gss_torch.files.tables import terms
from gss_torch.files.tables.terms import Term
from gss_torch.model import limits
from gss_torch.model.request import NO_TERMS, Request
from gss_torch.rules.rule import RequestColumn

# Patterns for titles. But for its punctuation, `min_contact_s` is `min_contacts`.
CONTACT_IN_SECONDS, CONTACTS = r"(?i:contact[\W_]+s(?![a-z]))|ontactS", r"[cC]ontacts|CONTACTS"
FOR_EACH_CONTACT = "(per|each) (contact|pass)|each"
DEGREES = "deg degs degree degrees"


def stated(request: Request, name: str) -> object:
    """A term's value, or None if it is the default."""
    value = request.term(name)
    return None if value == NO_TERMS.term(name) else value


def duration_column(term: Term, rounded: Callable[[Fraction], object]) -> RequestColumn:
    """`rounded` takes seconds to ticks, and should round so that the rule is not weakened."""
    return RequestColumn(
        term,
        title=f"{term.name}_s",
        read=lambda table, _: terms.durations(table, term.name, rounded),
        write=lambda request, _: stated(request, term.name),
    )


def count_column(short: str, long: str, least: int) -> RequestColumn:
    """A number of contacts, such as `min_contacts` from "min" and "minimum"."""
    term = Term(
        f"{short}_contacts",
        also=f"({short}|{long})((num|number|no|n)(of)?)?(contacts|passes|(contact|pass)count)",
        hint=f"^({short}|{long}).*(contact|passes)",
        barring=CONTACT_IN_SECONDS,
        glosses=terms.COUNT_GLOSSES,
        variants=rf"(?=.*\b(contacts|passes)\b).*{terms.RECURRING}",
    )
    return RequestColumn(
        term,
        title=term.name,
        read=lambda table, _: terms.counts(table, term.name, least, limits.CONTACTS),
        write=lambda request, _: stated(request, term.name),
    )
