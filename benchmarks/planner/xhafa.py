"""`plan --multi-link` on all 48 instances of Xhafa et al., with up to 5 s for each.

    gss-torch instances download
    python benchmarks/planner/xhafa.py

It fails unless it finds all 48, or all that --instances names. It has no peer.
README.md says where the data comes from.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import gss_torch as gss
from harness.options import add_xhafa, new_parser
from harness.planning import load, plan
from harness.tables import Table
from inputs.xhafa import NAMES, locate

TIME_LIMIT = 5


def main() -> None:
    parser = new_parser(__doc__, TIME_LIMIT)
    add_xhafa(parser, NAMES)
    options = parser.parse_args()
    # All are loaded first, so that a missing file ends the run before any search.
    instances = {name: load(locate(name, options.xhafa)) for name in options.instances}

    table = Table()
    rules, time_limit = gss.Rules(single_link=False), options.time_limit
    all_met, proven = 0, 0
    for name, instance in instances.items():
        with TemporaryDirectory() as work:
            planned = plan(instance, Path(work) / "plan", rules=rules, time_limit=time_limit, seed=options.seed)
        table.add(
            {
                "instance": name,
                "requirements": len(instance.requirements),
                "met": planned.requirements.reached,
                "usage (bound)": f"{planned.usage.reached:.2f} ({planned.usage.bound:.2f})",
                "time": planned.time_taken,
                "moves a second": planned.moves_a_second,
            }
        )
        if planned.requirements.reached == len(instance.requirements):
            all_met += 1
        if planned.optimal:
            proven += 1
    print(f"\nOf {len(instances)} plans, {all_met} meet every requirement, and {proven} are proven optimal.")


if __name__ == "__main__":
    main()
