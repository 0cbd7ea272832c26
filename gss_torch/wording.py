"""Small pieces of the sentences that users read."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_command = ContextVar("is_command", default=False)


def counted(number: int, noun: str) -> str:
    """Such as `1 contact` or `1,200 contacts`."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}s"


@contextmanager
def as_command() -> Iterator[None]:
    """Inside, messages speak of the command line's flags."""
    token = _is_command.set(True)
    try:
        yield
    finally:
        _is_command.reset(token)


def option(flag: str, argument: str) -> str:
    """An option as the user would write it: `option("--overwrite", "overwrite=True")`."""
    return flag if _is_command.get() else argument
