import csv
import functools
import hashlib
import http.server
import io
import re
import shutil
import threading
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import DATA, EXAMPLES, checker, needs_shared, written

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.files.formats import download
from gss_torch.files.formats.instance_folder import format_folder
from gss_torch.model.clock import parse_duration

XML = (EXAMPLES / "tiny.xml").read_text()
ONE_DAY = EXAMPLES / "one-day"
TIME = r"\d{4}-\d\d-\d\dT[\d:]{8}Z"
pytestmark = pytest.mark.filterwarnings("ignore::gss_torch.errors.InputWarning")


def test_built_in_instances_have_the_benchmarks_sizes_and_never_change():
    for name, shape in {"small-01": (10, 5), "medium-07": (15, 10), "large-16": (20, 15)}.items():
        instance = gss.load_instance(name)
        assert (len(instance.spacecraft), len(instance.stations), instance.horizon) == (*shape, 14_400)
    assert gss.load_instance("small-01").fingerprint == gss.load_instance(EXAMPLES / "small-01.xml").fingerprint
    assert gss.load_instance("small-01").fingerprint != gss.load_instance("small-02").fingerprint


@pytest.mark.parametrize(
    "content",
    [
        XML.replace("comunication", "communication"),
        XML.replace("\n", "\r\n").encode("utf-8-sig"),
        XML.replace("utf-8", "utf-16").encode("utf-16"),
        XML.replace("utf-8", "iso-8859-1").replace("<problem>", "<problem><!-- Tromsø -->").encode("latin-1"),
    ],
)
def test_xml_in_other_spellings_and_encodings(content):
    assert (
        gss.load_instance(written("other.xml", content)).fingerprint
        == gss.load_instance(EXAMPLES / "tiny.xml").fingerprint
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (XML[:400], r"line \d+: malformed or truncated"),
        ("", "malformed"),
        (XML.replace("<problem>", '<!DOCTYPE p [<!ENTITY a "b">]><problem>'), "entity"),
        (XML.replace(' GS="2"', ' GS="3"', 1), r"line \d+: GS=3 is out of range"),
        (XML.replace('SC="1"', 'SC="0"', 1), "SC=0 is out of range"),
        (re.sub(r'tLos="\d+"', 'tLos="0"', XML, count=1), "line 5.*ends before it starts"),
        (re.sub(r"<comunication.*", "", XML), "no requirements"),
        (XML.replace('nSC="3"', 'nSC="999999999"'), "limit"),
        (XML.replace('nDays="2"', 'nDays="two"'), "not a whole number"),
    ],
)
def test_bad_xml_is_refused(content, cause):
    with pytest.raises(gss.InputError, match=f"bad.xml.*{cause}"):
        gss.load_instance(written("bad.xml", content))


def retimed(form, zone=0):
    def change(match):
        return datetime.fromisoformat(match[0]).astimezone(timezone(timedelta(hours=zone))).strftime(form)

    return lambda text: re.sub(TIME, change, text)


def regridded(change, delimiter=","):
    def rewrite(text):
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter).writerows(change(list(csv.reader(io.StringIO(text)))))
        return out.getvalue()

    return rewrite


def as_workbook(text):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(io.StringIO(text)):
        book.active.append(
            [
                datetime.fromisoformat(cell[:-1]) if re.match(TIME, cell) else int(cell) if cell.isdigit() else cell
                for cell in row
            ]
        )
    book.save(out)
    return out.getvalue()


FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: re.sub(r";(\d+);(\d)\n", r";\1,0;\2,0\n", text.replace(",", ";")),
    "synonyms": lambda text: (
        text.replace("spacecraft,", " Satellite ,")
        .replace(",start,end", ", AOS (UTC), LOS (UTC)")
        .replace("station", "Ground Station")
    ),
    "title and gaps": lambda text: "Week 1, draft\n\n" + text.replace("\n", "\n,,\n\n"),
    "reordered": regridded(lambda rows: [["a, note", *row[::-1]] for row in [rows[0], *rows[1:]]]),
    "no zone": retimed("%Y-%m-%d %H:%M:%S"),
    "offset": retimed("%Y-%m-%dT%H:%M:%S%z", zone=-7),
    "month names": retimed("%d %b %Y %H:%M"),
    "day of year": retimed("%Y-%jT%H:%M:%SZ"),
    "dots": retimed("%d.%m.%Y %H:%M"),
    "workbook": as_workbook,
}


def copy_of_one_day(folder, change=lambda text: text, suffix=".csv"):
    for table in ("windows", "requirements", "outages"):
        text = (ONE_DAY / f"{table}.csv").read_text().replace("North", "Tromsø")
        written(Path(folder, table + suffix), change(text))
    return folder


@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them(form):
    other = gss.load_instance(copy_of_one_day("other", FORMS[form], ".xlsx" if form == "workbook" else ".csv"))
    assert other.fingerprint == gss.load_instance(copy_of_one_day("clean")).fingerprint
    assert other.stations == ("South", "Tromsø")


