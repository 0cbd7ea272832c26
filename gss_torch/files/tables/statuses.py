"""Leaves out the rows whose status says that they are cancelled."""

from gss_torch.errors import InputError, warn
from gss_torch.files.tables.names import some
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.terms import ANSWER_GLOSSES, BLANK, Term, answers
from gss_torch.files.tables.titles import squeeze

COLUMNS = (
    Term("status", fallbacks="state", also="(contact|booking|reservation|pass|activity|request|outage)(status|state)"),
    Term("cancelled", "canceled is_cancelled is_canceled deleted disabled excluded", glosses=ANSWER_GLOSSES),
    Term("enabled", "active is_active is_enabled", glosses=ANSWER_GLOSSES),
)
# Each without punctuation.
_CALLED_OFF = frozenset({
    "cancelled", "canceled", "cancelling", "canceling", "awscancelled", "deleted", "removed", "withdrawn", "rejected",
    "denied", "declined", "void", "disabled", "inactive",
})  # fmt: skip
_NOT_HELD = frozenset({"failed", "failedtoschedule", "awsfailed", "aborted", "expired", "unavailable", "unscheduled"})
_OFFERED = frozenset({"available", "offered", "free"})
_STANDING = frozenset({
    "scheduled", "scheduling", "prepass", "pass", "postpass", "completed", "complete", "done", "confirmed", "booked",
    "reserved", "committed", "accepted", "approved", "planned", "tentative", "provisional", "pending", "requested",
    "active", "open", "ongoing", "inprogress", "executed", "successful", "ok",
})  # fmt: skip


def leave_out_called_off(table: Table, kind: str) -> None:
    """`kind` is "contacts", "windows", or another table's name. An outage that says `failed` stands."""
    if "status" in table:
        _leave_out(table, "status", _is_void_by_status(table, kind))
    if "cancelled" in table:
        _leave_out(table, "cancelled", [answer is True for answer in answers(table, "cancelled")])
    if "enabled" in table:
        _leave_out(table, "enabled", [answer is False for answer in answers(table, "enabled")])


def _is_void_by_status(table: Table, kind: str) -> list[bool]:
    void = _CALLED_OFF
    known = _CALLED_OFF | _STANDING
    if kind == "contacts":
        void |= _NOT_HELD | _OFFERED
    elif kind == "windows":
        void |= _NOT_HELD
    if kind in ("contacts", "windows"):
        known |= _NOT_HELD | _OFFERED
    texts = table.texts("status")
    statuses = {text: squeeze(text) for text in dict.fromkeys(texts) if text and text.casefold() not in BLANK}
    if unknown := [text for text, status in statuses.items() if status not in known]:
        first = unknown[0]
        place = table.place(texts.index(first))
        if kind == "contacts" and "status" in squeeze(table.title("status")):
            raise InputError(f"{place}: the status {first[:40]!r} is unknown; write scheduled or cancelled")
        warn(f"{place}: {some(unknown)} under {table.title('status')!r} is not used, so such a row stands")
    return [statuses.get(text) in void for text in texts]


def _leave_out(table: Table, column: str, is_void: list[bool]) -> None:
    if rows := [row for row, void in enumerate(is_void) if void]:
        said = dict.fromkeys(table.texts(column)[row] for row in rows)
        warn(f"{table.places(rows)}: left out, since {table.title(column)!r} is {some(said)}")
        table.body.keep_rows([not void for void in is_void])
