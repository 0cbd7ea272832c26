"""Every word of a title that is used is understood, and so are bands, statuses and second pairs of times."""

import io
import json
import re
import warnings
import zipfile

import openpyxl
import pytest
from support import DATA, EXAMPLES, needs_shared, rows_of, written

import gss_torch as gss

WINDOWS = """spacecraft,station,start,end
Sat,North,2027-01-04T01:00Z,2027-01-04T01:10Z
Sat,South,2027-01-04T02:00Z,2027-01-04T02:10Z
"""
NEED = "Sat,2027-01-04T00:00Z,2027-01-07T00:00Z"


def quoted(*cells):
    return ",".join(f'"{cell}"' for cell in cells)


def load(request=None, station=None, windows=WINDOWS, rate=True):
    """With more columns, by title, for one request and for the station North."""
    request, station = {"required_s": 60} | (request or {}), station or {}
    request = {title: cell for title, cell in request.items() if cell is not None}
    station = ({"rate_mbps": 1} if rate else {}) | station
    written("week/windows.csv", windows)
    written("week/requirements.csv", f"spacecraft,start,end,{quoted(*request)}\n{NEED},{quoted(*request.values())}\n")
    written("week/stations.csv", f"{quoted('name', *station)}\n{quoted('North', *station.values())}\n")
    with warnings.catch_warnings(action="ignore"):
        return gss.load_instance("week")


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Stations (excluded)", "North"),
        ("Stations [not allowed]", "North"),
        ("Stations (optional) (excluded)", "North"),
        ("Stations (preferred)", "North"),
        ("Stations excluded", "North"),
        ("Excluded sites", "North"),
        ("station_blacklist", "North"),
        ("Avoid", "North"),
        ("!stations", "North"),
        ("Band (not)", "X"),
        ("Bands to avoid", "X"),
        ("Min contacts (per day)", "2"),
        ("Min passes (daily)", "2"),
        ("Max contacts (per station)", "2"),
        ("Contacts per day", "2"),
        ("Passes/day", "2"),
        ("Wanted (per day)", "30m"),
        ("Wanted (min/day)", "30m"),
        ("Wanted/day", "30"),
        ("Daily contact time", "30m"),
        ("Max gap (orbits)", "2h"),
        ("Set-up (%)", "10s"),
        ("Data (GB/day)", "500"),
        ("Data GB per orbit", "500"),
        ("Volume (per day)", "500 GB"),
        ("Volume (GB, compressed)", "500"),
        ("Downlink (GB)", "500"),
        ("required_gbit (GB)", "500"),
        ("Whole pass (not allowed)", "yes"),
        ("Min elevation (deg)", "20"),
        ("Mission (excluded)", "Moon"),
        ("Priority (reversed)", "High"),
    ],
)
def test_a_requests_title_that_says_more_is_refused(title, cell):
    with pytest.raises(gss.InputError, match=re.escape(title)):
        load({title: cell})


