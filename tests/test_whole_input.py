"""Everything in an instance's tables, or in a schedule, is used or named."""

import json
import shutil
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import EXAMPLES, ROOT, rows_of, written

import gss_torch as gss
from gss_torch.files.formats.instance_folder import format_folder
from gss_torch.files.formats.instance_tables import COLUMNS, build_instance
from gss_torch.files.formats.schedules import format_schedule, read_named_contacts, read_schedule, with_booked
from gss_torch.files.tables.names import Spellings
from gss_torch.files.tables.rows import Body
from gss_torch.files.tables.table import Table
from gss_torch.model import limits
from gss_torch.model.problem import Problem
from gss_torch.model.rules import Rules
from gss_torch.planner.candidates import Candidates
from gss_torch.rules.checker import RuleChecker

DAY = gss.load_instance(EXAMPLES / "one-day")
WINDOWS, NEEDS, OUTAGES = (
    (EXAMPLES / "one-day" / f"{name}.csv").read_text() for name in ("windows", "requirements", "outages")
)
XML = (EXAMPLES / "tiny.xml").read_text()
SPAN = "2027-01-04T00:00:00Z,2027-01-05T00:00:00Z"
LOCAL = "South,2027-01-04 12:00,2027-01-04 14:00"
pytestmark = pytest.mark.filterwarnings("ignore::gss_torch.errors.InputWarning")


def noted(read, *arguments, **named):
    with warnings.catch_warnings(record=True, action="always") as notes:
        return read(*arguments, **named), "\n".join(str(note.message) for note in notes)


def day(**tables):
    """The example with some tables replaced, and its notes."""
    shutil.copytree(EXAMPLES / "one-day", "day", dirs_exist_ok=True)
    for name, text in tables.items():
        written(f"day/{name}.csv", text)
    return noted(gss.load_instance, "day")


def test_clean_input_gets_no_note():
    assert day()[1] == noted(gss.load_instance, EXAMPLES / "tiny.xml")[1] == ""


@pytest.mark.parametrize(
    "outages",
    [
        "station,Start Date,Start Hour,End Date,End Hour\nSouth,2027-01-04,11:00,2027-01-04,13:00",
        "station,Start Date,Start Hour,End Date,End Hour\nSouth,2027-01-04,11,2027-01-04,13",
        "station,start_date,start_time,end_date,end_time\nSouth,4 Jan 2027,11:00 AM,4 Jan 2027,1:00 PM",
        "station,start_date,start_time,end_date,end_time\nSouth,46391,0.458333333,46391,0.541666667",
        "station,date,from,to\nSouth,2027-01-04,1100,1300",
        "station,date,start (UTC+1),end (UTC+1)\nSouth,2027-01-04,12:00,14:00",
        "station,start,duration_min\nSouth,2027-01-04T11:00Z,120",
        "station,date,start,duration (hh:mm)\nSouth,2027-01-04,11:00,2:00",
        "station,start,end\nSouth,46391.45833,46391.5416666667",
        f"station,start (CET = UTC+1),end (CET = UTC+1)\n{LOCAL}",
        f"station,start UTC+01:00,end UTC+01:00\n{LOCAL}",
        f"station,start (Europe/Oslo),end (Europe/Oslo)\n{LOCAL}",
        f"station,start,end,Time Zone\n{LOCAL},Europe/Berlin",
        f"station,start,end,utc_offset\n{LOCAL},+01:00",
        f"station,start,end,utc_offset\n{LOCAL},1",
    ],
)
def test_the_same_outage_written_another_way(outages):
    assert day(outages=outages)[0].outages.tolist() == [[1, 11 * 3600, 13 * 3600]]


