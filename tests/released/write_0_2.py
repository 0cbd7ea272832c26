"""Writes the samples in `0.2/`: every format that commit d5bba2c stores, its public names, and its seeded fronts.

Run it only against that commit, from an empty folder that holds a copy of its `instances/`:

    PYTHONPATH=path/to/that/checkout python write_0_2.py

The samples never change. Each `report.html` is left out, since it holds 5 MB of Plotly and is never read.
"""

import json
import shutil
import signal
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
from contents import contents_of
from fronts import ALGORITHMS, CASES, front_of
from interface import describe_interface

from gss_torch.cli.main import main
from gss_torch.search.runs import Runs

OBJECTIVE = """import gss_torch as gss


def airtime(events, instance):
    return (events.duration * events.active).sum(dim=1)


least_airtime = gss.Objective("airtime", airtime, maximize=False)
"""
STUDY = """format_version = 1
instances = ["tiny.xml"]
algorithms = ["moead", "spea2"]
seeds = 2

[settings]
evaluations = 200
population = 8
max_events = 10

[variants]
plain = {}
bits = { crossover = "bit" }
"""
# Every column of an operator's, with an array of stations that have several antennas.
EQUIPPED = {
    "windows.csv": """spacecraft,station,start,end,request,rate_mbps,max_elevation_deg
Lander,North,2027-01-04T01:00:00Z,2027-01-04T01:20:00Z,,,35.5
Lander,North,2027-01-04T09:00:00Z,2027-01-04T09:20:00Z,,12.5,12
Lander,South,2027-01-04T13:00:00Z,2027-01-04T13:12:00Z,dump,,80
Lander,South,2027-01-04T18:00:00Z,2027-01-04T18:12:00Z,,,44
Probe,North,2027-01-04T01:05:00Z,2027-01-04T03:00:00Z,,,20
Probe,North+South,2027-01-04T05:00:00Z,2027-01-04T08:00:00Z,,,61
Probe,South,2027-01-04T20:00:00Z,2027-01-04T20:30:00Z,,,50
""",
    "requirements.csv": """request,mission,spacecraft,start,end,priority,required_s,wanted_s,required_mbit,stations,\
band,setup_s,teardown_s,min_contact_s,min_contacts,max_contacts,max_gap_s,whole_pass,min_peak_deg
health,Moon,Lander,2027-01-04T00:00Z,2027-01-05T00:00Z,5,,,,,S,60,,120,2,,36000,,
dump,Moon,Lander,2027-01-04T00:00Z,2027-01-05T00:00Z,2.5,,,60000,South,X,30,15,,,2,,,
ranging,Mars,Probe,2027-01-04T00:00Z,2027-01-05T00:00Z,1,3600,5400,,North+South,,600,300,1800,,1,,,
calibrate,Mars,Probe,2027-01-04T12:00Z,2027-01-05T00:00Z,1,600,,,,,,,,,,,yes,45
""",
    "stations.csv": """name,antennas,bands,turnaround_s,rate_mbps,cost_per_min,cost_per_contact
North,2,S;X,90,4,1.5,10
South,1,S;X;Ka,,100,6,
""",
    "outages.csv": "station,start,end\nNorth,2027-01-04T05:00Z,2027-01-04T05:30Z\n",
    "booked.csv": """spacecraft,station,start,end,request,antenna
Lander,North,2027-01-04T01:02:00Z,2027-01-04T01:06:00Z,health,2
Stranger,South,2027-01-04T07:30:00Z,2027-01-04T08:00:00Z,,
""",
}
SMALL = "--population 8 --max-events 10 --evaluations 400"
OWN = "--objectives access,requirements,mine:least_airtime"


def command(line, status=0):
    assert main(line.split()) == status


def interrupted(name, line):
    """Leaves the run as it was after 12 steps, and returns the front of each seed when it is not stopped."""
    step = Runs.step

    def step_and_interrupt(runs):
        step(runs)
        if runs.steps == 12:
            signal.raise_signal(signal.SIGINT)

    Runs.step = step_and_interrupt
    command(f"{line} --out 0.2/interrupted/{name}", 130)
    Runs.step = step
    command(f"{line} --out whole/{name}")
    fronts = sorted(Path("whole", name).rglob("front.csv"))
    return {path.relative_to(Path("whole", name)).as_posix(): path.read_text() for path in fronts}


def write_results():
    Path("equipped").mkdir()
    for name, text in EQUIPPED.items():
        Path("equipped", name).write_text(text)
    command("plan equipped --keep equipped/booked.csv --turnaround 1m --evaluations 2000 --out 0.2/finished/requests")
    command("plan equipped --objectives priority,cost --max-cost 900 --evaluations 400 --out 0.2/finished/front")
    # One outage moves a contact, and the other drops one.
    outages = "South,2027-01-04T13:00Z,2027-01-04T13:01Z\nSouth,2027-01-04T20:00Z,2027-01-04T21:00Z\n"
    Path("equipped/outages.csv").write_text(EQUIPPED["outages.csv"] + outages)
    earlier = "--from 0.2/finished/requests --freeze-before 2027-01-04T12:00Z"
    command(f"plan equipped {earlier} --evaluations 2000 --out 0.2/finished/replanned")
    command(f"run instances/tiny.xml --algorithm nsga2 {SMALL} {OWN} --out 0.2/finished/own")
    command("run equipped --encoding flyable --population 8 --evaluations 80 --out 0.2/finished/flyable")


def write_interrupted_runs():
    lines = {name: f"instances/tiny.xml --algorithm {name} {SMALL} --seed 3" for name in ALGORITHMS}
    lines |= {
        f"{name}-evotorch": f"instances/tiny.xml --algorithm {name} --engine evotorch {SMALL} --seed 3"
        for name in ("moead", "nsga3", "spea2")
    }
    lines |= {
        "own": f"instances/tiny.xml --algorithm ibea {SMALL} {OWN}",
        "seeds": f"instances/tiny.xml --adaptive-mutation {SMALL} --seeds 1-2",
        "flyable": "equipped --algorithm nsga2 --encoding flyable --population 8 --evaluations 200",
    }
    return {name: interrupted(name, f"run {line}") for name, line in lines.items()}


def write_study():
    Path("0.2/study/half/runs").mkdir(parents=True)
    Path("0.2/study/study.toml").write_text(STUDY)
    shutil.copy("instances/tiny.xml", "0.2/study")
    command("study 0.2/study/study.toml --workers 1 --out whole/study")
    shutil.copy("whole/study/study.json", "0.2/study/half")
    shutil.copy("whole/study/runs.csv", "0.2/study/whole.csv")
    for record in Path("whole/study/runs").glob("*-0-*.json"):
        shutil.copy(record, "0.2/study/half/runs")


def write_json(name, entries):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    Path("0.2", name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    Path("0.2").mkdir()
    Path("mine.py").write_text(OBJECTIVE)
    shutil.copy("mine.py", "0.2")
    write_results()
    write_json("resumed.json", write_interrupted_runs())
    write_study()
    write_json("contents.json", {one.name: contents_of(one) for one in sorted(Path("0.2/finished").iterdir())})
    write_json("fronts.json", {case: front_of(case) for case in CASES})
    write_json("interface.json", describe_interface())
    for page in Path("0.2").rglob("report.html"):
        page.unlink()
