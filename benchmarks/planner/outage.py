"""Replanning for 5 s after a 12-hour outage of SatNet's busiest antenna, beside a fresh plan of 30 s.

    python benchmarks/planner/outage.py --satnet DIR

README.md says where the data comes from.
"""

import argparse
import json
import shutil
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from harness.commands import command
from harness.contacts import Contact, read_contacts
from harness.options import add_satnet, new_parser, seconds
from harness.planning import load, plan
from harness.satnet import convert, each_week, judge_plan
from harness.tables import Table
from inputs.files import HOUR, iso_time, unix_time
from inputs.satnet import Maintenance, Week

PLAN_TIME_LIMIT = 30
REPLAN_TIME_LIMIT = 5
OUTAGE_HOURS = 12


def worst_outage(contacts: list[Contact]) -> Maintenance:
    """It lies where the busiest antenna has most to do."""
    busy_hours = defaultdict(set)  # by antenna, counted from the Unix epoch
    for contact in contacts:
        for antenna in contact.station.split("+"):
            busy_hours[antenna].update(range(unix_time(contact.start) // HOUR, unix_time(contact.end) // HOUR))
    antenna = max(sorted(busy_hours), key=lambda antenna: len(busy_hours[antenna]))
    hours = busy_hours[antenna]
    first_hour = max(sorted(hours), key=lambda hour: len(hours.intersection(range(hour, hour + OUTAGE_HOURS))))
    return Maintenance(antenna, first_hour * HOUR, (first_hour + OUTAGE_HOURS) * HOUR)


def copy_with_outage(folder: Path, outage: Maintenance, copy: Path) -> Path:
    shutil.copytree(folder, copy)
    with (copy / "outages.csv").open("a", encoding="utf-8") as file:
        file.write(f"{outage.antenna},{iso_time(outage.start)},{iso_time(outage.end)}\n")
    return copy


def contacts_hit(folder: Path, schedule: Path) -> int:
    """How many rows of the schedule break a rule of the instance in `folder`."""
    figures = json.loads(command("score", folder, schedule, "--json", "--single-link"))
    return len({violation["place"] for violation in figures["violations"]})


def compare(week: Week, options: argparse.Namespace, work: Path) -> dict[str, object]:
    plan_limit, replan_limit = options.time_limit, options.replan_limit
    folder = convert(week, work / week.name)
    first = plan(load(folder), work / "first", time_limit=plan_limit, seed=options.seed)
    contacts = read_contacts(first.schedule)

    outage = worst_outage(contacts)
    changed_week = replace(week, maintenance=[*week.maintenance, outage])
    changed_folder = copy_with_outage(folder, outage, work / "changed")
    changed = load(changed_folder)
    fresh = plan(changed, work / "fresh", time_limit=plan_limit, seed=options.seed + 1)
    replanned = plan(changed, work / "replanned", earlier=first.folder, time_limit=replan_limit, seed=options.seed)

    kept = len(set(contacts) & set(read_contacts(replanned.schedule)))
    return {
        "week": week.name,
        "met before": judge_plan(week, first).requests,
        "contacts hit": contacts_hit(changed_folder, first.schedule),
        "met by a fresh plan": judge_plan(changed_week, fresh).requests,
        "met by replanning": judge_plan(changed_week, replanned).requests,
        "contacts kept exactly": f"{kept} of {len(contacts)}, {kept / len(contacts):.0%}",
        "moves a second, replanning": replanned.moves_a_second,
    }


def main() -> None:
    parser = new_parser(__doc__, PLAN_TIME_LIMIT)
    parser.add_argument(
        "--replan-limit",
        type=seconds,
        default=REPLAN_TIME_LIMIT,
        metavar="SECONDS",
        help=f"for replanning, in place of --time-limit (default: {REPLAN_TIME_LIMIT})",
    )
    add_satnet(parser)
    options = parser.parse_args()
    table = Table()
    for week, work in each_week(options):
        table.add(compare(week, options, work))


if __name__ == "__main__":
    main()
