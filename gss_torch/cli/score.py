"""Score anyone's schedule, and list each rule that it breaks."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import count_read, describe_read
from gss_torch.errors import warn
from gss_torch.files.formats.instances import load_instance, load_windows
from gss_torch.files.formats.schedules import read_schedule
from gss_torch.model.measures import MEASURES, Measures
from gss_torch.model.rules import Rules
from gss_torch.objectives.paper import OBJECTIVES, PlainScorer, weighted
from gss_torch.planner.replanning import carry_over, open_earlier
from gss_torch.results import quantities as figures
from gss_torch.results.front import names_met
from gss_torch.results.summary import describe_met, describe_rules, describe_violations
from gss_torch.rules.checker import RuleChecker
from gss_torch.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help=shared.INSTANCE_HELP)
    parser.add_argument("schedule", type=Path, help="a table of spacecraft, station, start and end")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--check", action="store_true", help="end with status 1 if a rule is broken")
    parser.add_argument(
        "--from", dest="earlier", type=Path, metavar="PLAN", help="an earlier result folder or schedule, for `changes`"
    )
    parser.add_argument(
        "--freeze-before", metavar="TIME", help="its contacts that start before this must stay, and are held to no rule"
    )
    shared.add_rules(parser, single_link=False)


def main(options: argparse.Namespace) -> int:
    shared.check_freeze(options)
    given = instance = (None if options.daily else load_windows(options.instance)) or load_instance(
        options.instance, daily=options.daily
    )
    rules = shared.read_rules(options, instance, Rules())
    if options.earlier:
        instance, rules = carry_over(open_earlier(options.earlier, given, options.freeze_before), given, rules)
    schedule, places = read_schedule(options.schedule, instance, rules)
    values = PlainScorer(instance)(schedule.tolist())
    scores: dict[str, float | None] = dict(zip(OBJECTIVES, values, strict=True), weighted=float(weighted(values)))
    if not len(instance.requirements):
        warn(f"{options.instance} has no requirements, so they are not scored; add --daily to score some")
        scores |= {"requirements": None, "weighted": None}
    checker = RuleChecker(instance, rules)
    broken, counted_rows = checker(schedule), checker.counted(schedule)
    met = names_met(checker.service, schedule, counted_rows)
    if options.single_link is None and len(RuleChecker(instance, replace(rules, single_link=True))(schedule)) > len(
        broken
    ):
        warn("a spacecraft has two links at once, which is allowed unless you add --single-link")
    found = [
        {
            "rule": rule,
            "place": str(options.keep or options.earlier) if row is None else places[row],
            "message": message,
        }
        for rule, row, message in broken
    ]
    read, status = count_read(given, rules, options.daily, contacts=schedule), int(options.check and bool(broken))
    names = list(MEASURES) if options.json else figures.meaningful(checker.service)
    measured = Measures(instance, rules).achieved(schedule, counted_rows, names)
    if options.json:
        facts = {"flyable": not broken, "contacts": len(schedule), "met": met, "violations": found, "read": read}
        print(json.dumps(scores | measured | facts, indent=1))
        return status
    is_operators = figures.is_operators_model(instance)
    if not is_operators:
        for name, value in scores.items():
            print(f"{name:<13}{'-' if value is None else format(value, '.6f'):>11}")
    for name, value in measured.items():
        print(f"{name:<13}{figures.number(name, value):>11}  {figures.MEANINGS[name]}")
    if is_operators and len(instance.requirements):
        print(describe_met(met, instance))
    if is_operators and (uncounted := len(schedule) - len(counted_rows)):
        print(f"Left out of all but the cost, for breaking a rule: {counted(uncounted, 'contact')}.")
    print(describe_read(read))
    print(describe_rules(rules, instance.clock))
    print(
        f"Not flyable: {counted(len(broken), 'violation')} ({describe_violations(broken)})." if broken else "Flyable."
    )
    for violation in found:
        print(f"  {violation['place']}: {violation['message']} ({violation['rule']})")
    return status
