"""The time and memory that `gss-torch plan` takes on a large made-up network, with a limit of 30 s.

    python benchmarks/planner/large_network.py

It needs no outside file, and has no peer. It runs on Linux and macOS.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness.options import new_parser
from harness.planning import plan_by_command
from harness.tables import Table
from inputs.large_network import REQUESTS, SPACECRAFT, STATIONS, WINDOWS, write_large_network

TIME_LIMIT = 30
EXAMPLE_NETWORK = Path(__file__).parents[2] / "instances" / "network"


def main() -> None:
    options = new_parser(__doc__, TIME_LIMIT).parse_args()
    time_limit = options.time_limit
    with TemporaryDirectory() as temporary:
        work = Path(temporary)
        # The first plan on a machine compiles the kernels, which is not what is measured here.
        plan_by_command(EXAMPLE_NETWORK, work / "warm-up", time_limit=1, seed=options.seed)
        write_large_network(work / "network")
        planned, cost = plan_by_command(work / "network", work / "plan", time_limit=time_limit, seed=options.seed)
    Table().add(
        {
            "network": f"{SPACECRAFT} spacecraft, {STATIONS} stations, {WINDOWS:,} windows, {REQUESTS:,} requests",
            "requests met": f"{planned.requirements.reached:,.0f}",
            "bound": f"{planned.requirements.bound:,.0f}",
            "moves": f"{planned.moves:,}",
            "moves a second": planned.moves_a_second,
            "time limit": f"{time_limit:g} s",
            "the plan": planned.time_taken,
            "the command": f"{cost.seconds:.1f} s",
            "peak memory": f"{cost.peak_mib:,.0f} MiB",
        }
    )


if __name__ == "__main__":
    main()
