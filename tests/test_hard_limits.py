"""Input and surroundings that could stall a command. No test here asserts a speed; work is counted."""

import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import caching

import gss_torch as gss
from gss_torch.compiled import kernel
from gss_torch.planner.state import greedy
from gss_torch.planner.state.work import CALL_WORK, STEP_WORK

WEEK = {"start": "2027-01-04T00:00Z", "end": "2027-01-11T00:00Z"}


def always_in_view(count, **terms):
    names = [f"Sat {number}" for number in range(count)]
    windows = {"spacecraft": names, "station": [f"Site {number}" for number in range(count)], **WEEK}
    return gss.Instance.from_tables(windows, {"spacecraft": names, **WEEK, **terms})


def test_gaps_too_short_to_count_are_closed_by_one_long_contact():
    found = gss.plan(always_in_view(1, max_gap_s=2), evaluations=100)
    assert (found.met, len(found.schedule), found.outcome.flyable) == (["r1"], 1, [True])


def test_heavy_requests_are_served_in_many_calls_so_that_a_plan_can_stop(monkeypatch):
    work, construct = [], greedy.construct

    def watched(state, *arguments):
        before = int(state.header["work"][0])
        step = construct(state, *arguments)
        work.append(int(state.header["work"][0]) - before)
        return step

    monkeypatch.setattr(greedy, "construct", watched)
    monkeypatch.setattr("gss_torch.planner.budget.MOST_OVERTIME", 1e-9)
    found = gss.plan(always_in_view(6, max_gap_s=61), time_limit=600, callback=lambda _: True)
    assert 0 < len(found.met) < 6
    assert found.outcome.flyable == [True]
    assert CALL_WORK <= max(work) < CALL_WORK + 2 * STEP_WORK


KILLED = """
import os, sys
from gss_torch.cli.main import main
from gss_torch.files import staging

def kill_at(*_):
    os._exit(9)

setattr(staging, sys.argv[1], kill_at)
main(sys.argv[2:])
"""


@pytest.mark.parametrize("moment", ["write_durably", "_rename"])
def test_the_same_command_works_after_a_kill_during_the_first_write_of_seeds(moment, cli, refusal):
    command = ["run", "small-01", "--seeds", "0-2", "--population", "8", "--evaluations", "16", "--out", "out"]
    assert subprocess.run([sys.executable, "-c", KILLED, moment, *command], check=False).returncode == 9
    assert os.listdir("out")
    if moment == "_rename":
        assert "start without --resume" in refusal("run", "--resume", "--out", "out")
    cli(*command)
    assert len(list(Path("out").glob("seed-*/result.json"))) == 3


def doubled(number):
    return 2 * number


@pytest.mark.parametrize(
    ("owner", "name"), [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "save")]
)
def test_a_cache_that_cannot_be_written_gets_a_note(owner, name, monkeypatch):
    def refuse(*_):
        raise PermissionError("read-only")

    notes = []
    monkeypatch.setattr(owner, name, refuse)
    monkeypatch.setattr(logging.getLogger("gss_torch"), "warning", notes.append)
    kernel._announce_no_cache.cache_clear()
    assert kernel.kernel(doubled)(2) == 4
    (note,) = notes
    assert "set NUMBA_CACHE_DIR" in note
