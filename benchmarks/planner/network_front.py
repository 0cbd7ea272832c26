"""Priority against cost on the example network: the front of `plan` beside those of NSGA-II, IBEA and CP-SAT.

    python benchmarks/planner/network_front.py

Each search has 6 s. CP-SAT has that for each of ten caps on cost, which rise evenly to the cost of our plan of most
priority. Hypervolume is over all the priority asked for, and over costs up to a tenth beyond that plan's.

It needs no outside file. CP-SAT comes with `.[bench]`.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import moocore

import gss_torch as gss
from harness.commands import score
from harness.contacts import write_contacts
from harness.options import new_parser
from harness.planning import load, plan
from harness.tables import Table

NETWORK = Path(__file__).parents[2] / "instances" / "network"
OBJECTIVES = ["priority", "cost"]
TIME_LIMIT = 6
CAPS = 10
COST_MARGIN = 1.1


class Point(NamedTuple):
    priority: float
    cost: float


def judged(schedule: Path) -> Point:
    figures = score(NETWORK, schedule, "--single-link")
    return Point(figures["priority"], figures["cost"])


def judged_front(result: Path) -> list[Point]:
    return [judged(schedule) for schedule in (result / "schedules").glob("*.csv")]


def evolved_front(instance: gss.Instance, algorithm: str, time_limit: float, seed: int, work: Path) -> list[Point]:
    settings = {"encoding": "flyable", "rules": gss.Rules(single_link=True), "objectives": OBJECTIVES, "seed": seed}
    gss.optimize(instance, algorithm, evaluations=500, **settings)  # compiles the kernels, outside the time limit
    result = gss.optimize(instance, algorithm, time_limit=time_limit, **settings)
    result.save(work / algorithm)
    return judged_front(work / algorithm)


def cp_sat_front(instance: gss.Instance, top_cost: float, time_limit: float, seed: int, work: Path) -> list[Point]:
    from cp_sat.capped_cost import most_priority
    from cp_sat.problem import from_requests

    problem = from_requests(instance)
    points = []
    for step in range(1, CAPS + 1):
        answer = most_priority(problem, top_cost * step / CAPS, time_limit, seed)
        if answer.contacts:
            points.append(judged(write_contacts(work / "cp-sat.csv", answer.contacts)))
    return points


def front_cells(points: list[Point], all_priority: float, top_cost: float) -> dict[str, object]:
    if not points:
        return {"plans": 0, "most priority": "no answer", "hypervolume": "no answer"}
    shares = [(point.priority / all_priority, point.cost / (COST_MARGIN * top_cost)) for point in points]
    hypervolume = moocore.hypervolume(shares, ref=[0, 1], maximise=[True, False])
    most_priority = max(point.priority for point in points)
    return {"plans": len(points), "most priority": f"{most_priority:g}", "hypervolume": f"{hypervolume:.3f}"}


def compare(time_limit: float, seed: int, no_peers: bool, work: Path) -> None:
    instance = load(NETWORK)
    planned = plan(instance, work / "plan", objectives=OBJECTIVES, time_limit=time_limit, seed=seed)
    ours = judged_front(planned.folder)
    top_cost = judged(planned.schedule).cost
    table = Table()

    def add_row(solver: str, seconds: float, points: list[Point], moves_a_second: str = "") -> None:
        cells = front_cells(points, float(instance.priorities.sum()), top_cost)
        table.add({"by": solver, "time": f"{seconds:g} s", **cells, "moves a second": moves_a_second})

    add_row("`plan --objectives`", time_limit, ours, planned.moves_a_second)
    if no_peers:
        return
    for algorithm in ("nsga2", "ibea"):
        points = evolved_front(instance, algorithm, time_limit, seed, work)
        add_row(f"`run --algorithm {algorithm} --encoding flyable`", time_limit, points)
    add_row(f"CP-SAT at {CAPS} caps", CAPS * time_limit, cp_sat_front(instance, top_cost, time_limit, seed, work))


def main() -> None:
    options = new_parser(__doc__, TIME_LIMIT).parse_args()
    with TemporaryDirectory() as work:
        compare(options.time_limit, options.seed, options.no_peers, Path(work))


if __name__ == "__main__":
    main()
