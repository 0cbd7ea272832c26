"""Turn access reports, a listing of AWS Ground Station or a week of SatNet into an instance's tables."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import describe_windows, note_unused
from gss_torch.errors import InputError, warn
from gss_torch.files.formats.new_tables import (
    RECORDINGS_FILE,
    WINDOWS_FILE,
    check_free,
    check_windows_free,
    write_tables,
)
from gss_torch.files.formats.satnet import is_satnet, read_week
from gss_torch.files.providers import aws
from gss_torch.files.providers.listing import Standing
from gss_torch.files.writing import write_atomically
from gss_torch.results.counts import describe_read
from gss_torch.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "reports of STK, GMAT or Gpredict; the JSON of AWS's list-contacts; or SatNet's problems.json"
    parser.add_argument("reports", type=Path, nargs="+", metavar="FILE", help=text)
    text = "for tables that do not name it; give it once, or once for each such table. For AWS, NAME=UUID"
    parser.add_argument("--spacecraft", "--satellite", action="append", default=[], metavar="NAME", help=text)
    parser.add_argument("--station", action="append", default=[], metavar="NAME", help="likewise")
    text = "windows (the default); recordings, from an area's accesses; or only the bookings of an AWS listing"
    parser.add_argument("--as", dest="table", choices=("windows", "recordings", "bookings"), help=text)
    parser.add_argument("--week", metavar="NAME", help="of SatNet's problems, such as W10_2018")
    parser.add_argument("--maintenance", type=Path, metavar="FILE", help="SatNet's maintenance.csv")
    shared.add_output(parser, "the current folder")


def main(options: argparse.Namespace) -> None:
    json_files = [path for path in options.reports if path.suffix.lower() == ".json"]
    if json_files and aws.is_aws_listing(json_files[0]):
        _convert_aws(options)
        return
    if options.table == "bookings":
        raise InputError(f"{options.reports[0]}: --as bookings is for the JSON of `aws groundstation list-contacts`")
    for path in json_files:
        if not is_satnet(path):
            raise InputError(
                f"{path}: JSON of a kind that convert does not read; save the windows as a table of spacecraft, "
                "station, start and end, or for orbits and stations use `gss-torch passes`"
            )
    if options.week or options.maintenance or json_files:
        if options.table == "recordings":
            raise InputError(f"{options.reports[0]}: SatNet's problems hold no recordings; leave out --as")
        _convert_satnet(options)
    elif options.table == "recordings":
        _convert_recordings(options)
    else:
        _convert_reports(options)


def _convert_aws(options: argparse.Namespace) -> None:
    if options.table == "recordings":
        raise InputError(f"{options.reports[0]}: a listing of contacts holds no recordings; leave out --as")
    note_unused(options, "on a listing of AWS", "week", "maintenance")
    folder, entries = options.out or Path(), aws.read_contacts(options.reports)
    names = aws.satellite_names(entries, shared.identifiers(options.spacecraft))
    stations = {theirs: ours for ours, theirs in shared.identifiers(options.station).items()}
    if unused := [ours for theirs, ours in stations.items() if all(entry.station != theirs for entry in entries)]:
        warn(f"--station {unused[0]} has no effect; to rename one of the listing's, give NAME=ITS NAME")
    tables = aws.format_tables([one._replace(station=stations.get(one.station, one.station)) for one in entries], names)
    if options.table == "bookings":
        del tables[WINDOWS_FILE]
    # An earlier table of refusals must not outlive its listing.
    if all(entry.standing != Standing.REFUSED for entry in entries) and not (folder / "refused.csv").exists():
        del tables["refused.csv"]
    check_free(folder, tables, options.overwrite, options.reports)
    print(f"Read {counted(len(entries), 'contact')}: {aws.describe_entries(entries)}.")
    write_tables(folder, tables)
    print(f"Wrote {', '.join(tables)} to {folder}")


def _convert_reports(options: argparse.Namespace) -> None:
    from gss_torch.visibility.accesses import format_windows, read_accesses

    folder = options.out or Path()
    check_windows_free(folder, options.overwrite, options.reports)
    accesses = read_accesses(options.reports, options.spacecraft, options.station)
    print(f"Read {counted(accesses.rows, 'window')} in {_describe_reports(accesses.tables, options)}")
    path = folder / WINDOWS_FILE
    write_atomically(path, format_windows(accesses.windows))
    print(f"Wrote {describe_windows(accesses.windows)} to {path}")


def _convert_recordings(options: argparse.Namespace) -> None:
    from gss_torch.visibility.accesses import format_recordings, read_accesses

    folder = options.out or Path()
    check_free(folder, [RECORDINGS_FILE], options.overwrite, options.reports)
    accesses = read_accesses(options.reports, options.spacecraft, options.station, are_recordings=True)
    print(f"Read {counted(accesses.rows, 'recording')} in {_describe_reports(accesses.tables, options)}")
    write_tables(folder, {RECORDINGS_FILE: format_recordings(accesses.windows)})
    spacecraft = len({one.spacecraft for one in accesses.windows})
    print(
        f"Wrote {counted(len(accesses.windows), 'recording')} of {spacecraft} spacecraft to {folder / RECORDINGS_FILE}"
    )


def _describe_reports(tables: int, options: argparse.Namespace) -> str:
    return f"{counted(tables, 'table')} of {counted(len(options.reports), 'access report')}"


def _convert_satnet(options: argparse.Namespace) -> None:
    problems, *others = options.reports
    if others:
        raise InputError(f"{others[0]}: SatNet's problems are converted alone; give its other table with --maintenance")
    folder = options.out or Path()
    inputs = [problems]
    if options.maintenance:
        inputs.append(options.maintenance)
    week = read_week(problems, options.week, options.maintenance)
    check_free(folder, week.tables, options.overwrite, inputs)
    for flag in ("spacecraft", "station"):
        if getattr(options, flag):
            warn(f"--{flag} has no effect on SatNet's problems")
    print(f"{week.name}: {describe_read(week.counts)}")
    if week.left_out:
        print(f"Not used: {'; '.join(week.left_out)}.")
    write_tables(folder, week.tables)
    print(f"Wrote {', '.join(week.tables)} to {folder}")
