"""Searches, plans and stored folders as one kind of result, with any objectives."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot as plt
from support import ROOT, rows_of
from test_outputs import browse  # noqa: F401 (a fixture)

import gss_torch as gss
from gss_torch.objectives.objective import Scale
from gss_torch.results.result import Result

FOUR = ["access", "clash", "requirements", "usage"]
RELEASED = ROOT / "tests" / "released" / "0.1" / "finished"
ODD = '=<b>$a^$</b>, "b"'


def airtime(events, _):
    return (events.duration * events.active).sum(dim=1)


def few(events, _):
    return events.active.sum(dim=1) - 140


def never(events, _):
    return events.active.sum(dim=1) + 1


LEAST = gss.Objective("airtime", airtime, maximize=False, bounds=(0, 500_000))
TINY = gss.Objective(ODD, lambda events, _: -1e-13 * (events.start * events.active).sum(dim=1).double() / 7)
CHOICES = {1: [LEAST], 2: ["usage", LEAST], 3: [TINY, "access", LEAST], 4: FOUR, 6: [*FOUR, LEAST, TINY]}


def search(instance, count, **options):
    return gss.optimize(
        instance, objectives=CHOICES[count], algorithm="nsga2", population=20, evaluations=200, **options
    )


def facts(folder="out"):
    return json.loads(Path(folder, "result.json").read_text())


@pytest.mark.parametrize("count", CHOICES)
def test_a_result_is_saved_loaded_and_drawn_with_its_own_objectives(small, count):
    result, names = search(small, count), [getattr(one, "name", one) for one in CHOICES[count]]
    stored = gss.load_result(result.save("out"))
    assert list(result.to_frame()) == names
    assert result.to_frame().to_numpy().tolist() == result.objectives.tolist()
    assert np.allclose(stored.to_frame(), result.to_frame(), rtol=1e-14 * (count == 4), atol=0)
    assert stored.hypervolume == result.hypervolume == pytest.approx(stored.scale.hypervolume(stored.objectives))
    assert [sorted(one.tolist()) for one in stored.schedules] == [sorted(one.tolist()) for one in result.schedules]
    assert facts()["format_version"] == (1 if count == 4 else 2)
    table = [list(row.values()) for row in rows_of("out/front.csv")]
    for at, name in enumerate(names):
        assert [float(row[1 + at]) for row in table] == pytest.approx(
            result.objectives[:, at].tolist(), rel=0, abs=1e-9 * (name in FOUR)
        )
        assert name in repr(result)
    figure = stored.plot()
    figure.savefig("front.png", dpi=30)
    assert len(figure.axes) == {3: 3, 4: 6}.get(count, 1)
    plt.close(figure)
    assert facts(stored.save("again")) == facts()


def test_a_lone_objectives_course_is_in_its_own_units(small):
    result = search(small, 1)
    assert result.outcome.course["best airtime"][1][-1] == pytest.approx(float(result.objectives[0, 0]))


@pytest.mark.parametrize(("constraint", "line"), [(few, "Every schedule keeps"), (never, "No schedule is feasible")])
def test_violations_are_stored_and_told(small, constraint, line, cli):
    result = search(small, 2, constraints=[constraint])
    stored = gss.load_result(result.save("out"))
    assert stored.violations.tolist() == result.violations.tolist()
    assert [float(row["violation"]) for row in rows_of("out/front.csv")] == list(result.to_frame()["violation"])
    assert ("INFEASIBLE" in repr(stored)) == (constraint is never)
    cli("report", "out", "--turnaround", "5m", "--out", "page.html")
    assert line in Path("page.html").read_text()


def test_a_plan_saves_the_folder_that_the_command_writes(cli):
    day = ROOT / "instances" / "one-day"
    plan = gss.plan(gss.load_instance(day), evaluations=100)
    plan.save("saved")
    cli("plan", day, "--evaluations", 100, "--out", "out")
    assert facts("saved")["files"].keys() == facts()["files"].keys()
    assert facts("saved") | {"seconds": 0, "files": 0} == facts() | {"seconds": 0, "files": 0}
    assert isinstance(plan, Result)
    assert gss.load_result("out").to_frame().equals(plan.to_frame())
    with pytest.raises(gss.InputError, match="overwrite=True"):
        plan.save("out")
    costed = Scale([gss.Objective("cost", None, False, (0, 9))])
    Result(replace(plan.outcome, scores=np.full((len(plan.schedules), 1), 1 / 3), scale=costed)).save(
        "out", overwrite=True
    )
    assert list(rows_of("out/front.csv")[0]) == ["id", *FOUR, "cost", "weighted", "flyable"]
    assert gss.load_result("out").objectives[0].tolist() == [1 / 3]


def test_stored_results_open_without_torch(small):
    folders = [search(small, 3).save("out"), *RELEASED.iterdir()]
    code = "import sys, gss_torch; print(*map(gss_torch.load_result, sys.argv[1:])); assert 'torch' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", code, *folders], capture_output=True, text=True, check=True)
    assert done.stdout.count("<Result") == len(folders)


@pytest.mark.parametrize("damage", [{"values": [[1]]}, {"values": None}, {"objectives": [{"name": ""}]}])
def test_damaged_values_are_refused(small, damage):
    search(small, 2).save("out")
    Path("out/result.json").write_text(json.dumps(facts() | damage))
    with pytest.raises(gss.InputError, match=r"result\.json: damaged"):
        gss.load_result("out")


def test_an_edited_schedule_loses_the_values_of_the_original(small):
    search(small, 2).save("out")
    Path("out/schedule.csv").write_text("spacecraft,station,start,end\n1,1,0,5\n")
    with pytest.warns(UserWarning, match="was changed"):
        assert list(gss.load_result("out").to_frame()) == FOUR


def test_the_page_follows_the_objectives(small, browse):  # noqa: F811
    for count, panels, courses in ((1, 0, 1), (6, 5, 2)):
        page = browse(search(small, count).save(f"out{count}") / "report.html")
        assert page.locator("#pairs .trace").count() == panels
        assert page.locator("#convergence .trace").count() == courses
        assert "airtime" in page.inner_text("#scores")
    assert page.locator("#parallel .xtick text").all_text_contents() == [*FOUR, "airtime", ODD]
