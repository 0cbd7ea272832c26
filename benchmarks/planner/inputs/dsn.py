"""The DSN weeks: SatNet's demand as plain requirements, without SatNet's rules.

Each request becomes a spacecraft of its own, which needs all the time that the request asks for. Arrays are left out,
and so are the requests that only an array can serve.
"""

from pathlib import Path

from inputs.files import iso_time, write_table
from inputs.satnet import Week


def write_dsn(week: Week, folder: Path) -> None:
    windows, requirements, times = [], [], []
    for request in week.requests.values():
        views = [view for view in request.view_periods if len(view.antennas) == 1]
        if views:
            requirements.append((request.name, iso_time(request.start), iso_time(request.end), request.asked))
        for view in views:
            windows.append((request.name, view.antennas[0], iso_time(view.start), iso_time(view.end)))
            times += [view.start, view.end]

    first, last = min(times), max(times)
    outages = [
        (stop.antenna, iso_time(stop.start), iso_time(stop.end))
        for stop in week.maintenance
        if stop.start < last and first < stop.end
    ]
    write_table(folder / "windows.csv", ("spacecraft", "station", "start", "end"), windows)
    write_table(folder / "requirements.csv", ("spacecraft", "start", "end", "required_s"), requirements)
    write_table(folder / "outages.csv", ("station", "start", "end"), outages)
