import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from support import EXAMPLES, ROOT, rows_of, wait_until, written

import gss_torch as gss
from gss_torch.errors import InputError
from gss_torch.study import cluster, statistics
from gss_torch.study.analysis import ratios
from gss_torch.study.definition import read_study
from gss_torch.study.local import run_locally
from gss_torch.study.worker import perform

STUDY = f"""
instances = ["small-01", '{EXAMPLES / "tiny.xml"}']
algorithms = ["moead", "nsga2", "ibea", "ga"]
seeds = 3
[settings]
evaluations = 2000
population = 20
"""
OWN_OBJECTIVE = """
from gss_torch.objectives.objective import Objective
fewest = Objective("contacts", lambda events, instance: events.active.sum(dim=1), maximize=False)
"""


def results(folder):
    return [row | {"seconds": None} for row in rows_of(Path(folder, "runs.csv"))]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    command = [sys.executable, "-m", "gss_torch", "study", written(folder / "study.toml", STUDY), "--workers", "1"]
    subprocess.run([*command, "--out", folder / "out"], check=True, capture_output=True)
    return folder / "out"


def test_a_study_gives_what_single_runs_give_and_all_its_tables(reference, small):
    runs = rows_of(reference / "runs.csv")
    assert list(runs[0])[:5] == ["instance", "algorithm", "seed", "hypervolume", "seconds"]
    assert len(runs) == 24
    assert float(runs[4]["hypervolume"]) == pytest.approx(
        gss.optimize(small, "nsga2", 2000, 1, population=20, engine="fused").hypervolume
    )
    mean = rows_of(reference / "tables/hypervolume.csv")[0]
    assert float(mean["NSGA-II"]) == pytest.approx(np.mean([float(row["hypervolume"]) for row in runs[3:6]]))
    tables = ["summary", "ga", "hypervolume", "ratios", "wilcoxon", "ranks", "friedman", "hochberg"]
    assert {path.name for path in (reference / "tables").iterdir()} == {
        f"{name}.{kind}" for name in tables for kind in ("md", "csv", "tex")
    }
    assert {"hypervolume", "convergence", "pairs-1", "parallel-1", "lengths"} < {
        path.stem for path in reference.glob("figures/*.png")
    }


def test_a_killed_study_resumes_with_other_workers(reference, cli):
    command = [
        "study",
        written("study.toml", STUDY.replace("seeds = 3", "seeds = 500")),
        "--workers",
        "2",
        "--out",
        "out",
    ]
    with subprocess.Popen([sys.executable, "-m", "gss_torch", *command], stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: len(list(Path().glob("out/runs/*.json"))) >= 5)
        process.kill()
    kept = {path: path.read_bytes() for path in Path().glob("out/runs/*.json")}
    written("study.toml", STUDY)
    cli(*command)
    assert results("out") == results(reference)
    assert all(path.read_bytes() == content for path, content in kept.items())


def troubled(batch, *_):
    return list(map(troubled_run, batch))


def troubled_run(run):
    """Seed 0 kills its worker once, seed 1 always does, and seed 2 fails."""
    seed, mark = run.settings.seed, Path(run.variant)
    if seed == 1 or (seed == 0 and not mark.exists()):
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return {"seed": 1 / (seed - 2)}


def troubled_runs(tmp_path):
    return read_study(
        written(
            "study.toml",
            f"instances = 'small-01'\nalgorithms = 'ga'\nseeds = [0, 2, 3, 1]\n[variants.'{tmp_path}/mark']",
        )
    )


def assert_only_the_hopeless_failed(outcomes):
    by_seed = {run.settings.seed: outcome for run, outcome in outcomes}
    assert (by_seed[0], by_seed[3]) == ({"seed": -0.5}, {"seed": 1})
    assert "died" in str(by_seed[1])
    assert isinstance(by_seed[2], ZeroDivisionError)


def test_a_dead_workers_run_is_tried_again(tmp_path):
    assert_only_the_hopeless_failed(run_locally(troubled, troubled_runs(tmp_path), 1))


def process_of(batch, device):
    return [(os.getpid(), device)] * len(batch)


