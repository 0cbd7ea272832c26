"""What is shown of an operator's rules: exports, reasons, scores and the report."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from icalendar import Calendar
from lxml import etree
from support import DATA, make_instance, needs_shared, rows_of, written

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.model.clock import Clock
from gss_torch.model.contact import NamedContact
from gss_torch.model.request import Request
from gss_torch.model.station import Station
from gss_torch.results.contacts import named_contacts
from gss_torch.results.export.standards import format_ccsds, format_icalendar

NETWORK = replace(
    make_instance(
        [(0, 0, 0, 3000), (0, 2, 3000, 7200), (1, 0, 0, 3000), (1, 1, 0, 3000)],
        [(0, 0, 7200, 600), (1, 0, 7200, 600), (0, 3000, 7200, 1200)],
        7200,
    ),
    spacecraft=("Ada", "Bo"),
    stations=("North", "South", "North+South"),
    clock=Clock(1_799_020_800),
    network=(Station(2, ("S", "X", "Q")), Station(1, ("X",)), Station(members=(0, 1))),
    requests=(Request("<a>", "m", band="s", setup=300, teardown=60), Request("b", "m", band="Q"), Request("c", "m")),
)
FLOWN = np.array([(0, 0, 600, 1200, 0, 0), (1, 0, 600, 1200, 1, 1), (0, 2, 4000, 5200, 2, 1)])


def test_ccsds_has_bands_apertures_and_set_up():
    tree = etree.fromstring(format_ccsds(named_contacts(NETWORK, FLOWN)).encode())
    assert tree.xpath("//@originatingRequestId") == ["<a>", "b", "c"]
    assert tree.xpath("//@siteRef") == ["North", "North", "North", "South"]
    assert tree.xpath("//@apertureRef") == ["North/1", "North/2", "North/2", "South"]
    assert tree.xpath("//@frequencyBand") == ["S-NE", "OTHER", "X-NE", "X-NE"]
    assert tree.xpath("//@beginningOfActivity") == tree.xpath("//@startTime") == ["2027-004T00:05:00.000Z"]
    assert tree.xpath("//@endOfActivity") == ["2027-004T00:21:00.000Z"]
    assert len(set(tree.xpath("//@scheduledActivityId"))) == 4


@needs_shared
def test_detailed_ccsds_is_valid():
    schema = etree.XMLSchema(file=str(DATA / "formats/ccsds/902x01b1TC1-SmplSchd.xsd"))
    assert schema.validate(etree.fromstring(format_ccsds(named_contacts(NETWORK, FLOWN)).encode())), schema.error_log


def test_the_calendar_names_request_and_antenna_and_keeps_identifiers():
    def events(contacts):
        return Calendar.from_ical(format_icalendar(contacts)).walk("VEVENT")

    contacts = named_contacts(NETWORK, FLOWN)
    detailed, plain = events(contacts), events([NamedContact(*one.booking) for one in contacts])
    assert [str(one["summary"]) for one in detailed[::2]] == ["Ada at North/1 for <a>", "Ada at North/2+South for c"]
    assert [one["uid"] for one in detailed] == [one["uid"] for one in plain]
    twins = named_contacts(NETWORK, np.array([(0, 0, 0, 60, 0, 0), (0, 0, 0, 60, 0, 1)]))
    assert len({one["uid"] for one in events(twins)}) == 2


@pytest.mark.parametrize("encoding", ["paper", "real"])
def test_other_genomes_say_which_rules_they_ignore(encoding):
    with pytest.warns(InputWarning, match="each contact, band, setup, teardown, antennas, arrays;") as notes:
        gss.Evaluator(NETWORK, device="cpu", backend="tensor", encoding=encoding)
    assert len(notes) == 1


@pytest.fixture
def tables():
    period = "2027-01-04T10:00Z,2027-01-04T11:00Z"
    written("net/stations.csv", "name,antennas,bands\nNorth,2,S\n")
    written("net/windows.csv", f"spacecraft,station,start,end\nAda,North,{period}\nBo,North,{period}\n")
    written(
        "net/requirements.csv",
        "request,spacecraft,start,end,required_s,band,setup_s,min_contacts\n"
        f"health,Ada,{period},2400,S,300,\ndump,Bo,{period},2400,,,2\nradar,Bo,{period},60,X,,\n",
    )
    return "net"


@pytest.mark.parametrize("command", [("plan",), ("run", "--encoding", "flyable", "--single-link")])
def test_a_result_folder_speaks_of_requests(command, tables, cli):
    assert "Requests met" in cli(*command, tables, "--evaluations", 400, "--out", "out").out
    assert json.loads(Path("out/result.json").read_text())["met"] == ["health", "dump"]
    assert [(row["request"], row["reason"][:5]) for row in rows_of("out/unmet.csv")] == [("radar", "band:")]
    for path in Path("out/schedules").iterdir():
        assert all(row["request"] and row["antenna"] in ("1", "2") for row in rows_of(path))
        cli("score", tables, path, "--check", "--single-link")
    stored, page = gss.load_result("out"), Path("out/report.html").read_bytes()
    assert (stored.met, stored.schedules[0].shape[1]) == (["health", "dump"], 6)
    assert not cli("report", "out").err
    assert Path("out/report.html").read_bytes() == page


def test_score_names_rules_and_what_is_met(tables, cli):
    written(
        "mine.csv",
        "spacecraft,station,start,end,request,antenna\n"
        "Ada,North,2027-01-04T10:20Z,2027-01-04T11:00Z,health,2\n"
        "Bo,North,2027-01-04T10:00Z,2027-01-04T10:19Z,radar,2\n"
        "Bo,North,2027-01-04T10:20Z,2027-01-04T11:00Z,dump,1\n",
    )
    facts = json.loads(cli("score", tables, "mine.csv", "--json").out)
    assert [one["rule"] for one in facts["violations"]] == ["setup", "band", "min_contacts"]
    assert (facts["requirements"], facts["met"]) == (100, ["health"])
    printed = cli("score", tables, "mine.csv").out
    assert "Requests met: 1 of 3" in printed
    assert "(min_contacts)" in printed
