"""Runs on processes of this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from gss_torch.study.batches import Batches, Outcomes
from gss_torch.study.definition import Run
from gss_torch.study.environment import environment
from gss_torch.study.worker import Record

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_locally(
    task: Callable[[list[Run]], list[Record]], runs: list[Run], workers: int, on_gpu: bool = False
) -> Outcomes:
    """Each run as its batch ends, with its record or its error. A run whose worker dies is tried again."""
    batches = Batches(runs, workers, on_gpu)
    waiting = batches.waiting
    # A pool for each worker, since one death breaks a whole pool, and would be blamed on every run in it.
    idle = [_new_pool() for _ in range(min(workers, len(runs)))]
    busy: dict[Future[list[Record]], tuple[list[Run], ProcessPoolExecutor]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                pool = idle.pop()
                try:
                    with environment(**_ONE_THREAD):  # a pool starts its process with its first task
                        future = pool.submit(task, waiting[0])
                    busy[future] = waiting.popleft(), pool
                except BrokenProcessPool:  # it died between two batches
                    idle.append(_new_pool())
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                (batch, pool), error = busy.pop(future), future.exception()
                idle.append(pool)
                outcome = error if isinstance(error, Exception) else future.result()
                yield from batches.ended(batch, outcome, died=isinstance(error, BrokenProcessPool))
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
