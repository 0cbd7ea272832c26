"""Write a schedule as CCSDS 902.1 Simple Schedule XML, as iCalendar, or as SatNet's tracks."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import count_read, describe_read, note_unused
from gss_torch.errors import InputError, located, warn
from gss_torch.files.schedules import read_named_schedule
from gss_torch.files.text import clean_name
from gss_torch.files.writing import write_atomically
from gss_torch.output.contacts import named_contacts
from gss_torch.output.exports import Contacts, format_ccsds, format_icalendar
from gss_torch.output.outcome import Outcome
from gss_torch.output.result_folder import read_outcome, stored_files
from gss_torch.output.satnet import format_satnet
from gss_torch.output.summary import counted

_SUFFIXES = {".xml": "ccsds", ".ics": "ical"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("schedule", type=Path, help="a result folder, or a table of spacecraft, station, start and end")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .xml for CCSDS or .ics for iCalendar"
    )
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
    outcome = read_outcome(source) if source.is_dir() else None
    shared.check_new(options.out, options.overwrite, stored_files(source) if outcome else [source])
    if outcome:
        source = source / "schedule.csv"
        if not outcome.flyable[outcome.recommended]:
            warn(f"{source} is not flyable")
    contacts = _contacts(options, source, outcome)
    print(describe_read(count_read(outcome.instance, contacts=contacts) if outcome else {"contacts": len(contacts)}))
    if kind == "ccsds":
        text = format_ccsds(contacts, clean_name("gss_torch" if options.organization is None else options.organization))
    elif kind == "ical":
        note_unused(options, "on iCalendar", "organization")
        text = format_icalendar(contacts)
    elif outcome:
        note_unused(options, "on SatNet's tracks", "organization")
        with located(str(source)):
            text = format_satnet(outcome.instance, outcome.schedules[outcome.recommended])
    else:
        raise InputError(f"{source}: a table lacks the set-up and teardown of SatNet's tracks; give a result folder")
    write_atomically(options.out, text)
    print(f"Wrote {counted(len(contacts), 'contact')} to {options.out}")


def _contacts(options: argparse.Namespace, table: Path, outcome: Outcome | None) -> Contacts:
    """An operator's instance knows more of them than the table does."""
    why = "on a schedule that has no times in minutes"
    if outcome and (outcome.instance.requests or outcome.instance.network):
        note_unused(options, why, "start")
        return named_contacts(outcome.instance, outcome.schedules[outcome.recommended])
    contacts = read_named_schedule(table, options.start)
    if options.start is not None and contacts == read_named_schedule(table, options.start + 60):
        note_unused(options, why, "start")
    return contacts
