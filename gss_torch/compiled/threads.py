"""Numba's thread pool, kept from disturbing torch's and from hanging a forked child."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch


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


@contextmanager
def thread_pool() -> Iterator[None]:
    """Around each call of a `threaded` kernel. Starting numba's pool sets the OpenMP count that torch reads too."""
    with _Pool.lock:
        count = torch.get_num_threads()
        try:
            yield
        finally:
            if torch.get_num_threads() != count:
                torch.set_num_threads(count)
