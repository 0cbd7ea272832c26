import openpyxl
import pytest
from support import DATA, needs_shared, rows_of, written

STK = """                                                      4 Jan 2027 09:00:00
Satellite-Tern-Sensor-Camera-To-Facility-Cape_Town, Place-Nuuk:  Access Summary Report


Camera-To-Cape_Town
-------------------
      Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
      ------    ------------------------    ------------------------    --------------
           1     4 Jan 2027 10:00:00.001     4 Jan 2027 10:05:00.999           300.998

Min Duration          1     4 Jan 2027 10:00:00.001     4 Jan 2027 10:05:00.999           300.998
Total Duration                                                                            300.998


Camera-To-Nuuk
--------------
No Access Found
"""
STK_CSV = """"Access","Start Time (UTCG)","Stop Time (UTCG)","Duration (sec)"
1,4 Jan 2027 10:00:00.001,4 Jan 2027 10:05:00.999,300.998

Statistics
"Min Duration",1,4 Jan 2027 10:00:00.001,4 Jan 2027 10:05:00.999,300.998
"""
GMAT = """Target: Tern

Observer: Cape_Town
Start Time (UTC)            Stop Time (UTC)               Duration (s)
04 Jan 2027 10:00:00.001    04 Jan 2027 10:05:00.999      300.998


Number of events : 1

Observer: Nuuk

Number of events : 0
"""
GMAT_PEAKS = """Target: Tern

Observer    Start Time (ISO-YD)      Stop Time (ISO-YD)       Duration (s)    Maximum Elevation (deg)   Max Elevation Time (ISO-YD)
--------    ---------------------    ---------------------    ------------    -----------------------   ---------------------------
Cape_Town   2027-004T10:00:00.001    2027-004T10:05:00.999         300.998                  20.000000         2027-004T10:02:30.000
"""  # noqa: E501
GMAT_JULIAN = """Target: Tern

Observer   Duration (s)   Start Time (UTCModJulian)   Stop Time (UTCModJulian)
Cape_Town       300.998             31409.916666678            31409.920150451
"""
STK_DETAILED = """FOR EDUCATIONAL USE ONLY
Place-Cape_Town-To-Satellite-Tern:  Access Summary Report

Cape_Town-To-Tern
-----------------
    Access    To Pass       Start Time (UTCG)           Stop Time (UTCG)        Duration (min)    From Pass
    ------    -------    ------------------------    ------------------------    --------------    ---------
         1         17     4 Jan 2027 10:00:00.001     4 Jan 2027 10:05:00.999             5.017          N/A
"""
TWO_ZONES = """Satellite,Facility,Start Time (Local),Stop Time (Local),Start Time (UTCG),Stop Time (UTCG)
Tern,Cape_Town,4 Jan 2027 12:00:00.001,4 Jan 2027 12:05:00.999,4 Jan 2027 10:00:00.001,4 Jan 2027 10:05:00.999
"""
DECK = """                                            4 Jan 2027 09:00:00
Facility-Cape_Town


    Name           Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
-----------    ------------------------    ------------------------    --------------
      00124     4 Jan 2027 10:00:00.001     4 Jan 2027 10:05:00.999           300.998
ISS (ZARYA)     4 Jan 2027 10:00:00.001     4 Jan 2027 10:05:00.999           300.998
"""
SPAN = "2027-01-04T10:00:01Z,2027-01-04T10:05:00Z"
NAMES = ("--spacecraft", "Tern", "--station", "Cape_Town")


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (STK, ()),
        (STK.replace("\n", "\r\n").encode("utf-16"), ()),
        (
            STK.replace("Place-Nuuk:", "Pla\nce-Nuuk:").replace(
                "Facility-Cape_Town,", "Facility-Cape_Town, Facility-X,"
            ),
            (),
        ),
        (STK[STK.index("Camera-To-Cape") :].replace("Camera", "Tern"), NAMES[2:]),
        (STK_CSV, NAMES),
        (STK_CSV.replace(",", ";").replace("300.998", "300,998"), NAMES),
        (STK_DETAILED, ()),
        (TWO_ZONES, ()),
        (GMAT, ()),
        (GMAT.replace("    ", "\t"), ()),
        (GMAT_PEAKS, ()),
        (GMAT_JULIAN, ()),
        (STK_CSV.partition("\n")[2], NAMES),
        (STK.splitlines()[8], NAMES),
        (GMAT.replace(GMAT.splitlines()[3], ""), ()),
        (f"Cape_Town,Tern,{SPAN}", NAMES[2:]),
        (f"Tern,{SPAN},299", NAMES[2:]),
        ("2027-01-04;10:00:01;2027-01-04;10:05:00", NAMES),
        ("Start Time (UTCG),Duration (sec)\n4 Jan 2027 10:00:00.001,300.998", NAMES),
        ("Date,AOS,LOS\n2027-01-04,10:00:01,10:05:00", NAMES),
        ("Start Date,Start Hour,End Date,End Hour\n2027-01-04,10:00:01,2027-01-04,10:05:00", NAMES),
        ("Start Date  Start Time  Stop Date   Stop Time\n2027-01-04  10:00:01    2027-01-04  10:05:00", NAMES),
        ("start (CET = UTC+1),end (CET = UTC+1)\n2027-01-04 11:00:01,2027-01-04 11:05:00", NAMES),
        ("start,end\n46391.41667824,46391.42013889", NAMES),
        (f"Satellite-Tern\nName,start,end\nCape_Town,{SPAN}", ()),
    ],
)
def test_each_layout_gives_the_window_rounded_inwards(cli, content, names):
    cli("convert", written("report", content), *names)
    assert [list(row.values())[:4] for row in rows_of("windows.csv")] == [
        ["Tern", "Cape_Town", "2027-01-04T10:00:01Z", "2027-01-04T10:05:00Z"]
    ]


