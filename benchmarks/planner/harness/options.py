"""The scripts' command-line options."""

import argparse
import math
from pathlib import Path

WEEKS = ["W10_2018", "W40_2018"]


def new_parser(description: str | None) -> argparse.ArgumentParser:
    """With the options that every script takes."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pace", type=_positive, default=1.0, help="multiplies each time limit; 0.1 is a short trial")
    parser.add_argument("--seed", type=int, default=0, help="of the searches; the instances stay the same (default: 0)")
    parser.add_argument("--no-peers", action="store_true", help="run `plan` alone, where a table has other solvers")
    return parser


def add_satnet(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument("--satnet", type=Path, metavar="DIR", required=required, help="holds SatNet's two files")
    parser.add_argument("--weeks", nargs="+", default=WEEKS, metavar="WEEK", help=f"(default: {' '.join(WEEKS)})")


def add_xhafa(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--xhafa",
        type=Path,
        metavar="DIR",
        help="holds the XML files (default: those of `gss-torch instances download`)",
    )


def _positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("must be a number above 0")
    return float(text)
