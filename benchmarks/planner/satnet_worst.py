"""How small `--objectives worst` makes U max on SatNet's weeks, with 60 s for each week.

    python benchmarks/planner/satnet_worst.py --satnet DIR

U is the share of a mission's asked time that it does not get. It has no peer. README.md says where the data comes from.
"""

import argparse
from pathlib import Path

from harness.options import add_satnet, new_parser
from harness.planning import load, plan
from harness.satnet import convert, each_week, judge_plan, score_cells
from harness.tables import Table
from inputs.satnet import Week

TIME_LIMIT = 60


def measure(week: Week, options: argparse.Namespace, work: Path) -> dict[str, object]:
    instance = load(convert(week, work / week.name))
    planned = plan(
        instance, work / "plan", objectives=options.objectives, time_limit=options.time_limit, seed=options.seed
    )
    return {
        "week": week.name,
        "objectives": f"`{options.objectives}`",
        **score_cells(judge_plan(week, planned)),
        "time": planned.time_taken,
        "moves a second": planned.moves_a_second,
    }


def main() -> None:
    parser = new_parser(__doc__, TIME_LIMIT)
    add_satnet(parser)
    parser.add_argument("--objectives", default="worst", help="as in `gss-torch plan` (default: worst)")
    options = parser.parse_args()
    table = Table()
    for week, work in each_week(options):
        table.add(measure(week, options, work))


if __name__ == "__main__":
    main()
