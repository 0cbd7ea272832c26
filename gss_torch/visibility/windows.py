"""From orbits and stations to a table of windows: `find_windows`, and the steps that it shares with `passes`."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gss_torch.errors import InputError, check_number, located, warn
from gss_torch.files.formats.listing import find_table
from gss_torch.files.formats.new_tables import WINDOWS_FILE, check_free, check_windows_free, write_tables
from gss_torch.files.formats.station_table import format_stations
from gss_torch.files.tables.cell_text import cell_text
from gss_torch.files.tables.columns import CONTACT_HEADER
from gss_torch.files.tables.phrases import first_few
from gss_torch.files.tables.table import format_table
from gss_torch.files.tables.times import TimeReader, round_up
from gss_torch.model import limits
from gss_torch.model.clock import DAY, iso_time
from gss_torch.model.station import Station
from gss_torch.visibility.orbits import Trajectory, read_orbits
from gss_torch.visibility.passes import Pass, find_passes
from gss_torch.visibility.sites import Site, read_sites
from gss_torch.wording import option

if TYPE_CHECKING:
    import pandas as pd

_PEAK_TITLE = "max_elevation_deg"
_PEAK_DECIMALS = 2


def find_windows(
    orbits: Any,
    stations: Any,
    *,
    start: str | date | np.datetime64 | None = None,
    days: float = 1,
    min_elevation: float = 0,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[float], object] | None = None,
) -> "pd.DataFrame":
    """Find the windows in which each spacecraft is in view of each station, as `gss-torch passes` does.

    Elements are propagated by SGP4, ephemerides are interpolated, and nothing is downloaded. Whatever is assumed or
    left unused, such as stale elements or a station that sees nothing, is reported with a warning.

    Args:
        orbits: A file of TLEs, OMM, OEM or STK's `.e`; or a DataFrame with `name`, `line1` and `line2`, or with the
            columns of OMM; or a list of those. A dict of columns or a list of dicts will do for a DataFrame.
        stations: A file (a table, JSON or GeoJSON) or a DataFrame, with `name`, `lat_deg` and `lon_deg`, and
            optionally `alt_m`, `min_elevation_deg`, `horizon` and the columns of a station's equipment.
        start: When to begin, as text, a `datetime` or a `datetime64`. With no zone it is read as UTC, with a warning.
            The default is the start of today, in UTC.
        days: How far to look from `start`, up to 400. It need not be whole.
        min_elevation: The least elevation of a window, in degrees, at stations that give none of their own.
        out: A folder in which to save `windows.csv` too, and `stations.csv` if the stations list equipment.
            `load_instance` reads that folder. By default nothing is written.
        overwrite: Whether to replace those files in `out`.
        progress: Called after each spacecraft with the share of the work that is done, from 0 to 1.

    Returns:
        A row for each window, ready for `Instance.from_tables`: `spacecraft`, `station`, `start` and `end` (whole
        seconds, in UTC), and `max_elevation_deg`, the highest elevation between them. A pass that is in progress at
        either end of the time asked for is cut there.

    Raises:
        InputError: If an input cannot be read, an argument is out of range, or `out` holds the files already.

    Examples:
        >>> import gss_torch as gss
        >>> orbits = {
        ...     "name": ["TERN-1"],
        ...     "line1": ["1 90001U          27004.00000000  .00000000  00000-0  10000-3 0    11"],
        ...     "line2": ["2 90001  97.5000  20.0000 0010000   0.0000   0.0000 15.10000000    14"],
        ... }
        >>> stations = {"name": ["Azores"], "lat_deg": [36.99], "lon_deg": [-25.14]}
        >>> windows = gss.find_windows(orbits, stations, start="2027-01-04T00:00Z", days=1, min_elevation=5)
        >>> len(windows), str(windows.start[0])
        (4, '2027-01-04 06:58:47+00:00')
        >>> gss.Instance.from_tables(windows, daily="10m").spacecraft
        ('TERN-1',)
    """
    if out is not None and not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the path of a folder, not {out!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function that takes the share done, not {progress!r}")
    if overwrite and out is None:
        warn("overwrite has no effect without out, since nothing is written")
    job = prepare_passes(
        _orbit_sources(orbits),
        _path_or_table(stations),
        start=None if start is None else _unix_time(start),
        days=days,
        min_elevation=min_elevation,
        folder=None if out is None else Path(out).expanduser(),
        overwrite=overwrite,
    )
    return _as_frame(job.run(progress))


@dataclass(frozen=True)
class PassJob:
    """Inputs that have been read and checked, and where their windows are to go."""

    orbits: list[Trajectory]
    sites: list[Site]
    start: int  # in Unix time
    end: int
    min_elevation: float  # degrees, for sites that give none
    folder: Path | None  # None if nothing is to be written
    equipment_tables: Mapping[str, str]  # the text of what is written beside the windows, by file name

    def run(self, progress: Callable[[float], object] | None = None) -> list[Pass]:
        """Find the windows, and write them if there is a folder. `progress` gets the share done after each orbit."""
        passes: list[Pass] = []
        by_orbit = find_passes(self.orbits, self.sites, self.start, self.end, self.min_elevation)
        for done, found in enumerate(by_orbit, 1):
            passes += found
            if progress is not None:
                progress(done / len(self.orbits))
        self._note_unseen([orbit.name for orbit in self.orbits], {one.spacecraft for one in passes})
        self._note_unseen([site.name for site in self.sites], {one.station for one in passes})
        if self.folder is not None:
            write_tables(self.folder, {**self.equipment_tables, WINDOWS_FILE: _as_csv(passes)})
        return passes

    def _note_unseen(self, names: list[str], seen: set[str]) -> None:
        if unseen := [name for name in names if name not in seen]:
            warn(f"no window for {first_few(unseen)} from {iso_time(self.start)} to {iso_time(self.end)}")


def prepare_passes(
    orbit_sources: list[Any],
    station_source: Any,
    *,
    start: int | None,
    days: float,
    min_elevation: float,
    folder: Path | None,
    overwrite: bool,
) -> PassJob:
    """Read and check everything before the work begins. A source is a `Path` or a table in memory."""
    check_number(option("--days", "days"), days, 0.0001, limits.PASS_DAYS)
    check_number(option("--min-elevation", "min_elevation"), min_elevation, -10, 90)
    if start is None:
        start = int(time.time()) // DAY * DAY
    year = datetime.fromisoformat(iso_time(start)).year
    check_number(f"the year of {option('--start', 'start')}", year, 1957, 2200)
    end = start + round(float(days) * DAY)

    input_files = [source for source in (*orbit_sources, station_source) if isinstance(source, Path)]
    if folder is not None:
        check_windows_free(folder, overwrite, input_files)
    orbits = read_orbits(orbit_sources, near=(start + end) / 2)
    sites = read_sites(station_source)
    equipment_tables = {}
    if folder is not None and any(site.equipment for site in sites) and not _is_stations_of(folder, station_source):
        equipment_tables["stations.csv"] = format_stations((site.name, site.equipment or Station()) for site in sites)
        check_free(folder, equipment_tables, overwrite, input_files)
    return PassJob(orbits, sites, start, end, float(min_elevation), folder, equipment_tables)


def _is_stations_of(folder: Path, source: Any) -> bool:
    """Whether the source is the folder's own table of stations."""
    if not isinstance(source, Path) or not folder.is_dir():
        return False
    present = find_table(folder, "stations")
    return present is not None and present.samefile(source)


