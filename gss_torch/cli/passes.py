"""Find the windows of orbits over stations, and write windows.csv, with stations.csv if they list equipment."""

import argparse
import time
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import describe_windows
from gss_torch.cli.new_tables import check_free, write_tables
from gss_torch.cli.progress import progress_bar
from gss_torch.errors import check_number, warn
from gss_torch.files.formats.listing import find_table
from gss_torch.files.formats.station_table import format_stations
from gss_torch.files.tables.columns import CONTACT_HEADER
from gss_torch.files.tables.table import format_table
from gss_torch.files.writing import check_not_input
from gss_torch.model import limits
from gss_torch.model.clock import DAY, iso_time
from gss_torch.model.station import Station
from gss_torch.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--orbits",
        type=Path,
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="TLEs as text or JSON, or OMM as KVN, JSON, CSV or XML",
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
    from gss_torch.visibility.leftovers import some
    from gss_torch.visibility.orbits import read_orbits
    from gss_torch.visibility.passes import find_passes
    from gss_torch.visibility.sites import read_sites

    check_number("--days", options.days, 0.0001, limits.PASS_DAYS)
    check_number("--min-elevation", options.min_elevation, -10, 90)
    start = int(time.time()) // DAY * DAY if options.start is None else options.start
    check_number("the year of --start", int(iso_time(start)[:4]), 1957, 2200)
    end, path = start + round(options.days * DAY), shared.windows_file(options)
    check_not_input(path, inputs := [*options.orbits, options.stations])
    orbits, sites, windows = read_orbits(options.orbits, (start + end) / 2), read_sites(options.stations), []
    carried = {}
    if any(site.equipment for site in sites) and not _is_own(options.stations, path.parent):
        carried["stations.csv"] = format_stations((site.name, site.equipment or Station()) for site in sites)
    check_free(path.parent, carried, options.overwrite, inputs)
    masks = sum(site.mask is not None or bool(site.horizon) for site in sites)
    print(f"Read {counted(len(orbits), 'orbit')} and {counted(len(sites), 'station')}, {masks:,} with a mask")
    with progress_bar("Passes", len(orbits), unit=" spacecraft", delay=1) as bar:
        for found in find_passes(orbits, sites, start, end, options.min_elevation):
            windows += found
            bar.update()
    for side, names in enumerate(([orbit.name for orbit in orbits], [site.name for site in sites])):
        seen = {window[side] for window in windows}
        if unseen := [name for name in names if name not in seen]:
            warn(f"no window for {some(unseen)} from {iso_time(start)} to {iso_time(end)}")
    rows = ((*one[:2], iso_time(one[2]), iso_time(one[3]), round(one[4], 2)) for one in windows)
    write_tables(path.parent, carried | {path.name: format_table((*CONTACT_HEADER, "max_elevation_deg"), rows)})
    print(
        f"Wrote {describe_windows(windows)} to "
        + ", and the stations' equipment to ".join(map(str, [path, *map(path.with_name, carried)]))
    )


def _is_own(stations: Path, folder: Path) -> bool:
    """Whether the table is the folder's own already."""
    present = find_table(folder, "stations") if folder.is_dir() else None
    return present is not None and present.samefile(stations)