def test_a_list_of_exclusions_is_refused_beside_the_list_of_stations():
    with pytest.raises(gss.InputError, match="Excluded stations"):
        load({"Stations": "any", "Excluded stations": "North"})


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("Stations (allowed)", "South", "stations", (1,)),
        ("Stations (optional, comma-separated)", "South", "stations", (1,)),
        ("Min contacts (total)", "2", "min_contacts", 2),
        ("Min passes (#)", "2", "min_contacts", 2),
        ("Set-up (in minutes)", "2", "setup", 120),
        ("Set-up (min, per contact)", "2", "setup", 120),
        ("Max gap (h) (optional)", "2", "max_gap", 7200),
        ("Whole pass (yes/no)", "yes", "whole_pass", True),
        ("Data (GB, total)", "2", "volume", 16_000),
        ("Required (Gb)", "2", "volume", 2000),
        ("Band (S/X)", "X", "band", "X"),
        ("Band (MHz)", "145.8", "band", "145.8 MHz"),
        ("Request (ID)", "A7", "name", "A7"),
        ("Data (type)", "images", "volume", 0),
        ("Margin (dB)", "3", "margin", 0),
    ],
)
def test_a_requests_title_is_read(title, cell, field, value):
    assert getattr(load({"mission": "M", title: cell}).requests[0], field) == value


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("Antenna (m)", "13", "antennas", 1),
        ("Dishes (diameter, m)", "13", "antennas", 1),
        ("Antennas (count)", "3", "antennas", 3),
        ("Cost per contact ($k)", "1.2", "cost_per_contact", 1200),
        ("Cost per contact (k$)", "1.2", "cost_per_contact", 1200),
        ("Cost per contact [kEUR]", "1.2", "cost_per_contact", 1200),
        ("Price per pass (thousands of USD)", "1.2", "cost_per_contact", 1200),
        ("Cost per contact ($M)", "0.5", "cost_per_contact", 500_000),
        ("Cost per contact", "$1.2k", "cost_per_contact", 1200),
        ("Cost per contact", "1.2 k$", "cost_per_contact", 1200),
        ("Cost per contact (HK$)", "12", "cost_per_contact", 12),
        ("Cost per contact (SEK)", "12", "cost_per_contact", 12),
        ("$/min", "3", "cost_per_minute", 3),
        ("€ per minute", "3", "cost_per_minute", 3),
        ("Rate ($/min)", "3", "cost_per_minute", 3),
        ("Cost ($k/pass)", "3", "cost_per_contact", 3000),
        ("Rate (MB/min)", "750", "rate", 100),
        ("MB/min", "750", "rate", 100),
        ("Data rate [GB/h]", "45", "rate", 100),
        ("rate_mbit_per_min", "6000", "rate", 100),
        ("Rate", "750 MB/min", "rate", 100),
        ("Bands", "S- and X-band", "bands", ("S", "X")),
        ("Bands", "S-/X-/Ka-band", "bands", ("S", "X", "Ka")),
        ("Bands", "S or X", "bands", ("S", "X")),
        ("Bands", "['S', 'X']", "bands", ("S", "X")),
        ("Bands", "144-146 MHz, 435,5 MHz", "bands", ("144-146 MHz", "435.5 MHz")),
    ],
)
def test_a_stations_title_is_read(title, cell, field, value):
    assert getattr(load(station={title: cell}, rate=False).station(0), field) == value


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Antennas (planned)", "3"),
        ("Cost per minute (cents)", "3"),
        ("Cost per minute (¢)", "3"),
        ("Cost per contact ($k)", "$1.2"),
        ("$/h", "3"),
        ("$/sec", "3"),
        ("Rate (GB/day)", "3"),
        ("Rate (mb/min)", "3"),
        ("Rate (Mbps, uplink)", "3"),
        ("rate_mbps (kbps)", "3"),
        ("Turnaround (per day)", "3m"),
        ("Bands (unsupported)", "X"),
        ("Bands", "all except X"),
        ("Bands", "no X"),
        ("Bands", "L to Ku"),
        ("Bands", "S-X"),
        ("Bands", "144-146"),
        ("Bands", "144/430 MHz"),
        ("Bands", "2,200 MHz"),
    ],
)
def test_a_stations_title_or_cell_that_says_more_is_refused(title, cell):
    with pytest.raises(gss.InputError, match=r"stations\.csv"):
        load(station={title: cell}, rate=False)


@pytest.mark.parametrize("title", ["station (backup)", "start (minus set-up)", "spacecraft (excluded)"])
def test_a_windows_title_that_says_more_is_refused(title):
    with pytest.raises(gss.InputError, match=re.escape(title)):
        load(windows=WINDOWS.replace(title.split()[0], title))


@pytest.mark.parametrize(
    ("offered", "asked", "has"),
    [
        ("144-146 MHz", "145.8 MHz", True),
        ("144 MHz – 146 MHz", "145800 kHz", True),
        ("2.2-2.3 GHz; 8.0 to 8.4 GHz", "8100-8200 MHz", True),
        ("144-146 MHz", "145-147 MHz", False),
        ("UHF; 144-146 MHz", "437 MHz", False),
        ("optical", "X", False),
    ],
)
def test_frequencies_are_compared_as_such(offered, asked, has):
    assert load({"band": asked}, {"bands": offered}).has_band(0, asked) == has


@pytest.mark.parametrize(
    ("offered", "asked"),
    [("VHF", "145.8 MHz"), ("144-146 MHz", "VHF"), ("S (uplink)", "S"), ("UHF (435 MHz)", "UHF"), ("X", "X downlink")],
)
def test_bands_that_cannot_be_compared_are_refused(offered, asked):
    with pytest.raises(gss.InputError, match="cannot tell whether the band"):
        load({"band": asked}, {"bands": offered})


def bands_from(cli, stations):
    orbits = EXAMPLES / "constellation" / "orbits.tle"
    cli("passes", "--orbits", orbits, "--stations", stations, "--start", "2027-01-04T00:00Z", "--days", 0.1)
    return {row["name"]: (row["bands"], row["antennas"]) for row in rows_of("stations.csv")}