@pytest.mark.parametrize(
    ("outages", "hours", "note"),
    [
        ("station,start,end\nSouth,2027-01-04,2027-01-04", [0, 24], "whole day"),
        ("station,start,end\nSouth,2027-01-03,2027-01-04", [0, 24], "whole day"),
        ("station,start,end\nSouth,46391,46391", [0, 24], "whole day"),
        ("station,date,start,end\nSouth,2027-01-03,23:00,02:00", [0, 2], "next day"),
    ],
)
def test_outages_with_dates_or_times_of_day_alone(outages, hours, note):
    instance, notes = day(outages=outages)
    assert (instance.outages[0, 1:] / 3600).clip(0, 24).tolist() == hours
    assert note in notes


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"windows": WINDOWS.replace("end\n", "end,band\n").replace("Z\n", "Z,X\n")}, "column 'band' is not used"),
        ({"windows": WINDOWS.replace("end\n", "end,\n").replace("Z\n", "Z,X\n")}, "5 (no title)"),
        ({"windows": WINDOWS + f"#Probe,South,{SPAN}\n"}, "row 9: skipped as a comment"),
        ({"windows": WINDOWS + "# a, b, c, d, e, f\n"}, "row 9: skipped as a comment"),
        ({"outages": "no," + OUTAGES.replace("South", "#1,South")}, "column 'no' is not used"),
        ({"windows": WINDOWS + "Total,7,,\n"}, "row 9: skipped as a total"),
        ({"windows": f"Probe,South,{SPAN}\n" + WINDOWS}, "row 1: above the header"),
        ({"windows": WINDOWS + WINDOWS}, "rows 10, 11, 12, 13, 14 and 2 more: a repeat of rows 2, 3"),
        ({"requirements": NEEDS + f"Total,{SPAN},97200,9\n"}, "row 6: skipped as a comment or a total"),
        ({"outages": OUTAGES + "North,2027-01-04T05:00Z,2027-01-04T05:00Z"}, "row 3: an outage of no length"),
        ({"outages": OUTAGES + "North,2026-01-04T05:00Z,2026-01-04T06:00Z"}, "row 3: an outage outside the horizon"),
        ({"outages": OUTAGES + f"East,{SPAN}"}, "'East' has no window"),
        ({"outages_old": OUTAGES, "sites": "name,lat,lon"}, "outages_old.csv, sites.csv"),
    ],
)
def test_what_is_not_used_is_named_and_changes_nothing(tables, note):
    instance, notes = day(**tables)
    assert instance.fingerprint == DAY.fingerprint
    assert note in notes


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"windows": WINDOWS.replace("Lander,North", "Lander,north")}, "row 4: the station 'north' differs from 'N"),
        ({"windows": WINDOWS.replace("Lander,North", "Lan-der,North")}, "differs from"),
        ({"requirements": NEEDS.replace("Lander", "LANDER")}, "row 3.*spell it 'Lander'"),
        ({"requirements": NEEDS.replace("Lander", "Lnader")}, "row 3.*spell it 'Lander'"),
        ({"requirements": NEEDS.replace("priority", "priorty")}, "'priorty' looks like the priority"),
        ({"requirements": NEEDS.replace("priority", "Rank")}, "'Rank' looks like the priority"),
        ({"requirements": NEEDS.replace("priority", "MissionPriority")}, "looks like the priority"),
        ({"requirements": NEEDS.replace("priority", "Priority (1=highest)")}, "order of rank"),
        ({"requirements": NEEDS.replace(",5\n", ",High\n")}, "row 2.*numbers alone"),
        ({"requirements": NEEDS.replace("required_s", "required_s (min)")}, "with a unit"),
        ({"windows": WINDOWS.replace("Probe", "#N/A")}, "row 8: #N/A is a spreadsheet's error"),
        ({"windows": WINDOWS.replace("end\n", "end,remark\n").replace("Z\n", 'Z,"new\n', 1)}, "row 2: a quotation"),
        ({"outages": f"station,start_local (yyyy-mm-dd),end_local (yyyy-mm-dd)\n{LOCAL}"}, "marked 'local"),
        ({"outages": OUTAGES.replace("South", "Suoth")}, "spell it 'South'"),
        ({"outages": OUTAGES.replace("South", "South Station")}, "spell it 'South'"),
        ({"outages": OUTAGES.replace("South", "All")}, "not one station"),
        ({"outages": OUTAGES.replace("South", "North/South")}, "not one station"),
        ({"outages": f"station,start (CET),end (CET)\n{LOCAL}"}, "marked 'cet'"),
        ({"outages": f"station,start (UTC+1/+2),end (UTC+1/+2)\n{LOCAL}"}, "marked"),
        ({"outages": f"station,start (UTC+1),end\n{LOCAL}"}, "mark them all"),
        ({"outages": f"station,start,end,tz\n{LOCAL},EST"}, "row 2.*marked 'EST'"),
        ({"outages": f"station,start,end,remark\n{LOCAL},CET"}, "'remark' looks like a part of the times"),
        ({"outages": f"station,start,end,offset\n{LOCAL},+01:00"}, "'offset' looks like a part of the times"),
        ({"outages": "station,start,Start HHMM,end\nSouth,2027-01-04,1100,2027-01-05"}, "'Start HHMM' looks like"),
        ({"outages": f"All times CET\nstation,start,end\n{LOCAL}"}, "row 1: it speaks of 'CET'"),
        ({"outages": "station,start,end,tz\nSouth,2027-10-31 02:30,2027-10-31 05:00,Europe/Oslo"}, "clocks"),
        ({"outages": "station,start,at,end,till\nSouth,2027-01-04,11:00,2027-01-04,13:00"}, "'at' looks like a part"),
        ({"outages": "station,date,start hour,start min,end hour\nSouth,2027-01-04,11,30,13"}, "no header row"),
        ({"outages": "station,start,start hour,start min,end\nSouth,2027-01-04,11,30,2027-01-05"}, "'start min'"),
        ({"outages": "station,start,duration\nSouth,2027-01-04T11:00Z,2"}, "with a unit"),
        ({"outages": "station,start,end\nSouth,46391.46,46391.54"}, "too few decimals"),
    ],
)
def test_what_may_be_misread_is_refused(tables, cause):
    with pytest.raises(gss.InputError, match=cause):
        day(**tables)


