"""SatNet (Goh et al.): weeks of requests to NASA's Deep Space Network in 2018. Times are Unix seconds."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from inputs.files import HOUR, MINUTE, find_file, read_table

SOURCE = "data/ in the GitHub repository edwinytgoh/satnet, commit 3e78e56"


class ViewPeriod(NamedTuple):
    """When one antenna, or an array of several, can track for a request."""

    antennas: tuple[str, ...]  # sorted
    start: int
    end: int


class Maintenance(NamedTuple):
    antenna: str
    start: int
    end: int


@dataclass(frozen=True)
class Request:
    name: str
    mission: int
    start: int
    end: int
    least: int  # seconds of tracking that meet it
    asked: int  # seconds that it asks for, and the most that it may get
    setup: int
    teardown: int
    view_periods: list[ViewPeriod]


@dataclass(frozen=True)
class Week:
    name: str  # such as W10_2018
    requests: dict[str, Request]  # by name
    maintenance: list[Maintenance]  # of the whole year
    problems_file: Path
    maintenance_file: Path


def read_weeks(folder: Path, names: list[str]) -> list[Week]:
    problems_file = find_file(folder, "problems.json", SOURCE)
    maintenance_file = find_file(folder, "maintenance.csv", SOURCE)
    problems = json.loads(problems_file.read_text())
    maintenance = [
        Maintenance(row["antenna"], int(row["starttime"]), int(row["endtime"])) for row in read_table(maintenance_file)
    ]
    weeks = []
    for name in names:
        if name not in problems:
            raise SystemExit(f"{problems_file} has no week {name}; it has {', '.join(problems)}")
        requests = {record["track_id"]: _request(record) for record in problems[name]}
        weeks.append(Week(name, requests, maintenance, problems_file, maintenance_file))
    return weeks


def _request(record: dict[str, Any]) -> Request:
    view_periods = []
    for resource, periods in record["resource_vp_dict"].items():
        antennas = tuple(sorted(resource.split("_")))  # an array is written DSS-24_DSS-25
        view_periods += [ViewPeriod(antennas, period["TRX ON"], period["TRX OFF"]) for period in periods]
    return Request(
        name=record["track_id"],
        mission=record["subject"],
        start=record["time_window_start"],
        end=record["time_window_end"],
        least=round(record["duration_min"] * HOUR),
        asked=round(record["duration"] * HOUR),
        setup=round(record["setup_time"] * MINUTE),
        teardown=round(record["teardown_time"] * MINUTE),
        view_periods=view_periods,
    )
