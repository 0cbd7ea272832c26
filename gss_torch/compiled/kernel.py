"""How every CPU kernel is compiled and cached."""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from gss_torch.compiled.linking import KernelCompiler, PartCompiler, widened
from gss_torch.startup import loading

Kernel = Callable[..., Any]
Array = Any  # a numpy array inside a kernel, where numba checks the types


@cache
def _source(module: str) -> bytes:
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@cache
def _source_stamp(module: str) -> str:
    """A digest of a module, and of the kernel modules that it imports, directly or not."""
    found = [module, __name__]
    for name in found:
        imports = re.findall(r"(?m)^from (gss_torch\S+) import (.*)", _source(name).decode())
        imported = [place + part for place, names in imports for part in ("", *f".{names}".replace(", ", " .").split())]
        found += [other for other in imported if other not in found and b"gss_torch.compiled" in _source(other)]
    return hashlib.sha256(b"".join(map(_source, found))).hexdigest()


class _Cache(FunctionCache):
    def __init__(self, function: Kernel) -> None:
        super().__init__(function)
        # Numba watches only the kernel's own file, and would run stale code after a change to a helper in another.
        self._cache_file._source_stamp = _source_stamp(function.__module__)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """Numba's own pickles a closure's kernels, which differ from one process to the next. The stamp covers them."""
        return signature, codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first loads all that it needs to compile, with scipy.linalg, which doubles a warm start.

        A kernel that calls a reduction such as `sum` or `argmax` brings that in too, so the default search has none.
        """
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            loaded = self._load_overload(signature, context)
            # Two processes that compile at once can file one signature's code under another's name.
            if loaded is not None and loaded.signature.args == tuple(signature):
                return loaded
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:  # a full disk, say
            _announce_no_cache()


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce_no_cache()


@cache
def _announce_no_cache() -> None:
    logging.getLogger("gss_torch").warning(
        "compiled kernels cannot be cached, since no folder for them can be written, so every run compiles them "
        "again; set NUMBA_CACHE_DIR to a folder that can be written and that lasts, such as a container's volume"
    )


@cache
def _announce_compiling() -> None:
    logging.getLogger("gss_torch").info("compiling kernels for this CPU; they are cached for later runs")


def _cached(function: Kernel, **options: bool) -> Kernel:
    compiled = numba.njit(nogil=True, error_model="numpy", pipeline_class=KernelCompiler, **options)(function)
    compiled._compile_for_args = loading()(compiled._compile_for_args)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:  # nowhere to write
        compiled._cache = _NoCache()
    return compiled


def kernel(function: Kernel) -> Kernel:
    """Compile on first use and cache on disk. Indices are not checked, and the GIL is released."""
    return _cached(function)


def threaded(function: Kernel) -> Kernel:
    """A kernel whose `prange` runs on several threads. Call it inside `threads.ThreadPool`."""
    return _cached(function, parallel=True)


def part(function: Kernel, **options: bool) -> Kernel:
    """A part of a kernel that allocates. Only kernels can call it."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return widened(numba.njit(error_model="numpy", pipeline_class=PartCompiler, **wrappers, **options)(function))


def helper(function: Kernel) -> Kernel:
    """A `part` that may not allocate, and so pays nothing for counting references to arrays."""
    # Unless it is told, numba takes this from the first caller. Whole trees then merge, and take minutes to compile.
    return part(function, _nrt=False, forceinline=False)


def inlined(function: Kernel) -> Kernel:
    """A small `helper` that is always merged into its caller."""
    return part(function, _nrt=False, forceinline=True)