@pytest.mark.parametrize(
    ("content", "names", "cause"),
    [
        (STK_CSV, (), "does not name the spacecraft; give --spacecraft"),
        (STK_CSV * 2, NAMES, "2 tables"),
        (STK[STK.index("Camera-To-Cape") :], (), "which side"),
        (STK.replace("Facility-", "Satellite-"), (), "one kind"),
        (STK.replace("UTCG", "LCLG"), (), "give times in UTC"),
        (STK[: STK.index("10:05") + 3], (), "line 9"),
        (STK_CSV.replace("10:05:00.999", "10:06"), NAMES, "line 2: the times are"),
        (GMAT.replace(": 1", ": 2"), (), "counts 2 events"),
        (GMAT_JULIAN + "Nuuk   30", (), "line 5: not a whole row"),
        (TWO_ZONES + "Tern,Nuuk,1,2,n/a,n/a", (), "line 3: not a whole row"),
        ("hello", (), "no table"),
        (f"Tern,Nuuk,{SPAN}", (), "could hold spacecraft or stations"),
        (f"90001,{SPAN}\n90002,{SPAN}", NAMES, "could hold spacecraft or stations"),
        (f"{SPAN},2027-01-04T10:09:00Z", NAMES, "3 times"),
        (f"Eclipse in,Eclipse out\n{SPAN}", NAMES, "among these titles"),
        (f"To Object,start,end\nA,{SPAN}\nB,{SPAN}", NAMES, "seems to hold names"),
        (f"station,start,end\nNuuk,{SPAN}\nnuuk,{SPAN}", NAMES[:2], "only in case"),
        ("All times in CET\nstart,end\n2027-01-04 11:00:01,2027-01-04 11:05:00", NAMES, "speaks of 'CET'"),
    ],
)
def test_unclear_reports_are_refused(refusal, content, names, cause):
    assert cause in refusal("convert", written("report", content), *names)


def test_several_files_and_names_make_one_table(cli, refusal):
    files = written("one.csv", STK_CSV * 2), written("two.txt", GMAT), written("same.txt", STK)
    cli("convert", *files, "--spacecraft", "Skua", "--station", "A", "--station", "B", "--out", "out")
    assert [(row["spacecraft"], row["station"]) for row in rows_of("out/windows.csv")] == [
        ("Skua", "A"),
        ("Skua", "B"),
        ("Tern", "Cape_Town"),
    ]
    assert "--overwrite" in refusal("convert", "two.txt", "--out", "out")