def _path_or_table(given: Any) -> Any:
    return Path(given).expanduser() if isinstance(given, str | os.PathLike) else given


def _orbit_sources(given: Any) -> list[Any]:
    """A list holds several sources, unless its items are the rows of one table."""
    if isinstance(given, list | tuple) and not all(map(_is_row, given)):
        return [_path_or_table(source) for source in given]
    return [_path_or_table(given)]


def _is_row(item: Any) -> bool:
    is_named_tuple = isinstance(item, tuple) and hasattr(item, "_asdict")
    return is_named_tuple or isinstance(item, Mapping)


def _unix_time(start: object) -> int:
    """The first whole second from `start` on."""
    text = cell_text(start)
    reader = TimeReader([text])
    with located("start"):
        microseconds = reader(text)
    reader.note_assumption("start")
    return round_up(microseconds)


def _as_csv(passes: list[Pass]) -> str:
    rows = (
        (one.spacecraft, one.station, iso_time(one.start), iso_time(one.end), round(one.peak, _PEAK_DECIMALS))
        for one in passes
    )
    return format_table((*CONTACT_HEADER, _PEAK_TITLE), rows)


def _as_frame(passes: list[Pass]) -> "pd.DataFrame":
    import pandas as pd  # slow to load, and the command has no use for it

    def times(seconds: list[int]) -> pd.DatetimeIndex:
        return pd.to_datetime(np.array(seconds, np.int64), unit="s", utc=True)

    return pd.DataFrame(
        {
            "spacecraft": pd.Series([one.spacecraft for one in passes], dtype=str),
            "station": pd.Series([one.station for one in passes], dtype=str),
            "start": times([one.start for one in passes]),
            "end": times([one.end for one in passes]),
            _PEAK_TITLE: np.array([round(one.peak, _PEAK_DECIMALS) for one in passes], float),
        }
    )
