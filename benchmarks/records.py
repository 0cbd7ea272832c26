"""Prints the operators' records of docs/planning.md: SatNet and AFSCN beside CP-SAT, and a large made-up network.

    python benchmarks/records.py --data DIR --checker check_satnet.py --time-limit 30s [--only satnet afscn scale]

DIR holds satnet/problems.json, satnet/maintenance.csv, and afscn/reqlfNN.dat with afscn/requpNN.dat. The checker is
called with the problems, the maintenance, the week and a schedule, and prints JSON with `requests`, `hours`, `u_rms`,
`u_max` and `broken`. Ours go through the command line. CP-SAT gets the same tables and time, and two workers.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

import gss_torch as gss
from gss_torch.cli import options as shared
from gss_torch.files.tables.table import format_table
from gss_torch.model.clock import DAY, iso_time
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows, union
from gss_torch.results.export.satnet import format_satnet

START = 1_799_020_800  # a Monday's midnight, for times that have no date
SPAN = ("spacecraft", "station", "start", "end")
NOT_SCHEDULED = ("INDI-B", "PIKE-B", "REEF-B")  # the published AFSCN problems leave these antennas out

Alternatives = dict[str, list[tuple[str, int, int, int, int]]]  # antenna, window, duration and set-up, in seconds
Booking = tuple[str, str, int, int]  # request, antenna, start and end


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*titles: str) -> None:
    print()
    row(*titles)
    row("---", *["---:"] * (len(titles) - 1))


def command(*arguments: object) -> tuple[float, float]:
    """Run gss-torch in a process of its own. Returns its seconds and its peak memory in MiB."""
    began, words = time.perf_counter(), [sys.executable, "-m", "gss_torch", *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{' '.join(words[2:])} failed: {said}")
    for line in said.splitlines():  # its notes, without its progress bar
        if "note: " in line:
            print(line[line.index("note: ") :], file=sys.stderr)
    return time.perf_counter() - began, usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)


def planned(folder: Path, seconds: float) -> Path:
    command("plan", folder, "--time-limit", f"{seconds}s", "--out", out := folder.with_name(f"{folder.name}-plan"))
    return out


def cp_sat(instance: Instance, seconds: float) -> tuple[Ints, str]:
    """The most requests, and then the most time, under the rules that the two benchmarks have. Also how it ended.

    A window has as many optional contacts as its request could use there. A length is a variable only if it varies.
    """
    model, held, parts, contacts = cp_model.CpModel(), defaultdict(list), defaultdict(list), []
    step = int(np.gcd.reduce([*instance.windows[:, 2:].flat, *instance.requirements[:, 1:].flat, *instance.wanted]))
    terms = [term for one in instance.requests for term in (one.setup, one.teardown, one.min_contact)]
    step = int(np.gcd.reduce([step, *terms, *instance.outages[:, 1:].flat]))  # whole minutes, where all times are
    needs, wanted = (instance.requirements // step).tolist(), (instance.wanted // step).tolist()
    for station, start, end in union(instance.outages).tolist():
        held[station].append(model.new_fixed_size_interval_var(start // step, (end - start) // step, ""))
    for (craft, station, low, high), at in zip(instance.windows.tolist(), instance.details["request"], strict=True):
        request, (_, opens, closes, required) = instance.requests[at], needs[at]
        setup, teardown = request.setup // step, request.teardown // step
        low, high = max(low // step, opens), min(high // step, closes)
        shortest = max(request.min_contact // step, required if request.max_contacts == 1 else 1)
        longest = min(wanted[at], high - low)
        for _ in range(min(request.max_contacts or longest, longest // shortest)):
            used, start = model.new_bool_var(""), model.new_int_var(low, high - shortest, "")
            length, end, given = shortest, start + shortest, shortest * used
            if longest > shortest:
                length, end = model.new_int_var(shortest, longest, ""), model.new_int_var(low + shortest, high, "")
                given = model.new_int_var(0, longest, "")
                model.add(given == length).only_enforce_if(used)
                model.add(given <= longest * used)
            busy = model.new_optional_interval_var(start - setup, length + setup + teardown, end + teardown, used, "")
            for member in instance.members(station):
                held[member].append(busy)
            held[-1 - craft].append(model.new_optional_interval_var(start, length, end, used, ""))
            parts[at].append((used, given))
            contacts.append((used, craft, station, start, end, int(at), 0))
    for intervals in held.values():
        model.add_no_overlap(intervals)
    gains, spare = [], (instance.wanted > instance.requirements[:, 3]).any()
    for at, own in parts.items():
        met, count, total = model.new_bool_var(""), *map(sum, zip(*own, strict=True))
        model.add(count <= (instance.requests[at].max_contacts or len(own)) * met)
        model.add(count >= met)
        model.add(total >= needs[at][3] * met)
        model.add(total <= wanted[at] * met)
        gains.append((sum(wanted) + 1) * met + total if spare else met)
    model.maximize(sum(gains))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    status = solver.solve(model)
    found = contacts if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else []
    chosen = as_rows([list(map(solver.value, contact)) for used, *contact in found if solver.value(used)], 6)
    chosen[:, 2:4] *= step
    return chosen, f"{solver.wall_time:.1f} s" + ", proven" * (status == cp_model.OPTIMAL)


def ending(folder: Path) -> str:
    facts = json.loads((folder / "result.json").read_text())
    return f"{facts['seconds']:.1f} s" + ", proven" * facts["optimal"]


def satnet(options: argparse.Namespace, work: Path) -> None:
    problems, maintenance = (options.data / "satnet" / name for name in ("problems.json", "maintenance.csv"))
    heading("SatNet week", "asked: requests, hours", "by", "requests", "hours", "U rms", "U max", "time")
    for week, requests in json.loads(problems.read_text()).items():
        folder, ours, theirs = (work / f"{week}{suffix}" for suffix in ("", "-ours.json", "-theirs.json"))
        command("convert", problems, "--week", week, "--maintenance", maintenance, "--out", folder)
        command("export", out := planned(folder, options.time_limit), "--format", "satnet", "--out", ours)
        schedule, ended = cp_sat(instance := gss.load_instance(folder), options.time_limit)
        theirs.write_text(format_satnet(instance, schedule))
        asked = f"{len(requests)}, {sum(one['duration'] for one in requests):,.1f}"
        for name, path, took in (("`plan`", ours, ending(out)), ("CP-SAT", theirs, ended)):
            words = [sys.executable, options.checker, problems, maintenance, week, path]
            judged = subprocess.run(words, capture_output=True, text=True, check=False)
            if judged.returncode or (verdict := json.loads(judged.stdout))["broken"]:
                raise SystemExit(f"{week}, {name}: {judged.stdout}{judged.stderr}")
            shares = (f"{verdict[key]:.3f}" for key in ("u_rms", "u_max"))
            row(week, asked, name, verdict["requests"], f"{verdict['hours']:,.0f}", *shares, took)


def afscn_day(folder: Path, day: str) -> Alternatives:
    requests = defaultdict(list)
    for kind in ("lf", "up"):
        for cells in map(str.split, (folder / f"req{kind}{day}.dat").read_text().splitlines()):
            if len(cells) > 5 and cells[1] not in NOT_SCHEDULED and int(cells[4]):
                start, end, duration, setup = (60 * int(cell) for cell in cells[2:6])
                requests[f"{kind}{cells[0]}"].append((cells[1], START + start, START + end, duration, setup))
    return dict(requests)


def write_afscn(folder: Path, requests: Alternatives) -> None:
    """Each request is a spacecraft of its own, since the benchmark does not say whose it is."""
    windows, needs = [], []
    for name, alternatives in requests.items():
        if len({one[3:] for one in alternatives}) > 1:
            raise SystemExit(f"{folder.name}, {name}: its alternatives differ in duration or set-up")
        windows += [(name, antenna, iso_time(start), iso_time(end), name) for antenna, start, end, *_ in alternatives]
        period = min(one[1] for one in alternatives), max(one[2] for one in alternatives)
        needs.append((name, name, *map(iso_time, period), *alternatives[0][3:], 1))
    folder.mkdir()
    (folder / "windows.csv").write_text(format_table((*SPAN, "request"), dict.fromkeys(windows)))
    header = ("request", "spacecraft", "start", "end", "required_s", "setup_s", "max_contacts")
    (folder / "requirements.csv").write_text(format_table(header, needs))


def left_out(requests: Alternatives, bookings: list[Booking]) -> int:
    """Judged from the benchmark's own rows, with none of our code."""
    busy = defaultdict(list)
    for name, antenna, start, end in bookings:
        setups = [
            setup
            for place, opens, closes, duration, setup in requests[name]
            if place == antenna and opens <= start and start + duration == end <= closes
        ]
        if not setups:
            raise SystemExit(f"{name} is booked outside its alternatives")
        busy[antenna].append((start - setups[0], end))
    if any(later[0] < earlier[1] for spans in busy.values() for earlier, later in pairwise(sorted(spans))):
        raise SystemExit("an antenna is booked twice at once")
    if len({booking[0] for booking in bookings}) < len(bookings):
        raise SystemExit("a request is booked twice")
    return len(requests) - len(bookings)


