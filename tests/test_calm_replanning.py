"""A cap on changes, and a tolerance within which a contact counts as kept."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import EXAMPLES, random_network, rows_of, values_of, written
from test_daily_replanning import at

import gss_torch as gss
from gss_torch.model.contact import START

pytestmark = pytest.mark.filterwarnings("ignore::gss_torch.errors.InputWarning")


def tables(folder, windows, requests):
    written(f"{folder}/windows.csv", "\n".join(["spacecraft,station,start,end", *windows]))
    rows = [f"{name},{name},{at(4, 0)},{at(5, 0)},10,{priority}" for name, priority in requests.items()]
    written(f"{folder}/requirements.csv", "\n".join(["request,spacecraft,start,end,required_min,priority", *rows]))
    return folder


def window(spacecraft, hour, shift=0):
    return f"{spacecraft},North,{at(4, hour, 0, shift)},{at(4, hour, 10, shift)}"


@pytest.fixture
def plan(cli):
    return lambda *words: cli("plan", *words, "--evaluations", 300)


@pytest.mark.parametrize(("cap", "met"), [(0, 2), (1, 2), (2, 3)])
def test_the_cap_holds_back_a_chain_of_moves(plan, cap, met):
    """C fits only if A takes B's pass, and B a later one."""
    plan(tables("monday", [window("A", 1), window("B", 2)], {"A": 2, "B": 2}), "--out", "first")
    windows = [window("A", 1), window("A", 2), window("B", 2), window("B", 3), window("C", 1)]
    plan(tables("tuesday", windows, {"A": 2, "B": 2, "C": 1}), "--from", "first", "--max-changes", cap, "--out", "new")
    assert len(gss.load_result("new").met) == met
    assert len(gss.diff("first", "new").moved) == (2 if met == 3 else 0)


def test_a_shift_within_the_tolerance_is_no_change(plan, cli):
    plan(tables("monday", [window("A", 1)], {"A": 1}), "--out", "first")
    tables("tuesday", [window("A", 1, shift=20)], {"A": 1})
    again = "tuesday", "--from", "first", "--max-changes", 0, "--out", "new"
    assert "at least 1 change, which is above the cap of 0" in cli("plan", *again, status=2).err
    assert "at least 1 change" in cli("plan", *again, "--tolerance", "19s", status=2).err
    plan(*again, "--tolerance", "20s")
    assert rows_of("new/schedule.csv")[0]["start"] == at(4, 1, 0, 20)
    assert gss.load_result("new").outcome.rules.tolerance == 20
    assert "1 kept, 0 moved" in cli("diff", "first", "new").out
    assert "0 kept, 1 moved" in cli("diff", "first", "new", "--tolerance", "0s").out
    scored = cli("score", "tuesday", "new/schedule.csv", "--from", "first", "--tolerance", "20s", "--json")
    assert json.loads(scored.out)["changes"] == 0


def test_both_need_an_earlier_plan(refusal):
    assert "--from" in refusal("plan", EXAMPLES / "network", "--max-changes", 3)
    assert "--from" in refusal("plan", EXAMPLES / "network", "--tolerance", "30s")


def shifted(instance, rng, most):
    windows = instance.windows.copy()
    windows[:, START:] += rng.integers(-most, most + 1, (len(windows), 1))
    windows[:, START:] = windows[:, START:].clip(0, instance.horizon)
    return replace(instance, windows=windows)


def test_a_tolerance_calms_a_network_whose_windows_all_shift():
    week = gss.load_instance(EXAMPLES / "network")
    first, later = gss.plan(week, evaluations=2000), shifted(week, np.random.default_rng(0), 20)
    strict, calm = (gss.plan(later, earlier=first, evaluations=2000, tolerance=time) for time in ("0s", "60s"))
    assert calm.objectives[0, 0] >= strict.objectives[0, 0] - 2
    assert calm.objectives[0, 1] < strict.objectives[0, 1] / 3


@pytest.mark.parametrize("seed", range(30))
def test_every_count_of_changes_agrees_and_keeps_the_cap(seed):
    rng = np.random.default_rng(seed)
    before = random_network(rng, 60, most_requests=6, most_windows=12, by_request=seed % 3 > 0)
    first, after, tolerance = gss.plan(before, evaluations=100), shifted(before, rng, 2), int(rng.integers(1, 4))
    arguments = {"earlier": first, "tolerance": tolerance, "evaluations": 200}
    least = int(gss.plan(after, objectives=["changes", "priority"], **arguments).objectives[0, 0])
    second = gss.plan(after, max_changes=least + 1, **arguments)
    rules = second.outcome.rules
    for schedule, (_, changes) in zip(second.schedules, second.objectives, strict=True):
        assert changes == values_of(second.instance, rules, schedule)["changes"] <= least + 1
    changed = gss.diff(first, second)
    assert len(changed.moved) + len(changed.dropped) == second.objectives[0, 1]

    evaluator = gss.Evaluator(second.instance, rules=rules, encoding="flyable", objectives=["changes"], device="cpu")
    genomes = evaluator.encoding.sample(20, seed=seed)
    schedules = evaluator.encoding.decode(genomes).schedules()
    plain = [values_of(second.instance, rules, one)["changes"] for one in schedules]
    assert evaluator(genomes)[:, 0].tolist() == plain
