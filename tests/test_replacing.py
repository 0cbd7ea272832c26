"""A result is replaced whole or not at all, and nothing else is replaced."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT, rows_of, written

import gss_torch as gss
from gss_torch.cli.main import main
from gss_torch.files.staging import locked, new_folder, settle, swap
from gss_torch.results.folder import read_front
from gss_torch.search.runs import Runs

DAY, RELEASED = EXAMPLES / "one-day", ROOT / "tests" / "released" / "0.1"
PLAN = ("plan", DAY, "--evaluations", 2, "--overwrite", "--out")
RUN = (
    "run",
    EXAMPLES / "tiny.xml",
    "--evaluations",
    8,
    "--population",
    4,
    "--algorithm",
    "nsga2",
    "--overwrite",
    "--out",
)


def contents(folder, hidden=True):
    files = {path.relative_to(folder).as_posix(): path for path in Path(folder).rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if hidden or name[0] != "."}


def released(name, to="out"):
    return shutil.copytree(RELEASED / name, Path(to), dirs_exist_ok=True)


@pytest.fixture(autouse=True)
def short_page(monkeypatch):
    monkeypatch.setattr("gss_torch.results.folder.format_report", lambda outcome: outcome.instance.name)


def at_write(patch, number, act):
    """Act before that write or rename. The list that is returned says whether it came to that."""
    calls, acted = itertools.count(), []

    def counting(real):
        def call(*arguments):
            if next(calls) == number:
                acted.append(number)
                act()
            return real(*arguments)

        return call

    patch.setattr(os, "fsync", counting(lambda _: None))
    patch.setattr(os, "replace", counting(os.replace))
    return acted


def full_disk():
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize("act", [full_disk, lambda: signal.raise_signal(signal.SIGINT)], ids=["failure", "signal"])
@pytest.mark.parametrize(("command", "out"), [(PLAN, "."), (RUN, "out")], ids=["plan", "run"])
def test_trouble_at_any_write_leaves_one_result_whole(command, out, act, tmp_path, monkeypatch):
    plan = gss.plan(gss.load_instance(DAY), evaluations=2)
    monkeypatch.setattr("gss_torch.planning.plan", lambda *_, **__: plan)
    for number in itertools.count():
        (tmp_path / str(number)).mkdir()
        os.chdir(tmp_path / str(number))
        written(released("finished/daily", out) / "notes.txt", "mine")
        before = contents(out)
        with pytest.MonkeyPatch.context() as patch:
            acted = at_write(patch, number, act)
            status = main(list(map(str, (*command, out))))
        assert status in ((0,) if not acted else (2,) if act is full_disk else (0, 130))
        if (after := contents(out, hidden=False)) != before:
            assert status != 2
            assert after.keys() == {*json.loads(after["result.json"])["files"], "result.json", "notes.txt"}
            assert read_front(Path(out)).instance.fingerprint == gss.load_instance(command[1]).fingerprint
        assert {path.name for path in Path(out).glob(".*")} <= {".unfinished"}
        if not acted:
            break
    assert number > 20


def test_a_kill_at_any_write_leaves_the_old_files_or_the_new(monkeypatch):
    """A copy of the folder at some moment is what a kill at that moment would leave."""
    old, new = {"a": b"1", "d/b": b"2", "c": b"3"}, {"e/b": b"4", "a": b"5"}
    for name, content in old.items():
        written(f"out/{name}", content)
    moments, replace = [], os.replace

    def watched(*arguments):
        moments.append(shutil.copytree("out", Path(f"before{len(moments)}")))
        replace(*arguments)
        moments.append(shutil.copytree("out", Path(f"after{len(moments)}")))

    with monkeypatch.context() as patch, locked(Path("out")):
        patch.setattr(os, "replace", watched)
        swap(Path("out"), new, ["a", "d/b"], {"c": "kept/c"})
    assert contents("out") == new | {"kept/c": b"3"}
    assert len(moments) == 12
    for folder in moments:
        settle(folder)
        assert contents(folder, hidden=False) == old
        with locked(folder):
            pass
        assert contents(folder) == old


def test_an_interrupted_overwrite_keeps_the_old_result_and_resumes(cli, monkeypatch):
    before, step = contents(released("finished/plan")), Runs.step
    with monkeypatch.context() as patch:
        patch.setattr(Runs, "step", lambda *given: (step(*given), signal.raise_signal(signal.SIGINT)))
        cli(*RUN, "out", status=130)
    assert contents("out", hidden=False) == before
    cli("run", "--resume", "--out", "out")
    cli(*RUN, "whole")
    assert contents("out").keys() == contents("whole").keys()
    assert rows_of("out/front.csv") == rows_of("whole/front.csv")


@pytest.mark.parametrize("old", ["finished/plan", "finished/run", "interrupted/ga", "interrupted/quirks", None])
def test_only_what_we_wrote_is_replaced(cli, old):
    cli(*PLAN, "fresh")
    released(old) if old else cli(*RUN, "out")
    mine = {"schedules/2026.csv": b"mine", "notes.txt": b"mine too"}
    for name, content in mine.items():
        written(f"out/{name}", content)
    assert "note" not in cli(*PLAN, "out").err
    assert contents("out").keys() == contents("fresh").keys() | mine.keys()
    assert mine.items() <= contents("out").items()


@pytest.mark.parametrize("name", ["schedule.csv", "result.json", "schedules", "instance/outages.xlsx", "report.html"])
def test_a_users_file_under_one_of_our_names_is_refused(refusal, name):
    written(f"out/{name}", "mine")
    assert "not part of an earlier result" in refusal(*PLAN, "out")
    assert contents("out") == {name: b"mine"}


def test_no_command_replaces_its_input(cli, refusal):
    shutil.copytree(DAY, "instance")
    cli(*PLAN, "out")
    Path("link.csv").symlink_to("out/schedule.csv")
    before = contents(".")
    for command, out in [
        (("plan", "instance", "--daily", "30m"), "."),
        (("run", "instance/windows.csv"), "."),
        (("plan", "out/instance", "--daily", "30m"), "out"),
        (("plan", DAY, "--keep", "link.csv"), "out"),
        (("export", "link.csv", "--format", "ical"), "out/schedule.csv"),
        (("export", "out", "--format", "ical"), "out/result.json"),
        (("report", "out"), "out/instance/windows.csv"),
        (("report", "instance", "link.csv"), "instance/outages.csv"),
        (("report", "instance", "link.csv"), "link.csv"),
    ]:
        assert "an input of this command" in refusal(*command, "--out", out, "--overwrite")
    assert contents(".") == before
    cli("plan", "out/instance", *PLAN[2:], "out")
    assert read_front(Path("out")).instance.name == "instance"


def test_a_folder_has_one_writer_and_a_kill_frees_it(cli, refusal):
    code = "from pathlib import Path\nfrom gss_torch.files.staging import locked\n"
    code += "with locked(Path('out')):\n print(flush=True)\n input()"
    written("study.toml", "instances = ['small-01']")
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        for command in (PLAN, RUN, ("run", "--resume", "--out"), ("study", "study.toml", "--out")):
            assert "in use by another command" in refusal(*command, "out")
        holder.kill()
    cli("plan", DAY, "--evaluations", 50, "--out", "out")
    assert not list(Path("out").glob(".*"))


def test_default_folders_are_never_shared():
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(new_folder, [Path("results/a")] * 24))) == 24


def test_a_result_beside_another_instance_is_refused(refusal):
    folder = released("finished/plan")
    shutil.copy(RELEASED / "finished/daily/instance/requirements.csv", folder / "instance")
    assert "instance" in refusal("report", folder)
    needs = (RELEASED / "finished/plan/instance/requirements.csv").read_text().splitlines()
    written(folder / "instance/requirements.csv", "\n".join(needs[:-1]))
    assert "fingerprint" in refusal("report", folder)
    assert "fingerprint" in refusal("export", folder, "--out", "a.ics")


@pytest.mark.parametrize("old", [True, False])
@pytest.mark.parametrize("names", [["schedule.csv"], ["schedule.csv", "schedules/0.csv"]])
def test_an_edited_schedule_is_checked_afresh(cli, old, names):
    released("finished/plan") if old else cli(*PLAN, "out")
    lines = Path("out/schedule.csv").read_text().splitlines()
    for name in names:
        written(f"out/{name}", "\r\n".join(lines))
    assert cli("report", "out").err == ""
    for name in names:
        written(f"out/{name}", edited := "\n".join([*lines, lines[-1]]))
    assert "was changed" in cli("report", "out").err
    assert "Plan for" not in Path("out/report.html").read_text()
    assert "not flyable" in cli("export", "out", "--out", "a.ics").err
    if not old:
        assert "kept" in cli(*PLAN, "out").err
        assert Path("out/kept/schedule.csv").read_text() == edited


def test_a_result_opens_although_a_window_was_too_short_to_copy(cli):
    rows = [
        "A,North,2027-01-04T10:00:00Z,2027-01-04T11:00:00Z",
        "B,South,2027-01-04T10:00:00.2Z,2027-01-04T10:00:00.7Z",
    ]
    written("short/windows.csv", "\n".join(["spacecraft,station,start,end", *rows]))
    cli("plan", "short", "--daily", "5m", "--out", "out")
    assert "Read 1 window" in cli("report", "out").out
