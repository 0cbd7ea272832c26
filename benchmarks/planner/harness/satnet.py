"""From a week of SatNet to an instance, and from a schedule to the judge's score."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.commands import command
from harness.contacts import Contact
from harness.planning import Planned
from inputs.files import unix_time
from inputs.satnet import Week, read_weeks
from judges.satnet import Score, judge


def each_week(options: argparse.Namespace) -> Iterator[tuple[Week, Path]]:
    """The weeks that were asked for, each with an empty folder that lasts until the next."""
    for week in read_weeks(options.satnet, options.weeks):
        with TemporaryDirectory() as work:
            yield week, Path(work)


def convert(week: Week, folder: Path) -> Path:
    command("convert", week.problems_file, "--week", week.name, "--maintenance", week.maintenance_file, "--out", folder)
    return folder


def judge_plan(week: Week, planned: Planned, plan_id: int = 0) -> Score:
    """Judge one plan of a result, as `gss-torch export` writes it."""
    tracks = planned.folder.with_name(f"{planned.folder.name}-tracks.json")
    command("export", planned.folder, "--id", plan_id, "--format", "satnet", "--out", tracks, "--overwrite")
    return judge(week, json.loads(tracks.read_text()))


def judge_contacts(week: Week, contacts: list[Contact]) -> Score:
    """Judge another solver's schedule, which has no result folder to export."""
    rows = []
    for contact in contacts:
        request = week.requests[contact.request]
        start, end = unix_time(contact.start), unix_time(contact.end)
        track = {
            "TRACK_ID": request.name,
            "START_TIME": start - request.setup,
            "TRACKING_ON": start,
            "TRACKING_OFF": end,
            "END_TIME": end + request.teardown,
        }
        rows += [track | {"RESOURCE": antenna} for antenna in contact.station.split("+")]
    return judge(week, rows)


def score_cells(score: Score) -> dict[str, object]:
    return {
        "requests": score.requests,
        "hours": f"{score.hours:,.0f}",
        "U rms": f"{score.u_rms:.3f}",
        "U max": f"{score.u_max:.3f}",
    }