def pairs():
    return [(row["spacecraft"], row["station"]) for row in rows_of("windows.csv")]


@pytest.mark.parametrize(
    ("content", "names", "note"),
    [
        (DECK, (), ""),
        (DECK, NAMES, "--spacecraft Tern is not used"),
        (DECK.replace("Facility-Cape_Town", ""), NAMES[2:], ""),
        (DECK.replace("Facility-Cape_Town", ""), NAMES, "--spacecraft Tern is not used"),
    ],
)
def test_deck_access_has_a_spacecraft_for_each_name(cli, content, names, note):
    said = cli("convert", written("deck.txt", content), *names)
    assert pairs() == [("00124", "Cape_Town"), ("ISS (ZARYA)", "Cape_Town")]
    assert said.out.startswith("Read 2 windows in 1 table of 1 access report\n")
    assert note in said.err if note else not said.err


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (STK, ""),
        (STK_CSV, ""),
        ('start,end,duration_s\n2027-01-04T10:00Z,2027-01-04T10:20Z,"1,200"', ""),
        (GMAT, ""),
        (GMAT_PEAKS, "column 'Max Elevation Time (ISO-YD)' is"),
        (STK + "Checked by hand", "line 18 ('Checked by hand') is not used"),
        (f"sat,start,end\nTern,{SPAN}\nTotal,{SPAN}", "line 3 ('Total"),
        (f"start,end,duration_s\n{SPAN},299\nTotal,,299", "line 3 ('Total"),
        (f"sat,start,end\n#Skua,{SPAN}\nTern,{SPAN}", "line 2 ('#Skua"),
        (f"start,end\n{SPAN}\n{SPAN}", "line 3: the window repeats another"),
        (f"start,end\n{SPAN}\n{SPAN[:20]},{SPAN[:20]}", "line 3: the window holds no whole second"),
    ],
)
def test_what_is_not_used_is_named(cli, content, note):
    notes = cli("convert", written("accesses", content), *NAMES).err
    assert pairs() == [("Tern", "Cape_Town")]
    assert note in notes if note else not notes


def test_every_worksheet_is_read_or_named(cli):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for station in ("A", "B"):
        sheet = book.create_sheet(station)
        sheet.append(["spacecraft", "station", "start", "end"])
        sheet.append(["Tern", station, *SPAN.split(",")])
    book.save("accesses.xlsx")
    assert "sheet 'Sheet': no table" in cli("convert", "accesses.xlsx").err
    assert pairs() == [("Tern", "A"), ("Tern", "B")]


def test_an_input_is_never_replaced(refusal):
    assert "an input" in refusal("convert", path := written("windows.csv", GMAT), "--overwrite")
    assert path.read_text() == GMAT


@needs_shared
def test_the_specimens(cli, refusal):
    def windows(name, *names):
        cli("convert", DATA / "formats" / name, *names, "--overwrite")
        return rows_of("windows.csv")

    stk = windows("stk/bulb_Facility-Cape_Town_3pairs.txt")
    assert (len(stk), {row["station"] for row in stk}) == (190, {"CapeTown"})
    assert len(windows("stk/lunar_access_native.csv", *NAMES)) == 927
    assert len(windows("gmat/rafi_legacy.txt")) == 9
    assert len(windows("gmat/gmatrun_Legacy.txt")) == 10
    assert windows("gmat/gmatrun_Legacy.txt") == windows("gmat/gmatrun_ContactRange.txt")
    assert windows("gmat/renato_no_contacts.txt") == []
    assert "mangled" in refusal("convert", DATA / "formats/stk/lunar_access_excel_mangled.csv", *NAMES, "--overwrite")
    assert "time samples" in refusal("convert", DATA / "formats/gmat/gmatrun_AzElRange.txt", "--overwrite")