def test_bands_in_json_are_carried_over(cli):
    fields = {
        "list": {"bands": ["S", "X"]},
        "one": {"antenna": [{"band": "L", "antenna_type": "helical"}]},
        "several": {"antenna": [{"band": "VHF, UHF"}, {"band": "UHF"}]},
        "range": {"antenna": [{"frequency": 144000000, "frequency_max": 146000000}]},
        "bare": {"antenna": []},
    }
    written("sites.json", json.dumps([{"name": name, "lat": 60, "lng": 9} | own for name, own in fields.items()]))
    bands = {"list": "S;X", "one": "L", "several": "VHF;UHF", "range": "144000000-146000000 Hz", "bare": "none"}
    assert bands_from(cli, "sites.json") == {name: (own, "1") for name, own in bands.items()}


@needs_shared
def test_the_bands_of_a_real_list_are_carried_over(cli):
    assert bands_from(cli, DATA / "formats" / "stations" / "aws.json")["Alaska"] == ("S;X", "1")


def converted(cli, text, *flags):
    said = cli("convert", written("report.txt", text), "--out", "out", *flags)
    return [list(row.values()) for row in rows_of("out/windows.csv")], said.err


def test_convert_carries_over_what_a_window_may_have(cli):
    rows, notes = converted(
        cli,
        "spacecraft;station;start;end;Rate (MB/s);max_elevation_deg;request;status\n"
        "Sat;North;2027-01-04T01:00Z;2027-01-04T01:10Z;12,5;-0,5;dump;AVAILABLE\n"
        "Sat;North;2027-01-04T02:00Z;2027-01-04T02:10Z;;;;\n"
        "Sat;North;2027-01-04T03:00Z;2027-01-04T03:10Z;1;2;;Cancelled\n",
    )
    assert list(rows_of("out/windows.csv")[0])[4:] == ["request", "rate_mbps", "max_elevation_deg"]
    assert [row[4:] for row in rows] == [["dump", "100", "-0.5"], ["", "", ""]]
    assert "row 4: left out" in notes


TRACKS = """spacecraft,station,Start,BOT,EOT,End
{},North,2027-01-04T00:30Z,2027-01-04T01:00Z,2027-01-04T01:10Z,2027-01-04T01:25Z
"""


def test_a_window_runs_from_the_beginning_to_the_end_of_its_track(cli):
    track = ["Sat", "North", "2027-01-04T01:00:00Z", "2027-01-04T01:10:00Z"]
    assert converted(cli, TRACKS.format("Sat"))[0] == [track]
    instance = load(windows=TRACKS.format("Sat"))
    assert list(instance.named(instance.windows[0])) == track


def test_a_track_may_begin_on_the_day_after_its_set_up(cli):
    rows, _ = converted(cli, "sat,site,date,Start,BOT,EOT,End\nSat,North,2027-01-04,23:50,00:20,01:00,01:15\n")
    assert rows == [["Sat", "North", "2027-01-05T00:20:00Z", "2027-01-05T01:00:00Z"]]


def test_times_that_reach_outside_the_pass_are_refused():
    with pytest.raises(gss.InputError, match="may include set-up"):
        load(windows=TRACKS.format("Sat").replace("BOT,EOT", "AOS,LOS"))
    inside = load(windows=TRACKS.format("Sat").replace("Start,BOT,EOT,End", "AOS,Start,End,LOS"))
    assert inside.windows[:, 2:].tolist() == [[3600, 4200]]


def rules_with(cli, booked):
    load()
    said = cli("plan", "week", "--keep", written("booked.csv", booked), "--evaluations", 10, "--out", "planned")
    return gss.load_result("planned").rules, said.err


def test_anothers_track_blocks_the_station_with_its_set_up_and_teardown(cli):
    assert rules_with(cli, TRACKS.format("Stranger"))[0].blocked == ((0, 1800, 5100),)


@pytest.mark.parametrize(
    ("title", "stands", "void"),
    [
        ("contactStatus", "SCHEDULED", "CANCELLED"),
        ("Status", "Confirmed", "FAILED_TO_SCHEDULE"),
        ("status", "", "AVAILABLE"),
        ("State", "booked", "canceled"),
        ("Cancelled", "no", "yes"),
        ("active", "TRUE", "FALSE"),
    ],
)
def test_a_booking_that_is_called_off_is_left_out(title, stands, void, cli):
    times = "2027-01-04T01:00Z,2027-01-04T01:05Z"
    rows = f"Stranger,South,{times},{stands}\nStranger,North,{times},{void}\nSat,North,{times},{void}\n"
    rules, notes = rules_with(cli, f"spacecraft,station,start,end,{title}\n{rows}")
    assert (rules.blocked, rules.keep) == (((1, 3600, 3900),), ())
    assert f"rows 3, 4: left out, since {title!r} is {void!r}" in notes


def test_a_booking_of_unknown_status_is_refused(refusal):
    load()
    written("booked.csv", "spacecraft,station,start,end,status\nSat,North,2027-01-04T01:00Z,2027-01-04T01:05Z,CNX\n")
    assert "row 2: the status 'CNX' is unknown" in refusal("plan", "week", "--keep", "booked.csv")


