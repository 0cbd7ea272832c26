"""Write a schedule as CCSDS 902.1 Simple Schedule XML or as iCalendar."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import count_read, describe_read, note_unused
from gss_torch.errors import InputError, warn
from gss_torch.files.schedules import read_named_schedule
from gss_torch.files.text import clean_name
from gss_torch.files.writing import write_atomically
from gss_torch.output.exports import format_ccsds, format_icalendar
from gss_torch.output.result_folder import read_outcome, stored_files
from gss_torch.output.summary import counted

_SUFFIXES = {".xml": "ccsds", ".ics": "ical"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("schedule", type=Path, help="a result folder, or a table of spacecraft, station, start and end")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .xml for CCSDS or .ics for iCalendar"
    )
    parser.add_argument("--format", choices=tuple(_SUFFIXES.values()), help="(default: from the file's ending)")
    parser.add_argument(
        "--start", type=shared.moment, metavar="ISO", help="the time of minute 0, for a schedule in minutes"
    )
    parser.add_argument("--organization", metavar="NAME", help="the originator that CCSDS names (default: gss_torch)")
    parser.add_argument("--overwrite", action="store_true", help="replace the file")


def main(options: argparse.Namespace) -> None:
    kind, source = options.format or _SUFFIXES.get(options.out.suffix.lower()), options.schedule
    if kind is None:
        raise InputError(f"{options.out}: unknown format; end the name in .xml or .ics, or give --format")
    outcome = read_outcome(source) if source.is_dir() else None
    shared.check_new(options.out, options.overwrite, stored_files(source) if outcome else [source])
    if outcome:
        source = source / "schedule.csv"
        if not outcome.flyable[outcome.recommended]:
            warn(f"{source} is not flyable")
    contacts = read_named_schedule(source, options.start)
    print(describe_read(count_read(outcome.instance, contacts=contacts) if outcome else {"contacts": len(contacts)}))
    if options.start is not None and contacts == read_named_schedule(source, options.start + 60):
        note_unused(options, "on a schedule that has no times in minutes", "start")
    if kind == "ical":
        note_unused(options, "on iCalendar", "organization")
        text = format_icalendar(contacts)
    else:
        text = format_ccsds(contacts, clean_name("gss_torch" if options.organization is None else options.organization))
    write_atomically(options.out, text)
    print(f"Wrote {counted(len(contacts), 'contact')} to {options.out}")
