"""How every CPU kernel is compiled, cached and spread over threads."""

import contextlib
import hashlib
import os
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from gss_torch.startup import loading

Kernel = Callable[..., Any]
Array = Any  # a numpy array inside a kernel, where numba checks the types

# Numba's fallback thread pool aborts the process if two threads enter it at once.
THREAD_POOL = threading.Lock()
_FIRST_PROCESS = os.getpid()


def may_use_threads() -> bool:
    """False in a forked child, which OpenMP would abort if its parent had used the pool."""
    return os.getpid() == _FIRST_PROCESS


@cache
def _source_stamp() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if b"gss_torch.compiled" in source)).hexdigest()


def _cached(function: Kernel, **options: bool) -> Kernel:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._compile_for_args = loading()(compiled._compile_for_args)
    with contextlib.suppress(RuntimeError):  # nowhere to write: compile in each process instead
        compiled.enable_caching()
        # Numba watches only the kernel's own file, and would run stale code after a change to a helper in another.
        compiled._cache._cache_file._source_stamp = _source_stamp()
    return compiled


def kernel(function: Kernel) -> Kernel:
    """Compile on first use and cache on disk. Indices are not checked, and the GIL is released."""
    return _cached(function)


def threaded(function: Kernel) -> Kernel:
    """A kernel whose `prange` runs on several threads. Call it while holding `THREAD_POOL`."""
    return _cached(function, parallel=True)


def helper(function: Kernel) -> Kernel:
    """A part of a kernel. It may not allocate, and so pays nothing for counting references to arrays."""
    return numba.njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def inlined(function: Kernel) -> Kernel:
    """A small `helper` that is always merged into its caller."""
    return numba.njit(
        error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True
    )(function)