def test_a_missing_zone_is_pointed_out():
    with pytest.warns(InputWarning, match="read as UTC"):
        gss.load_instance(copy_of_one_day("other", FORMS["no zone"]))


@pytest.mark.parametrize(("day", "expected"), [("13/01/2027", "2027-01-02"), ("01/13/2027", "2027-02-01")])
def test_one_date_can_show_the_order_of_day_and_month(day, expected):
    text = f"sat,site,aos,los\nA,G,02/01/2027 10:00,02/01/2027 11:00\nB,G,{day} 10:00,{day} 11:00\n"
    instance = gss.load_instance(written("passes.csv", text), daily="1m")
    assert instance.named(instance.windows[0])[2] == f"{expected}T10:00:00Z"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (retimed("%d/%m/%Y %H:%M"), r"windows.csv, row 2.*ambiguous"),
        (lambda text: text.replace("2027-01-04T02:00:00Z", "29:07.3"), r"windows.csv, row 4.*mangled"),
        (lambda text: text.replace("01-04T09", "02-30T09"), r"row 2.*not a real date"),
        (lambda text: text.replace("04T09", "03T09"), r"row 2: it ends before it starts"),
        (lambda text: text.replace("Probe,2027", "Prob,2027"), r"requirements.csv, row 5: unknown spacecraft 'Prob'"),
        (lambda text: text.replace("required_s", "required"), r"row 2.*with a unit"),
        (lambda text: text.replace("28800,2", "28800,-2"), r"row 2.*priority"),
        (lambda text: text.replace("station,", "place,"), "no header row has the column station"),
        (lambda text: text.replace(",", ";").replace("28800", "28.800"), "ambiguous"),
        (lambda text: text.replace("\nSouth", "\nsouth"), "outages.csv, row 2.*spell it 'South'"),
    ],
)
def test_bad_tables_are_refused_with_their_row(change, cause):
    with pytest.raises(gss.InputError, match=cause):
        gss.load_instance(copy_of_one_day("bad", change))


def test_fractions_round_inwards_and_days_are_utc_days():
    text = "spacecraft,station,start,end\nA,G,2027-01-04T23:50:00.1Z,2027-01-05T02:10:00.9+02:00\n"
    instance = gss.load_instance(written("new/windows.csv", text).parent, daily="30m")
    assert instance.named(instance.windows[0])[2:] == ("2027-01-04T23:50:01Z", "2027-01-05T00:10:00Z")
    assert instance.clock.time(0) == "2027-01-04T00:00:00Z"
    assert instance.requirements.tolist() == [[0, 0, 86400, 1800], [0, 86400, 172800, 1800]]


def test_our_own_tables_read_back():
    instance = gss.load_instance(ONE_DAY, daily="10m")
    for name, text in format_folder(instance).items():
        written(f"copy/{name}", text)
    assert gss.load_instance("copy").fingerprint == instance.fingerprint


@pytest.mark.parametrize(("text", "seconds"), [("90s", 90), ("75m", 4500), ("1.5 h", 5400), ("1h30m", 5400), ("0", 0)])
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@needs_shared
@pytest.mark.parametrize("path", ["dsn/w10", "dsn/w40", "xhafa/I_L_16.xml"])
def test_real_instances_read_as_the_checker_reads_them(path):
    ours, theirs = gss.load_instance(DATA / path), checker().load(DATA / path)
    windows = {(*pair, *span) for pair, spans in theirs.windows.items() for span in spans}
    assert {(*row[:2], *map(checker().tick, row[2:])) for row in map(ours.named, ours.visibility)} == windows
    assert (len(ours.stations), ours.horizon) == (theirs.stations, np.ptp(theirs.horizon))


@pytest.fixture
def mirror(tmp_path):
    (tmp_path / "mirror").mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_downloads_are_verified_and_cached(mirror, cli, refusal, monkeypatch):
    monkeypatch.setattr(
        download, "checksums", lambda: dict.fromkeys(["I_S_01", "I_S_02"], hashlib.sha256(XML.encode()).hexdigest())
    )
    assert "not downloaded" in refusal("plan", "I_S_01")
    assert "404" in cli("instances", "download", "--source", mirror, status=2).err
    good = written("mirror/data/small/I_S_01.xml", XML)
    written("mirror/data/small/I_S_02.xml", XML + " ")
    assert "checksum is wrong" in cli("instances", "download", "--source", mirror, status=2).err
    assert [path.name for path in download.cache_folder().iterdir()] == ["I_S_01.xml"]
    good.unlink()
    cli("instances", "download", "I_S_01", "--source", mirror)
    assert gss.load_instance("I_S_01").stations == ("1", "2")
    assert "1 of 2" in cli("instances").out


@needs_shared
def test_the_real_checksums(mirror, cli):
    for letter, size in {"S": "small", "M": "medium", "L": "large"}.items():
        shutil.copytree(DATA / "xhafa", f"mirror/data/{size}", ignore=shutil.ignore_patterns(f"I_[!{letter}]*"))
    assert "48 instances" in cli("instances", "download", "--source", mirror).out