def afscn(options: argparse.Namespace, work: Path) -> None:
    heading("AFSCN day", "requests", "`plan` leaves out", "its time", "CP-SAT leaves out", "its time")
    for day in sorted(path.stem.removeprefix("reqlf") for path in (options.data / "afscn").glob("reqlf*.dat")):
        write_afscn(folder := work / f"day{day}", requests := afscn_day(options.data / "afscn", day))
        out = planned(folder, options.time_limit)
        ours = [
            (one["request"], one["station"], *(int(datetime.fromisoformat(one[key]).timestamp()) for key in SPAN[2:]))
            for one in csv.DictReader((out / "schedule.csv").read_text().splitlines())
        ]
        schedule, ended = cp_sat(instance := gss.load_instance(folder), options.time_limit)
        schedule[:, 2:4] += instance.clock.origin
        theirs = [(instance.request_name(one[4]), instance.stations[one[1]], *one[2:4]) for one in schedule.tolist()]
        row(day, len(requests), left_out(requests, ours), ending(out), left_out(requests, theirs), ended)


def write_network(folder: Path, spacecraft: int = 200, stations: int = 50, days: int = 7, needs: int = 10_000) -> None:
    """Each pair has four passes a day, one in each six hours. A request lasts a day, and is of one of six kinds."""
    rng, slot = np.random.default_rng(0), DAY // 4
    craft, station, turn = np.indices((spacecraft, stations, 4 * days)).reshape(3, -1)
    starts, peaks = START + turn * slot + rng.integers(slot - 800, size=len(turn)), rng.integers(5, 90, len(turn))
    windows = np.column_stack([craft, station, starts, starts + 300 + 5 * peaks, peaks]).tolist()
    sites = [
        (f"G{at}", rng.integers(1, 4), rng.choice(["S", "S;X", "X;Ka"]).item(), 60, rng.choice([50, 150, 300]))
        for at in range(stations)
    ]
    requests = []
    for at in range(needs):
        own, start = ";".join(f"G{one}" for one in rng.choice(stations, 5, replace=False)), rng.integers(days).item()
        kinds = (
            {"required_s": 1800, "wanted_s": 3600, "min_contact_s": 240, "band": "X"},
            {"required_s": 420, "max_contacts": 1, "stations": own},
            {"required_gbit": 200, "band": "X", "min_peak_deg": 20},
            {"min_contacts": 3, "whole_pass": "yes", "min_peak_deg": 40},
            {"max_gap_s": 6 * 3600, "min_contact_s": 180, "band": "S"},
            {"required_s": 2400, "min_contacts": 2, "max_contacts": 6},
        )
        requests.append(
            {"request": f"R{at}", "spacecraft": f"S{at % spacecraft}", "mission": f"M{at % spacecraft // 10}"}
            | {"start": iso_time(START + start * DAY), "end": iso_time(START + (start + 1) * DAY)}
            | {"priority": rng.integers(1, 6), "setup_s": rng.choice([60, 120]), "teardown_s": 30}
            | kinds[rng.integers(len(kinds))]
        )
    header = list({key: None for one in requests for key in one})
    tables = {
        "windows": format_table(
            (*SPAN, "max_elevation_deg"),
            ((f"S{one[0]}", f"G{one[1]}", iso_time(one[2]), iso_time(one[3]), one[4]) for one in windows),
        ),
        "stations": format_table(("name", "antennas", "bands", "turnaround_s", "rate_mbps"), sites),
        "requirements": format_table(header, (list(map(one.get, header)) for one in requests)),
    }
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)


