import json
import shutil
import signal
from pathlib import Path

import pytest
import torch
from support import EXAMPLES, written

from gss_torch.cli import device
from gss_torch.files.staging import locked
from gss_torch.search.runs import Runs
from gss_torch.study.batches import Batches
from gss_torch.study.definition import read_study
from gss_torch.study.store import Store

RUN = ("run", EXAMPLES / "tiny.xml", "--evaluations", 100, "--population", 10, "--device", "cpu")


def fronts(folder):
    return {path.parent.name: path.read_text() for path in Path(folder).glob("*/front.csv")}


def facts(folder):
    return json.loads(Path(folder, "result.json").read_text())


@pytest.fixture
def cut(cli, monkeypatch):
    """Runs a command, and interrupts it after a step."""

    def call(step, *arguments):
        def interrupted(runs):
            real(runs)
            if runs.steps == step:
                signal.raise_signal(signal.SIGINT)

        real = Runs.step
        with monkeypatch.context() as patch:
            patch.setattr(Runs, "step", interrupted)
            return cli(*arguments, status=130)

    return call


def test_each_seed_gets_what_it_would_alone(cli, refusal):
    assert "3 seeds" in cli(*RUN, "--seeds", "1, 4-5", "--out", "out").out
    assert sorted(path.name for path in Path("out").iterdir()) == ["seed-1", "seed-4", "seed-5"]
    cli(*RUN, "--seed", 4, "--engine", "fused", "--out", "one")
    assert fronts("out")["seed-4"] == Path("one/front.csv").read_text() != fronts("out")["seed-5"]
    assert "--overwrite" in refusal(*RUN, "--seeds", "7", "--out", "out")
    assert "one run" in refusal(*RUN, "--seeds", "7", "--out", "one", "--overwrite")
    with locked(Path("out/seed-5")):
        assert "in use" in refusal("run", "--resume", "--out", "out")


def test_seeds_resume_from_wherever_each_is(cli, cut):
    cli(*RUN, "--seeds", "0-4", "--out", "whole")
    assert "--resume --out out" in cut(3, *RUN, "--seeds", "0-3", "--out", "out").err
    cli("run", "--resume", "--out", "out/seed-0")
    cut(6, "run", "--resume", "--out", "out/seed-1")
    shutil.rmtree("out/seed-3")
    finished = Path("out/seed-0/result.json").stat().st_mtime_ns
    assert "4 seeds" in cli("run", "--resume", "--out", "out").out
    cli("run", "--resume", "--seeds", "3-4", "--out", "out")
    assert fronts("out") == fronts("whole")
    assert Path("out/seed-0/result.json").stat().st_mtime_ns == finished


def test_an_overwrite_that_had_not_reached_a_seed_resumes(cli, cut, refusal):
    cli(*RUN, "--seeds", "0-2", "--out", "out")
    assert "seed-2" in cut(2, *RUN, "--algorithm", "ga", "--seeds", "0-1", "--out", "out", "--overwrite").err
    shutil.rmtree("out/seed-1/.unfinished")
    cli("run", "--resume", "--out", "out")
    assert [facts(f"out/seed-{seed}")["settings"]["algorithm"] for seed in range(3)] == ["ga", "ga", "moead"]
    assert "settings" in refusal("run", "--resume", "--seeds", "0-2", "--out", "out")


def test_a_time_limit_is_shared(cli):
    cli(*RUN[:2], "--population", 10, "--seeds", "0-1", "--time-limit", "0.1s", "--out", "out")
    before = facts("out/seed-1")
    assert before["seconds"] >= 0.05
    cli("run", "--resume", "--out", "out")
    assert facts("out/seed-1") == before
    cli("run", "--resume", "--time-limit", "0.01s", "--out", "out")
    assert facts("out/seed-1")["evaluations"] > before["evaluations"]


@pytest.mark.parametrize(
    ("seeds", "cause"), [("", "not a seed"), ("5-2", "backwards"), ("1,0-3", "twice"), ("0-99999999999", "limit")]
)
def test_bad_seeds(refusal, seeds, cause):
    assert cause in refusal("run", "--seeds", seeds)
    assert not Path("results").exists()


def test_the_device_follows_the_size_of_the_job(cli, monkeypatch):
    assert "Device: cpu, since the job is small" in cli(*RUN[:-2]).out
    large = device.suited(30, 100, 150, "paper", None)
    for has_gpu, expected in ((True, "cuda"), (False, "cpu")):
        monkeypatch.setattr(torch.cuda, "is_available", lambda has_gpu=has_gpu: has_gpu)
        assert device.on_this_machine(large).device == expected
    assert device.suited(30, 100, 150, "flyable", None).device == "cpu"
    assert device.suited(30, 100, 150, "paper", "fused").device == "cpu"
    assert device.suited(1, 100, 150, "paper", None, "triton").device == "cuda"


def test_a_studys_seeds_are_shared_among_its_workers():
    runs = read_study(written("study.toml", "instances = 'small-01'\nalgorithms = 'moead'\nseeds = 30"))
    assert [list(map(len, Batches(runs, workers).waiting)) for workers in (1, 6)] == [[15, 15], [5] * 6]


@pytest.mark.parametrize("version", [1, 2])
def test_only_an_earlier_record_stands_for_the_pymoo_engine(version):
    text = "instances = 'small-01'\nalgorithms = 'ga'\n[variants]\na = {}\nb = {engine = 'pymoo'}"
    (default, pymoo), store = read_study(written("study.toml", text)), Store(Path("out"))
    store.save(default, {"format_version": version})
    assert bool(store.load(pymoo)) == (version == 1)
