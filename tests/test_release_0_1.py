"""What release 0.1 stored keeps opening."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, rows_of

import gss_torch as gss
from gss_torch.files.tables import times
from gss_torch.results.folder import read_front
from gss_torch.search.runs import Runs

SAMPLES = ROOT / "tests" / "released" / "0.1"
CONTENTS = json.loads((SAMPLES / "contents.json").read_text())
each_result = pytest.mark.parametrize("name", CONTENTS)


def copied(*parts):
    return Path(shutil.copytree(SAMPLES.joinpath(*parts), parts[-1]))


def check_whole(folder, expected):
    outcome = read_front(folder)
    for name in ("spacecraft", "stations", "horizon", "visibility", "requirements", "priorities"):
        assert np.array(getattr(outcome.instance, name)).tolist() == expected[name]
    assert [schedule.tolist() for schedule in outcome.schedules] == expected["schedules"]
    facts, front = json.loads((folder / "result.json").read_text()), rows_of(folder / "front.csv")
    assert (outcome.instance.fingerprint, outcome.recommended) == (facts["fingerprint"], facts["recommended"])
    assert outcome.rules == gss.Rules(**facts["rules"])
    stored = [[float(row[name]) for name in ("access", "clash", "requirements", "usage")] for row in front]
    assert np.allclose(outcome.objectives, stored, rtol=0, atol=1e-8)
    assert outcome.flyable == [row["flyable"] == "true" for row in front]


@each_result
def test_a_result_opens_whole(name):
    check_whole(SAMPLES / "finished" / name, CONTENTS[name])


@each_result
def test_a_results_instance_opens_on_its_own(name):
    folder = SAMPLES / "finished" / name
    instance = gss.load_instance(next(folder.glob("instance*")))
    assert instance.fingerprint == json.loads((folder / "result.json").read_text())["fingerprint"]


def test_the_samples_catch_a_broken_reader(monkeypatch):
    monkeypatch.setattr(times, "SECOND", times.SECOND * 2)
    with pytest.raises((AssertionError, gss.InputError)):
        check_whole(SAMPLES / "finished" / "plan", CONTENTS["plan"])


@each_result
def test_a_result_is_drawn_and_exported(name, cli):
    folder = copied("finished", name)
    contacts = rows_of(folder / "schedule.csv")
    cli("report", folder)
    assert json.dumps(CONTENTS[name]["stations"], separators=(",", ":")) in (folder / "report.html").read_text()
    for file, mark in (("contacts.ics", "BEGIN:VEVENT"), ("contacts.xml", "<scheduledActivity ")):
        cli("export", folder, "--out", file, *["--start", "2027-01-04T00:00Z"] * (folder / "instance.xml").exists())
        assert Path(file).read_text().count(mark) == len(contacts) > 0
    if (folder / "schedule.ics").exists():
        old, new = (
            {line for line in path.read_text().splitlines() if line.startswith("UID")}
            for path in (folder / "schedule.ics", Path("contacts.ics"))
        )
        assert old == new


@pytest.mark.parametrize("name", sorted(path.name for path in (SAMPLES / "interrupted").iterdir()))
def test_an_interrupted_run_goes_on_from_its_population(name, cli, monkeypatch):
    folder, seen, run = copied("interrupted", name), [], Runs.run
    with np.load(folder / "checkpoint.npz") as file:
        old = dict(file)

    def look_and_run(search, *arguments, **named):
        seen.append((search.evaluations, np.packbits(search.genomes(0).cpu(), axis=1), search.objectives[0].cpu()))
        return run(search, *arguments, **named)

    monkeypatch.setattr(Runs, "run", look_and_run)
    cli("run", "--resume", "--out", folder)
    (evaluations, genomes, scores), options = seen[0], json.loads(str(old["header"]))["options"]
    assert evaluations == json.loads(str(old["counters"]))[0]
    assert np.array_equal(genomes, old["genomes"])
    assert np.array_equal(scores, old["scores"])
    facts = json.loads((folder / "result.json").read_text())
    assert evaluations < facts["evaluations"] == options["evaluations"]
    assert options.items() <= facts["settings"].items()
    assert [list(point.values()) for point in facts["trace"]][:2] == json.loads(str(old["counters"]))[4][:2]


def test_a_half_finished_study_keeps_its_runs_and_finishes(cli):
    folder = copied("study")
    old = {path: path.read_bytes() for path in folder.glob("half/runs/*.json")}
    printed = cli("study", folder / "study.toml", "--out", folder / "half", "--workers", 1).out
    assert "12 runs, of which 6 are done already" in printed
    assert old == {path: path.read_bytes() for path in old}
    runs = rows_of(folder / "half" / "runs.csv")
    assert len(runs) == 12
    assert "earlier release: 6 of 12" in printed
    assert {(row["seed"] == "0", row["release"], row["engine"]) for row in runs} == {
        (True, "earlier", "pymoo"),
        (False, "current", "fused"),
    }
    assert sorted(float(row["hypervolume"]) for row in runs if row["seed"] == "0") == pytest.approx(
        sorted(json.loads(record)["hypervolume"] for record in old.values())
    )