def scale(options: argparse.Namespace, work: Path) -> None:
    """A child's peak counts the memory that its parent has when it starts, so this part goes first."""
    write_network(folder := work / "network")
    seconds, memory = command("plan", folder, "--time-limit", f"{options.time_limit}s", "--out", out := work / "plan")
    facts = json.loads((out / "result.json").read_text())
    if not facts["flyable"]:
        raise SystemExit("the plan of the made-up network breaks the rules")
    heading("network", "requests met", "bound", "moves", "time limit", "the plan", "the command", "peak memory")
    met, times = facts["bounds"]["requirements"], (options.time_limit, facts["seconds"], seconds)
    counts = (f"{count:,.0f}" for count in (met["reached"], met["bound"], facts["evaluations"]))
    name = "200 spacecraft, 50 stations, 280,000 windows, 10,000 requests"
    row(name, *counts, *(f"{one:.1f} s" for one in times), f"{memory:,.0f} MiB")


def main() -> None:
    parts = {part.__name__: part for part in (scale, satnet, afscn)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, metavar="DIR")
    parser.add_argument("--checker", type=Path, metavar="FILE")
    parser.add_argument("--time-limit", type=shared.seconds, default=30.0)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), metavar="PART")
    options = parser.parse_args()
    if (set(options.only) - {"scale"} and not options.data) or ("satnet" in options.only and not options.checker):
        parser.error("satnet needs --data and --checker, and afscn needs --data")
    with tempfile.TemporaryDirectory() as work:
        for name in filter(options.only.__contains__, parts):
            parts[name](options, Path(work))


if __name__ == "__main__":
    main()
