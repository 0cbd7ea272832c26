"""Runs on processes of this machine."""

import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from gss_torch.study.definition import Run
from gss_torch.study.worker import Record

ATTEMPTS = 3
Outcomes = Generator[tuple[Run, Record | Exception], None, None]


def run_locally(task: Callable[[Run], Record], runs: list[Run], workers: int) -> Outcomes:
    """Each run as it ends, with its record or its error. A run whose worker dies is tried again."""
    waiting, deaths = deque(runs), Counter[str]()
    # A pool for each worker, since one death breaks a whole pool, and would be blamed on every run in it.
    idle = [_new_pool() for _ in range(min(workers, len(runs)))]
    busy: dict[Future[Record], tuple[Run, ProcessPoolExecutor]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                pool = idle.pop()
                try:
                    future = pool.submit(task, waiting[0])
                    busy[future] = waiting.popleft(), pool
                except BrokenProcessPool:  # it died between two runs
                    idle.append(_new_pool())
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                (run, pool), error = busy.pop(future), future.exception()
                idle.append(pool)
                if not isinstance(error, BrokenProcessPool):
                    yield run, error if isinstance(error, Exception) else future.result()
                    continue
                deaths[run.key] += 1
                if deaths[run.key] < ATTEMPTS:
                    waiting.appendleft(run)
                else:
                    yield run, RuntimeError(f"its worker died {ATTEMPTS} times")
    finally:
        for _, pool in busy.values():
            for process in pool._processes.values():
                process.kill()
        for pool in idle + [pool for _, pool in busy.values()]:
            pool.shutdown()


def _new_pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