def test_requests_and_outages_that_are_called_off_are_left_out():
    day = {"start": "2027-01-04T00:00Z", "end": "2027-01-05T00:00Z"}
    needs = {"spacecraft": "Sat", **day, "required_s": [60, 70], "status": ["withdrawn", "open"]}
    outages = {"station": ["North", "South"], **day, "status": ["Cancelled", "failed"]}
    with pytest.warns(UserWarning, match="left out|such a row stands"):
        instance = gss.Instance.from_tables(rows_of(written("windows.csv", WINDOWS)), needs, outages)
    assert instance.requirements[:, 3].tolist() == [70]
    assert instance.outages[:, 0].tolist() == [1]


ALIGNED = """spacecraft\t\tstation\t\t\tstart\t\t\tend
Deep  Space One\t\tPunta  Arenas Sur\t2027-01-04 01:00:00Z\t2027-01-04 01:10:00Z
Sat\t\t\tNorth\t\t\t2027-01-04 02:00:00Z\t2027-01-04 02:10:00Z
"""


@pytest.mark.parametrize("text", [ALIGNED, re.sub("\t+", "\t", ALIGNED), ALIGNED.replace("  ", " ")])
def test_a_table_that_tabs_line_up_is_read(text, cli):
    names = [[cell for cell in line.split("\t") if cell][:2] for line in text.splitlines()[1:]]
    assert [row[:2] for row in converted(cli, text)[0]] == names
    instance = load(windows=text)
    assert [list(instance.named(window)[:2]) for window in instance.windows] == names


def test_an_empty_cell_between_tabs_stays_empty():
    text = (
        WINDOWS.replace("end\n", "end,rate_mbps,peak\n").replace("01:10Z", "01:10Z,,7").replace("02:10Z", "02:10Z,5,")
    )
    assert load(windows=text.replace(",", "\t"), rate=False).rates.tolist() == [0, 5]


GPREDICT = """Upcoming passes for {}
Observer: Home, Copenhagen, Denmark
LAT:55.62 LON:12.65
------------------------------------------------------------------------------------------------
 AOS                  TCA                  LOS                  Duration  Max El  AOS Az  LOS Az
------------------------------------------------------------------------------------------------
 2027/01/04 01:27:33  2027/01/04 01:32:41  2027/01/04 01:37:47  00:10:14   12.76  156.10    2.75
"""


def test_gpredicts_lists_of_passes_are_read(cli):
    rows, notes = converted(cli, GPREDICT.format("ISS (ZARYA)") + GPREDICT.format("NOAA 19"))
    times = ["2027-01-04T01:27:33Z", "2027-01-04T01:37:47Z"]
    assert rows == [[name, "Home", *times, "12.76"] for name in ("ISS (ZARYA)", "NOAA 19")]
    assert "local time" in notes
    assert "Number of events" not in notes


@pytest.mark.parametrize("document", [{"groundStationList": [{"region": "a"}]}, [{"name": "North", "lat": 1}], {}])
def test_other_json_is_not_taken_for_satnets(document, refusal):
    line = refusal("convert", written("other.json", json.dumps(document)))
    assert "JSON of a kind that convert does not read" in line


def workbook_with(edit):
    """The windows, with their sheet's XML edited."""
    book = openpyxl.Workbook()
    for line in WINDOWS.splitlines():
        book.active.append(line.split(","))
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile("windows.xlsx", "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, edit(text) if name.endswith("sheet1.xml") else text)
    return "windows.xlsx"


def far_cells(content):
    rows = "".join(f'<row r="{row}"><c r="XFD{row}">{content}</c></row>' for row in range(4, 20_004))
    return lambda text: text.replace("</sheetData>", f"{rows}</sheetData>")


@pytest.mark.parametrize("edit", [far_cells(""), lambda text: re.sub(r'r="([A-D]?)3"', r'r="\g<1>60000000"', text)])
def test_a_workbook_is_read_without_the_cells_that_it_leaves_out(edit):
    assert gss.load_instance(workbook_with(edit), daily="1m").stations == ("North", "South")


def test_a_grid_that_is_nearly_all_padding_is_refused():
    with pytest.raises(gss.InputError, match=r"empty cells .* past the limit"):
        gss.load_instance(workbook_with(far_cells("<v>1</v>")), daily="1m")
    header, row, _ = WINDOWS.splitlines()
    with pytest.raises(gss.InputError, match=r"empty cells .* past the limit"):
        gss.load_instance(written("wide.csv", header + "," * 16_000 + f"\n{row}" * 20_000), daily="1m")
