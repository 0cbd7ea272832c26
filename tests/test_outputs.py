import csv
import json
import os
import shutil
from datetime import datetime
from pathlib import Path

import pytest
from icalendar import Calendar
from lxml import etree
from playwright.sync_api import sync_playwright
from support import DATA, EXAMPLES, needs_shared, rows_of, written
from test_shown import FLOWN, NETWORK

import gss_torch as gss
from gss_torch.files.formats.schedules import read_schedule
from gss_torch.results.front import Front
from gss_torch.results.report.page import format_report

NAMES = ["<b>x</b>", "=1+1", "Tromsø", '</script><img src=x onerror="document.title=1">', "a,b; {{data}} &amp;"]
CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def planned(cli):
    """A plan in `out` for spacecraft and stations with awkward names."""
    with written("odd/windows.csv", "").open("w", newline="", encoding="utf-8") as file:
        windows = [
            (name, name, "2027-01-04T10:00Z", f"2027-01-04T1{index + 1}:00Z") for index, name in enumerate(NAMES)
        ]
        csv.writer(file).writerows([("spacecraft", "station", "start", "end"), *windows])
    cli("plan", "odd", "--daily", "90m", "--out", "out")
    return Path("out")


@pytest.fixture
def browse():
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH; install it, or set CHROMIUM")
    problems = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(
            offline=True, timezone_id="Asia/Tokyo"
        )
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or problems.append(request)
        )

        def visit(path):
            page.goto(Path(path).resolve().as_uri())
            page.wait_for_selector("body[data-ready]")
            return page

        yield visit
    assert problems == []


def test_the_page_draws_each_recorder_with_its_losses(cli, browse):
    cli("plan", EXAMPLES / "imaging", "--evaluations", 200, "--out", "out")
    page = browse("out/report.html")

    def drawn(name):
        return page.evaluate("name => document.getElementById('levels').data.filter(one => one.name === name)", name)

    assert len(drawn("level")) == page.locator("#recorders button").count() == 6
    assert [bool(one["x"]) for one in drawn("losses")] == [
        float(row["lost_mbit"]) > 0 for row in rows_of("out/losses.csv")
    ]
    page.locator("#recorders button", has_text="TERN-2").click()
    (level,) = drawn("level")
    assert len(level["x"]) == sum(row["spacecraft"] == "TERN-2" for row in rows_of("out/storage.csv"))


def trace(page, name):
    return page.evaluate("name => document.getElementById('timeline').data.find(one => one.name === name)", name)


def test_our_csv_holds_no_formula_and_reads_back(planned):
    for path in planned.rglob("*.csv"):
        assert not [cell for row in rows_of(path) for cell in row.values() if cell.startswith("=")]
    instance = gss.load_instance(planned / "instance")
    schedule, _ = read_schedule(planned / "schedule.csv", instance)
    assert {instance.named(contact)[0] for contact in schedule} == set(NAMES)


def test_icalendar(planned, cli):
    cli("export", planned, "--out", "again.ics")
    events, again = (
        Calendar.from_ical(Path(path).read_bytes()).walk("VEVENT") for path in ("out/schedule.ics", "again.ics")
    )
    assert {str(event["location"]) for event in events} == set(NAMES)
    assert [event.end for event in events] == [
        datetime.fromisoformat(row["end"]) for row in rows_of("out/schedule.csv")
    ]
    assert [event["uid"] for event in events] == [event["uid"] for event in again]


def test_ccsds_keeps_names_and_times(planned, cli, refusal):
    tree = etree.parse(planned / "schedule.ccsds.xml")
    assert set(tree.xpath("//@user")) == set(tree.xpath("//@siteRef")) == set(NAMES)
    assert set(tree.xpath("//@beginningOfTrack")) == {"2027-004T10:00:00.000Z"}
    minutes = written("minutes.csv", "spacecraft,station,start,end\n1,2,1440,1500")
    assert "--start" in refusal("export", minutes, "--out", "minutes.xml")
    cli("export", minutes, "--out", "minutes.xml", "--start", "2027-12-31T00:00Z")
    assert etree.parse("minutes.xml").xpath("//@endOfTrack") == ["2028-001T01:00:00.000Z"]


@needs_shared
def test_ccsds_is_valid(planned):
    schema = etree.XMLSchema(file=str(DATA / "formats/ccsds/902x01b1TC1-SmplSchd.xsd"))
    assert schema.validate(etree.parse(planned / "schedule.ccsds.xml")), schema.error_log


def test_the_report_shows_names_as_text_and_zooms_in_utc(planned, browse):
    page = browse(planned / "report.html")
    assert set(page.locator("#timeline .ytick text").all_text_contents()) == set(NAMES)
    assert page.locator("#spacecraft option").count() == 1 + len(NAMES)
    assert page.locator("body img, body b").count() == 0
    assert page.locator("#unmet td").all_text_contents()[::5] == [
        "<b>x</b>",
        "too little visibility: 1h of the 1h30m needed",
    ]
    assert len(trace(page, "contacts")["x"]) == 5
    page.evaluate("Plotly.relayout('timeline', {'xaxis.range': ['2027-01-04 13:30', '2027-01-04 20:00']})")
    page.wait_for_function("document.getElementById('timeline').data.at(-1).x.length === 2")
    assert trace(page, "contacts")["x"][0].startswith("2027-01-04T13:45")


