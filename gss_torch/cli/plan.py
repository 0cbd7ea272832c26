"""Find the best schedule that can be flown.

Plans rank by the priority of the requirements met, and then by station usage, or by the time that requests want.
With --objectives there is a front to choose from, and with --from the plan changes an earlier one as little as it can.
"""

import argparse
import time
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import input_files
from gss_torch.cli.progress import interruption, pacer, share_bar
from gss_torch.errors import check_number
from gss_torch.files.formats.instances import load_instance
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.objectives.registry import MEASURES
from gss_torch.planner.explain.unmet import Cause
from gss_torch.replanning.carrying_over import carry_over, rules_of
from gss_torch.replanning.earlier import open_earlier
from gss_torch.results.assessment import Assessment
from gss_torch.results.counts import count_read, describe_read
from gss_torch.results.source import Source
from gss_torch.results.summary import summarise
from gss_torch.wording import counted

_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help=shared.INSTANCE_HELP)
    shared.add_output(parser, "a new folder under results/")
    parser.add_argument("--time-limit", type=shared.seconds, metavar="TIME", help="for the search (default: 30s)")
    parser.add_argument(
        "--evaluations",
        type=shared.whole_number,
        metavar="N",
        help="a budget in moves, under which a seed always gives the same plan",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument(
        "--workers", type=int, metavar="N", help="threads (default: one for each processor, or 2 with --evaluations)"
    )
    parser.add_argument("--only-required", action="store_true", help="book nothing beyond the requirements")
    parser.add_argument(
        "--objectives",
        metavar="A,B",
        help=f"one to four of {', '.join(MEASURES)}, for a front; schedule.csv is the best in the order given",
    )
    parser.add_argument("--max-cost", type=float, metavar="N", help="the most that a plan may cost")
    group = parser.add_argument_group("replanning")
    group.add_argument(
        "--from",
        dest="earlier",
        type=Path,
        metavar="PLAN",
        help="an earlier result folder or schedule; a folder's rules hold unless others are given, but not its --daily",
    )
    group.add_argument(
        "--freeze-before", metavar="TIME", help="its contacts that start before this stay, and no new one does"
    )
    group.add_argument(
        "--max-changes", type=int, metavar="N", help="the most of its contacts that may move or be dropped"
    )
    shared.add_tolerance(group)
    shared.add_rules(parser, single_link=True)


def _replanning(options: argparse.Namespace, instance: Instance) -> tuple[Source, Instance, Rules]:
    """Booked contacts are read last, since one that is frozen too is held to no rule."""
    source = open_earlier(options.earlier, instance, options.freeze_before)
    flags = argparse.Namespace(**vars(options) | {"keep": None})
    instance, rules = carry_over(
        source, instance, shared.read_rules(flags, instance, rules_of(source)), not options.keep
    )
    return source, *carry_over(source, instance, shared.read_rules(options, instance, rules))


def _describe_earlier(source: Source, instance: Instance, rules: Rules) -> str:
    line = f"Replanning {counted(len(rules.earlier), 'contact')} from {source.name}, {len(rules.frozen):,} frozen."
    if source.front is None:
        return line
    turnaround, shortest = map(instance.clock.duration, (rules.turnaround, rules.min_contact))
    return (
        f"{line} Its rules hold unless others are given, but for --daily: turnaround {turnaround}, "
        f"least contact {shortest}, {'one link' if rules.single_link else 'several links'} per spacecraft."
    )


def _check_numbers(options: argparse.Namespace) -> None:
    """Before a folder is made."""
    check_number("--seed", options.seed, 0, 2**64 - 1)
    if options.max_cost is not None:
        check_number("--max-cost", options.max_cost, 0, limits.AMOUNT)
    if options.evaluations is not None:
        check_number("--evaluations", options.evaluations, 1, 2**62)
    if options.workers is not None:
        check_number("--workers", options.workers, 1, limits.WORKERS)


def _print_unmet(assessment: Assessment) -> None:
    """Those that rivals keep out come last. The user may have to change the others."""
    instance, unmet = assessment.problem.instance, assessment.unmet
    for one in sorted(unmet, key=lambda one: one.reason.cause in (Cause.TAKEN, Cause.NOT_FOUND))[:_SHOWN]:
        requirement = assessment.problem.requirements[one.requirement]
        period = f"{instance.clock.time(requirement.start)} to {instance.clock.time(requirement.end)}"
        what = f"{instance.spacecraft[requirement.spacecraft]}, {period}"
        if instance.requests:
            what = f"{instance.request_name(one.requirement)} ({what})"
        print(f"  Unmet: {what}: {one.reason.brief}")
    if len(unmet) > _SHOWN:
        print(f"  unmet.csv gives the reasons for all {len(unmet):,}.")


def main(options: argparse.Namespace) -> int:
    began = time.monotonic()
    shared.check_needs_earlier(options)
    given = load_instance(options.instance, daily=options.daily)
    source: Source | None = None
    if options.earlier:
        source, instance, rules = _replanning(options, given)
    else:
        instance, rules = given, shared.read_rules(options, given, rules_of(None))
    _check_numbers(options)
    print(describe_read(count_read(given, rules, options.daily)), flush=True)
    if source:
        print(_describe_earlier(source, instance, rules), flush=True)

    def after_round(share: float) -> bool:
        show(share)
        return stop.is_set()

    names = "time_limit", "evaluations", "seed", "workers", "only_required", "objectives", "max_cost", "freeze_before"
    settings = {name: getattr(options, name) for name in (*names, "max_changes")}
    # A result may be replaced by its own successor, which remembers it. A table is an input like any other.
    table = options.earlier if source and source.front is None else None
    with shared.destination(options, f"{instance.name}-plan") as out:
        out.prepare(instance, options.overwrite, input_files(options.instance, options.keep, table))
        from gss_torch.planning import plan

        with interruption() as stop:
            with share_bar("Planning") as bar:
                show = pacer(bar)
                found = plan(instance, rules, callback=after_round, earlier=source, **settings)
            cut_short, outcome = stop.is_set(), found.outcome
            out.save(outcome)

    print(*summarise(outcome), sep="\n")
    _print_unmet(outcome.assessments[0])
    print(f"With reading, start-up and writing, it took {time.monotonic() - began:.1f} s.")
    where = f"Results: {out.folder} (see schedule.csv and report.html)"
    print(f"Interrupted, so this is the best plan so far. {where}" if cut_short else where)
    return 130 if stop.is_set() else 0
