"""Writes the samples in `0.1/`: every format that commit 46444d7 stores, its public names, and what it reads back.

Run it only against that commit, from an empty folder that holds a copy of its `instances/`:

    PYTHONPATH=path/to/that/checkout python write_0_1.py

The samples never change. A later release gets a folder of its own. Each `report.html` is left out, since it holds
5 MB of Plotly and is never read.
"""

import json
import shutil
import signal
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
from gss_torch.output.folder import read_outcome
from interface import describe_interface

import gss_torch as gss
from gss_torch.cli.main import main
from gss_torch.search.settings import ALGORITHMS

STUDY = """format_version = 1
instances = ["tiny.xml"]
algorithms = ["moead", "nsga2", "ga"]
seeds = 2

[settings]
evaluations = 200
population = 8
max_events = 10

[variants]
plain = {}
bits = { crossover = "bit" }
"""
# What that release took in without a word, and so wrote into its copies of instances.
QUIRKS = {
    "windows.csv": """spacecraft,station,start,end
Lander,North,2027-01-04T00:00:00Z,2027-01-04T06:00:00Z
lander,north,2027-01-04T02:00:00Z,2027-01-04T09:00:00Z
#7,North,2027-01-04T05:00:00Z,2027-01-05T04:00:00Z
Total,South,2027-01-04T20:00:00Z,2027-01-05T08:00:00Z
=1+1,A+B,2027-01-04T10:00:00Z,2027-01-04T12:00:00Z
""",
    "requirements.csv": """spacecraft,start,end,required_s,priority
Lander,2027-01-04T00:00:00Z,2027-01-05T00:00:00Z,3600,2
Lander,2027-01-04T00:00:00Z,2027-01-05T00:00:00Z,3600,2
lander,2027-01-04T00:00:00Z,2027-01-05T00:00:00Z,7200,1.125
#7,2027-01-04T00:00:00Z,2027-01-06T00:00:00Z,7200,1
Total,2027-01-04T00:00:00Z,2027-01-06T00:00:00Z,99000,1
""",
    "outages.csv": "station,start,end\nSouth,2027-01-05,2027-01-05\nNorth,2026-01-01,2026-01-02\n",
}
SMALL = "--population 8 --max-events 10 --evaluations 400 --seed 3"
RULES = "--turnaround 30m --min-contact 1h --keep instances/one-day/booked.csv"


def command(line, status=0):
    assert main(line.split()) == status


def interrupted(line):
    tell = gss.Search.tell

    def tell_and_interrupt(search, scores):
        tell(search, scores)
        if search.steps == 12:
            signal.raise_signal(signal.SIGINT)

    gss.Search.tell = tell_and_interrupt
    command(line, 130)
    gss.Search.tell = tell


def contents(folder):
    outcome = read_outcome(folder)
    instance = outcome.instance
    tables = {name: getattr(instance, name).tolist() for name in ("visibility", "requirements", "priorities")}
    names = {name: getattr(instance, name) for name in ("spacecraft", "stations", "horizon")}
    return tables | names | {"schedules": [schedule.tolist() for schedule in outcome.schedules]}


if __name__ == "__main__":
    Path("quirks").mkdir()
    for name, text in QUIRKS.items():
        Path("quirks", name).write_text(text)
    command(f"run instances/tiny.xml --algorithm nsga2 {SMALL} --out 0.1/finished/run")
    command(
        f"run instances/one-day --encoding flyable {RULES} --population 8 --evaluations 80 --out 0.1/finished/flyable"
    )
    command(f"plan instances/one-day {RULES} --evaluations 2000 --out 0.1/finished/plan")
    command("plan instances/one-day --daily 2h --only-required --evaluations 2000 --out 0.1/finished/daily")
    command("plan instances/tiny.xml --multi-link --evaluations 2000 --out 0.1/finished/minutes")
    command("plan quirks --evaluations 2000 --out 0.1/finished/quirks")
    for name in ALGORITHMS:
        interrupted(f"run instances/tiny.xml --algorithm {name} {SMALL} --out 0.1/interrupted/{name}")
    for name, options in {
        "sequential": f"instances/tiny.xml --update sequential --adaptive-mutation {SMALL}",
        "evotorch": f"instances/tiny.xml --algorithm nsga3 --engine evotorch --constrained {SMALL}",
        "flyable": f"instances/one-day --algorithm ibea --encoding flyable {RULES} --population 8 --evaluations 200",
        "quirks": f"quirks --daily 1h {SMALL}",
    }.items():
        interrupted(f"run {options} --out 0.1/interrupted/{name}")

    Path("0.1/study").mkdir()
    Path("0.1/study/study.toml").write_text(STUDY)
    shutil.copy("instances/tiny.xml", "0.1/study")
    command("study 0.1/study/study.toml --workers 1 --out whole")
    Path("0.1/study/half/runs").mkdir(parents=True)
    shutil.copy("whole/study.json", "0.1/study/half")
    for record in Path("whole/runs").glob("*-0-*.json"):  # a study takes its seeds in order
        shutil.copy(record, "0.1/study/half/runs")

    read = {folder.name: contents(folder) for folder in sorted(Path("0.1/finished").iterdir())}
    Path("0.1/contents.json").write_text(json.dumps(read) + "\n")
    Path("0.1/interface.json").write_text(json.dumps(describe_interface(), indent=1) + "\n")
    for page in Path("0.1").rglob("report.html"):
        page.unlink()
