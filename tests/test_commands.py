import json
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import DATA, EXAMPLES, checker, needs_shared, rows_of, wait_until, written

import gss_torch as gss
from gss_torch.objectives.objective import PAPER
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.search import checkpoint
from gss_torch.search.runs import Runs
from gss_torch.search.settings import ALGORITHMS

ONE_DAY = EXAMPLES / "one-day"
SHORT = ("--evaluations", 1000, "--max-events", 20)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_nothing_heavy_loads_for_help():
    code = """
import sys, gss_torch, gss_torch.bridge
from gss_torch.cli.main import main
main([])
assert not {"torch", "evotorch", "ray", "matplotlib", "plotly", "numba", "pandas"} & sys.modules.keys()
"""
    assert "plan" in subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout


def test_a_run_writes_its_folder(cli):
    assert "No schedule is flyable" in cli("run", "--evaluations", "3e3").out
    folder = Path("results/small-01-moead-seed0")
    result, front = json.loads((folder / "result.json").read_text()), rows_of(folder / "front.csv")
    assert list(front[0]) == ["id", *OBJECTIVES, "weighted", "flyable"]
    assert (result["format_version"], result["evaluations"], result["seed"]) == (1, 3000, 0)
    assert result["hypervolume"] == pytest.approx(
        PAPER.hypervolume(np.array([[float(row[name]) for name in OBJECTIVES] for row in front]))
    )
    assert len(list(folder.glob("schedules/*.csv"))) == len(front)
    scores = json.loads(cli("score", "small-01", folder / "schedule.csv", "--json").out)
    assert [scores[name] for name in OBJECTIVES] == pytest.approx([float(front[0][name]) for name in OBJECTIVES])
    assert scores["flyable"] is False
    assert "seed0-2" in cli("run", *SHORT).out


@needs_shared
@pytest.mark.parametrize(
    ("instance", "encoding"), [("xhafa/I_M_03.xml", "paper"), ("dsn/w10", "paper"), ("dsn/w40", "flyable")]
)
def test_the_checker_gives_the_scores_of_front_csv(cli, instance, encoding):
    cli(
        "run",
        DATA / instance,
        "--evaluations",
        2000 if encoding == "paper" else 200,
        "--encoding",
        encoding,
        "--out",
        "out",
    )
    theirs = checker().load(DATA / instance)
    for row in rows_of("out/front.csv"):
        contacts = checker().load_schedule(f"out/schedules/{row['id']}.csv")
        assert checker().score(theirs, contacts) == pytest.approx([float(row[name]) for name in OBJECTIVES], abs=1e-8)
        assert row["flyable"] == str(not checker().broken_rules(theirs, contacts)).lower()


@pytest.mark.parametrize(
    "options",
    [
        *(("--algorithm", name) for name in ALGORITHMS),
        ("--update", "sequential"),
        ("--adaptive-mutation", "--engine", "evotorch"),
    ],
    ids=" ".join,
)
def test_an_interrupted_run_resumes_to_the_same_front(cli, monkeypatch, options):
    command, step = ("run", EXAMPLES / "tiny.xml", *SHORT, *options), Runs.step

    def interrupted(search):
        step(search)
        if search.steps == 4:
            signal.raise_signal(signal.SIGINT)

    cli(*command, "--out", "whole")
    monkeypatch.setattr(Runs, "step", interrupted)
    assert "gss-torch run --resume --out cut" in cli(*command, "--out", "cut", status=130).err
    assert not Path("cut/front.csv").exists()
    cli("run", "--resume", "--out", "cut")
    assert rows_of("cut/front.csv") == rows_of("whole/front.csv")
    assert (
        len({json.dumps(json.loads(Path(name, "result.json").read_text())["trace"]) for name in ("cut", "whole")}) == 1
    )


def test_a_killed_run_resumes_to_the_same_front(cli):
    command, saved = ["--evaluations", "150000", "--checkpoint-every", "0.01s", "--out"], Path("cut/checkpoint.npz")
    cli("run", *command, "whole")
    with subprocess.Popen(
        [sys.executable, "-m", "gss_torch.run", *command, "cut"], stderr=subprocess.DEVNULL
    ) as process:
        wait_until(lambda: saved.exists() and len(checkpoint.load(saved).arrays["scores"]))
        process.kill()
    assert not Path("cut/result.json").exists()
    cli("run", *command, "cut", "--resume")
    assert rows_of("cut/front.csv") == rows_of("whole/front.csv")


def test_a_run_that_its_time_limit_stopped_goes_on_to_its_budget(cli):
    cli("run", "--evaluations", 20_000, "--time-limit", "0.001s", "--out", "out")
    assert json.loads(Path("out/result.json").read_text())["evaluations"] < 20_000
    assert "20,000 evaluations" in cli("run", "--resume", "--out", "out").out


