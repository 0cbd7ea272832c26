"""`--objectives`, and the objectives of a study file."""

import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from support import rows_of, written

from gss_torch.cli.searching import Job
from gss_torch.errors import InputError
from gss_torch.search import checkpoint
from gss_torch.study.definition import read_study
from gss_torch.study.worker import perform

MINE = """import gss_torch.objectives.objective as model
from my_units import FACTOR

def airtime(events, instance):
    return FACTOR * (events.duration * events.active).sum(dim=1)

least = model.Objective("airtime", airtime, maximize=False, bounds=None)
"""
RUN = ["run", "--algorithm", "nsga2", "--evaluations", 400, "--population", 20, "--engine", "fused"]
OWN = ["--objectives", "requirements,mine:least"]
STUDY = """instances = "small-01"
algorithms = ["nsga2", "moead", "ga"]
seeds = 2
objectives = ["access", "mine:least", "clash"]
[settings]
evaluations = 400
population = 20
"""


@pytest.fixture(autouse=True)
def write_module(monkeypatch):
    """Writes the user's code, and forgets the earlier one as a new process would."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("mine", "my_units"):
            sys.modules.pop(name, None)

    def write(text=MINE, factor=1, folder="."):
        written(f"{folder}/mine.py", text)
        written(f"{folder}/my_units.py", f"FACTOR = {factor}")
        forget()

    yield write
    forget()


def stop_early(cli, monkeypatch, *arguments):
    def search(self, runs, group, limit, advance):
        runs.run(lambda runs: runs.steps == 5)
        for run, seat in enumerate(group):
            seat.out.save_checkpoint(self._checkpoint(runs, run, limit))
        return False

    with monkeypatch.context() as patch:
        patch.setattr(Job, "_search", search)
        return shlex.split(cli(*RUN, *arguments, "--out", "out", status=130).err.partition("To go on: gss-torch")[2])


@pytest.mark.parametrize("seeds", [[], ["--seeds", "0-1"]])
def test_a_run_resumes_with_its_own_objective_only_when_it_is_named(cli, refusal, monkeypatch, write_module, seeds):
    write_module()
    cli(*RUN, *OWN, *seeds, "--out", "whole")
    command = stop_early(cli, monkeypatch, *OWN, *seeds)
    write_module()
    assert refusal("run", "--resume", "--out", "out").endswith(shlex.join(command))
    assert "mine" not in sys.modules
    for change, cause in [
        ({"text": MINE.replace("False", "True")}, "had maximize=False"),
        ({"text": MINE.replace("None", "(0, 9)")}, "had bounds=None"),
        ({"factor": 2}, "the function of 'airtime' has changed"),
        ({"factor": "'x' * 0 or {}"}, "line 5, in airtime"),
    ]:
        write_module(**change)
        assert cause in refusal(*command)
    assert "they were requirements,airtime" in refusal(*command[:-1], "access,clash")
    write_module()
    cli(*command)
    front = "seed-1/" * bool(seeds) + "front.csv"
    assert "airtime" in rows_of(f"out/{front}")[0]
    assert rows_of(f"out/{front}") == rows_of(f"whole/{front}")


def test_built_in_objectives_resume_by_themselves_and_a_checkpoint_imports_nothing(
    cli, refusal, monkeypatch, write_module
):
    command = stop_early(cli, monkeypatch, "--objectives", "usage, access")
    assert "--objectives" not in command
    cli(*command)
    assert checkpoint.load(Path("out/checkpoint.npz")).arrays["scores"].shape == (20, 2)
    write_module()
    arrays = dict(np.load("out/checkpoint.npz"))
    header = json.loads(str(arrays["header"]))
    header["options"]["objectives"] = ["usage", "mine:least"]
    np.savez("out/checkpoint.npz", **arrays | {"header": np.array(json.dumps(header))})
    assert "name it again" in refusal(*command)
    assert "mine" not in sys.modules


def test_an_exception_is_reported_with_its_function_and_place(refusal, write_module):
    write_module(MINE.replace("events.duration", "events.duraton"))
    cause = "mine.py, line 5, in airtime: the objective 'airtime' raised AttributeError"
    assert cause in refusal(*RUN, *OWN, "--out", "out")
    assert not list(Path().glob("out/*"))
    with pytest.raises(InputError, match=cause):
        perform(read_study(written("study.toml", STUDY))[:1], "cpu")


def test_a_study_follows_its_objectives(cli, write_module):
    write_module(folder="beside")
    path = written("beside/study.toml", STUDY + "[variants]\nown = {}\none = {objectives = 'usage'}")
    assert "'airtime' has no bounds" in cli("study", path, "--workers", 1, "--out", "out").err
    rows = rows_of("out/runs.csv")
    assert [row["objectives"] for row in rows] == ["access,airtime,clash"] * 6 + ["usage"] * 6
    record = json.loads(Path("out/runs", f"{read_study(path)[0].key}.json").read_text())
    assert float(rows[0]["airtime"]) in [row[1] for row in record["scores"]]
    assert float(rows[4]["airtime"]) < record["objectives"][1]["bounds"][0]
    assert list(rows_of("out/tables/ga.csv")[0])[-3:] == ["access", "airtime", "clash"]
    figures = {path.stem for path in Path("out/figures").iterdir()}
    assert {"pairs-1", "parallel-1", "hypervolume-set2"} < figures
    assert "pairs-1-set2" not in figures


def test_a_key_follows_the_code_and_a_worker_refuses_other_code(write_module):
    def first_run(**change):
        write_module(**change)
        return read_study(written("study.toml", STUDY))[0]

    run = first_run()
    assert first_run(text=MINE + "# a remark").key == run.key
    assert len({run.key, first_run(text=MINE.replace("*", "+")).key, first_run(factor=2).key}) == 3
    with pytest.raises(InputError, match="differs in this worker"):
        perform([run], "cpu")
    write_module()
    Path("mine.py").unlink()
    with pytest.raises(InputError, match="every worker needs that module"):
        perform([run], "cpu")


def test_the_papers_four_keep_their_keys():
    text = "instances = 'small-01'\nalgorithms = 'ga'\n"
    named = text + "objectives = ['access', 'clash', 'requirements', 'usage']"
    assert {read_study(written("study.toml", one))[0].key for one in (text, named)} == {"ga-0-afba12e0f7827efe1dde"}