def test_a_client_address_names_the_extra_that_it_needs(refusal, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    assert "ray[client]" in refusal("study", written("study.toml", STUDY), "--ray", "ray://127.0.0.1:1")


def test_on_a_real_ray(tmp_path, reference, cli, monkeypatch):
    pytest.importorskip("ray")  # first, as evotorch would, so that it has read its environment already
    from gss_torch.study.cluster import private_ray, run_on_ray

    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
    head = """
import ray, sys
print(ray.init("local", include_dashboard=False, num_cpus=2, num_gpus=1)["gcs_address"], flush=True)
sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with private_ray(), subprocess.Popen([sys.executable, "-c", head], **pipes) as process:
        address = process.stdout.readline().strip()
        assert address.startswith("127.0.0.1:")
        assert_only_the_hopeless_failed(run_on_ray(troubled, troubled_runs(tmp_path), address, 1, "auto"))
        cli("study", written("study.toml", STUDY), "--ray", address, "--out", "out")
        monkeypatch.setattr(sys, "path", list(sys.path))
        written("beside/for_ray.py", OWN_OBJECTIVE)
        own = read_study(written("beside/own.toml", "objectives = ['access', 'for_ray:fewest']" + STUDY))[3:4]
        ((_, record),) = run_on_ray(perform, own, address, 1, "cpu")
        assert [row[1] for row in record["scores"]] == record["events"]
        if not torch.cuda.is_available():  # the head's one "GPU" is then like Apple's
            runs = troubled_runs(tmp_path)[:3]
            with pytest.raises(InputError, match="no GPU that torch can use"):
                list(run_on_ray(process_of, runs, address, 1, "cuda"))
            monkeypatch.setattr(cluster, "_ask", lambda *_: "cuda")
            assert len({outcome for _, outcome in run_on_ray(process_of, runs, address, 1, "auto")}) == 1
    assert results("out") == results(reference)


def test_a_failed_run_is_reported_and_the_rest_are_kept(cli):
    text = """
instances = "small-01"
algorithms = "ga"
[variants]
"=fine$" = {evaluations = 60}
huge = {max_events = 100_000, population = 90_000}
"""
    assert "1 run failed" in cli("study", written("two.toml", text), "--workers", 1, status=1).err
    assert [row["variant"] for row in rows_of("results/two/runs.csv")] == ["'=fine$"]
    assert "limit" in rows_of("results/two/failures.csv")[0]["error"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instances = [", "not valid TOML"),
        ("seeds = 3", "instances must list"),
        (STUDY.replace("seeds", "seed"), "unknown key 'seed'"),
        (STUDY.replace("population", "popsize"), "unknown setting 'popsize'"),
        (STUDY.replace('"ga"', '"pso"'), "unknown algorithm"),
        (STUDY.replace("= 3", "= 99999"), "limit"),
        (STUDY.replace("small-01", "small-99"), "no such file"),
        ("format_version = 2" + STUDY, "upgrade"),
    ],
)
def test_bad_study_files_are_refused_before_anything_runs(refusal, text, cause):
    assert cause in refusal("study", written("bad.toml", text))
    assert not Path("results").exists()


@pytest.mark.parametrize("path", sorted((ROOT / "experiments").glob("*.toml")), ids=lambda path: path.stem)
def test_our_study_files_are_valid(path):
    for name in ("I_S", "I_M", "I_L"):
        for number in range(1, 6):
            written(f"data/{name}_0{number}.xml", (EXAMPLES / "tiny.xml").read_text())
    runs = read_study(path, Path("data"))
    assert len(runs) == 3150 if path.stem == "paper" else len(runs) >= 50


def test_ratios():
    scores = np.array([[9, 1, 1, 1], [1, 9, 1, 1], [1, 2, 1, 1], [5, 1, 1, 1], [4, 1, 1, 1.0]])
    assert ratios(scores, np.array([1, 9, 2, 2])) == (0.4, 0.6, 0.5)


def test_deep_ranks_share_places_unless_likeness_is_not_transitive():
    base = np.sort(np.random.default_rng(0).normal(size=30))
    assert statistics.deep_ranks([base, base + 9, base + 0.01, base - 9]).tolist() == [2.5, 1, 2.5, 4]
    assert statistics.deep_ranks([base, base + 0.4, base + 0.8]).tolist() == [3, 2, 1]
    assert statistics.deep_ranks([np.ones(5), np.ones(5)]).tolist() == [1.5, 1.5]


def test_the_tests_against_their_formulas():
    ranks = np.tile([1.0, 2, 3], (8, 1))
    assert statistics.friedman(ranks) == pytest.approx((16, np.exp(-8)))
    z, adjusted = statistics.hochberg(ranks, 0)
    assert z.tolist() == [2, 4]
    assert adjusted == pytest.approx([0.0455003, 2 * 6.33425e-5], rel=1e-4)
    assert statistics.wilcoxon(np.arange(1.0, 11)) == 2 / 2**10
    assert statistics.wilcoxon(np.zeros(4)) == 1
