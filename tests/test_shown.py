"""What is shown of an operator's rules: exports, reasons, scores and the report."""

from dataclasses import replace

import numpy as np
import pytest
from icalendar import Calendar
from lxml import etree
from support import DATA, make_instance, needs_shared

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.model.clock import Clock
from gss_torch.model.operations import Request, Station
from gss_torch.output.contacts import named_contacts
from gss_torch.output.exports import format_ccsds, format_icalendar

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
    detailed, plain = events(contacts), events([one[:4] for one in contacts])
    assert [str(one["summary"]) for one in detailed[::2]] == ["Ada at North/1 for <a>", "Ada at North/2+South for c"]
    assert [one["uid"] for one in detailed] == [one["uid"] for one in plain]
    twins = named_contacts(NETWORK, np.array([(0, 0, 0, 60, 0, 0), (0, 0, 0, 60, 0, 1)]))
    assert len({one["uid"] for one in events(twins)}) == 2


@pytest.mark.parametrize("encoding", ["paper", "real"])
def test_other_genomes_say_which_rules_they_ignore(encoding):
    with pytest.warns(InputWarning, match="each contact, band, setup, teardown, antennas, arrays;") as notes:
        gss.Evaluator(NETWORK, device="cpu", backend="tensor", encoding=encoding)
    assert len(notes) == 1
