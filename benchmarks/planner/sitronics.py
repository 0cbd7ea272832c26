"""The data that `gss-torch plan` brings down in the task of Sitronics, with 60 s for each set of rules.

    python benchmarks/planner/sitronics.py --sitronics DIR

It has no peer, and runs on Linux and macOS. README.md says where the data comes from.
"""

import argparse
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.commands import measure_command
from harness.options import new_parser
from harness.planning import plan_by_command
from harness.tables import Table
from inputs.files import DAY, iso_time, read_table, unix_time, write_table
from judges.storage import delivered

TIME_LIMIT = 60
EXAMPLE = Path(__file__).parents[2] / "instances" / "imaging"
MEBIBYTE = 2**20 * 8 / 10**6  # in megabits
GIBIBYTE = 2**10 * MEBIBYTE
LARGE_SPACECRAFT = 50  # the first by name


def write_instance(source: Path, folder: Path, options: argparse.Namespace) -> float:
    """Returns the seconds that `convert` takes for the windows."""
    windows, areas = sorted(source.rglob("Facility-*.txt")), sorted(source.rglob("Russia-*.txt"))
    if not windows or not areas:
        raise SystemExit(f"{source} holds no Facility-*.txt and Russia-*.txt; see README.md")
    cost = measure_command("convert", *windows[:: options.every_station], "--out", folder)
    measure_command("convert", *areas, "--as", "recordings", "--out", folder)
    rows = []
    for place, name in enumerate(sorted({row["spacecraft"] for row in read_table(folder / "recordings.csv")})):
        gibibytes, mebibytes_a_second = (1024, 128) if place < LARGE_SPACECRAFT else (512, 32)
        rows.append((name, gibibytes * GIBIBYTE, 512 * MEBIBYTE, mebibytes_a_second * MEBIBYTE, "no"))
    write_table(
        folder / "spacecraft.csv", ("name", "storage_mbit", "record_mbps", "rate_mbps", "records_in_contact"), rows
    )
    if options.days:
        keep_first_days(folder, options.days)
    return cost.seconds


def keep_first_days(folder: Path, days: float) -> None:
    tables = {name: read_table(folder / name) for name in ("windows.csv", "recordings.csv")}
    last = iso_time(unix_time(min(row["start"] for row in tables["windows.csv"])) + int(days * DAY))
    for name, rows in tables.items():
        write_table(folder / name, list(rows[0]), (row.values() for row in rows if row["end"] <= last))


def main() -> None:
    parser = new_parser(__doc__, TIME_LIMIT)
    parser.add_argument("--sitronics", type=Path, metavar="DIR", required=True, help="holds STK's reports")
    parser.add_argument(
        "--rules",
        nargs="+",
        default=["0,1", "30,60", "120,180"],
        metavar="T,C",
        help="seconds of turnaround and least contact",
    )
    parser.add_argument("--days", type=float, help="only the first so many")
    parser.add_argument("--every-station", type=int, default=1, metavar="N", help="only every Nth")
    options, table = parser.parse_args(), Table()
    with TemporaryDirectory() as temporary:
        work = Path(temporary)
        # The first plan on a machine compiles the kernels, which is not what is measured here.
        plan_by_command(EXAMPLE, work / "warm-up", time_limit=1, seed=options.seed)
        print(f"Converting the windows took {write_instance(options.sitronics, work / 'task', options):.1f} s.")
        for rules in options.rules:
            turnaround, min_contact = map(int, rules.split(","))
            flags = [f"--turnaround={turnaround}s", f"--min-contact={min_contact}s"]
            planned, cost = plan_by_command(
                work / "task", work / rules, *flags, time_limit=options.time_limit, seed=options.seed
            )
            bound = json.loads((planned.folder / "result.json").read_text())["bounds"]["delivered"]["bound"]
            megabits = delivered(work / "task", planned.schedule, turnaround, min_contact)
            table.add(
                {
                    "turnaround, least contact": f"{turnaround} s, {min_contact} s",
                    "GiB delivered": f"{megabits / GIBIBYTE:,.0f}",
                    "bound": f"{bound / GIBIBYTE:,.0f}",
                    "contacts": f"{len(planned.schedule.read_text().splitlines()) - 1:,}",
                    "moves a second": planned.moves_a_second,
                    "the plan": planned.time_taken,
                    "the command": f"{cost.seconds:.1f} s",
                    "peak memory": f"{cost.peak_mib:,.0f} MiB",
                }
            )


if __name__ == "__main__":
    main()
