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
    ],
)
def test_each_layout_gives_the_window_rounded_inwards(cli, content, names):
    cli("convert", written("report", content), *names)
    assert [list(row.values()) for row in rows_of("windows.csv")] == [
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
