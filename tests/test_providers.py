"""A provider's listing in, and reservations and cancellations out."""

import json
import runpy
import sys
from datetime import datetime
from pathlib import Path

import boto3
import pytest
from aws_stand_in import MODEL, PROFILE, listing, record, uuid, validated
from botocore.stub import Stubber
from support import ROOT, rows_of, written

import gss_torch as gss
from gss_torch.files.providers.aws import STANDINGS

pytestmark = pytest.mark.filterwarnings("ignore::gss_torch.errors.InputWarning")
NOW = "2027-01-04T00:00Z"
TRANSMITTER = "AbCdEfGhIjKlMnOpQrStUv"


def at(hour, minute=0, second=0):
    return f"2027-01-04T{hour:02}:{minute:02}:{second:02}Z"


def ten_minutes(hour, status="AVAILABLE", station="Ohio 1", **more):
    identifier = {} if status == "AVAILABLE" else {"contactId": uuid(100 + hour)}
    return record(station, at(hour), at(hour, 10), status, **identifier, **more)


def hours(rows, key="start"):
    return [int(row[key][11:13]) for row in rows]


@pytest.fixture
def plan(cli):
    def planned(records, out, *flags):
        cli("convert", listing(records), "--spacecraft", "Sat", "--out", "week", "--overwrite")
        written("week/requirements.csv", f"request,spacecraft,start,end,required_min\ndump,Sat,{at(0)},{at(23)},10\n")
        cli("plan", "week", "--evaluations", 100, "--out", out, *flags)
        return hours(rows_of(f"{out}/schedule.csv"))

    return planned


def export_words(folder, records, now=NOW):
    offers = listing(records, "offers.json")
    return "export", folder, "--format", "aws", "--offers", offers, "--now", now, "--out", "calls.json", "--overwrite"


@pytest.fixture
def export(cli):
    def calls(folder, records, now=NOW):
        cli(*export_words(folder, records, now))
        found = validated(Path("calls.json"))
        return hours(found["reserve"], "startTime"), [one["contactId"] for one in found["cancel"]]

    return calls


def test_every_status_of_the_service_has_a_stated_meaning(cli):
    statuses = MODEL.shape_for("ContactStatus").enum
    assert set(statuses) == set(STANDINGS)
    page = (ROOT / "docs/providers.md").read_text()
    assert [status for status in statuses if f"`{status}`" not in page] == []

    cli("convert", listing([ten_minutes(hour, status) for hour, status in enumerate(statuses)]), "--out", "week")
    booked, refused, windows = (
        {statuses[hour] for hour in hours(rows_of(f"week/{name}.csv"))} for name in ("booked", "refused", "windows")
    )
    assert booked == {"SCHEDULING", "SCHEDULED", "PREPASS", "PASS", "POSTPASS", "COMPLETED"}
    assert refused == {"FAILED_TO_SCHEDULE", "FAILED", "AWS_FAILED", "AWS_CANCELLED"}
    assert windows == booked | {"AVAILABLE"}


def test_pages_and_files_merge_with_their_peaks_in_any_form_of_time(cli):
    radians = ten_minutes(2, maximumElevation={"unit": "RADIAN", "value": 0.5})
    local = record("Ohio 1", "2027-01-03T22:00:00-05:00", "2027-01-03T22:10:00-05:00")
    unix = record("Ohio 1", 1_799_035_200.0, 1_799_035_800.0)
    pages = [{"contactList": [ten_minutes(1), radians], "nextToken": "more"}, {"contactList": [local]}]
    first = written("first.json", "\n".join(map(json.dumps, pages)).encode("utf-16"))
    assert "nextToken" not in cli("convert", first, listing([unix, ten_minutes(1)]), "--out", "week").err
    rows = rows_of("week/windows.csv")
    assert [(row["start"], row["end"]) for row in rows] == [(at(hour), at(hour, 10)) for hour in (1, 2, 3, 4)]
    assert [float(row["max_elevation_deg"]) for row in rows] == [41.5, 28.65, 41.5, 41.5]
    assert {row["spacecraft"] for row in rows} == {uuid(1)}


@pytest.mark.parametrize("order", [1, -1])
def test_a_listing_that_is_cut_off_gets_a_warning_wherever_it_stands(cli, order):
    cut = listing([ten_minutes(1)], "cut.json", nextToken="more")
    other = listing([ten_minutes(2, satellite=2)], "other.json")
    assert "cut.json: the listing is cut off at a nextToken" in cli("convert", *[cut, other][::order]).err


@pytest.mark.parametrize(
    ("change", "named"),
    [({"contactStatus": "PAUSED"}, "PAUSED"), ({"endTime": None}, "no endTime"), ({"startTime": 12}, "startTime")],
)
def test_a_bad_contact_is_refused_with_its_place(change, named, refusal):
    line = refusal("convert", listing([ten_minutes(1), ten_minutes(2) | change]))
    assert "contacts.json, contact 2" in line
    assert named in line


def test_exporting_again_books_nothing_twice(plan, export):
    assert plan([ten_minutes(5)], "first") == [5]
    assert export("first", [ten_minutes(5)]) == ([5], [])
    keys = "missionProfileArn", "satelliteArn", "groundStation", "startTime", "endTime"
    assert validated(Path("calls.json"))["reserve"] == [{key: ten_minutes(5)[key] for key in keys}]
    for status in ("SCHEDULING", "SCHEDULED"):
        assert export("first", [ten_minutes(5), ten_minutes(5, status)]) == ([], [])


