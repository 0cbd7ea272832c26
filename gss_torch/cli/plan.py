"""Find the best schedule that can be flown.

Plans rank by the priority of the requirements met, and then by station usage, or by the time that requests want.
"""

import argparse
import time

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import count_read, describe_read, input_files
from gss_torch.cli.progress import interruption, pacer, share_bar
from gss_torch.errors import check_number
from gss_torch.files.instances import load_instance
from gss_torch.model.rules import Rules
from gss_torch.output.summary import summarise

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
    shared.add_rules(parser, single_link=True)


def main(options: argparse.Namespace) -> int:
    began = time.monotonic()
    instance = load_instance(options.instance, daily=options.daily)
    rules = shared.read_rules(options, instance, Rules(single_link=True))
    check_number("--seed", options.seed, 0, 2**64 - 1)
    check_number("--evaluations", 1 if options.evaluations is None else options.evaluations, 1, 2**62)
    print(describe_read(count_read(instance, rules, options.daily)), flush=True)

    def after_round(share: float) -> bool:
        show(share)
        return stop.is_set()

    settings = {name: getattr(options, name) for name in ("time_limit", "evaluations", "seed", "only_required")}
    with shared.destination(options, f"{instance.name}-plan") as out:
        out.prepare(instance, options.overwrite, input_files(options.instance, options.keep))
        from gss_torch.planning.planner import plan

        with interruption() as stop:
            with share_bar("Planning") as bar:
                show = pacer(bar)
                found = plan(instance, rules, callback=after_round, **settings)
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