def test_earlier_results_stay_whole(cli, refusal):
    cli("run", *SHORT, "--out", "out")
    written("out/notes.txt", "mine")
    before = contents("out")
    for arguments, cause in [
        (["run"], "--overwrite"),
        (["plan", "small-01"], "--overwrite"),
        (["run", "--resume", "--seed", 1], "seed was 0"),
        (["run", "--resume", "--turnaround", "5m"], "turnaround was 0"),
        (["run", "--resume", "small-02"], "another instance"),
        (["run", "--overwrite", "nothing.xml"], "no such file"),
        (["run", "--overwrite", "--population", 1], "population"),
        (["run", "--overwrite", "--device", "cuda:99"], "CUDA"),
    ]:
        assert cause in refusal(*arguments, "--out", "out")
    assert contents("out") == before
    cli("plan", "small-01", "--multi-link", "--out", "out", "--overwrite")
    assert [path.name for path in Path("out/schedules").iterdir()] == ["0.csv"]
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_checkpoint_is_never_unpickled(refusal):
    class Trap:
        def __reduce__(self):
            return open, ("sprung", "w")

    assert "no checkpoint" in refusal("run", "--resume", "--out", "out")
    for content in (pickle.dumps(Trap()), b"", b"PK\x03\x04 cut short"):
        written("out/checkpoint.npz", content)
        assert "damaged" in refusal("run", "--resume", "--out", "out")
    np.savez("out/checkpoint.npz", header=np.array([Trap()]))
    assert "damaged" in refusal("run", "--resume", "--out", "out")
    assert not Path("sprung").exists()
    np.savez("out/checkpoint.npz", header=np.array('{"format_version": 99}'))
    assert "upgrade" in refusal("run", "--resume", "--out", "out")


def test_a_plan_keeps_bookings_and_explains_what_it_leaves(cli):
    rules = ("--turnaround", "30m", "--min-contact", "1h", "--keep", ONE_DAY / "booked.csv")
    out = cli("plan", ONE_DAY, *rules, "--evaluations", 5000, "--out", "out").out
    assert re.search(r"Requirements met: 3 of 4 \(upper bound [34]\)", out)
    assert rows_of(ONE_DAY / "booked.csv")[0] in rows_of("out/schedule.csv")
    (unmet,) = rows_of("out/unmet.csv")
    assert unmet["priority"] == "1.0"
    assert unmet["reason"].startswith("stations taken by")
    assert json.loads(cli("score", ONE_DAY, "out/schedule.csv", *rules, "--single-link", "--json").out)["flyable"]


def test_only_what_is_required_is_booked(cli):
    cli("plan", "small-01", "--only-required", "--turnaround", "5m", "--evaluations", 2000, "--out", "out")
    booked = sum(int(row["end"]) - int(row["start"]) for row in rows_of("out/schedule.csv"))
    assert booked == gss.load_instance("small-01").requirements[:, 3].sum()
    assert json.loads(Path("out/result.json").read_text())["optimal"] is True


def test_score_names_each_broken_rule_and_its_row(cli):
    contacts = [
        ("Orbiter", "North", 3, 8),
        ("Lander", "North", 4, 5),
        ("Lander", "North", 6, 7),
        ("Orbiter", "South", 7, 9),
        ("Lander", "South", 9, 12),
        ("Probe", "South", 20, 22),
    ]
    lines = [
        f"{craft},{station},2027-01-04T{start:02}:00Z,2027-01-04T{end:02}:00Z\n"
        for craft, station, start, end in contacts
    ]
    rules = ("--turnaround", "1m", "--min-contact", "2h", "--single-link", "--keep", ONE_DAY / "booked.csv")
    found = json.loads(
        cli("score", ONE_DAY, written("mine.csv", "".join(["sat,site,aos,los\n", *lines])), *rules, "--json").out
    )
    assert [(one["rule"], one["place"].rpartition(" ")[2]) for one in found["violations"][:-1]] == [
        ("min_contact", "3"),
        ("overlap", "3"),
        ("min_contact", "4"),
        ("overlap", "4"),
        ("single_link", "5"),
        ("outage", "6"),
        ("turnaround", "6"),
        ("visibility", "7"),
    ]
    assert found["violations"][-1]["rule"] == "keep"
    assert "Not flyable: 9 violations" in cli("score", ONE_DAY, "mine.csv", *rules).out


def test_ids_and_minutes_saved_as_floats(cli):
    clean, floats = (
        written(f"{len(row)}.csv", f"spacecraft,station,start,end\n{row}")
        for row in ("1,2,400,500", "1.0,2.0,400.0,500.0")
    )
    assert cli("score", "small-01", floats).out == cli("score", "small-01", clean).out


def test_bad_options_and_bookings_are_named(refusal):
    assert re.search("--turnaround.*unit", refusal("plan", ONE_DAY, "--turnaround", 75))
    assert re.search("--time-limit.*unit", refusal("plan", ONE_DAY, "--time-limit", 30))
    assert "booked.csv, row 2" in refusal("plan", ONE_DAY, "--min-contact", "3h", "--keep", ONE_DAY / "booked.csv")
    assert "row 2: unknown station 'X'" in refusal(
        "score", "small-01", written("s.csv", "spacecraft,station,start,end\n1,X,0,5")
    )
    assert "invalid choice" in refusal("run", "--algorithm", "best")
    assert not Path("results").exists()


def test_bench_prints_a_table_and_stops_if_a_back_end_is_wrong(cli, monkeypatch):
    monkeypatch.setattr("gss_torch.evaluation.timing.seconds_each", lambda calls, _: dict.fromkeys(calls, 0.5))
    assert "| fused | cpu | 20 | 40 | 1.0 |" in cli("bench", "--population", 20).out
    monkeypatch.setattr("gss_torch.evaluation.fused.FusedScorer.__call__", lambda _, bits: bits[:, :4].double())
    assert "DISAGREES" in cli("bench", "--population", 20, status=1).out


def test_generated_instances_load(cli, refusal):
    cli("instances", "generate", "medium", "--stations", 3, "--seed", 5)
    assert (len(gss.load_instance("medium.xml").spacecraft), len(gss.load_instance("medium.xml").stations)) == (15, 3)
    assert "already exists" in refusal("instances", "generate", "medium")
    assert "limit" in refusal("instances", "generate", "--spacecraft", 50_000, "--stations", 2000)
