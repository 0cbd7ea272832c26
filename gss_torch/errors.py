"""How the package tells users about their input."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from numbers import Integral, Real


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure.

    Examples:
        >>> import gss_torch as gss
        >>> try:
        ...     gss.load_instance("nowhere")
        ... except gss.InputError as error:
        ...     print(error)
        nowhere: no such file, folder or instance name; `gss-torch instances` lists the names
    """


class InputWarning(UserWarning):
    """Input that was used, under an assumption that the user should know of."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of any `InputError` from inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_number(name: str, value: object, low: float, high: float, whole: bool = False) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral if whole else Real) or not low <= value <= high:  # type: ignore[operator]
        raise InputError(
            f"{name} must be a {'whole ' * whole}number from {low:,} to the limit of {high:,}, not {value!r}"
        )


def name_of(function: object) -> str:
    """What a user would call their function."""
    inner = getattr(function, "func", function)  # of a partial
    return getattr(inner, "__name__", type(inner).__name__)


def gist(error: Exception) -> str:
    """Its kind and its first line, of which a compiler's may have hundreds."""
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"


def is_out_of_memory(error: Exception) -> bool:
    """torch has a class for it, but its CPU allocator, the driver and CUDA's libraries say so only in words."""
    words = ("out of memory", "can't allocate memory", "alloc_failed")
    has_the_class = isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryError"
    return has_the_class or any(word in str(error).lower() for word in words)