def test_only_our_own_bookings_that_have_not_begun_are_cancelled(plan, export):
    plan([ten_minutes(5)], "first")
    assert plan([ten_minutes(9)], "second", "--from", "first") == [9]
    assert plan([ten_minutes(11)], "third", "--from", "second") == [11]
    ours, theirs = ten_minutes(5, "SCHEDULED", prePassStartTime=at(4, 58)), ten_minutes(7, "SCHEDULED")
    records = [ours, theirs, ten_minutes(11)]
    assert export("third", records) == ([11], [ours["contactId"]])
    assert export("third", records, now=at(4, 59)) == ([11], [])
    assert export("third", [ours | {"contactStatus": "PREPASS"}, ten_minutes(11)]) == ([11], [])


def test_a_contact_that_no_offer_covers_is_refused_by_name(plan, refusal):
    plan([ten_minutes(5)], "first")
    line = refusal(*export_words("first", [record("Ohio 1", at(5, 1), at(5, 10))]))
    assert f"Sat at Ohio 1, {at(5)} to {at(5, 10)}: no offer covers it" in line
    assert not Path("calls.json").exists()


@pytest.mark.parametrize("flags", [(), ("--freeze-before", at(6))], ids=["ahead", "past"])
def test_a_refused_reservation_is_served_elsewhere(plan, export, flags):
    plan([ten_minutes(5)], "first")
    records = [ten_minutes(5), ten_minutes(5, "FAILED_TO_SCHEDULE"), ten_minutes(9, station="Oregon 1")]
    assert export("first", records) == ([], [])
    assert plan(records, "second", "--from", "first", *flags) == [9]
    assert export("second", records) == ([9], [])


def test_python_takes_the_answers_of_boto3(plan):
    plan([ten_minutes(5)], "first")
    times = {"startTime": datetime.fromisoformat(at(5)), "endTime": datetime.fromisoformat(at(5, 10))}
    answer = {"contactList": [ten_minutes(5) | times], "ResponseMetadata": {}}
    path = gss.load_result("first").export("calls.json", format="aws", offers=answer, now=NOW)
    assert [(one["startTime"], one["missionProfileArn"]) for one in validated(path)["reserve"]] == [(at(5), PROFILE)]


def test_the_example_sends_only_when_it_is_told_to(plan, export, monkeypatch, capsys):
    plan([ten_minutes(5)], "first")
    plan([ten_minutes(9)], "second", "--from", "first")
    export("second", [ten_minutes(5, "SCHEDULED"), ten_minutes(9)])
    calls = validated(Path("calls.json"))
    keys = {"aws_access_key_id": "made-up", "aws_secret_access_key": "made-up"}
    client = boto3.client("groundstation", region_name="us-east-2", endpoint_url="http://127.0.0.1:1", **keys)
    monkeypatch.setattr(boto3, "client", lambda *_, **__: client)

    def run(*flags):
        monkeypatch.setattr(sys, "argv", ["send_to_aws.py", "calls.json", *flags])
        runpy.run_path(str(ROOT / "examples/send_to_aws.py"), run_name="__main__")
        return capsys.readouterr().out

    with Stubber(client) as stubber:
        assert "Nothing was sent" in run()
        stubber.add_response("cancel_contact", {"contactId": uuid(105)}, *calls["cancel"])
        stubber.add_response("reserve_contact", {"contactId": uuid(109)}, *calls["reserve"])
        assert uuid(109) in run("--send")
        stubber.assert_no_pending_responses()


def observation(hour, transmitter=TRANSMITTER):
    times = {"start": at(hour), "end": at(hour, 10)}
    return {"id": hour, **times, "ground_station": 42, "transmitter_uuid": transmitter, "status": "future"}


def satnogs_words(folder, observations, now=NOW):
    stations = written("stations.json", json.dumps([{"id": 42, "name": "Ohio 1"}]))
    listed = written("observations.json", json.dumps(observations))
    given = "--offers", stations, listed, "--spacecraft", f"Sat={TRANSMITTER}", "--now", now
    return "export", folder, "--format", "satnogs", *given, "--out", "calls.json", "--overwrite"


def test_satnogs(plan, cli, refusal):
    def calls(*arguments):
        cli(*satnogs_words(*arguments))
        return json.loads(Path("calls.json").read_text())

    plan([ten_minutes(5)], "first")
    times = {"start": "2027-01-04 05:00:00", "end": "2027-01-04 05:10:00"}
    assert calls("first", [])["reserve"] == [{**times, "ground_station": 42, "transmitter_uuid": TRANSMITTER}]
    assert calls("first", [observation(5)]) == {"reserve": [], "cancel": []}
    assert "48 hours ahead" in cli(*satnogs_words("first", [], "2027-01-01T00:00Z")).err
    assert "has the observation 5" in refusal(*satnogs_words("first", [observation(5, "someone else's")]))

    plan([ten_minutes(9)], "second", "--from", "first")
    later = calls("second", [observation(5), observation(7)])
    assert (hours(later["reserve"]), later["cancel"]) == ([9], [{"id": 5}])
