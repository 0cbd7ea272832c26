"""Replanning from an earlier result, what changed, and identifiers that last."""

import json
import re
import shutil
import warnings
from datetime import UTC, datetime
from pathlib import Path

import pytest
from icalendar import Calendar
from support import EXAMPLES, rows_of, written

import gss_torch as gss
from gss_torch.cli.main import main
from gss_torch.results.changes import compare
from gss_torch.results.contacts import NamedContact
from gss_torch.results.history import History, identified

PASSES = [("A", "North", 1), ("B", "South", 3), ("C", "North", 5)]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def at(hour, minute=0):
    return f"2027-01-04T{hour:02}:{minute:02}:00Z"


def tables(folder, passes=PASSES, shift=0, named=True, opens=0):
    """Each spacecraft has one pass of ten minutes, and needs the whole of it."""
    windows = [f"{craft},{station},{at(hour, shift)},{at(hour, shift + 10)}" for craft, station, hour in passes]
    needs = [f"{craft},{at(opens)},{at(12)},600,600" + f",for {craft}" * named for craft, *_ in passes]
    written(f"{folder}/windows.csv", "\n".join(["spacecraft,station,start,end", *windows]))
    header = "spacecraft,start,end,required_s,wanted_s" + ",request" * named
    written(f"{folder}/requirements.csv", "\n".join([header, *needs]))
    return folder


def run(command):
    return main((command + " --evaluations 200" * command.startswith("plan")).split())


def events(path):
    found = Calendar.from_ical(Path(path).read_bytes()).walk("VEVENT")
    assert len({str(one["UID"]) for one in found}) == len(found)
    return {str(one["UID"]): (str(one["SUMMARY"])[0], one.get("SEQUENCE", 0), "STATUS" in one) for one in found}


def counts(before, after):
    return [len(some) for some in gss.diff(before, after).as_dict().values()]


def test_identifiers_last_through_a_chain_of_replans_in_place(capsys):
    assert run(f"plan {tables('one')} --turnaround 2m --out p") == 0
    first = {craft: uid for uid, (craft, *_) in events("p/schedule.ics").items()}
    shutil.copytree("p", "first")
    assert run(f"plan {tables('two', PASSES[:2], 1)} --from p --out p --overwrite") == 0
    capsys.readouterr()
    assert run("diff first p --json") == 0
    told = json.loads(capsys.readouterr().out)
    assert [(one["from"]["start"], one["start_shift_s"]) for one in told["moved"]] == [(at(1), 60), (at(3), 60)]
    assert (told["kept"], told["added"], [one["request"] for one in told["dropped"]]) == ([], [], ["for C"])
    assert gss.load_result("p").outcome.changes(0).as_dict() == told

    assert run("plan one --from p/schedule.csv --out p --overwrite") == 0
    now = events("p/schedule.ics")
    assert [now.pop(first[craft]) for craft in "ABC"] == [("A", 2, False), ("B", 2, False), ("C", 1, True)]
    assert list(now.values()) == [("C", 0, False)]
    packages = re.findall(r'"package-(.+?)"', Path("p/schedule.ccsds.xml").read_text())
    assert packages == [first["A"], first["B"], *now]
    assert run("export p/schedule.csv --out again.ics") == 0
    assert events("again.ics") == events("p/schedule.ics")
    assert gss.load_result("p").rules.turnaround == 120


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("source", ["p", "copy.csv"])
def test_frozen_contacts_outlive_their_names_and_the_horizon(named, source):
    assert run(f"plan {tables('one', named=named)} --out p") == 0
    shutil.copy("p/schedule.csv", "copy.csv")
    tables("two", [("0", "West", 7), PASSES[2]], named=named, opens=4)
    for earlier, out in ((source, "q"), ("q", "r")):
        assert run(f"plan two --from {earlier} --freeze-before {at(4)} --out {out}") == 0
        assert counts("p", out) == [3, 0, 1, 0]
        assert run(f"export {out} --out {out}.ics") == 0
        now = events(f"{out}.ics")
        # With no names, the request of C goes from r3 to r2, and its event says so.
        assert [now[uid] for uid in events("p/schedule.ics")] == [
            ("A", 0, False),
            ("B", 0, False),
            ("C", not named, False),
        ]
        assert len(gss.load_result(out).met) == 2
    assert not named or rows_of("r/schedule.csv")[:3] == rows_of("p/schedule.csv")


