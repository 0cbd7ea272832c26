"""The scripts in examples/ run, and do what they say."""

import runpy
from pathlib import Path

from support import ROOT


def run(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")


def test_own_objective():
    result = run("own_objective")["result"]
    assert max(map(len, result.schedules)) <= 40
    assert result.objectives[:, 2].tolist() == [(rows[:, 3] - rows[:, 2]).sum() for rows in result.schedules]
    assert Path("front.png").stat().st_size


def test_evotorch_searcher():
    names = run("evotorch_searcher")
    assert names["best"].evals[0] > names["first"]


def test_thirty_seeds():
    names = run("thirty_seeds")
    assert len(names["results"]) == 30
    assert names["median"][-1] > names["median"][0]
    assert Path("seeds.png").stat().st_size
