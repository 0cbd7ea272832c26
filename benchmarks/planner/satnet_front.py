"""The three ends of the front of `--objectives time,fairness,priority` on SatNet's weeks, with 60 s for each week.

    python benchmarks/planner/satnet_front.py --satnet DIR

It has no peer. README.md says where the data comes from.
"""

import argparse
from pathlib import Path

from harness.options import add_satnet, new_parser
from harness.planning import load, plan
from harness.satnet import convert, each_week, judge_plan, score_cells
from harness.tables import Table
from inputs.files import read_table
from inputs.satnet import Week

TIME_LIMIT = 60
OBJECTIVES = ["time", "fairness", "priority"]


def add_ends(week: Week, options: argparse.Namespace, table: Table, work: Path) -> None:
    instance = load(convert(week, work / week.name))
    planned = plan(instance, work / "plan", objectives=OBJECTIVES, time_limit=options.time_limit, seed=options.seed)
    plans = read_table(planned.folder / "front.csv")
    ends = {
        "most hours": max(plans, key=lambda row: float(row["time"])),
        "fairest": min(plans, key=lambda row: float(row["fairness"])),
        "most requests": max(plans, key=lambda row: float(row["priority"])),
    }
    for name, row in ends.items():
        cells = score_cells(judge_plan(week, planned, int(row["id"])))
        title = f"{name} of {len(plans)}"
        table.add({"week": week.name, "plan": title, **cells, "moves a second": planned.moves_a_second})


def main() -> None:
    parser = new_parser(__doc__, TIME_LIMIT)
    add_satnet(parser)
    options = parser.parse_args()
    table = Table()
    for week, work in each_week(options):
        add_ends(week, options, table, work)


if __name__ == "__main__":
    main()
