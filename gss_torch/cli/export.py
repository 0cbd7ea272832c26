"""Write a schedule as CCSDS Simple Schedule XML, iCalendar or SatNet's tracks; or as calls to AWS or SatNOGS."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.errors import InputError, located
from gss_torch.files.writing import check_new
from gss_torch.results.counts import count_read, describe_read
from gss_torch.results.export.providers import Provider
from gss_torch.results.export.writing import FORMATS, choose_format, export
from gss_torch.results.folder import read_front, stored_files
from gss_torch.results.opening import folder_of, open_table
from gss_torch.results.ownership import EARLIER, written_files
from gss_torch.results.source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("schedule", type=Path, help="a result folder, or a table of spacecraft, station, start and end")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .xml for CCSDS or .ics for iCalendar"
    )
    parser.add_argument("--id", type=int, metavar="N", help="that plan of the front (default: the recommended one)")
    parser.add_argument("--format", choices=FORMATS, help="(default: from the file's ending)")
    parser.add_argument(
        "--start", type=shared.moment, metavar="ISO", help="the time of minute 0, for a schedule in minutes"
    )
    parser.add_argument("--organization", metavar="NAME", help="the originator that CCSDS names (default: gss_torch)")
    parser.add_argument("--overwrite", action="store_true", help="replace the file")
    group = parser.add_argument_group("for --format aws and satnogs")
    text = "the provider's listings: the output of list-contacts, or SatNOGS's observations and stations"
    group.add_argument("--offers", type=Path, nargs="+", action="extend", metavar="FILE", help=text)
    text = "nothing that starts before this is reserved or cancelled (default: the present)"
    group.add_argument("--now", type=shared.moment, metavar="ISO", help=text)
    text = "a spacecraft's UUID at AWS, or its transmitter's at SatNOGS"
    group.add_argument("--spacecraft", action="append", default=[], metavar="NAME=ID", help=text)
    text = "a station's name at AWS, or its number at SatNOGS"
    group.add_argument("--station", action="append", default=[], metavar="NAME=ID", help=text)
    group.add_argument("--mission-profile", metavar="ARN", help="with which to reserve, if the offers leave a choice")


def main(options: argparse.Namespace) -> None:
    kind, path = choose_format(options.out, options.format), options.schedule
    if options.id is not None and not path.is_dir():
        raise InputError(f"{path}: --id chooses among the plans of a result; give its folder")
    folder = path if path.is_dir() else _replanned_folder(path)
    source = _of_result(folder, path, options.id) if folder else open_table(str(path), path)
    check_new(options.out, options.overwrite, [*(stored_files(folder) if folder else [path]), *(options.offers or ())])
    contacts = source.history.contacts
    counts = count_read(source.front.instance, contacts=contacts) if source.front else {"contacts": len(contacts)}
    print(describe_read(counts))
    names = shared.identifiers(options.spacecraft), shared.identifiers(options.station)
    provider = Provider(options.offers, options.now, *names, options.mission_profile)
    written = export(source, options.out, kind, options.start, options.organization, provider)
    print(f"Wrote {written} to {options.out}")


def _replanned_folder(table: Path) -> Path | None:
    """A replanned result's schedule is exported through its folder, which knows the identifiers."""
    folder = folder_of(table) if table.is_file() else None
    return folder if folder and EARLIER in written_files(folder) else None


def _of_result(folder: Path, path: Path, chosen: int | None) -> Source:
    """`path` is the folder, or one of its schedules."""
    front = read_front(folder)
    if path != folder and path.stem.isdecimal():
        chosen = int(path.stem)
    if chosen is not None and not front.facts:
        raise InputError(f"{path}: the result was edited, so only its schedule.csv stands; export that")
    with located(str(path)):
        row = front.chosen(chosen)
    if path == folder:
        path = folder / ("schedule.csv" if row == front.recommended else f"schedules/{row}.csv")
    return Source.of(str(path), front, row)
