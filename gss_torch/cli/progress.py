"""What long commands share: a progress bar, and stopping in good order on Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gss_torch.startup import working_time


def note(message: str) -> None:
    """A line on standard error that does not garble a progress bar."""
    from tqdm import tqdm

    tqdm.write(f"note: {message}", sys.stderr)


def progress_bar(name: str, total: float, **options: Any) -> Any:
    from tqdm import tqdm

    # A log file gets a line now and then, and not ten a second.
    return tqdm(
        desc=name,
        total=total,
        leave=False,
        dynamic_ncols=True,
        mininterval=0.1 if sys.stderr.isatty() else 10,
        **options,
    )


def share_bar(name: str) -> Any:
    """For work whose progress is a share, from 0 to 1."""
    return progress_bar(name, 1, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")


def pacer(bar: Any) -> Callable[[float], None]:
    """Moves a bar to what is done. Its pace leaves out the first step and all compiling, which foretell nothing."""
    lost: float | None = None

    def show(done: float) -> None:
        nonlocal lost
        before, lost = lost, time.perf_counter() - working_time()
        if bar.disable:
            return
        if before is None:
            bar.initial = bar.n = bar.last_print_n = done
            bar.start_t = bar.last_print_t = time.time()
        else:
            bar.start_t += lost - before
            bar.last_print_t += lost - before
            bar.update(done - bar.n)

    return show


@contextmanager
def interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM only sets the event. A second one acts as usual."""
    asked, numbers = threading.Event(), (signal.SIGINT, signal.SIGTERM)
    before = {
        number: signal.getsignal(number) for number in numbers if threading.current_thread() is threading.main_thread()
    }

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def ask(*_: object) -> None:
        asked.set()
        restore()

    for number in before:
        signal.signal(number, ask)
    try:
        yield asked
    finally:
        restore()
