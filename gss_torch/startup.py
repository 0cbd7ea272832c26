"""Start-up costs: putting them off until they are needed, and leaving them out of a search's seconds."""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any


class _Spent(threading.local):
    seconds = 0.0


_spent = _Spent()


def working_time() -> float:
    """Seconds from an arbitrary origin, less those that this thread has spent in `loading`."""
    return time.perf_counter() - _spent.seconds


@contextmanager
def loading() -> Iterator[None]:
    began = working_time()
    try:
        yield
    finally:
        _spent.seconds = time.perf_counter() - began


def lazy_names(package: dict[str, Any], homes: dict[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, which import each name from its module on first use."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        module = import_module(f"{package['__name__']}.{homes[name]}")
        package[name] = module if homes[name] == name else getattr(module, name)
        return package[name]

    return find, lambda: sorted({*package, *homes})


@contextmanager
def without_collecting() -> Iterator[None]:
    """For work that makes millions of small objects with no cycles, which Python's collector would visit often."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
