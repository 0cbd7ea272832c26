"""Numba's thread pool, kept from disturbing torch's and from hanging a forked child."""

import os
import threading
from typing import Any

import numpy as np
import torch
from numba import prange

from gss_torch.compiled.kernel import Kernel, inlined, kernel, part, threaded

_WORDS_PER_THREAD = 2**15  # with fewer, waking a thread costs more than it saves


class _Pool:
    lock = threading.Lock()  # numba's fallback pool aborts the process if two threads enter it at once
    forked = False


def _after_fork() -> None:
    """OpenMP's threads do not survive a fork, and the child would wait for them for ever, in torch as in numba."""
    _Pool.lock, _Pool.forked = threading.Lock(), True
    torch.set_num_threads(1)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def usable_threads() -> int:
    return 1 if _Pool.forked else torch.get_num_threads()


class ThreadPool:
    """Around each call of a `threaded` kernel. Starting numba's pool sets the OpenMP count that torch reads too."""

    def __enter__(self) -> None:
        self._count, self._lock = torch.get_num_threads(), _Pool.lock
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        try:
            if torch.get_num_threads() != self._count:
                torch.set_num_threads(self._count)
        finally:
            self._lock.release()


def over_runs(function: Kernel) -> Kernel:
    """From `function(run, *arguments)`, a kernel called as `(runs, *arguments)`, with the runs on threads."""
    one = part(function)

    def share(arguments: tuple, first: int, stop: int) -> None:
        for run in range(first, stop):
            one(run, *arguments)

    def spread(threads: int, runs: int, arguments: tuple) -> None:
        for thread in prange(threads):
            index = np.int64(thread)
            some(arguments, runs * index // threads, runs * (index + 1) // threads)

    for wrapper in (share, spread):  # the cache knows a kernel by these
        wrapper.__module__ = function.__module__
        wrapper.__qualname__ = f"{function.__module__.rpartition('.')[2]}_{function.__name__}_{wrapper.__name__}"
    some, every = kernel(share), threaded(spread)

    def call(runs: int, *arguments: Any) -> None:
        if runs > 1 and (threads := min(runs, usable_threads())) > 1:
            with ThreadPool():
                every(threads, runs, arguments)
        else:
            some(arguments, 0, runs)

    return call


def parts_for(runs: int, words: int) -> int:
    """Into how many tasks to cut each run's work on that many words, where the runs are fewer than the threads."""
    return 1 if words < 2 * _WORDS_PER_THREAD else max(1, min(usable_threads() // runs, words // _WORDS_PER_THREAD))


@inlined
def share_of(task: int, parts: int, count: int) -> tuple[int, int]:
    """The range of a run's `count` rows that a task takes. Its run is `task // parts`."""
    return count * (task % parts) // parts, count * (task % parts + 1) // parts
