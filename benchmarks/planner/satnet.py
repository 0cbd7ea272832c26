"""SatNet's weeks under SatNet's rules: `plan` beside CP-SAT, with 30 s for each.

    python benchmarks/planner/satnet.py --satnet DIR

README.md says where the data comes from.
"""

import argparse
import sys
from pathlib import Path

from harness.commands import score
from harness.contacts import write_contacts
from harness.options import add_satnet, new_parser
from harness.planning import load, plan
from harness.satnet import convert, each_week, judge_contacts, judge_plan, score_cells
from harness.tables import Table
from inputs.files import HOUR
from inputs.satnet import Week

TIME_LIMIT = 30


def compare(week: Week, options: argparse.Namespace, table: Table, work: Path) -> None:
    folder = convert(week, work / week.name)
    instance = load(folder)
    hours = sum(request.asked for request in week.requests.values()) / HOUR
    asked = {"SatNet week": week.name, "asked: requests, hours": f"{len(week.requests)}, {hours:,.1f}"}

    planned = plan(instance, work / "plan", time_limit=options.time_limit, seed=options.seed)
    cells = score_cells(judge_plan(week, planned))
    table.add({**asked, "by": "`plan`", **cells, "time": planned.time_taken, "moves a second": planned.moves_a_second})
    if options.no_peers:
        return

    from cp_sat.most_requests import most_requests
    from cp_sat.problem import from_requests

    answer = most_requests(from_requests(instance), options.time_limit, options.seed)
    if not answer.contacts:
        print(f"{week.name}: CP-SAT found no schedule in {answer.time_taken}, so it has no row", file=sys.stderr)
        return
    score(folder, write_contacts(work / "cp-sat.csv", answer.contacts), "--single-link")
    cells = score_cells(judge_contacts(week, answer.contacts))
    table.add({**asked, "by": "CP-SAT", **cells, "time": answer.time_taken, "moves a second": ""})


def main() -> None:
    parser = new_parser(__doc__, TIME_LIMIT)
    add_satnet(parser)
    options = parser.parse_args()
    table = Table()
    for week, work in each_week(options):
        compare(week, options, table, work)


if __name__ == "__main__":
    main()
