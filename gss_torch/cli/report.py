"""Draw a result folder, or anyone's schedule, as one HTML page."""

import argparse
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.errors import InputError
from gss_torch.files.instances import load_instance
from gss_torch.files.schedules import read_schedule
from gss_torch.files.writing import write_atomically
from gss_torch.model.rules import Rules
from gss_torch.output.outcome import Outcome
from gss_torch.output.report import format_report
from gss_torch.output.result_folder import read_outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", help="a result folder; or an instance, followed by a schedule")
    parser.add_argument("schedule", type=Path, nargs="?", help="a table of spacecraft, station, start and end")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="(default: report.html in the folder, or beside the schedule)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the file")
    shared.add_rules(parser, single_link=False)


def main(options: argparse.Namespace) -> None:
    if options.schedule:
        instance, own = load_instance(options.source, daily=options.daily), None
        outcome = Outcome(instance, Rules(), [read_schedule(options.schedule, instance)[0]], {})
    elif options.daily:
        raise InputError("--daily is for an instance; a result folder has its requirements already")
    else:
        outcome, own = read_outcome(Path(options.source)), Path(options.source, "report.html")
    path = options.out or own or options.schedule.with_suffix(".html")
    path = path / "report.html" if path.is_dir() else path
    if path != own:
        shared.check_new(path, options.overwrite)
    rules = shared.read_rules(options, outcome.instance, outcome.rules)
    write_atomically(path, format_report(Outcome(outcome.instance, rules, outcome.schedules, outcome.facts)))
    print(f"Wrote {path}")