def test_the_report_has_a_lane_for_each_antenna(browse):
    page = browse(written("page.html", format_report(Front(NETWORK, gss.Rules(), [FLOWN[::2]], {}))))
    assert page.locator("#timeline .ytick text").all_text_contents() == ["North/1", "North/2", "South"]
    contacts = trace(page, "contacts")
    assert list(map(round, contacts["y"])) == [0, 1, 2]
    assert contacts["text"][2].startswith("c: Ada at North/2+South")
    assert [time[11:16] for time in trace(page, "set-up")["x"][::6]] == ["00:05", "00:20"]
    assert page.locator("#unmet td").all_text_contents()[:2] == ["b", "Bo"]


def test_the_report_leads_with_what_needs_action(cli, browse):
    shutil.copytree(EXAMPLES / "network", "tables")
    cli("plan", "tables", "--evaluations", 300, "--out", "first")
    with open("tables/outages.csv", "a", encoding="utf-8") as file:
        file.write("Awarua,2027-01-06T00:00Z,2027-01-06T12:00Z\n")
    cli("plan", "tables", "--from", "first", "--evaluations", 300, "--out", "second")
    page, changes = browse("second/report.html"), gss.diff("first", "second")
    tops = [page.locator(f"#{name}").bounding_box()["y"] for name in ("unmet", "book", "cancel", "timeline")]
    assert tops == sorted(tops)
    assert page.locator("#book tr:has(td)").count() == len(changes.moved) + len(changes.added) > 0
    assert page.locator("#cancel tr:has(td)").count() == len(changes.moved) + len(changes.dropped) > 0


def test_a_reason_opens_to_its_rivals_and_short_contacts_show_in_a_week(cli, browse):
    span, week = "2027-01-06T10:00Z,2027-01-06T10:10Z", "2027-01-04T00:00Z,2027-01-11T00:00Z"
    written("tables/windows.csv", f"spacecraft,station,start,end,rate_mbps\nAda,North,{span},10\nBo,North,{span},10")
    requests = [f"winner,Ada,{week},2,10,,", f"data,Bo,{week},1,,6000,", f"visits,Bo,{week},1,,,2"]
    header = "request,spacecraft,start,end,priority,required_min,required_mbit,min_contacts"
    written("tables/requirements.csv", "\n".join([header, *requests]))
    cli("plan", "tables", "--evaluations", 100, "--out", "out")
    page = browse("out/report.html")
    assert page.locator("#unmet td").all_text_contents()[3::7] == ["6,000 Mbit", "2 contacts"]
    solid = page.locator('#timeline path.js-fill[style*="fill-opacity: 1"]').all()
    (contact,) = (one for one in solid[1:] if one.get_attribute("d"))  # the first is the windows
    assert contact.bounding_box()["width"] >= 2.5

    summary = page.locator("#unmet summary").first
    assert summary.inner_text() == "taken by winner"
    summary.click()
    page.wait_for_function("document.getElementById('timeline').data.some(one => one.name === 'rivals')")
    assert page.locator("#unmet li").inner_text().startswith("winner at North")
    assert trace(page, "rivals")["x"][0].startswith("2027-01-06T10:05")


def test_choosing_a_point_shows_its_schedule(cli, browse):
    cli("run", "--evaluations", 2000, "--out", "out")
    page = browse("out/report.html")
    assert page.inner_text("#verdict") == "Not flyable."
    page.locator("#pairs").scroll_into_view_if_needed()
    box = page.locator("#pairs .point").nth(7).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    page.wait_for_function("document.getElementById('schedule').value !== '0'")
    chosen = f"out/schedules/{page.input_value('#schedule')}.csv"
    violations = json.loads(cli("score", "small-01", chosen, "--json").out)["violations"]
    assert len(trace(page, "contacts")["x"]) == len(rows_of(chosen))
    assert len(trace(page, "violations")["x"]) == len({one["place"] for one in violations})
    assert page.locator("#parallel .trace").count() == len(rows_of("out/front.csv"))
    assert page.locator("#convergence .trace").count() == 2


def test_a_report_is_drawn_again_from_the_folder_alone(planned, cli, refusal):
    first = (planned / "report.html").read_bytes()
    shutil.rmtree("odd")
    (planned / "report.html").unlink()
    cli("report", planned)
    assert (planned / "report.html").read_bytes() == first
    written("out/result.json", '{"format_version": 3}')
    assert "upgrade" in refusal("report", planned)


def test_a_report_of_anyones_schedule(cli, browse):
    cli("report", "small-01", written("mine.csv", "spacecraft,station,start,end\n1,1,0,5"))
    assert browse("mine.html").inner_text("#violations-title") == "Broken rules: 1"
