"""SatNet's weeks under other objectives, with 60 s for each search.

    python benchmarks/planner/satnet_fronts.py --satnet DIR [--only front worst]

`front` gives the three ends of the front of `--objectives time,fairness,priority`, beside the published figures.
`worst` gives the plan of `--objectives worst`, which makes U max as small as it can. No peer is run.

It needs data/problems.json and data/maintenance.csv of the GitHub repository edwinytgoh/satnet, commit 3e78e56. DIR is
a clone of it, or any folder that holds the two.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.options import add_satnet, new_parser
from harness.planning import load, plan
from harness.satnet import convert, judge_plan, score_cells
from harness.tables import Table
from inputs.files import read_table
from inputs.satnet import Week, read_weeks
from judges.satnet import Score

TIME_LIMIT = 60
# The best of several papers in each column, read second-hand. No one published schedule need reach all four.
BEST_PUBLISHED = {
    "W10_2018": Score(requests=204, hours=886, u_rms=0.26, u_max=0.48),
    "W40_2018": Score(requests=223, hours=1058, u_rms=0.39, u_max=0.82),
}


def front(week: Week, options: argparse.Namespace, table: Table, work: Path) -> None:
    instance = load(convert(week, work / week.name))
    time_limit = TIME_LIMIT * options.pace
    planned = plan(
        instance, work / "plan", objectives="time,fairness,priority", time_limit=time_limit, seed=options.seed
    )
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
    if week.name in BEST_PUBLISHED:
        cells = score_cells(BEST_PUBLISHED[week.name])
        table.add({"week": week.name, "plan": "best published", **cells, "moves a second": ""})


def worst(week: Week, options: argparse.Namespace, table: Table, work: Path) -> None:
    instance = load(convert(week, work / week.name))
    planned = plan(instance, work / "plan", objectives="worst", time_limit=TIME_LIMIT * options.pace, seed=options.seed)
    cells = score_cells(judge_plan(week, planned))
    table.add({"week": week.name, "plan": "`--objectives worst`", **cells, "moves a second": planned.moves_a_second})


def main() -> None:
    parts = {"front": front, "worst": worst}
    parser = new_parser(__doc__)
    add_satnet(parser)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="(default: both)")
    options = parser.parse_args()
    weeks = read_weeks(options.satnet, options.weeks)
    for name in options.only:
        table = Table()
        for week in weeks:
            with TemporaryDirectory() as work:
                parts[name](week, options, table, Path(work))


if __name__ == "__main__":
    main()
