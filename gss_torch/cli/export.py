"""Write a schedule as CCSDS 902.1 Simple Schedule XML or as iCalendar."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.errors import InputError, warn
from gss_torch.files.schedules import read_named_schedule
from gss_torch.files.text import clean_name
from gss_torch.files.writing import write_atomically
from gss_torch.output.exports import format_ccsds, format_icalendar
from gss_torch.output.result_folder import read_outcome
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
    parser.add_argument("--organization", default="gss_torch", metavar="NAME", help="the originator that CCSDS names")
    parser.add_argument("--overwrite", action="store_true", help="replace the file")


def main(options: argparse.Namespace) -> None:
    kind, source = options.format or _SUFFIXES.get(options.out.suffix.lower()), options.schedule
    if kind is None:
        raise InputError(f"{options.out}: unknown format; end the name in .xml or .ics, or give --format")
    shared.check_new(options.out, options.overwrite)
    if source.is_dir():
        outcome, source = read_outcome(source), source / "schedule.csv"
        if outcome.violations[outcome.recommended]:
            warn(f"{source} is not flyable")
    contacts = read_named_schedule(source, options.start)
    text = format_icalendar(contacts) if kind == "ical" else format_ccsds(contacts, clean_name(options.organization))
    write_atomically(options.out, text)
    print(f"Wrote {counted(len(contacts), 'contact')} to {options.out}")