@pytest.mark.parametrize("name", ["outage.csv", "outages.csv.csv", "Outages (1).csv", "outgaes.csv", "outages.xls"])
def test_a_misnamed_table_is_refused(name):
    day()
    Path("day/outages.csv").rename(f"day/{name}")
    with pytest.raises(gss.InputError, match=r"save it as outages\.csv") as error:
        gss.load_instance("day")
    assert name in str(error.value)


def test_sheets_and_date_cells():
    day()
    Path("day/outages.csv").unlink()
    book = openpyxl.Workbook()
    book.active.append(["station", "start", "end"])
    book.active.append(["South", date(2027, 1, 4), date(2027, 1, 4)])
    book.create_sheet("Remarks").append(["ask first"])
    book.save("day/outages.xlsx")
    instance, notes = noted(gss.load_instance, "day")
    assert instance.outages.tolist() == [[1, 0, 86400]]
    assert "sheet 'Remarks' is not used" in notes


@pytest.mark.parametrize("title", ["Priority Level", "priority (5 = highest)", "Weight"])
def test_other_titles_of_the_priority(title):
    assert day(requirements=NEEDS.replace("priority", title))[0].fingerprint == DAY.fingerprint


def test_priorities_in_words():
    text = NEEDS.replace(",2\n", ",medium\n").replace(",5\n", ",High\n").replace(",1\n", ",LOW\n")
    assert day(requirements=text)[0].priorities.tolist() == [2, 3, 1, 1]


@pytest.mark.parametrize(("known", "other"), [("Sat-1", "Sat-2"), ("MetOp-B", "MetOp-C"), ("a-1-11", "a-11-1")])
def test_members_of_a_series_are_not_misspellings(known, other):
    assert Spellings([known]).meant(other) is None


def test_a_requirement_with_no_window_is_unmet(cli):
    assert "'Rover' has no window" in day(requirements=NEEDS + f"Rover,{SPAN},60,9\n")[1]
    cli("plan", "day", "--time-limit", "1s", "--out", "out")
    assert "Rover" in [row["spacecraft"] for row in rows_of("out/unmet.csv")]


