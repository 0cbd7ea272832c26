"""Requirements met on instances without requests: `plan` beside CP-SAT, at equal time.

    python benchmarks/planner/without_requests.py --satnet DIR --planet ORBITS SITES [--only dsn planet xhafa]

- `dsn` is SatNet's demand without SatNet's rules, for 30 s a week.
- `planet` is half an hour a day for each of Planet's satellites, at the AWS sites, for 30 s.
- `xhafa` is I_S_01 and I_L_01, for 5 s each.

CP-SAT runs twice, with and without splitting a requirement over several contacts. Each time it starts from a greedy
schedule, whose count is in brackets. README.md says where the data comes from.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import gss_torch as gss
from harness.commands import command, score
from harness.contacts import write_contacts
from harness.options import add_satnet, add_xhafa, new_parser
from harness.planning import load, plan
from harness.tables import Table
from inputs import xhafa
from inputs.dsn import write_dsn
from inputs.satnet import read_weeks

PARTS = ["dsn", "planet", "xhafa"]
PLANET_WEEK = ("--start", "2026-04-28T00:00Z", "--days", 7, "--min-elevation", 10)


@dataclass(frozen=True)
class Case:
    name: str
    source: Path | str
    time_limit: float
    turnaround: str = "0s"
    min_contact: str = "1s"
    single_link: bool = True
    daily: str | None = None

    def rules(self, instance: gss.Instance) -> gss.Rules:
        return gss.Rules(
            turnaround=instance.clock.ticks(self.turnaround),
            min_contact=instance.clock.ticks(self.min_contact),
            single_link=self.single_link,
        )

    def requirements_met(self, schedule: Path) -> int:
        """As `gss-torch score` counts them, once it has checked the rules."""
        flags = ["--turnaround", self.turnaround, "--min-contact", self.min_contact]
        flags.append("--single-link" if self.single_link else "--multi-link")
        if self.daily:
            flags += ["--daily", self.daily]
        figures = score(self.source, schedule, *flags)
        return len(figures["met"])


def prepare_cases(options: argparse.Namespace, work: Path) -> list[Case]:
    cases = []
    if "dsn" in options.only:
        for week in read_weeks(options.satnet, options.weeks):
            folder = work / week.name
            write_dsn(week, folder)
            cases.append(Case(f"DSN {week.name}", folder, time_limit=30, turnaround="75m", min_contact="1h"))
    if "planet" in options.only:
        folder = work / "planet"
        orbits, sites = options.planet
        command("passes", "--orbits", orbits, "--stations", sites, *PLANET_WEEK, "--out", folder)
        cases.append(Case("Planet", folder, time_limit=30, turnaround="2m", min_contact="3m", daily="30m"))
    if "xhafa" in options.only:
        for name in options.instances:
            cases.append(Case(name, xhafa.locate(name, options.xhafa), time_limit=5, single_link=False))
    if options.time_limit:
        return [replace(case, time_limit=options.time_limit) for case in cases]
    return cases


def compare(case: Case, instance: gss.Instance, options: argparse.Namespace, work: Path) -> dict[str, object]:
    planned = plan(instance, work / "plan", rules=case.rules(instance), time_limit=case.time_limit, seed=options.seed)
    row: dict[str, object] = {
        "instance": case.name,
        "time limit": f"{case.time_limit:g} s",
        "requirements": len(instance.requirements),
        "`plan`": case.requirements_met(planned.schedule),
        "its bound": planned.requirements.bound,
        "its usage (bound)": f"{planned.usage.reached:.2f} ({planned.usage.bound:.2f})",
        "its time": planned.time_taken,
        "moves a second": planned.moves_a_second,
    }
    if not options.no_peers:
        row["CP-SAT, splitting (greedy)"] = cp_sat_cell(case, instance, options, work, split=True)
        row["CP-SAT, not splitting (greedy)"] = cp_sat_cell(case, instance, options, work, split=False)
    return row


def cp_sat_cell(case: Case, instance: gss.Instance, options: argparse.Namespace, work: Path, split: bool) -> str:
    from cp_sat.greedy import greedy
    from cp_sat.most_requirements import can_meet_any_unsplit, most_requirements
    from cp_sat.problem import from_requirements

    problem = from_requirements(instance, case.rules(instance))
    if not split and not can_meet_any_unsplit(problem):
        return "no window is long enough"
    first = greedy(problem, split)
    first_contacts = [problem.contact(candidate, span) for candidate, span in first.items()]
    met_by_greedy = case.requirements_met(write_contacts(work / "greedy.csv", first_contacts))

    answer = most_requirements(problem, first, split, case.time_limit, options.seed)
    if not answer.contacts:
        return f"no answer ({met_by_greedy})"
    met = case.requirements_met(write_contacts(work / "cp-sat.csv", answer.contacts))
    return f"{met} ({met_by_greedy})"


def main() -> None:
    parser = new_parser(__doc__, time_limit=None)
    add_satnet(parser, required=False)
    parser.add_argument("--planet", type=Path, nargs=2, metavar=("ORBITS", "SITES"), help="planet.tle and aws.json")
    add_xhafa(parser, ["I_S_01", "I_L_01"])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="(default: all)")
    options = parser.parse_args()
    if "dsn" in options.only and options.satnet is None:
        parser.error("the DSN weeks need --satnet; give it, or leave them out with --only")
    if "planet" in options.only and options.planet is None:
        parser.error("Planet needs --planet; give it, or leave it out with --only")

    table = Table()
    with TemporaryDirectory() as inputs:
        # All are loaded first, so that a missing file ends the run before any search.
        instances = {case: load(case.source, case.daily) for case in prepare_cases(options, Path(inputs))}
        for case, instance in instances.items():
            with TemporaryDirectory() as work:
                table.add(compare(case, instance, options, Path(work)))


if __name__ == "__main__":
    main()
