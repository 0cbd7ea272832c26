"""Write a schedule as CCSDS 902.1 Simple Schedule XML, as iCalendar, or as SatNet's tracks."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import count_read, describe_read, note_unused
from gss_torch.errors import InputError, located, warn
from gss_torch.files.formats.schedules import read_named_schedule
from gss_torch.files.tables.text import clean_name
from gss_torch.files.writing import write_atomically
from gss_torch.results.contacts import NamedContact
from gss_torch.results.export.satnet import format_satnet
from gss_torch.results.export.standards import Contacts, format_ccsds, format_icalendar
from gss_torch.results.folder import read_front, stored_files
from gss_torch.results.front import Front
from gss_torch.results.ownership import EARLIER, written_files
from gss_torch.results.sources import folder_of
from gss_torch.wording import counted

_SUFFIXES = {".xml": "ccsds", ".ics": "ical"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("schedule", type=Path, help="a result folder, or a table of spacecraft, station, start and end")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .xml for CCSDS or .ics for iCalendar"
    )
    parser.add_argument("--id", type=int, metavar="N", help="that plan of the front (default: the recommended one)")
    parser.add_argument("--format", choices=(*_SUFFIXES.values(), "satnet"), help="(default: from the file's ending)")
    parser.add_argument(
        "--start", type=shared.moment, metavar="ISO", help="the time of minute 0, for a schedule in minutes"
    )
    parser.add_argument("--organization", metavar="NAME", help="the originator that CCSDS names (default: gss_torch)")
    parser.add_argument("--overwrite", action="store_true", help="replace the file")


def main(options: argparse.Namespace) -> None:
    kind, source = options.format or _SUFFIXES.get(options.out.suffix.lower()), options.schedule
    if kind is None:
        raise InputError(f"{options.out}: unknown format; end the name in .xml or .ics, or give --format")
    folder = source if source.is_dir() else _replanned_folder(source)
    outcome = read_front(folder) if folder else None
    shared.check_new(options.out, options.overwrite, stored_files(folder) if folder else [source])
    row = _row(options, outcome)
    if outcome and source.is_dir():
        source = source / ("schedule.csv" if row == outcome.recommended else f"schedules/{row}.csv")
    if outcome and not outcome.flyable[row]:
        warn(f"{source} is not flyable")
    contacts, cancelled = _contacts(options, source, outcome, row)
    print(describe_read(count_read(outcome.instance, contacts=contacts) if outcome else {"contacts": len(contacts)}))
    if kind == "ccsds":
        text = format_ccsds(contacts, clean_name("gss_torch" if options.organization is None else options.organization))
    elif kind == "ical":
        note_unused(options, "on iCalendar", "organization")
        text = format_icalendar(contacts, cancelled)
    elif outcome:
        note_unused(options, "on SatNet's tracks", "organization")
        with located(str(source)):
            text = format_satnet(outcome.instance, outcome.schedules[row])
    else:
        raise InputError(f"{source}: a table lacks the set-up and teardown of SatNet's tracks; give a result folder")
    write_atomically(options.out, text)
    also = f" and {counted(len(cancelled), 'cancellation')}" * bool(cancelled and kind == "ical")
    print(f"Wrote {counted(len(contacts), 'contact')}{also} to {options.out}")


def _replanned_folder(table: Path) -> Path | None:
    """A replanned result's schedule is exported through its folder, which knows the identifiers."""
    folder = folder_of(table) if table.is_file() else None
    return folder if folder and EARLIER in written_files(folder) else None


def _row(options: argparse.Namespace, outcome: Front | None) -> int:
    source, row = options.schedule, options.id
    if not source.is_dir():
        if row is not None:
            raise InputError(f"{source}: --id chooses among the plans of a result; give its folder")
        row = int(source.stem) if outcome and source.stem.isdecimal() else None
    if outcome is None or row is None:
        return outcome.recommended if outcome else 0
    if not outcome.facts:
        raise InputError(f"{source}: the result was edited, so only its schedule.csv stands; export that")
    if not 0 <= row < len(outcome.schedules):
        raise InputError(f"{source}: no plan {row}; the ids in front.csv run from 0 to {len(outcome.schedules) - 1}")
    return int(row)


def _contacts(
    options: argparse.Namespace, table: Path, outcome: Front | None, row: int
) -> tuple[Contacts, Sequence[NamedContact]]:
    """Those that stand, and those that are cancelled. An operator's instance knows more of them than the table does."""
    why = "on a schedule that has no times in minutes"
    if outcome and (outcome.instance.requests or outcome.instance.network or outcome.earlier):
        if (history := outcome.history(row)).dated:
            note_unused(options, why, "start")
        elif options.start is None:
            raise InputError(f"{table}: its times are minutes with no date; give the time of minute 0 with --start")
        else:
            history = history.from_minute_zero(options.start)
        return history.contacts, history.cancelled
    contacts = read_named_schedule(table, options.start)
    if options.start is not None and contacts == read_named_schedule(table, options.start + 60):
        note_unused(options, why, "start")
    return contacts, ()