def test_a_network_that_loses_antennas_and_an_array_keeps_its_frozen_contacts():
    first = gss.plan(gss.load_instance(EXAMPLES / "network"), evaluations=300)
    assert {"Tromsø/2", "Azores-A", "Azores-B"} <= {
        name for one in first.outcome.history(0).contacts for _, name in one.antennas
    }
    bare = gss.load_instance(tables("bare", [("TERN-1", "Tromsø", 7)]))
    with pytest.warns(UserWarning, match="no longer in the tables"):
        second = gss.plan(bare, earlier=first, freeze_before=datetime(2027, 2, 1, tzinfo=UTC), evaluations=100)
    second.save("q")
    assert counts(first, "q") == [len(first.schedule), 0, 0, 0]


def test_every_form_of_an_earlier_plan_comes_back_as_it_was_with_no_note():
    instance = gss.load_instance(tables("one"))
    first = gss.plan(instance, evaluations=200)
    shutil.copy(first.save("p") / "schedule.csv", "copy.csv")
    assert first.outcome.changes(0) is None
    with warnings.catch_warnings(action="error"):
        for earlier in (first, gss.load_result("p"), "p", Path("copy.csv"), first.schedule, first.schedule[:, :4]):
            again = gss.plan(instance, earlier=earlier, freeze_before=7200, evaluations=100)
            assert (again.schedule.tolist(), len(again.rules.frozen)) == (first.schedule.tolist(), 1)
        for empty in ([], written("empty.csv", "spacecraft,station,start,end\n")):
            assert len(gss.plan(instance, earlier=empty, evaluations=100).outcome.changes(0).added) == 3


def test_booked_contacts_are_carried_over_and_may_be_frozen_in_an_outage(capsys):
    written("booked.csv", f"spacecraft,station,start,end\nB,South,{at(3)},{at(3, 10)}\nZ,North,{at(5)},{at(6)}\n")
    assert run(f"plan {tables('one')} --keep booked.csv --out p") == 0
    assert run(f"plan {tables('two', opens=1)} --from p --out q") == 0
    assert (counts("p", "q"), len(gss.load_result("q").rules.keep)) == ([2, 0, 0, 0], 1)
    written("two/outages.csv", f"station,start,end\nSouth,{at(2)},{at(4)}\n")
    assert run("plan two --from p --out r") == 2
    assert "--keep" in capsys.readouterr().err
    for flags in ("--out r", "--keep booked.csv --out s"):
        assert run(f"plan two --from p --freeze-before {at(4)} {flags}") == 0
        assert counts("p", flags[-1]) == [2, 0, 0, 0]


def test_plans_in_minutes_keep_identifiers_and_any_plan_of_a_front_is_exported():
    assert run("plan small-01 --out p") == 0
    assert run("plan small-01 --from p --freeze-before 3000 --turnaround 30m --out q") == 0
    for name in "pq":
        assert run(f"export {name} --start {at(0)} --out {name}.ics") == 0
    assert events("p.ics").keys() <= events("q.ics").keys()
    assert run(f"plan {tables('one')} --objectives priority,time --out one-plan") == 0
    assert run("diff p one-plan") == run("plan one --from p --out x") == 2

    written("one/stations.csv", "name,cost_per_contact\nNorth,1\nSouth,2\n")
    assert run("plan one --objectives priority,cost --max-cost 2 --out front") == 0
    assert run("export front --id 1 --out 1.ics") == run("export front --id 1 --format satnet --out 1.json") == 0
    assert len(events("1.ics")) == len(json.loads(Path("1.json").read_text())) == 1
    assert run("export front --id 3 --out 3.ics") == run("export front/schedule.csv --id 0 --out 0.ics") == 2


def test_bad_replanning_is_refused(capsys):
    assert run(f"plan {tables('one')} --out p") == run("plan one --from p --out q") == 0
    written("q/earlier.json", '{"format_version": 9}')
    for flags, cause in {
        f"--freeze-before {at(1)}": "--from",
        "--from p --freeze-before noon": "noon",
        "--from nowhere": "no such file",
        "--from q": "format version 9",
    }.items():
        assert run(f"plan one {flags} --out r") == 2
        assert cause in capsys.readouterr().err


def test_contacts_are_matched_by_request_and_then_by_nearness():
    before = [NamedContact("A", "N", start, start + 60, name) for start, name in ((0, "x"), (500, "x"), (900, "y"))]
    after = [NamedContact("A", "S", 505, 560, "x"), NamedContact("A", "N", 2000, 2060, "z")]
    changes = compare(before, after)
    assert [move.words for move in changes.moved] == ["starts 5s later, to S"]
    assert (changes.added, changes.dropped) == (after[1:], before[::2])


def test_a_contact_in_the_place_that_another_left_gets_its_own_identity():
    here, there = NamedContact("A", "N", 0, 60), NamedContact("A", "N", 500, 560)
    history = History(identified([here])).followed_by([there]).followed_by([here, there])
    assert [one.identity == here[:4] for one in history.contacts] == [False, True]
