"""Parses the command line, and turns bad input into one line and status 2."""

import argparse
import gc
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from gss_torch.cli import bench, convert, diff, export, instances, passes, plan, report, run, score, study
from gss_torch.cli.progress import note
from gss_torch.errors import InputError, InputWarning, is_out_of_memory
from gss_torch.evaluation.faults import users_fault
from gss_torch.version import __version__
from gss_torch.wording import as_command

_COMMANDS = (run, plan, diff, score, passes, convert, report, export, instances, study, bench)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gss-torch", description="Schedule contacts between satellites and ground stations.")
    parser.add_argument("--version", action="version", version=f"gss-torch {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in _COMMANDS:
        about = module.__doc__ or ""
        command = commands.add_parser(
            module.__name__.rpartition(".")[2], help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        command.set_defaults(main=module.main)
        module.add_arguments(command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not crash a console that cannot show it
    try:
        with warnings.catch_warnings(), _seldom_collecting():
            _show_notes()
            parser = build_parser()
            options = parser.parse_args(arguments)
            if "main" not in options:
                parser.print_help()
                return 0
            status = _carry_out(options)
            sys.stdout.flush()
            return status
    except InputError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename or 'a file'}: {error.strerror or error}; check the path and the disk", 2)
    except MemoryError:
        return _fail("out of memory; use a smaller population or instance", 1)
    except RuntimeError as error:
        if not is_out_of_memory(error):
            raise
        return _fail("out of memory on the device; use a smaller --population or --max-events, or another --device", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)


def _carry_out(options: argparse.Namespace) -> int:
    try:
        with as_command():
            return options.main(options) or 0
    except Exception as error:
        if (fault := users_fault(error)) and not is_out_of_memory(error):
            raise InputError(fault) from None
        raise


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Large tables become many small lists, which the collector would search for cycles again and again."""
    before = gc.get_threshold()
    gc.set_threshold(200_000, *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _fail(message: str, status: int) -> int:
    print(f"gss-torch: error: {' '.join(message.splitlines())}", file=sys.stderr)
    return status


def _show_notes() -> None:
    show_other, seen = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *rest, **named)
        elif str(message) not in seen:
            seen.add(str(message))
            note(str(message))

    logger = logging.getLogger("gss_torch")
    logger.setLevel(logging.INFO)
    logger.handlers, logger.propagate = [_Notes()], False
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show
