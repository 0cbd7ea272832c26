"""Turn STK access reports or GMAT contact reports into windows.csv."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.files.writing import check_not_input
from gss_torch.output.summary import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("reports", type=Path, nargs="+", metavar="FILE", help="access reports, as text, CSV or .xlsx")
    text = "for tables that do not name it; give it once, or once for each such table"
    parser.add_argument("--spacecraft", "--satellite", action="append", default=[], metavar="NAME", help=text)
    parser.add_argument("--station", action="append", default=[], metavar="NAME", help="likewise")
    shared.add_output(parser, "the current folder")


def main(options: argparse.Namespace) -> None:
    from gss_torch.visibility.accesses import read_accesses

    path = shared.windows_file(options)
    check_not_input(path, options.reports)
    accesses = read_accesses(options.reports, options.spacecraft, options.station)
    print(
        f"Read {counted(accesses.rows, 'window')} in {counted(accesses.tables, 'table')} "
        f"of {counted(len(options.reports), 'access report')}"
    )
    shared.write_windows(path, accesses.windows)
