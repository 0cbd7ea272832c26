"""The operator's columns: read however they are typed, written back whole, and refused where they contradict."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, written

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.files.formats.instance_folder import format_folder
from gss_torch.files.formats.schedules import format_schedule, read_named_contacts, read_schedule, with_booked
from gss_torch.model.request import Request
from gss_torch.model.station import Station
from gss_torch.results.counts import count_read, describe_read

DAY = "2027-01-04T00:00Z,2027-01-05T00:00Z"
HOUR = "2027-01-04T01:00Z,2027-01-04T02:00Z"
WINDOWS = f"spacecraft,station,start,end,max_elevation_deg\nSat,A,{HOUR},45.125\nSat,A+B,{HOUR},\nCube,C,{HOUR},10\n"
STATIONS = "name,lat,lon,alt_m,min_elevation_deg,antennas,rate_mbps\nA,1,2,3,5,2,100\nB,1,2,3,5,3,50\nC,1,2,3,5,,\n"


def needs(titles, *rows):
    return f"spacecraft,start,end,required_s,{titles}\n" + "".join(f"Sat,{DAY},{row}\n" for row in rows)


def load(folder="net", **tables):
    """The instance and its notes."""
    tables = {"windows": WINDOWS, "stations": STATIONS, "requirements": needs("request", "60,one")} | tables
    for name, text in tables.items():
        written(f"{folder}/{name}.csv", text)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return gss.load_instance(folder), [str(note.message) for note in notes]


def copied(instance):
    return load("copy", **{name[:-4]: text for name, text in format_folder(instance).items()})[0]


@pytest.mark.parametrize(
    ("title", "cell", "terms"),
    [
        ("Request ID", "=x", {"name": "=x"}),
        ("mission", "Polar", {"mission": "Polar"}),
        ("Wanted (min)", '"1,5"', {"wanted": 90}),
        ("stations", "C | A", {"stations": (0, 3)}),
        ("Allowed stations", '"B+A, B"', {"stations": (1, 2)}),
        ("stations", "any", {}),
        ("Band required", "Ka-band", {"band": "Ka"}),
        ("Set-up time", "00:02:00", {"setup": 120}),
        ("teardown_h", "30.5s", {"teardown": 31}),
        ("min_contact_s", "5", {"min_contact": 5}),
        ("Min Contact (s)", "5", {"min_contact": 5}),
        ("MIN_CONTACTS", "5", {"min_contacts": 5}),
        ("maxContacts", "2.0", {"max_contacts": 2}),
        ("max_contacts", "unlimited", {}),
        ("max_gap_h", "6", {"max_gap": 21_600}),
        ("Whole pass?", "TRUE", {"whole_pass": True}),
        ("whole_pass", "no", {}),
        ("min_peak_deg", "-1.125°", {"min_peak": -1.125}),
        ("required_mbit", "1.125", {"volume": 1.125}),
        ("required_gbit", "2", {"volume": 2000.0}),
        ("Required (MB)", "2", {"volume": 16.0}),
        ("required_gbyte", "500 Mbit", {"volume": 500.0}),
        ("volume", "1 GiB", {"volume": 8589.934592}),
    ],
)
def test_a_term_is_read_and_written_back(title, cell, terms):
    instance, notes = load(requirements=needs(title, f"60,{cell}"))
    assert (repr(instance.requests), notes) == (repr((replace(Request("r1", "Sat"), **terms),)), [])
    assert copied(instance).fingerprint == instance.fingerprint


@pytest.mark.parametrize(
    "table",
    [
        "name,antennas,bands,turnaround_s,rate_mbps,cost_per_min,cost_per_contact\nC,2,S;X,90,1200,2.5,1500",
        "Station;Antennas;Band;Turnaround (min);Rate (Gbit/s);Cost/min;Cost per pass\nC;2;S, X;1,5;1,2;2,50 €;1.500 €",
        'site,antenna,bands,turn_around,data_rate,cost_per_minute_usd,Price ($/contact)\nC,2,S/X,1m30s,150 MB/s,$2.5/min,"$1,500"',  # noqa: E501
    ],
)
def test_a_station_is_read_however_it_is_typed(table):
    instance, _ = load(stations=table)
    assert repr(instance.network[-1]) == repr(Station(2, ("S", "X"), 90, 1200.0, 2.5, 1500.0))
    assert copied(instance).fingerprint == instance.fingerprint


def test_members_are_stations_and_other_idle_ones_are_left_out():
    instance, notes = load(stations=STATIONS + "Far,1,2,3,5,,\n", requirements=needs("stations", "60,Far"))
    assert (instance.stations, instance.members(1)) == (("A", "A+B", "B", "C"), (0, 2))
    assert notes == ["net/stations.csv, row 5: the station 'Far' has no window, so it is left out"]
    assert instance.requests[0].stations == ()
    assert copied(instance).fingerprint == instance.fingerprint
    assert "3 stations, 6 antennas, 1 array," in describe_read(count_read(instance))


def test_places_alone_change_nothing():
    tables = {"windows": f"spacecraft,station,start,end\nSat,A,{HOUR}\n"}
    tables["requirements"] = f"mission,start,end,required_s\nSat,{DAY},60\n"
    instance, notes = load(stations="Name,Latitude (deg),lon,Height,mask\nA,1,2,3,4", **tables)
    Path("net/stations.csv").unlink()
    assert (instance.fingerprint, instance.requests, notes) == (gss.load_instance("net").fingerprint, (), [])
    assert [text.split()[0] for text in format_folder(instance).values()] == [
        "spacecraft,station,start,end",
        "spacecraft,start,end,required_s,priority",
        "station,start,end",
    ]


def test_details_stay_with_their_windows_and_outages_reach_set_up():
    brief = "2027-01-04T01:00:00.2Z,2027-01-04T01:00:00.4Z"
    instance, notes = load(
        windows=f"spacecraft,station,start,end,request,rate_kbps\nSat,A,{brief},,1\nSat,A+B,{HOUR},r1,500\nSat,C,{HOUR},,",
        requirements=f"spacecraft,start,end,required_mbit,setup_s\nSat,{DAY},5,600",
        outages="station,start,end\nB,2027-01-03T20:00Z,2027-01-03T23:55Z",
    )
    assert (instance.details["request"].tolist(), instance.rates.tolist(), len(notes)) == ([0, -1], [0.5, 0], 1)
    assert instance.outages.tolist() == [[2, -14_400, -300]]
    assert copied(instance).fingerprint == instance.fingerprint


def test_frames_give_the_same_instance():
    instance, _ = load(requirements=needs("stations,whole_pass,max_contacts", "60,A;C,yes,2", "60,,no,"))
    frames = {name: pd.read_csv(f"net/{name}.csv") for name in ("windows", "requirements", "stations")}
    frames["requirements"] = frames["requirements"].assign(stations=[["A", "C"], None], whole_pass=[True, False])
    assert gss.Instance.from_tables(**frames).fingerprint == instance.fingerprint


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("requirements", needs("stations", "60,A;D"), "row 2, column stations: unknown station 'D'"),
        ("requirements", needs("wanted_s", "60,59"), r"row 2: wanted_s \(59\) is less than required_s \(60\)"),
        ("requirements", needs("min_contacts,max_contacts", "60,3,2"), "row 2: min_contacts .* is more than"),
        (
            "requirements",
            needs("required_mbit", ",5").replace("Sat", "Cube"),
            "row 2: 'r1' asks for a volume with no rate",
        ),
        ("requirements", needs("min_peak_deg,stations", "60,5,A+B"), "row 2: 'r1' asks for a least peak"),
        ("requirements", needs("request", "60,r2", "61,"), "row 3: the request 'r2' is named twice"),
        ("requirements", needs("band", ",X"), "row 2: it asks for nothing"),
        ("requirements", needs("band", "60,S;X"), "row 2, column band: .* several bands"),
        ("requirements", needs("required_gb", "60,1"), "row 2, column volume: 'gb' is ambiguous"),
        ("requirements", needs("whole_pass", "60,maybe"), "row 2, column whole_pass"),
        ("requirements", needs("setpu_s", "60,1"), "looks like the setup column"),
        ("requirements", needs("max_contact_s", "60,1"), "looks like the max_contacts column"),
        ("stations", STATIONS + "A,1,2,3,5,1,1", "row 5: the station 'A' is named twice"),
        ("stations", "name,antennas\nC,0", "row 2, column antennas: 0 is out of range"),
        ("stations", "name,antenas\nC,2", "looks like the antennas column"),
        ("stations", "name,rate\nC,2", "row 2, column rate: the number has no unit"),
        ("stations", "name,cost_per_min\nA,$2\nB,€2", "row 3, .* one currency"),
        ("windows", WINDOWS + f"Sat,A+D,{HOUR},", "row 5: the array 'A.D' has the unknown station 'D'"),
        ("windows", f"spacecraft,station,start,end,request\nSat,A,{HOUR},two", "row 2, .* unknown request 'two'"),
        ("windows", f"spacecraft,station,start,end,request\nSat,A,{HOUR},\nCube,A,{HOUR},one", "row 3: .* of 'Sat'"),
    ],
)
def test_a_contradiction_is_refused_with_its_place(table, text, words):
    with pytest.raises(gss.InputError, match=rf"{table}\.csv.*{words}"):
        load(**{table: text})


def test_a_schedule_keeps_its_requests_and_antennas():
    instance, _ = load()
    schedule = np.array([[1, 1, 3600, 3660, 0, 5], [1, 0, 4000, 4060, -1, 1], [0, 3, 3600, 3660, -1, -1]])
    path = written("schedule.csv", text := format_schedule(instance, schedule))
    assert [line.split(",")[4:] for line in text.split()] == [
        ["request", "antenna"],
        ["one", "2+3"],
        ["", "2"],
        [""] * 2,
    ]
    assert read_schedule(path, instance)[0].tolist() == schedule.tolist()
    with warnings.catch_warnings(action="error"):
        assert len(read_named_contacts(path)[0]) == 3
    with pytest.raises(gss.InputError, match=r"row 2, column antenna: .* like 1\+1"):
        read_schedule(written("other.csv", text.replace("2+3", "2")), instance)


def test_a_booked_contact_gets_the_only_request_that_fits():
    path = written("booked.csv", f"spacecraft,station,start,end,antenna\nSat,A,{HOUR},2\nCube,C,{HOUR},\n")
    with pytest.warns(InputWarning, match="row 3: .* counts for none"):
        rules = with_booked(gss.Rules(), path, load()[0])
    assert rules.keep == ((1, 0, 3600, 7200, 0, 1), (0, 3, 3600, 7200, -1, -1))


def test_the_example_network_reads_without_a_note():
    with warnings.catch_warnings(action="error"):
        instance = gss.load_instance(EXAMPLES / "network")
    assert (len(instance.requests), len(instance.missions[0]), instance.has_antennas) == (40, 4, True)
    assert copied(instance).fingerprint == instance.fingerprint
