"""Prints the table of docs/planning.md: `plan` beside OR-Tools CP-SAT, at equal time and with two threads each.

    python benchmarks/planning.py INSTANCE... --time-limit 30s [the rules that `gss-torch plan` takes]

Both answers go through the same rule checker and scorer before they are reported.
"""

import argparse
import time
from collections import defaultdict

import numpy as np
from gss_torch.booking.supply import Supply
from ortools.sat.python import cp_model

import gss_torch as gss
from gss_torch.cli import options as shared
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.objectives.paper import PlainScorer
from gss_torch.rules.checker import RuleChecker


def cp_sat(instance: Instance, rules: gss.Rules, seconds: float, split: bool) -> Ints:
    """An optional contact for each window of each requirement. All its time goes to the requirements, none to usage."""
    supply, model = Supply(instance, rules), cp_model.CpModel()
    lines, parts, contacts = defaultdict(list), defaultdict(list), []
    is_open = set(supply.open.tolist())
    for row, window in zip(*supply.links(), strict=True):
        if row not in is_open:
            continue
        craft, station, *span = supply.windows[window].tolist()
        low, high = np.clip(span, *instance.requirements[row, 1:3]).tolist()
        longest = max(int(supply.missing[row]), rules.min_contact)
        shortest = rules.min_contact if split else longest
        if high - low < shortest:
            continue
        used, start, end = model.new_bool_var(""), model.new_int_var(low, high, ""), model.new_int_var(low, high, "")
        length = model.new_int_var(shortest, min(longest, high - low), "")
        given = length if not split else model.new_int_var(0, longest, "")
        if split:
            model.add(given == length).only_enforce_if(used)
            model.add(given == 0).only_enforce_if(~used)
        lines[station].append(
            model.new_optional_interval_var(start, length + rules.turnaround, end + rules.turnaround, used, "")
        )
        if rules.single_link:
            lines[-1 - craft].append(model.new_optional_interval_var(start, length, end, used, ""))
        parts[row].append(given if split else used)
        contacts.append((used, craft, station, start, end))
    for intervals in lines.values():
        model.add_no_overlap(intervals)
    met = {row: model.new_bool_var("") for row in parts}
    for row, some in parts.items():
        model.add(sum(some) >= int(supply.missing[row]) * met[row] if split else sum(some) == met[row])
    model.maximize(sum(int(supply.weights[row]) * flag for row, flag in met.items()))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return rules.booked
    chosen = [list(map(solver.value, contact)) for used, *contact in contacts if solver.value(used)]
    return np.vstack([rules.booked, as_rows(chosen, 4)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--time-limit", type=shared.seconds, default=30.0)
    shared.add_rules(parser, single_link=True)
    options = parser.parse_args()
    print(
        "| instance | requirements | `plan` | its bound | its usage, bound | its time | CP-SAT, "
        "splitting | CP-SAT, not splitting |"
    )
    print("| --- |" + " ---: |" * 7)
    for source in options.instances:
        instance = gss.load_instance(source, daily=options.daily)
        if instance.requests or instance.network:
            raise SystemExit(f"{instance.name}: this CP-SAT model lacks an operator's rules; see records.py")
        rules = shared.read_rules(options, instance, gss.Rules(single_link=True))
        plan = gss.plan(instance, rules, time_limit=options.time_limit)
        schedules, took = [plan.schedule], []
        for split in (True, False):
            began = time.perf_counter()
            schedules.append(cp_sat(instance, rules, options.time_limit, split))
            took.append(time.perf_counter() - began)
        if any(map(RuleChecker(instance, rules), schedules)):
            raise SystemExit(f"{instance.name}: a schedule breaks the rules")
        ours, *theirs = (
            int((PlainScorer(instance).delivered(one.tolist()) >= instance.requirements[:, 3]).sum())
            for one in schedules
        )
        cells = [
            instance.name,
            len(instance.requirements),
            ours,
            plan.requirements.bound,
            f"{plan.usage.reached:.2f}, {plan.usage.bound:.2f}",
            f"{plan.seconds:.2f} s",
        ]
        cells += [f"{count} in {seconds:.1f} s" for count, seconds in zip(theirs, took, strict=True)]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
