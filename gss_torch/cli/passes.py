"""Find the windows of orbits over stations, and write windows.csv, with stations.csv if they list equipment."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import describe_windows
from gss_torch.cli.progress import progress_bar
from gss_torch.files.formats.new_tables import WINDOWS_FILE
from gss_torch.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--orbits",
        type=Path,
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="TLEs; OMM; or ephemerides, as CCSDS OEM or STK's .e",
    )
    parser.add_argument(
        "--stations",
        type=Path,
        required=True,
        metavar="FILE",
        help="a table of name, lat, lon, and perhaps alt_m, min_elevation, horizon and equipment; or JSON or GeoJSON",
    )
    parser.add_argument(
        "--start", type=shared.moment, metavar="ISO", help="such as 2027-01-04T00:00Z (default: today, in UTC)"
    )
    parser.add_argument("--days", type=float, default=1, metavar="N", help="(default: 1)")
    parser.add_argument(
        "--min-elevation",
        type=float,
        default=0,
        metavar="DEG",
        help="for stations with no mask of their own (default: 0)",
    )
    shared.add_output(parser, "the current folder")


def main(options: argparse.Namespace) -> None:
    from gss_torch.visibility.windows import prepare_passes

    folder = options.out or Path()
    job = prepare_passes(
        options.orbits,
        options.stations,
        start=options.start,
        days=options.days,
        min_elevation=options.min_elevation,
        folder=folder,
        overwrite=options.overwrite,
    )
    masks = sum(site.has_mask for site in job.sites)
    print(f"Read {counted(len(job.orbits), 'orbit')} and {counted(len(job.sites), 'station')}, {masks:,} with a mask")
    with progress_bar("Passes", len(job.orbits), unit=" spacecraft", delay=1) as bar:
        windows = job.run(progress=lambda _: bar.update())
    written = f"Wrote {describe_windows(windows)} to {folder / WINDOWS_FILE}"
    for name in job.equipment_tables:
        written += f", and the stations' equipment to {folder / name}"
    print(written)
