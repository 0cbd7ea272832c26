"""What release 0.2 stored keeps opening, and a seed keeps the front that it has there."""

import json
import re
import shutil
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import numpy as np
import pytest
from released.contents import contents_of
from released.fronts import front_of
from support import ROOT, rows_of

import gss_torch as gss
from gss_torch.files.tables import amounts, money, terms, times
from gss_torch.model.request import Request
from gss_torch.model.station import Station

SAMPLES = ROOT / "tests" / "released" / "0.2"
CONTENTS, FRONTS, RESUMED = (
    json.loads((SAMPLES / f"{name}.json").read_text()) for name in ("contents", "fronts", "resumed")
)


def copied(*parts):
    return Path(shutil.copytree(SAMPLES.joinpath(*parts), parts[-1]))


def without_stamps(path):
    """An export, less the time and the release that wrote it."""
    return re.sub(r'DTSTAMP:.*|PRODID:.*|generationTime="[^"]*"', "", Path(path).read_text())


@pytest.mark.parametrize("name", CONTENTS)
def test_a_result_opens_whole(name):
    assert contents_of(SAMPLES / "finished" / name) == CONTENTS[name]


@pytest.mark.parametrize(
    ("module", "name", "broken"),
    [
        (times, "SECOND", times.SECOND * 2),
        (terms, "answers", lambda table, column: [None] * len(table)),
        (terms, "elevations", lambda table, column: [90.0] * len(table)),
        (money, "costs", lambda table: [[None] * len(table)] * 2),
        (amounts, "megabits", lambda table, column: [1.0] * len(table)),
    ],
)
def test_the_samples_catch_a_broken_reader(module, name, broken, monkeypatch):
    monkeypatch.setattr(module, name, broken)
    with pytest.raises((AssertionError, gss.InputError)):
        assert contents_of(SAMPLES / "finished" / "requests") == CONTENTS["requests"]


@pytest.mark.parametrize("name", ["requests", "front", "replanned", "flyable"])
def test_a_result_is_drawn_and_gives_the_same_exports(name, cli):
    folder = copied("finished", name)
    cli("report", folder)
    assert '"North+South"' in (folder / "report.html").read_text()
    for file in ("schedule.ics", "schedule.ccsds.xml"):
        cli("export", folder, "--out", file)
        assert without_stamps(file) == without_stamps(folder / file)


def test_a_replanned_result_remembers_its_chain(cli):
    first, second = copied("finished", "requests"), copied("finished", "replanned")
    assert gss.diff(first, second).counts == "4 kept, 1 moved, 0 added, 1 dropped"
    frozen = ["--freeze-before", "2027-01-04T12:00Z"]
    cli("plan", second / "instance", "--from", second, *frozen, "--evaluations", 200, "--out", "third")
    assert without_stamps("third/schedule.ics") == without_stamps(second / "schedule.ics")


@pytest.mark.parametrize("name", RESUMED)
def test_an_interrupted_run_ends_as_it_would_have(name, cli):
    folder = copied("interrupted", name)
    own = []
    if name == "own":
        shutil.copy(SAMPLES / "mine.py", "released_mine.py")
        own = ["--objectives", "access,requirements,released_mine:least_airtime"]
    cli("run", "--resume", "--out", folder, *own)
    assert {path: (folder / path).read_text() for path in RESUMED[name]} == RESUMED[name]


def test_a_half_finished_study_ends_as_it_would_have(cli):
    folder = copied("study")
    printed = cli("study", folder / "study.toml", "--out", folder / "half", "--workers", 1).out
    assert "8 runs, of which 4 are done already" in printed
    now, before = (rows_of(path) for path in (folder / "half" / "runs.csv", folder / "whole.csv"))
    assert [row | {"seconds": ""} for row in now] == [row | {"seconds": ""} for row in before]


@pytest.mark.parametrize("case", FRONTS)
def test_a_seed_keeps_its_front(case):
    front = front_of(case)
    assert front["genomes"] == FRONTS[case]["genomes"]
    assert np.array_equal(front["objectives"], FRONTS[case]["objectives"])


@pytest.fixture
def equipped():
    return gss.load_instance(SAMPLES / "finished" / "requests" / "instance")


def test_a_new_field_leaves_the_fingerprint_as_it_is(equipped):
    @dataclass(frozen=True)
    class LaterStation(Station):
        slew_rate: float = 0.0

    @dataclass(frozen=True)
    class LaterRequest(Request):
        polarisation: str = ""

    network = tuple(LaterStation(**asdict(station)) for station in equipped.network)
    requests = tuple(LaterRequest(**asdict(request)) for request in equipped.requests)
    assert replace(equipped, network=network, requests=requests).fingerprint == CONTENTS["requests"]["fingerprint"]
    plain = gss.load_instance("small-01")
    assert replace(plain, network=(LaterStation(),) * len(plain.stations)).fingerprint == plain.fingerprint


@pytest.mark.parametrize(("table", "kind"), [("network", Station), ("requests", Request)])
def test_every_field_is_in_the_fingerprint(table, kind, equipped):
    first, *others = getattr(equipped, table)
    unusual = {"name": "other", "mission": "other", "band": "Ku", "bands": ("Ku",), "stations": (0,), "members": (2,)}
    unusual["other_terms"] = (("min_window", 7),)
    for field in fields(kind):
        changed = replace(first, **{field.name: unusual.get(field.name, 7)})
        assert replace(equipped, **{table: (changed, *others)}).fingerprint != equipped.fingerprint, field.name
