"""The scripts' command-line options."""

import argparse
import math
from pathlib import Path

from inputs.xhafa import NAMES as XHAFA_NAMES

WEEKS = ["W10_2018", "W40_2018"]


def new_parser(description: str | None, time_limit: float | None) -> argparse.ArgumentParser:
    """With the options that every script takes. `time_limit` is the default, or None if each instance has its own."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--time-limit",
        type=seconds,
        default=time_limit,
        metavar="SECONDS",
        help=f"for each search (default: {time_limit or 'by instance'})",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the searches; the instances stay the same (default: 0)")
    parser.add_argument("--no-peers", action="store_true", help="run `plan` alone, where a table has other solvers")
    return parser


def add_satnet(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument("--satnet", type=Path, metavar="DIR", required=required, help="holds SatNet's two files")
    parser.add_argument("--weeks", nargs="+", default=WEEKS, metavar="WEEK", help=f"(default: {' '.join(WEEKS)})")


def add_xhafa(parser: argparse.ArgumentParser, instances: list[str]) -> None:
    parser.add_argument(
        "--instances",
        nargs="+",
        choices=XHAFA_NAMES,
        default=instances,
        metavar="NAME",
        help="of Xhafa et al., from I_S_01 to I_L_16",
    )
    parser.add_argument(
        "--xhafa",
        type=Path,
        metavar="DIR",
        help="holds the XML files (default: those of `gss-torch instances download`)",
    )


def seconds(text: str) -> float:
    """Written as 30 or 30s."""
    value = float(text.removesuffix("s"))
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError("must be a number of seconds above 0")
    return value
