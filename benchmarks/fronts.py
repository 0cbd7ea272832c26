"""Prints the tables of fronts and of replanning in docs/fronts.md.

    python benchmarks/fronts.py --data DIR --checker check_satnet.py [--only satnet network outage]

DIR and the checker are those of records.py. `--pace 0.1` takes a tenth of each time limit, for a trial.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import moocore
import numpy as np
from gss_torch.booking.supply import Supply
from gss_torch.model.measures import Measures
from ortools.sat.python import cp_model
from records import command, heading, row

import gss_torch as gss
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows
from gss_torch.results.export.satnet import format_satnet
from gss_torch.rules.checker import RuleChecker

ONE_LINK = gss.Rules(single_link=True)
# Requests, hours, U rms and U max. The best of several papers in each, read second-hand; and the hours and U rms of a
# search that was written for SatNet alone.
PUBLISHED = {"W10_2018": (204, 886, 0.26, 0.48), "W40_2018": (223, 1058, 0.39, 0.82)}
PROTOTYPE = {"W10_2018": (1069, 0.090), "W40_2018": (1251, 0.225)}
CAPS = 10


def weeks(options: argparse.Namespace, work: Path):
    """Each week's name, its instance, and the checker's verdict on a schedule."""
    problems, maintenance = (options.data / "satnet" / name for name in ("problems.json", "maintenance.csv"))
    for week in json.loads(problems.read_text()):
        command("convert", problems, "--week", week, "--maintenance", maintenance, "--out", work / week, "--overwrite")
        instance = gss.load_instance(work / week)

        def judged(schedule: Ints, week: str = week, instance: Instance = instance) -> tuple[float, ...]:
            (path := work / "schedule.json").write_text(format_satnet(instance, schedule))
            words = [sys.executable, options.checker, problems, maintenance, week, path]
            verdict = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
            return tuple(verdict[key] for key in ("requests", "hours", "u_rms", "u_max"))

        yield week, instance, judged


def satnet(options: argparse.Namespace, work: Path) -> None:
    heading("week", "plan", "requests", "hours", "U rms", "U max")
    for week, instance, judged in weeks(options, work):
        plan = gss.plan(instance, objectives="time,fairness,priority", time_limit=60 * options.pace)
        (hours, unfairness, _), (most, fairest) = plan.objectives.T, PROTOTYPE.get(week, (1, 0))
        nearest = np.maximum((0.98 - hours / most) * 10, unfairness - fairest - 0.01).argmin()
        chosen = {"most hours": 0, "fairest": unfairness.argmin(), "most requests": plan.objectives[:, 2].argmax()}
        figures = {
            name: judged(plan.schedules[at]) for name, at in (chosen | {"nearest the prototype": nearest}).items()
        }
        figures = {f"{name} of {len(hours)}": values for name, values in figures.items()}
        for name, (requests, time, *shares) in (figures | {"best published": PUBLISHED.get(week, (0,) * 4)}).items():
            row(week, name, requests, f"{time:,.0f}", *(f"{share:.3f}" for share in shares))


def outage(options: argparse.Namespace, work: Path) -> None:
    """The outage lies where the busiest antenna has most to do."""
    heading("week", "met before", "contacts hit", "met by a fresh plan", "met by replanning", "contacts kept exactly")
    for week, instance, judged in weeks(options, work):
        first = gss.plan(instance, time_limit=30 * options.pace)
        busy = np.zeros((len(instance.stations), instance.horizon // 3600 + 13))
        for _, station, start, end in first.schedule[:, :4].tolist():
            busy[list(instance.members(station)), start // 3600 : end // 3600] += 1
        antenna = busy.sum(axis=1).argmax()
        start = 3600 * np.convolve(busy[antenna], np.ones(12), "valid").argmax()
        changed = replace(instance, outages=np.vstack([instance.outages, [antenna, start, start + 12 * 3600]]))
        hit = {one.row for one in RuleChecker(changed, ONE_LINK)(first.schedule)}
        fresh = gss.plan(changed, time_limit=30 * options.pace, seed=1)
        again = gss.plan(changed, replace(ONE_LINK, earlier=first.schedule), time_limit=5 * options.pace)
        if RuleChecker(changed, ONE_LINK)(again.schedule):
            raise SystemExit(f"{week}: the new plan breaks a rule")
        kept = len(set(map(tuple, first.schedule.tolist())) & set(map(tuple, again.schedule.tolist())))
        met = [judged(plan.schedule)[0] for plan in (first, fresh, again)]
        row(week, met[0], len(hit), *met[1:], f"{kept} of {len(first.schedule)}, {kept / len(first.schedule):.0%}")


def cp_sat(instance: Instance, cap: float, seconds: float) -> Ints:
    """The most priority under a cap on cost, and then the least cost. It starts from the planner's own openings."""
    model, supply, of_request, lines, costs = (
        cp_model.CpModel(),
        Supply(instance, ONE_LINK),
        defaultdict(list),
        defaultdict(list),
        [],
    )
    for one, held in zip(
        supply.openings.tolist(), supply.lines(supply.openings["station"], supply.openings["antenna"]), strict=True
    ):
        low, high, craft, station, antenna, request, setup, teardown, shortest, _, rate = one
        terms, prices = instance.requests[request], instance.station(station)
        for _ in range(
            min(terms.max_contacts or 3, 1 + (high - low) // (terms.max_gap or 6 * 3600), (high - low) // shortest)
        ):
            used, length = model.new_bool_var(""), model.new_int_var(shortest, high - low, "")
            start, end, given = *(model.new_int_var(low, high, "") for _ in "se"), model.new_int_var(0, high - low, "")
            minutes = model.new_int_var(0, (high - low) // 60 + 1, "")
            model.add(given == length).only_enforce_if(used)
            model.add(given <= (high - low) * used)
            model.add(given >= shortest * used)
            model.add(60 * minutes >= given)
            costs.append(round(100 * prices.cost_per_minute) * minutes + round(100 * prices.cost_per_contact) * used)
            margins = {("link", craft): (0, 0)}
            for line in held[held >= 0].tolist():
                margins |= {("held", line): (setup, teardown), ("apart", line): (0, int(supply.turnarounds[line]))}
            for key, (before, after) in margins.items():
                lines[key].append(
                    model.new_optional_interval_var(start - before, length + before + after, end + after, used, "")
                )
            of_request[request].append((used, start, end, given, rate, (craft, station, start, end, request, antenna)))
    for intervals in lines.values():
        model.add_no_overlap(intervals)
    gains = []
    for request, own in of_request.items():
        terms, (_, opens, closes, required), met = (
            instance.requests[request],
            instance.requirements[request].tolist(),
            model.new_bool_var(""),
        )
        count, time = (sum(one[column] for one in own) for column in (0, 3))
        model.add_linear_constraint(count - max(terms.min_contacts, 1) * met, 0, len(own))
        model.add(count <= (terms.max_contacts or len(own)) * met)
        model.add(time >= required * met)
        model.add(time <= (terms.wanted or 2**31) * met)
        model.add(sum(int(1000 * one[4]) * one[3] for one in own) >= math.ceil(1000 * terms.volume) * met)
        for is_there, reach in [(met, opens), *((one[0], one[2]) for one in own)] if terms.max_gap else ():
            ways = [model.new_bool_var("") for _ in range(len(own) + 1)]  # one follows in time, or the period ends
            for way, (used, start, end, *_) in zip(ways, own, strict=False):
                model.add_implication(way, used)
                model.add(start <= reach + terms.max_gap).only_enforce_if(way)
                model.add(end > reach).only_enforce_if(way)
            model.add(reach + terms.max_gap >= closes).only_enforce_if(ways[-1])
            model.add_bool_or(ways).only_enforce_if(is_there)
        gains.append(int(supply.weights[request]) * met)
    model.add(sum(costs) <= int(100 * cap))
    model.maximize((int(100 * cap) + 1) * sum(gains) - sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    found = of_request.values() if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else ()
    return as_rows([list(map(solver.value, one[5])) for own in found for one in own if solver.value(one[0])], 6)


def network(options: argparse.Namespace, _: Path) -> None:
    """The caps rise evenly to the cost of the plan of most priority. Hypervolume is from a tenth beyond that."""
    instance, seconds = gss.load_instance(options.network), 6 * options.pace
    names, measures, check = ["priority", "cost"], Measures(instance, ONE_LINK), RuleChecker(instance, ONE_LINK)
    fronts = {("`plan --objectives`", seconds): gss.plan(instance, objectives=names, time_limit=seconds).schedules}
    for algorithm in ("nsga2", "ibea"):
        found = gss.optimize(
            instance, algorithm, time_limit=seconds, encoding="flyable", rules=ONE_LINK, objectives=names
        )
        fronts[f"`run --algorithm {algorithm} --encoding flyable`", seconds] = found.schedules
    top = measures.cost(next(iter(fronts.values()))[0])
    fronts[f"CP-SAT at {CAPS} caps", CAPS * seconds] = [
        cp_sat(instance, top * (step + 1) / CAPS, seconds) for step in range(CAPS)
    ]
    heading("by", "time", "plans", "most priority", "hypervolume")
    for (name, spent), schedules in fronts.items():
        if any(map(check, schedules)):
            raise SystemExit(f"{name} breaks a rule: {next(filter(None, map(check, schedules)))[0]}")
        points = np.array([list(measures(schedule, names).values()) for schedule in schedules])
        volume = moocore.hypervolume(points / [-instance.priorities.sum(), 1.1 * top], ref=[0, 1])
        row(name, f"{spent:g} s", len(points), f"{points[:, 0].max():g}", f"{volume:.3f}")


def main() -> None:
    parts = {"satnet": satnet, "network": network, "outage": outage}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--checker", type=Path)
    parser.add_argument("--network", type=Path, default=Path(__file__).parents[1] / "instances" / "network")
    parser.add_argument("--pace", type=float, default=1.0)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    if set(options.only) - {"network"} and not (options.data and options.checker):
        parser.error("the SatNet weeks need --data and --checker")
    with tempfile.TemporaryDirectory() as work:
        for name in options.only:
            parts[name](options, Path(work))


if __name__ == "__main__":
    main()
