"""Score anyone's schedule, and list each rule that it breaks."""

import argparse
import json
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.errors import warn
from gss_torch.files.formats.instances import load_instance, load_windows
from gss_torch.model.rules import Rules, with_links_unstated
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.results import quantities
from gss_torch.results.counts import count_read, describe_read
from gss_torch.results.summary import describe_met, describe_rules, describe_violations
from gss_torch.scoring import IN_THE_RULES, Verdict, score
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
    shared.add_tolerance(parser)
    shared.add_rules(parser, single_link=False)


def main(options: argparse.Namespace) -> int:
    shared.check_needs_earlier(options)
    instance = None if options.daily else load_windows(options.instance)
    instance = instance or load_instance(options.instance, daily=options.daily)
    rules = shared.read_rules(options, instance, Rules())
    if options.single_link is None:
        rules = with_links_unstated(rules)
    verdict = score(instance, options.schedule, rules, earlier=options.earlier, freeze_before=options.freeze_before)
    if not len(instance.requirements) and not instance.has_data:
        warn(f"{options.instance} has no requirements, so they are not scored; add --daily to score some")

    # Only the command knows where its requirements and its booked contacts came from.
    assessment = verdict.assessment
    verdict.read = count_read(instance, assessment.problem.rules, options.daily, contacts=assessment.schedule)
    for violation in verdict.violations:
        if violation["place"] == IN_THE_RULES:
            violation["place"] = str(options.keep or options.earlier)

    if options.json:
        print(json.dumps(dict(verdict), indent=1))
    else:
        _print_scores(verdict)
        _print_violations(verdict)
    return 1 if options.check and not verdict.flyable else 0


def _print_scores(verdict: Verdict) -> None:
    assessment = verdict.assessment
    problem, instance = assessment.problem, assessment.problem.instance
    is_operators = quantities.is_operators_model(instance)
    if not is_operators:
        for name in (*OBJECTIVES, "weighted"):
            print(f"{name:<13}{'-' if verdict[name] is None else format(verdict[name], '.6f'):>11}")
    for measure in quantities.worth_showing(problem):
        print(f"{measure.name:<13}{measure.number(verdict[measure.name]):>11}  {measure.meaning}")
    if is_operators and len(instance.requirements):
        print(describe_met(verdict.met, instance))
    if is_operators and (uncounted := len(assessment.schedule) - len(assessment.counted)):
        print(f"Left out of all but the cost, for breaking a rule: {counted(uncounted, 'contact')}.")
    print(describe_read(verdict.read))
    print(describe_rules(problem.rules, instance.clock))


def _print_violations(verdict: Verdict) -> None:
    if violations := verdict.assessment.violations:
        print(f"Not flyable: {counted(len(violations), 'violation')} ({describe_violations(violations)}).")
    else:
        print("Flyable.")
    for violation in verdict.violations:
        print(f"  {violation['place']}: {violation['message']} ({violation['rule']})")