def test_odd_instances_and_their_schedules_read_back():
    windows = (
        WINDOWS + f'"#7",North,{SPAN}\nBrief,East,2027-01-04T01:00:00.2Z,2027-01-04T01:00:00.7Z\n"Total",North,{SPAN}'
    )
    needs = NEEDS + f"Rover,{SPAN},60,1\n#7,{SPAN},60,1\n#7,{SPAN},60,1\nTotal,{SPAN},60,1\n"
    instance, notes = day(windows=windows, requirements=needs)
    assert {"#7", "Total", "Rover"} < set(instance.spacecraft)
    assert "row 8: a repeat of row 7" in notes
    for original in (instance, instance.with_daily("60s")):
        for name, text in format_folder(original).items():
            written(f"copy/{name}", text)
        assert gss.load_instance("copy").fingerprint == original.fingerprint
    schedule = written("ours.csv", format_schedule(instance, instance.windows))
    assert read_schedule(schedule, instance)[0].tolist() == instance.windows.tolist()
    assert [one.spacecraft for one in read_named_contacts(schedule)[0]][-2:] == ["#7", "Total"]


def test_a_results_copy_opens_as_it_was_until_it_is_changed():
    shutil.copytree(ROOT / "tests/released/0.1/finished/quirks", "out")
    instance, notes = noted(gss.load_instance, "out/instance")
    assert (instance.fingerprint, notes) == (json.loads(Path("out/result.json").read_text())["fingerprint"], "")
    written("out/instance/outages.csv", OUTAGES.replace("04T1", "04T2"))
    with pytest.raises(gss.InputError, match="differs from"):
        gss.load_instance("out/instance")


def test_a_table_needs_no_file():
    header, *rows = (line.split(",") for line in WINDOWS.split())
    table = Table("windows", header, Body(list(map(list, zip(*rows, strict=True))), range(7)), COLUMNS["windows"])
    assert build_instance("day", {"windows": table}).windows.tolist() == DAY.windows.tolist()


def test_each_table_has_its_own_limit_of_rows(monkeypatch):
    monkeypatch.setattr(limits, "REQUIREMENTS", 4)
    assert day(requirements=NEEDS + "\n,,,,\n# done\n")[0].fingerprint == DAY.fingerprint
    with pytest.raises(gss.InputError, match=r"requirements\.csv: rows: 5 is past the limit of 4"):
        day(requirements=NEEDS + "not even a row")


def test_anothers_contact_blocks_the_station():
    theirs = "spacecraft,station,start,end\nGuest,North,2027-01-04T04:00Z,2027-01-04T06:00Z\n"
    rules, notes = noted(with_booked, Rules(turnaround=600), written("keep.csv", theirs), DAY)
    assert (rules.keep, rules.blocked) == ((), ((0, 14400, 21600),))
    assert "'Guest'" in notes
    assert [row[2:] for row in Candidates(Problem(DAY, rules)).as_windows.tolist() if row[:2] == [1, 0]] == [
        [0, 13800],
        [22200, 32400],
    ]
    check = RuleChecker(DAY, rules)
    broken = [[found.rule for found in check(np.array([[1, 0, 0, end]]))] for end in (13800, 13801, 14401)]
    assert broken == [[], ["turnaround"], ["overlap"]]
    assert len(read_schedule(Path("keep.csv"), DAY, rules)[0]) == 0
    with pytest.raises(gss.InputError, match="unknown spacecraft 'Guest'"):
        read_schedule(written("moved.csv", theirs.replace("T06", "T07")), DAY, rules)
    with pytest.raises(gss.InputError, match="spell it 'Orbiter'"):
        with_booked(Rules(), written("keep.csv", theirs.replace("Guest", "Orbitor")), DAY)


def test_a_plan_leaves_anothers_contact_alone(cli):
    written("keep.csv", f"spacecraft,station,start,end\nGuest,North,{SPAN}\n")
    cli("plan", EXAMPLES / "one-day", "--keep", "keep.csv", "--time-limit", "1s", "--out", "out")
    assert {row["station"] for row in rows_of("out/schedule.csv")} == {"South"}


def test_xml_names_what_it_does_not_read():
    text = XML.replace("<visibility>", "<note/><visibility>").replace("<timewindow ", '<timewindow band="X" ')
    notes = noted(gss.load_instance, written("more.xml", text))[1]
    assert "element <note> is not used" in notes
    assert "attribute band of <timewindow> is not used" in notes
    for old, new in (("<visibility>", '<outage GS="1"/><visibility>'), ("<comunication ", '<comunication prio="2" ')):
        with pytest.raises(gss.InputError, match="this format has no"):
            gss.load_instance(written("more.xml", XML.replace(old, new)))
