"""Find the best schedule that can be flown.

Plans rank by the priority of the requirements met, and then by station usage, or by the time that requests want.
With --objectives there is a front to choose from, and with --from the plan changes an earlier one as little as it can.
"""

import argparse
import time
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import count_read, describe_read, input_files
from gss_torch.cli.progress import interruption, pacer, share_bar
from gss_torch.errors import check_number
from gss_torch.files.formats.instances import load_instance
from gss_torch.model.instance import Instance
from gss_torch.model.measures import MEASURES
from gss_torch.model.rules import Rules
from gss_torch.planner.replanning import carry_over, open_earlier, rules_of
from gss_torch.results.sources import Source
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
    if source.outcome is None:
        return line
    turnaround, shortest = map(instance.clock.duration, (rules.turnaround, rules.min_contact))
    return (
        f"{line} Its rules hold unless others are given, but for --daily: turnaround {turnaround}, "
        f"least contact {shortest}, {'one link' if rules.single_link else 'several links'} per spacecraft."
    )


def main(options: argparse.Namespace) -> int:
    began = time.monotonic()
    shared.check_freeze(options)
    given = load_instance(options.instance, daily=options.daily)
    source, instance, rules = (
        _replanning(options, given)
        if options.earlier
        else (None, given, shared.read_rules(options, given, rules_of(None)))
    )
    check_number("--max-cost", options.max_cost or 0, 0, 10**15)
    check_number("--seed", options.seed, 0, 2**64 - 1)
    check_number("--evaluations", 1 if options.evaluations is None else options.evaluations, 1, 2**62)
    print(describe_read(count_read(given, rules, options.daily)), flush=True)
    if source:
        print(_describe_earlier(source, instance, rules), flush=True)

    def after_round(share: float) -> bool:
        show(share)
        return stop.is_set()

    names = "time_limit", "evaluations", "seed", "only_required", "objectives", "max_cost", "freeze_before"
    settings = {name: getattr(options, name) for name in names}
    # A result may be replaced by its own successor, which remembers it. A table is an input like any other.
    table = options.earlier if source and source.outcome is None else None
    with shared.destination(options, f"{instance.name}-plan") as out:
        out.prepare(instance, options.overwrite, input_files(options.instance, options.keep, table))
        from gss_torch.planner.planner import plan

        with interruption() as stop:
            with share_bar("Planning") as bar:
                show = pacer(bar)
                found = plan(instance, rules, callback=after_round, earlier=source, **settings)
            cut_short, outcome = stop.is_set(), found.outcome
            out.save(outcome)

    print(*summarise(outcome), sep="\n")
    # Those that no plan can meet come first, since the user may have to change them.
    for unmet in sorted(found.unmet, key=lambda one: " taken by " in one.reason)[:_SHOWN]:
        craft, start, end, _ = instance.requirements[unmet.requirement]
        what = f"{instance.spacecraft[craft]}, {instance.clock.time(start)} to {instance.clock.time(end)}"
        what = f"{instance.request_name(unmet.requirement)} ({what})" if instance.requests else what
        first, _, rest = unmet.reason.partition("; ")
        has_more = len(unmet.blockers) > 1 and " taken by " in first and bool(rest)
        more = ", and others" if instance.requests else f", and {len(unmet.blockers) - 1} more"
        print(f"  Unmet: {what}: {first}{more * has_more}")
    if len(found.unmet) > _SHOWN:
        print(f"  unmet.csv gives the reasons for all {len(found.unmet):,}.")
    print(f"With reading, start-up and writing, it took {time.monotonic() - began:.1f} s.")
    print(
        "Interrupted, so this is the best plan so far. " * cut_short
        + f"Results: {out.folder} (see schedule.csv and report.html)"
    )
    return 130 if stop.is_set() else 0
