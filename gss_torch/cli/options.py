"""Arguments that several commands share."""

import argparse
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from gss_torch.cli.accounting import note_unused
from gss_torch.cli.seeds import parse_seeds
from gss_torch.errors import InputError, located
from gss_torch.files.formats.moments import unix_seconds
from gss_torch.files.formats.schedules import with_booked
from gss_torch.files.tables.text import clean_name
from gss_torch.model.clock import parse_duration, seconds_in
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.results.destination import Destination, claim

T = TypeVar("T")
INSTANCE_HELP = "a benchmark XML file, a folder of tables, or a name such as small-01"


def _argument(parse: Callable[[str], T]) -> Callable[[str], T]:
    """argparse would replace an `InputError`'s message with its own."""

    def checked(text: str) -> T:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


@_argument
def duration(text: str) -> str:
    parse_duration(text)
    return text


@_argument
def seconds(text: str) -> float:
    return seconds_in("the time", text)


@_argument
def whole_number(text: str) -> int:
    """Also as 250_000 or 2.5e5."""
    try:
        return int(text) if "e" not in text.lower() or not float(text).is_integer() else int(float(text))
    except ValueError:
        raise InputError(f"{text!r} is not a whole number") from None


seeds = _argument(parse_seeds)
moment = _argument(unix_seconds)


def add_output(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"where to write (default: {default})")
    parser.add_argument("--overwrite", action="store_true", help="replace what an earlier command wrote there")


def add_rules(parser: argparse.ArgumentParser, single_link: bool) -> None:
    group = parser.add_argument_group("requirements and rules")
    group.add_argument(
        "--daily", type=duration, metavar="TIME", help="require this much for each spacecraft and UTC day"
    )
    group.add_argument(
        "--turnaround", type=duration, metavar="TIME", help="least gap between a station's contacts, such as 75m"
    )
    group.add_argument("--min-contact", type=duration, metavar="TIME", help="least length of a contact, such as 1h")
    links = group.add_mutually_exclusive_group()
    for flag, value, text in (
        ("--single-link", True, "one link per spacecraft at a time"),
        ("--multi-link", False, "a spacecraft may use several stations at once"),
    ):
        links.add_argument(
            flag,
            dest="single_link",
            action="store_const",
            const=value,
            help=f"{text} (default)" if value == single_link else text,
        )
    group.add_argument(
        "--keep", type=Path, metavar="FILE", help="a schedule of contacts already booked, which stay as they are"
    )


def read_rules(options: argparse.Namespace, instance: Instance, defaults: Rules) -> Rules:
    rules = defaults if options.single_link is None else replace(defaults, single_link=options.single_link)
    for name in ("turnaround", "min_contact", "tolerance"):
        if (text := getattr(options, name, None)) is not None:
            with located(f"--{name.replace('_', '-')}"):
                rules = replace(rules, **{name: instance.clock.ticks(text)})  # type: ignore[arg-type]
    return with_booked(rules, options.keep, instance) if options.keep else rules


def destination(options: argparse.Namespace, name: str) -> AbstractContextManager[Destination]:
    """--out, or else a new folder of that name under results/."""
    if not options.out:
        note_unused(options, "without --out, since a new folder is made", "overwrite")
    return claim(options.out or Path("results", name), fresh=not options.out)


def add_tolerance(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    text = "by which each end of an earlier contact may shift on its pass, and the contact still count as kept"
    parser.add_argument("--tolerance", type=duration, metavar="TIME", help=text)


def identifiers(texts: Iterable[str]) -> dict[str, str]:
    """From `NAME=ID`. A name alone gets an empty one."""
    pairs = (text.rpartition("=") if "=" in text else (text, "", "") for text in texts)
    return {clean_name(name): identifier.strip() for name, _, identifier in pairs}


def check_needs_earlier(options: argparse.Namespace) -> None:
    for name in ("tolerance", "max_changes"):
        if getattr(options, name, None) is not None and options.earlier is None:
            raise InputError(f"--{name.replace('_', '-')} needs the plan that is changed; give it with --from")
    if options.freeze_before is not None and options.earlier is None:
        raise InputError("--freeze-before needs the plan whose contacts are to stay; give it with --from")
