"""Draw a result folder, or anyone's schedule, as one HTML page."""

import argparse
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.cli.accounting import input_files
from gss_torch.errors import InputError
from gss_torch.files.formats.instances import load_instance
from gss_torch.files.formats.schedules import read_schedule
from gss_torch.files.staging import locked
from gss_torch.files.writing import check_new, write_atomically
from gss_torch.model.rules import Rules
from gss_torch.results.counts import count_read, describe_read
from gss_torch.results.folder import read_front, stored_files
from gss_torch.results.front import Front
from gss_torch.results.report.page import format_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", help="a result folder; or an instance, followed by a schedule")
    parser.add_argument("schedule", type=Path, nargs="?", help="a table of spacecraft, station, start and end")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="(default: report.html in the folder, or beside the schedule)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the file")
    shared.add_rules(parser, single_link=False)


def main(options: argparse.Namespace) -> None:
    folder = None if options.schedule else Path(options.source)
    if folder and options.daily:
        raise InputError("--daily is for an instance; a result folder has its requirements already")
    path = options.out or (folder / "report.html" if folder else options.schedule.with_suffix(".html"))
    path = path / "report.html" if path.is_dir() else path
    is_own = folder and folder.is_dir() and path.resolve() == (folder / "report.html").resolve()
    with locked(path.parent) if is_own else nullcontext():  # or the page could land beside a newer result
        if folder:
            outcome, inputs = read_front(folder), input_files(None, options.keep, *stored_files(folder))
            rules = shared.read_rules(options, outcome.instance, outcome.rules)
        else:
            instance = load_instance(options.source, daily=options.daily)
            rules = shared.read_rules(options, instance, Rules())
            outcome = Front(instance, rules, [read_schedule(options.schedule, instance, rules)[0]], {})
            inputs = input_files(options.source, options.schedule, options.keep)
        check_new(path, options.overwrite or bool(is_own), inputs)
        if rules != outcome.rules:  # a plan's bounds hold only under the rules that it was made for
            facts = outcome.facts if outcome.is_search else {}
            outcome = replace(outcome, rules=rules, facts=facts)
        contacts = outcome.schedules[outcome.recommended]
        several = {"schedules": outcome.schedules} if len(outcome.schedules) > 1 else {"contacts": contacts}
        print(describe_read(count_read(outcome.instance, rules, options.daily, **several)))
        write_atomically(path, format_report(outcome))
    print(f"Wrote {path}")
