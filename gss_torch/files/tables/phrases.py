"""Phrases that the readers' notes and errors share."""

from collections.abc import Sequence

_ROWS_SHOWN = 5


def plural(noun: str, count: int) -> str:
    return f"{noun}s" if count > 1 else noun


def first_few(items: Sequence[object], most: int = 3) -> str:
    """Such as `A, B, C and 4 more`."""
    shown = ", ".join(map(str, items[:most]))
    if len(items) > most:
        return f"{shown} and {len(items) - most:,} more"
    return shown


def row_numbers(lines: Sequence[int]) -> str:
    """Such as `row 7` or `rows 7, 9`."""
    return f"{plural('row', len(lines))} {first_few(lines, _ROWS_SHOWN)}"


def not_used(noun: str, items: Sequence[str], most: int) -> str:
    """Such as `column 'x' is not used` or `columns 'x', 'y' are not used`."""
    verb = "are" if len(items) > 1 else "is"
    return f"{plural(noun, len(items))} {first_few(items, most)} {verb} not used"
