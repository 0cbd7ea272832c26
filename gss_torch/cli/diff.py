"""Say which contacts are kept, moved, added and dropped from one plan to another."""

import argparse
import json
from pathlib import Path

from gss_torch.cli import options as shared
from gss_torch.results.opening import diff


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("before", type=Path, help="the earlier plan: a result folder or a schedule")
    parser.add_argument("after", type=Path, help="the later one")
    text = "by which a contact may shift and count as kept (default: the later plan's own)"
    parser.add_argument("--tolerance", type=shared.duration, metavar="TIME", help=text)
    parser.add_argument("--json", action="store_true", help="print the four lists as JSON")


def main(options: argparse.Namespace) -> None:
    changes = diff(options.before, options.after, options.tolerance)
    print(json.dumps(changes.as_dict(), indent=1) if options.json else changes)
