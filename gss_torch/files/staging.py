"""Changing many files of a folder as one: lock it, stage the new files, and swap them in.

The folder itself never moves, since it may be the current one or hold other files. So a swap is a list of renames,
which is written down first. A failure undoes them at once; after a kill, whoever next locks the folder does.
"""

import json
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files.writing import write_atomically, write_durably

_LOCK, _WORK = ".gss-torch.lock", ".gss-torch-swap"
_JOURNAL = f"{_WORK}/renames.json"
_WRITERS = 8  # files that wait for the disk at the same time share one flush


def numbered(first: Path) -> Iterator[Path]:
    """name, name-2, name-3 and so on."""
    yield first
    yield from (first.with_name(f"{first.name}-{number}") for number in count(2))


def new_folder(first: Path) -> Path:
    """Make the first of `numbered` that is free. Two processes never get the same one."""
    first.parent.mkdir(parents=True, exist_ok=True)
    names = numbered(first)
    while True:
        with suppress(FileExistsError):
            (folder := next(names)).mkdir()
            return folder


@contextmanager
def locked(folder: Path, wait: float = 0) -> Iterator[None]:
    """Be the only writer of a folder. The lock is the operating system's, so it ends with the process."""
    from filelock import FileLock, Timeout

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: a file, not a folder; choose another --out")
    made = list(takewhile(lambda path: not path.exists(), [folder, *folder.parents]))
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=wait)
    except Timeout:
        raise InputError(f"{folder}: in use by another command; wait for it to end, or choose another --out") from None
    try:
        _undo(folder)
        yield
    finally:
        with suppress(OSError):  # while it is held, so that no one can lock a file that is about to go
            (folder / _LOCK).unlink()
        lock.release()
        _remove_empty(made)


def settle(folder: Path) -> None:
    """Before reading a folder: wait for a swap that is under way, or undo one that was cut short."""
    if (folder / _JOURNAL).exists():
        with locked(folder, wait=5):
            pass


def swap(
    folder: Path, new: Mapping[str, str | bytes], old: Iterable[str] = (), aside: Mapping[str, str] | None = None
) -> None:
    """In a `locked` folder, remove the files `old`, rename those in `aside` and write `new`: all of it, or none.

    Names are relative, with `/`. Every old file goes before any new one comes, each in the order given.
    """
    aside = aside or {}
    going = [name for name in dict.fromkeys([*old, *new]) if name not in aside and (folder / name).is_file()]
    renames = [
        *((name, f"{_WORK}/old/{name}") for name in going),
        *aside.items(),
        *((f"{_WORK}/new/{name}", name) for name in new),
    ]
    try:
        for name in new:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: a folder, where a file must go; move it, or choose another --out")
        with _signals_held():
            with ThreadPoolExecutor(_WRITERS) as pool:
                list(pool.map(lambda name: write_durably(folder / _WORK / "new" / name, new[name], folder / name), new))
            try:
                write_atomically(folder / _JOURNAL, json.dumps(renames))
                for source, target in renames:
                    _rename(folder / source, folder / target)
                (folder / _JOURNAL).unlink()
                _remove_empty(_folders_of(folder, going))
            finally:
                _undo(folder)
    finally:
        _undo(folder)


def _undo(folder: Path) -> None:
    """Take back the renames of a swap that did not end, and clear its files away. It can be cut short and repeated."""
    if (journal := folder / _JOURNAL).exists():
        renames = json.loads(journal.read_bytes())
        if any(Path(name).anchor or ".." in Path(name).parts for pair in renames for name in pair):
            raise InputError(f"{journal}: names files outside its folder; remove it")
        for source, target in reversed(renames):
            if (folder / target).exists() and not (folder / source).exists():
                _rename(folder / target, folder / source)
            elif target.startswith(_WORK) and (folder / target).exists():
                raise InputError(f"{folder / source}: in the way of a result that must be put back; move it")
        journal.unlink()
        _remove_empty(_folders_of(folder, [target for _, target in renames]))
    shutil.rmtree(folder / _WORK, ignore_errors=True)


def _rename(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _folders_of(folder: Path, names: list[str]) -> list[Path]:
    """The innermost first."""
    return sorted({folder / parent for name in names for parent in Path(name).parents[:-1]}, reverse=True)


def _remove_empty(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


@contextmanager
def _signals_held() -> Iterator[None]:
    """A request to stop takes effect afterwards."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if threading.current_thread() is threading.main_thread() else ()
    held: list[int] = []
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda number, _: held.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        for number in held:
            signal.raise_signal(number)
